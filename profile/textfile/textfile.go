// Package textfile reads text that people typed or that another system saved:
// team files, XML documents, drills and key files.
package textfile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

const byteOrderMark = "\ufeff"

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")

// Read returns the decoded text of a file of at most limit bytes.
func Read(path string, limit int64) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	// A pipe or a device has no size to ask for, so the read itself is bounded.
	data, err := io.ReadAll(io.LimitReader(file, limit+1))
	if err != nil {
		return "", err
	}
	if err := checkSize(path, len(data), limit); err != nil {
		return "", err
	}
	return Decode(path, data)
}

// checkSize gives the error that Read gives for a file of more than limit bytes.
func checkSize(name string, size int, limit int64) error {
	switch {
	case int64(size) <= limit:
		return nil
	case limit >= 1<<20 && limit%(1<<20) == 0:
		return fmt.Errorf("%s: the file is larger than the limit of %d MiB", name, limit>>20)
	default:
		return fmt.Errorf("%s: the file is larger than the limit of %d bytes", name, limit)
	}
}

// Decode returns data as UTF-8 with LF line ends and no byte order mark. It
// reads UTF-8, UTF-16 and the encoding that an XML declaration names. An
// undeclared code page cannot be known, so its bytes are an error, except in a
// "#" or XML comment, where they become U+FFFD. Errors begin with name.
func Decode(name string, data []byte) (string, error) {
	if bytes.HasPrefix(data, []byte("\xff\xfe\x00\x00")) || bytes.HasPrefix(data, []byte("\x00\x00\xfe\xff")) {
		return "", fmt.Errorf("%s: the file is UTF-32; save it as UTF-8", name)
	}
	var text string
	if order := utf16Order(data); order == nil {
		text = declaredEncoding(string(data))
	} else if len(data)%2 == 0 {
		text = fromUTF16(data, order)
	} else {
		return "", fmt.Errorf("%s: the file is not text, or is UTF-16 that was cut short or added to in another encoding", name)
	}
	text = strings.TrimLeft(text, byteOrderMark)
	text = strings.TrimSuffix(text, "\x1a") // the end-of-file mark of DOS
	text = lineEnds.Replace(text)
	if at := strings.IndexByte(text, 0); at >= 0 {
		return "", fmt.Errorf("%s:%d: the file is not text: it holds a zero byte", name, lineAt(text, at))
	}
	if utf8.ValidString(text) {
		return text, nil
	}
	if at := legacyByte(text); at >= 0 {
		return "", fmt.Errorf("%s:%d: byte 0x%02X is not UTF-8: the file seems to be in a legacy code page, such as Windows-1252; save it as UTF-8",
			name, lineAt(text, at), text[at])
	}
	return strings.ToValidUTF8(text, string(utf8.RuneError)), nil
}

func lineAt(text string, offset int) int {
	return 1 + strings.Count(text[:offset], "\n")
}

// utf16Order returns the byte order of UTF-16 data, or nil for other data.
// With no mark, the zero halves of ASCII characters give the order away.
func utf16Order(data []byte) binary.ByteOrder {
	switch {
	case bytes.HasPrefix(data, []byte("\xff\xfe")):
		return binary.LittleEndian
	case bytes.HasPrefix(data, []byte("\xfe\xff")):
		return binary.BigEndian
	}
	var zeros [2]int
	for i, b := range data {
		if b == 0 {
			zeros[i%2]++
		}
	}
	enough := len(data) / 16
	switch {
	case zeros[1] > enough && zeros[1] > 4*zeros[0]:
		return binary.LittleEndian
	case zeros[0] > enough && zeros[0] > 4*zeros[1]:
		return binary.BigEndian
	}
	return nil
}

func fromUTF16(data []byte, order binary.ByteOrder) string {
	units := make([]uint16, len(data)/2)
	for i := range units {
		units[i] = order.Uint16(data[2*i:])
	}
	return string(utf16.Decode(units))
}
