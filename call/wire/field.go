// Package wire describes a decoded message field by field, for people and scripts.
package wire

import (
	"encoding/json"
	"strconv"
	"strings"
)

// Field is one value of a message and the octets that carry it.
type Field struct {
	Key string
	// Text is the value as it arrived. Pass it through Printable before showing it.
	Text           string
	Offset, Length int
	// literal says that Text is already JSON: a number, a flag or a list.
	literal bool
}

// Text returns a field that holds text or the name of a code.
func Text(key, value string) Field { return Field{Key: key, Text: value} }

// Number returns a field that holds an integer.
func Number(key string, value uint64) Field {
	return Field{Key: key, Text: strconv.FormatUint(value, 10), literal: true}
}

// Flag returns a field whose presence is its value.
func Flag(key string) Field { return Field{Key: key, Text: "true", literal: true} }

// List returns a field that holds several groups of fields.
func List(key string, items []Fields) Field {
	objects := make([]string, len(items))
	for i, item := range items {
		objects[i] = item.JSON()
	}
	return Field{Key: key, Text: "[" + strings.Join(objects, ",") + "]", literal: true}
}

// At places the field at the octets from start up to end.
func (f Field) At(start, end int) Field {
	f.Offset, f.Length = start, end-start
	return f
}

// Fields is a message in wire order. The first field, "type", names it.
type Fields []Field

// Get returns the text of the field with the given key.
func (fs Fields) Get(key string) (string, bool) {
	for _, f := range fs {
		if f.Key == key {
			return f.Text, true
		}
	}
	return "", false
}

// JSON returns the fields as one object, in order.
func (fs Fields) JSON() string {
	members := make([]string, len(fs))
	for i, f := range fs {
		value := f.Text
		if !f.literal {
			value = quote(value)
		}
		members[i] = quote(f.Key) + ":" + value
	}
	return "{" + strings.Join(members, ",") + "}"
}

func quote(s string) string {
	quoted, _ := json.Marshal(s) // a string always marshals
	return string(InertJSON(quoted))
}
