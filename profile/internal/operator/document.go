package operator

import (
	"fmt"
	"strings"

	"sidetone/profile/internal/setting"
	"sidetone/profile/textfile"
)

// A kind is one of the five management objects of TS 24.483.
type kind uint8

// The kinds in the order of reading: the service configuration's TFP5 replaces
// the initial one, and ranks need their groups.
const (
	initialConfiguration kind = iota
	serviceConfiguration
	groupConfiguration
	userProfile
	ueConfiguration
)

var kinds = [...]struct{ title, root, namespace string }{
	initialConfiguration: {"UE initial configuration", "mcptt-UE-initial-configuration", "urn:3gpp:mcptt:mcpttUEinitConfig:1.0"},
	serviceConfiguration: {"service configuration", "service-configuration-info", "urn:3gpp:ns:mcpttServiceConfig:1.0"},
	groupConfiguration:   {"group configuration", "group", "urn:oma:xml:poc:list-service"},
	userProfile:          {"user profile", "mcptt-user-profile", "urn:3gpp:mcptt:user-profile:1.0"},
	ueConfiguration:      {"UE configuration", "mcptt-UE-configuration", "urn:3gpp:mcptt:mcpttUEConfig:1.0"},
}

type document struct {
	kind kind
	root *element
	// remarks follow the kind in the list of documents.
	remarks []string
}

func readDocument(path string) (*document, error) {
	text, err := textfile.Read(path, maxFileSize)
	if err != nil {
		return nil, err
	}
	return parseDocument(path, text)
}

func parseDocument(name, text string) (*document, error) {
	root, err := parseXML(name, text)
	if err != nil {
		return nil, err
	}
	// These two share the root element of the service configuration.
	for _, service := range []string{"MCVideo", "MCData"} {
		if strings.Contains(strings.ToLower(root.Name.Space+" "+root.Name.Local), strings.ToLower(service)) {
			return nil, fmt.Errorf("%s: this is an %s document; sidetone reads those of MCPTT only", root.at, service)
		}
	}
	var roots []string
	for k, known := range kinds {
		if root.is(known.root) {
			return &document{kind: kind(k), root: root}, nil
		}
		roots = append(roots, known.root)
	}
	return nil, fmt.Errorf("%s: the root element %s is not of TS 24.484 or TS 24.481; known: %s",
		root.at, setting.Excerpt(root.Name.Local), strings.Join(roots, ", "))
}

func (d *document) remark(format string, args ...any) {
	d.remarks = append(d.remarks, fmt.Sprintf(format, args...))
}

func (d *document) String() string {
	return d.root.at.Name + ": " + strings.Join(append([]string{kinds[d.kind].title}, d.remarks...), "; ")
}
