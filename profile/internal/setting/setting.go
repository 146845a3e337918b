// Package setting is the form that a team file, a --set flag and an imported
// document share: a flat list of keys with their text and where each was written.
package setting

import (
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// Origin is a place to point the user to. Line is 0 where there are no lines.
type Origin struct {
	Name string
	Line int
}

func (o Origin) String() string {
	if o.Line == 0 {
		return o.Name
	}
	return o.Name + ":" + strconv.Itoa(o.Line)
}

// Form is the shape of a value. The TOML type of a scalar is not kept: its key decides how to read it.
type Form uint8

const (
	Scalar Form = iota
	// List has its items in Text, with commas between.
	List
	// Table has no text. It says that the table exists, even if it is empty.
	Table
)

type Setting struct {
	Key    Key
	Text   string
	Form   Form
	Origin Origin
}

// Key is the parts of a dotted key.
type Key []string

// String is the key as TOML writes it.
func (k Key) String() string {
	parts := make([]string, len(k))
	for i, part := range k {
		parts[i] = part
		if part == "" || strings.ContainsFunc(part, needsQuotes) {
			parts[i] = Quote(part)
		}
	}
	return strings.Join(parts, ".")
}

func needsQuotes(r rune) bool {
	return r > unicode.MaxASCII || !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '_' && r != '-'
}

// Quote returns text as a TOML string, which is also safe to show on a terminal.
func Quote(text string) string {
	var b strings.Builder
	b.WriteByte('"')
	for _, r := range text {
		switch {
		case r == '"' || r == '\\':
			b.WriteByte('\\')
			b.WriteRune(r)
		case unicode.IsPrint(r):
			b.WriteRune(r)
		case r > 0xFFFF:
			fmt.Fprintf(&b, `\U%08X`, r)
		default:
			fmt.Fprintf(&b, `\u%04X`, r)
		}
	}
	b.WriteByte('"')
	return b.String()
}

// Excerpt quotes the start of text for a message.
func Excerpt(text string) string {
	const most = 100
	if short := fmt.Sprintf("%.*s", most, text); len(short) < len(text) {
		return Quote(short + "…")
	}
	return Quote(text)
}

// Duration writes d in the units of the specifications: 255s, not 4m15s.
func Duration(d time.Duration) string {
	switch {
	case d%time.Second == 0:
		return fmt.Sprintf("%ds", d/time.Second)
	case d%time.Millisecond == 0:
		return fmt.Sprintf("%dms", d/time.Millisecond)
	}
	return d.String()
}

// Message makes a library's message, which may quote the input, safe to show.
func Message(text string) string {
	quoted := Excerpt(strings.ReplaceAll(text, `"`, "'"))
	return quoted[1 : len(quoted)-1]
}
