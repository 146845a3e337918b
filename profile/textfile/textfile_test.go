package textfile

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
)

func TestEveryEncodingGivesTheSameText(t *testing.T) {
	const clean = "# Öland 一 🚒\nname = \"é\"\n"
	for name, e := range map[string]encoding.Encoding{
		"UTF-8":                unicode.UTF8,
		"UTF-8 with a mark":    unicode.UTF8BOM,
		"UTF-16LE":             unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE":             unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-16LE with a mark": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE with a mark": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
	} {
		for _, end := range []string{"\n", "\r\n", "\r"} {
			data, err := e.NewEncoder().Bytes([]byte(strings.ReplaceAll(clean, "\n", end)))
			if err != nil {
				t.Fatal(err)
			}
			if got, err := Decode("f", data); got != clean {
				t.Errorf("%s, %q: got %q, %v", name, end, got, err)
			}
		}
	}
}

func TestLegacyCodePageWhereItIsHarmlessOrDeclared(t *testing.T) {
	for data, want := range map[string]string{
		"# caf\xe9\na = \"#\" # l'\xe9t\xe9":                   "# caf\ufffd\na = \"#\" # l'\ufffdt\ufffd",
		"<a><!-- \n\xe9 --></a>":                               "<a><!-- \n\ufffd --></a>",
		"<?xml version='1.0' encoding='ISO-8859-1'?><a>\xe9":   "<?xml version='1.0' encoding='ISO-8859-1'?><a>é",
		"<?xml version='1.0' encoding='windows-1251'?><a>\xe9": "<?xml version='1.0' encoding='windows-1251'?><a>й",
	} {
		if got, err := Decode("f", []byte(data)); got != want {
			t.Errorf("%q: got %q, %v", data, got, err)
		}
	}
}

func TestDecodeNamesTheCause(t *testing.T) {
	for data, want := range map[string]string{
		"# \xe9\r\na = \"caf\xe9\"":                        "f:2: byte 0xE9 is not UTF-8",
		"a = \"\\\" # \xe9\"":                              "f:1: byte 0xE9",
		"<a>\n# \xe9</a>":                                  "f:2: byte 0xE9",
		"<?xml version='1.0' encoding='UTF-8'?><a>\xe9":    "legacy code page",
		"<?xml version='1.0' encoding='US-ASCII'?><a>\xe9": "legacy code page",
		"\xff\xfea\x00b":                                   "cut short",
		"\xff\xfe\x00\x00a\x00\x00\x00":                    "UTF-32",
		"PK\x03\x04\x00\x00":                               "not text",
	} {
		if _, err := Decode("f", []byte(data)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", data, err, want)
		}
	}
}

func TestReadKeepsToItsLimit(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f")
	if err := os.WriteFile(path, []byte("ab\r\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	if text, err := Read(path, 4); text != "ab\n" {
		t.Errorf("at the limit: got %q, %v", text, err)
	}
	if _, err := Read(path, 3); err == nil || !strings.Contains(err.Error(), "limit of 3 bytes") {
		t.Errorf("over the limit: got %v", err)
	}
	if err := os.Truncate(path, 1<<30); err != nil {
		t.Fatal(err)
	}
	if _, err := Read(path, 1<<20); err == nil || !strings.Contains(err.Error(), "limit of 1 MiB") {
		t.Errorf("far over the limit: got %v", err)
	}
}

func TestParseDuration(t *testing.T) {
	const ms = time.Millisecond
	for text, want := range map[string]time.Duration{
		"150ms": 150 * ms, " 150 MS ": 150 * ms, "150\u00a0msec": 150 * ms, "1.5 s": 1500 * ms, ".5s": 500 * ms,
		"2 min 30 s": 150 * time.Second, "1h0m0s": time.Hour, "0": 0,
	} {
		if got, err := ParseDuration(text); got != want || err != nil {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
	for text, want := range map[string]error{
		"150": errNoUnit, "1m30": errNoUnit, "1,500 ms": errDecimalComma, "-1s": errNegative, "9999999999h": errTooLong,
		"": errNotDuration, "1 500 ms": errNotDuration, "3 days": errNotDuration, "ms": errNotDuration,
	} {
		if _, err := ParseDuration(text); !errors.Is(err, want) {
			t.Errorf("%q: got %v, want %v", text, err, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, seed := range []string{"a = 'b' # \xe9\r\n", "\xff\xfea\x00", "\x00a\x00b", "<?xml encoding='Shift_JIS'?><!-- \xe9 -->\x82\xa0"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if text, _ := Decode("f", data); !utf8.ValidString(text) || strings.ContainsAny(text, "\r\x00") {
			t.Errorf("not clean text: %q", text)
		}
	})
}

func FuzzParseDuration(f *testing.F) {
	for _, seed := range []string{"150 ms", "2 MIN 1.5s", "1,5s", "3µs"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		d, err := ParseDuration(text)
		if err != nil {
			return
		}
		if again, err := ParseDuration(d.String()); again != d || err != nil {
			t.Errorf("%q is %v, which reads back as %v, %v", text, d, again, err)
		}
	})
}
