package operator

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"sidetone/profile/internal/setting"
)

const (
	maxFileSize = 4 << 20
	maxDepth    = 64
	maxElements = 100_000
)

// An element is a node of a document. Below the root, names are matched
// without their namespace or letter case, since real software gets both wrong.
type element struct {
	xml.StartElement
	text     string
	at       setting.Origin
	children []*element
	// used says that something looked for this element and found it.
	used bool
}

func parseXML(name, text string) (*element, error) {
	decoder := xml.NewDecoder(strings.NewReader(text))
	// The text is UTF-8 by now, whatever its declaration says.
	decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil }
	p := xmlParser{decoder: decoder, name: name}
	var document element
	if err := p.content(&document, 0); err != nil {
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			err = errors.New("this is not well-formed XML: " + syntax.Msg)
		}
		return nil, fmt.Errorf("%s: %s", p.position(), setting.Message(err.Error()))
	}
	switch len(document.children) {
	case 0:
		return nil, fmt.Errorf("%s: this is not an XML document", name)
	case 1:
		return document.children[0], nil
	}
	return nil, fmt.Errorf("%s: a second document begins here; give each a file of its own", document.children[1].at)
}

type xmlParser struct {
	decoder  *xml.Decoder
	name     string
	elements int
}

func (p *xmlParser) position() setting.Origin {
	line, _ := p.decoder.InputPos()
	return setting.Origin{Name: p.name, Line: line}
}

// content reads up to the end of parent.
func (p *xmlParser) content(parent *element, depth int) error {
	var text []byte
	for {
		at := p.position()
		token, err := p.decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil // the decoder reports an open element as a syntax error
		} else if err != nil {
			return err
		}
		switch token := token.(type) {
		case xml.CharData:
			text = append(text, token...)
		case xml.EndElement:
			parent.text = strings.TrimSpace(string(text))
			return nil
		case xml.StartElement:
			if depth == maxDepth {
				return fmt.Errorf("elements are nested deeper than the limit of %d levels", maxDepth)
			}
			if p.elements++; p.elements > maxElements {
				return fmt.Errorf("there are more elements than the limit of %d", maxElements)
			}
			child := &element{StartElement: token, at: at}
			if err := p.content(child, depth+1); err != nil {
				return err
			}
			// Later releases put their new elements in anyExt, where they mean the same.
			if child.is("anyExt") {
				parent.children = append(parent.children, child.children...)
			} else {
				parent.children = append(parent.children, child)
			}
		}
	}
}

func (e *element) is(name string) bool { return strings.EqualFold(e.Name.Local, name) }

// all returns every element at a path below e. The whole path must match,
// because the on-network parts use the same names.
func (e *element) all(path string) []*element {
	name, rest, deeper := strings.Cut(path, "/")
	var found []*element
	for _, child := range e.children {
		if !child.is(name) {
			continue
		}
		child.used = true
		if deeper {
			found = append(found, child.all(rest)...)
		} else {
			found = append(found, child)
		}
	}
	return found
}

// first is the first element at path, or nil.
func (e *element) first(path string) *element {
	if found := e.all(path); len(found) > 0 {
		return found[0]
	}
	return nil
}

func (e *element) textAt(path string) string {
	if found := e.first(path); found != nil {
		return found.text
	}
	return ""
}

func (e *element) attribute(name string) string {
	for _, a := range e.Attr {
		if strings.EqualFold(a.Name.Local, name) {
			return strings.TrimSpace(a.Value)
		}
	}
	return ""
}

// unused names the topmost elements that nothing looked for, but for those of other services.
func (e *element) unused() []string {
	var names []string
	for _, child := range e.children {
		name := strings.ToLower(child.Name.Local)
		switch {
		case child.used:
			names = append(names, child.unused()...)
		case !slices.ContainsFunc(otherServices, func(prefix string) bool { return strings.HasPrefix(name, prefix) }):
			names = append(names, child.Name.Local)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

var otherServices = []string{"on-network", "onnetwork", "mcvideo", "mcdata"}
