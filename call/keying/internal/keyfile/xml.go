package keyfile

import (
	"bytes"
	"encoding/hex"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"sidetone/call/keying/internal/eccsi"
)

// element is an XML element, known by its local name.
type element struct {
	name     string
	line     int
	text     []byte
	children []*element
}

// parseXML returns the document as the children of a nameless element.
func parseXML(text string) (*element, error) {
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	open := []*element{{}}
	for {
		token, err := decoder.Token()
		line, _ := decoder.InputPos()
		if errors.Is(err, io.EOF) {
			return open[0], nil
		} else if err != nil { // the decoder's own words may quote a key
			return nil, fmt.Errorf("line %d: the XML is damaged or cut short", line)
		}
		parent := open[len(open)-1]
		switch token := token.(type) {
		case xml.StartElement:
			if len(open) > maxNesting {
				return nil, fmt.Errorf("line %d: elements are nested deeper than the limit of %d", line, maxNesting)
			}
			child := &element{name: token.Name.Local, line: line}
			parent.children, open = append(parent.children, child), append(open, child)
		case xml.EndElement:
			open = open[:len(open)-1]
		case xml.CharData:
			parent.text = append(parent.text, token...)
		}
	}
}

func (e *element) content() string { return string(bytes.TrimSpace(e.text)) }

// findAll returns the outermost descendants with that name.
func (e *element) findAll(name string) (found []*element) {
	for _, child := range e.children {
		if child.name == name {
			found = append(found, child)
		} else {
			found = append(found, child.findAll(name)...)
		}
	}
	return found
}

// form reads the children of an element as typed values. It keeps the first error, which never quotes a value.
type form struct {
	*element
	err error
}

func (f *form) child(name string) *element {
	if i := slices.IndexFunc(f.children, func(e *element) bool { return e.name == name }); i >= 0 {
		return f.children[i]
	}
	return &element{line: f.line}
}

func (f *form) fail(name, format string, args ...any) {
	if f.err == nil {
		f.err = fmt.Errorf("line %d: %s %s", f.child(name).line, name, fmt.Sprintf(format, args...))
	}
}

func (f *form) optional(name string) string { return f.child(name).content() }

func (f *form) required(name string) string {
	text := f.optional(name)
	if text == "" {
		f.fail(name, "is missing from %s", f.name)
	}
	return text
}

func (f *form) identity(name string) string {
	id := f.required(name)
	if err := CheckIdentity(id); err != nil {
		f.fail(name, "%v", err)
	}
	return id
}

func (f *form) number(name string) uint32 {
	n, err := strconv.ParseUint(f.required(name), 10, 32)
	if err != nil {
		f.fail(name, "must be a whole number below 2^32")
	}
	return uint32(n)
}

// time returns the zero time for an absent element, and takes a time without a zone as UTC.
func (f *form) time(name string) time.Time {
	text := f.optional(name)
	for _, zone := range []string{"", "Z"} {
		if t, err := time.Parse(time.RFC3339, text+zone); err == nil {
			return t.UTC()
		}
	}
	if text != "" {
		f.fail(name, "must be a time such as 2026-01-31T12:00:00Z")
	}
	return time.Time{}
}

func (f *form) key(name string, size int) []byte {
	if len(f.child(name).children) > 0 {
		f.fail(name, "is wrapped under a transport key; ask the KMS for plain keys (KeyContentType)")
	}
	text := withoutSpace(f.required(name))
	if size == eccsi.ScalarSize { // a number, from which some KMSs drop leading zeros
		text = strings.Repeat("0", max(0, 2*size-len(text))) + text
	}
	key, err := hex.DecodeString(text)
	if err != nil || len(key) != size {
		f.fail(name, "must be %d hex digits", 2*size)
	}
	return key
}

func withoutSpace(text string) string { return strings.Join(strings.Fields(text), "") }

// xmlWriter writes indented XML.
type xmlWriter struct {
	bytes.Buffer
	indent string
}

func (w *xmlWriter) nest(name, attributes string, body func()) {
	outer := w.indent
	fmt.Fprintf(w, "%s<%s%s>\n", outer, name, attributes)
	w.indent += "  "
	body()
	w.indent = outer
	fmt.Fprintf(w, "%s</%s>\n", outer, name)
}

func (w *xmlWriter) leaf(name, attributes, text string) {
	fmt.Fprintf(w, "%s<%s%s>", w.indent, name, attributes)
	xml.Escape(w, []byte(text))
	fmt.Fprintf(w, "</%s>\n", name)
}

func (w *xmlWriter) number(name string, n int64) { w.leaf(name, "", strconv.FormatInt(n, 10)) }

func (w *xmlWriter) time(name string, t time.Time) {
	if !t.IsZero() {
		w.leaf(name, "", t.UTC().Format(time.RFC3339))
	}
}
