package textfile

import (
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/ianaindex"
)

var xmlDeclaration = regexp.MustCompile(`^\s*<\?xml[^>]*\sencoding\s*=\s*["']([\w.:-]+)["']`)

// declaredEncoding decodes an XML document from the code page that it names.
// Valid UTF-8 is left alone: editors convert a file and keep its declaration.
func declaredEncoding(text string) string {
	if utf8.ValidString(text) {
		return text
	}
	match := xmlDeclaration.FindStringSubmatch(text)
	if match == nil || strings.HasPrefix(strings.ToLower(match[1]), "utf") {
		return text
	}
	encoding, err := ianaindex.IANA.Encoding(match[1])
	if err != nil || encoding == nil {
		return text
	}
	if encoding == charmap.ISO8859_1 {
		encoding = charmap.Windows1252 // its superset, which Windows saves under either name
	}
	decoded, err := encoding.NewDecoder().String(text)
	if err != nil || strings.ContainsRune(decoded, utf8.RuneError) {
		return text
	}
	return decoded
}

// legacyByte returns the offset of the first byte outside comments that is not UTF-8, or -1.
func legacyByte(text string) int {
	nextComment := hashComment
	if strings.HasPrefix(strings.TrimSpace(text), "<") {
		nextComment = xmlComment
	}
	for at := 0; at < len(text); {
		start, end := nextComment(text[at:])
		for i, r := range text[at : at+start] {
			if r == utf8.RuneError && !strings.HasPrefix(text[at+i:], string(utf8.RuneError)) {
				return at + i
			}
		}
		at += end
	}
	return -1
}

// xmlComment returns the bounds of the first comment; with none, both are the end of text.
func xmlComment(text string) (start, end int) {
	before, rest, _ := strings.Cut(text, "<!--")
	_, after, _ := strings.Cut(rest, "-->")
	return len(before), len(text) - len(after)
}

// hashComment is like xmlComment for a comment from an unquoted "#" to the end of its line.
func hashComment(text string) (start, end int) {
	var quote byte
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '\n', c == quote:
			quote = 0
		case quote == '"' && c == '\\':
			i++
		case quote == 0 && (c == '"' || c == '\''):
			quote = c
		case quote == 0 && c == '#':
			_, after, _ := strings.Cut(text[i:], "\n")
			return i, len(text) - len(after)
		}
	}
	return len(text), len(text)
}
