package operator

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
	"unicode"
)

func TestXSDuration(t *testing.T) {
	for text, want := range map[string]time.Duration{
		"PT30S": 30 * time.Second, "PT0.5S": 500 * time.Millisecond, "PT1M": time.Minute, "PT1H30M": 90 * time.Minute,
		"P1DT2H": 26 * time.Hour, "P0Y0M0DT0H0M5.000S": 5 * time.Second, "pt5s": 5 * time.Second, "30 s": 30 * time.Second,
	} {
		if got, err := parseXSDuration(text); got != want || err != nil {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"P1M", "P1Y", "-PT5S", "P", "PT", "P1DT", "30", "", "P99999999999D", "PT99999999999999999999H"} {
		if got, err := parseXSDuration(text); err == nil {
			t.Errorf("%q was read as %v", text, got)
		}
	}
}

func FuzzConvert(f *testing.F) {
	paths, _ := filepath.Glob("../../testdata/xml/*.xml")
	if len(paths) == 0 {
		f.Fatal("the sample documents are missing")
	}
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(string(data))
	}
	f.Fuzz(func(t *testing.T, text string) {
		var result *Result
		d, err := parseDocument("f.xml", text)
		if err == nil {
			result, err = convert([]*document{d}, Roster{})
		}
		var shown string
		if err != nil {
			shown = err.Error()
		} else {
			shown = strings.Join(append(result.Documents, result.Warnings...), "\n")
		}
		if strings.ContainsFunc(shown, func(r rune) bool { return r != '\n' && unicode.IsControl(r) }) {
			t.Errorf("a control character reaches the terminal: %q", shown)
		}
	})
}
