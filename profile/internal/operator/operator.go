// Package operator turns an operator's XML documents (TS 24.484 and TS 24.481)
// into settings of the team file. It converts names and units; ranges are
// checked where every other setting's are.
package operator

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"sidetone/profile/internal/setting"
)

// maxFaults is the most that an error lists.
const maxFaults = 50

type Result struct {
	// Settings are in order: a later one replaces an earlier.
	Settings []setting.Setting
	// GroupDefaults have keys within a group, and apply to each group that does not set them.
	GroupDefaults []setting.Setting
	Documents     []string
	Warnings      []string
}

// Read converts the documents at paths. The error has a line for each fault.
func Read(paths []string, roster Roster) (*Result, error) {
	if len(paths) == 0 {
		return nil, errors.New("there is no document to import")
	}
	var documents []*document
	var faults []error
	for _, path := range paths {
		d, err := readDocument(path)
		documents, faults = append(documents, d), append(faults, err)
	}
	if err := errors.Join(faults...); err != nil {
		return nil, err
	}
	return convert(documents, roster)
}

type converter struct {
	Result
	names *names
	// owners are the IDs of the users whose profiles are among the documents.
	owners []string
	// preselected holds the owners who mark one of their profiles as the one to use.
	preselected map[string]bool
	// latest is the last setting of each key.
	latest map[string]setting.Setting
	faults []error
}

func convert(documents []*document, roster Roster) (*Result, error) {
	c := &converter{names: newNames(roster), preselected: map[string]bool{}, latest: map[string]setting.Setting{}}
	for _, d := range documents {
		if d.kind == userProfile {
			c.findOwner(d)
		}
	}
	byKind := func(a, b *document) int { return cmp.Compare(a.kind, b.kind) }
	for _, d := range slices.SortedStableFunc(slices.Values(documents), byKind) {
		c.document(d)
	}
	if err := errors.Join(c.faults...); err != nil {
		return nil, err
	}
	for _, d := range documents {
		c.Documents = append(c.Documents, d.String())
	}
	return &c.Result, nil
}

func (c *converter) document(d *document) {
	if want := kinds[d.kind].namespace; d.root.Name.Space != want {
		c.warn(d.root, "the namespace is %s, not %q", setting.Excerpt(d.root.Name.Space), want)
	}
	switch d.kind {
	case initialConfiguration:
		c.initialConfiguration(d)
	case serviceConfiguration:
		c.serviceConfiguration(d)
	case groupConfiguration:
		c.groupConfiguration(d)
	case userProfile:
		if !c.userProfile(d) {
			return
		}
	case ueConfiguration:
		c.ueConfiguration(d)
	}
	if unused := d.root.unused(); len(unused) > 0 {
		d.remark("not used: %s", strings.Join(unused, ", "))
	}
}

func (c *converter) warn(e *element, format string, args ...any) {
	c.Warnings = append(c.Warnings, fmt.Sprintf("%s: %s", e.at, fmt.Sprintf(format, args...)))
}

func (c *converter) fault(e *element, format string, args ...any) {
	if len(c.faults) < maxFaults {
		c.faults = append(c.faults, fmt.Errorf("%s: %s: %s", e.at, e.Name.Local, fmt.Sprintf(format, args...)))
	}
}

// set gives a key the text that e stands for.
func (c *converter) set(e *element, key setting.Key, text string) {
	s := setting.Setting{Key: key, Text: text, Origin: e.at}
	if old, ok := c.latest[key.String()]; ok && old.Text != text && old.Text != "" {
		c.warn(e, "%s: %s replaces %s from %s", key, setting.Excerpt(text), setting.Excerpt(old.Text), old.Origin)
	}
	c.latest[key.String()] = s
	c.Settings = append(c.Settings, s)
}

// A leaf is an element that feeds one key of the team file.
type leaf struct {
	path, key string
	convert   conversion
}

// take converts the leaves below parent into keys below prefix.
func (c *converter) take(parent *element, prefix setting.Key, leaves []leaf) {
	for _, l := range leaves {
		for _, e := range parent.all(l.path) {
			if text, ok := c.value(e, l.convert); ok {
				c.set(e, below(prefix, l.key), text)
			}
		}
	}
}

func (c *converter) value(e *element, convert conversion) (string, bool) {
	text, err := convert(e.text)
	if err != nil {
		c.fault(e, "bad value %s: %v", setting.Excerpt(e.text), err)
	}
	return text, err == nil
}

// isTrue reports whether any element at path says true.
func (c *converter) isTrue(parent *element, path string) bool {
	result := false
	for _, e := range parent.all(path) {
		text, _ := c.value(e, boolean)
		result = result || text == "true"
	}
	return result
}

func below(prefix setting.Key, dotted string) setting.Key {
	return slices.Concat(prefix, strings.Split(dotted, "."))
}
