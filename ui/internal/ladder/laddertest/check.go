package laddertest

import (
	"flag"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"sidetone/call/wire"
)

var rewrite = flag.Bool("rewrite", false, "rewrite the golden drawings in testdata")

var (
	styles       = regexp.MustCompile("\x1b\\[[0-9;]*m")
	lineEndBlank = regexp.MustCompile(`(?m) +$`)
)

// Plain removes a drawing's styles, and no other escape sequence.
func Plain(drawing string) string {
	return lineEndBlank.ReplaceAllString(styles.ReplaceAllString(drawing, ""), "")
}

// Golden compares a drawing with the file of that name in testdata.
func Golden(t *testing.T, name, drawing string) {
	t.Helper()
	path, got := filepath.Join("testdata", name), strings.TrimRight(Plain(drawing), "\n")+"\n"
	if *rewrite {
		if err := os.WriteFile(path, []byte(got), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	if want, err := os.ReadFile(path); err != nil || got != string(want) {
		t.Errorf("%s differs (%v); after a deliberate change run the tests with -rewrite\ngot:\n%s\nwant:\n%s", path, err, got, want)
	}
}

// Inert fails if a terminal would obey anything in the drawing but its styles.
func Inert(t *testing.T, drawing string) {
	t.Helper()
	for line := range strings.SplitSeq(Plain(drawing), "\n") {
		if wire.Printable(line) != line {
			t.Fatalf("a line is not plain text: %q", line)
		}
	}
}

// Shows fails unless the drawing has each text.
func Shows(t *testing.T, drawing string, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if !strings.Contains(Plain(drawing), text) {
			t.Errorf("no %q in:\n%s", text, Plain(drawing))
		}
	}
}

// Hides fails if the drawing has any of the texts.
func Hides(t *testing.T, drawing string, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if strings.Contains(Plain(drawing), text) {
			t.Errorf("%q is in:\n%s", text, Plain(drawing))
		}
	}
}
