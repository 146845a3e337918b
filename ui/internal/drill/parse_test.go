package drill

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
	"unicode"
	"unicode/utf16"
)

// mistakes are lines that follow "units alpha bravo", each with a part of its error.
var mistakes = map[string]string{
	"frobnicate":                        "cannot start with",
	"version 2":                         "newer",
	"units charlie":                     "already named",
	"charlie: accept":                   "not one of the units",
	"alpha alpha: accept":               "twice",
	"alpha:":                            "missing",
	"alpha: call group":                 "usage: call group",
	"alpha: record":                     "no recorder",
	"alpha: clock soon":                 "usage: clock",
	"keys stolen":                       "usage: keys",
	"set timers.TFG99=1s":               "unknown key",
	"bravo: set timers.TFG1=fast":       "bad value",
	"wait":                              "duration is missing",
	"wait 25h":                          "24 hours",
	"air loss 101%":                     "percentage",
	"air delay 2m":                      "from 0s to 60s",
	"air drop 0 probe":                  "usage: air drop",
	"air drop 1 accept":                 "could be",
	"air drop 1 probe to charlie":       "not one of the units",
	"air block alpha bravo":             "usage: air block",
	"air heal now":                      "not understood",
	"expect alpha":                      "after the units comes",
	"expect alpha T9":                   "not understood",
	"expect alpha T1 within":            "duration",
	"expect alpha T1 for 1s":            "stays STATE",
	"expect alpha stays T1":             "stays STATE",
	"expect alpha T1 in police":         "not a call",
	"expect alpha shows colour=red":     `no key "colour"`,
	"expect alpha sends no probe id=1":  `no key "id"`,
	"expect alpha sends probe for 1s":   "needs a limit",
	"expect alpha sends probe to fire":  "no user",
	"expect alpha sends probe pppp<low": "not a number",
	"expect alpha no floor grunted":     "it can be granted",
	`expect alpha no repair "stamp"`:    "stamp forward",
	"expect alpha no repair name=stamp": "stamp forward",
	`expect alpha notice "open`:         "not closed",
	"inject probe":                      "usage: inject",
	"inject probe from bravo call_id=1": "has no field call_id",
	"inject ringing from bravo":         `needs "to UNIT"`,
	"inject hex 0g from bravo":          "hexadecimal",
	"inject probe from bravo for 1s":    "only rtp",
	"inject rtp from bravo user_id=a":   "no key",

	"inject announcement from bravo call_id=65536":  "too large",
	"inject announcement from bravo call_type=loud": "is none of",
}

func TestASyntaxErrorNamesItsLineAndCause(t *testing.T) {
	for line, want := range mistakes {
		_, err := Parse("x.drill", "# a comment\nunits alpha bravo\n\n"+line+"\nset strict=true\n")
		if _, ok := errors.AsType[*SyntaxError](err); !ok || !strings.HasPrefix(err.Error(), "x.drill:4: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want line 4 and %q", line, err, want)
		}
	}
}

func TestMistakesOfTheWhole(t *testing.T) {
	for text, want := range map[string]string{
		"":                                     ":1: the units must be named",
		"alpha: accept":                        ":1: the units must be named",
		"units alpha 2nd":                      ":1: \"2nd\" is no name",
		"units alpha t1":                       "word of the language",
		"units alpha fire":                     ":1: ",
		"units alpha\nwait 1s\nset strict=yes": ":3: set must come before",
		"units" + strings.Repeat(" a", 201):    "from 1 to 200",
	} {
		if _, err := Parse("x", text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %q", text, err, want)
		}
	}
}

func TestAFileSavedOnWindowsAndTypedLoosely(t *testing.T) {
	text := "\ufeffUNITS Alpha\tBravo \r\n  ALPHA :  Call Group FIRE  Emergency\r\nExpect bravo t1 In Fire Within 1 s\r\n"
	var data []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		data = append(data, byte(unit), byte(unit>>8))
	}
	path := filepath.Join(t.TempDir(), "notepad.drill")
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	d, err := Load(path)
	mustPass(t, d, err)
	if len(d.steps) != 2 {
		t.Errorf("%d steps, want 2", len(d.steps))
	}
}

// FuzzParse also runs the start of whatever parses.
func FuzzParse(f *testing.F) {
	for line := range mistakes {
		f.Add("units alpha bravo\n" + line)
	}
	paths, _ := filepath.Glob("testdata/language/*" + extension)
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(string(text))
	}
	f.Add("title \x1b[2J\nunits a b\nsay \x07\nscenario s\nb: set strict=true\na: try ptt down\nthen all sends message at least 2 times within 1s")
	f.Fuzz(func(t *testing.T, text string) {
		inert := func(s string) {
			if strings.ContainsFunc(s, func(r rune) bool { return r != '\n' && unicode.IsControl(r) }) {
				t.Errorf("%q would act on a terminal", s)
			}
		}
		d, err := Parse("fuzz", text)
		if err != nil {
			inert(err.Error())
			return
		}
		run, err := d.Start(Options{})
		if err != nil || len(d.units) > 8 {
			return
		}
		run.Advance(10*time.Second, 0)
		inert(d.Title + run.Narration())
		if failure := run.Failure(); failure != nil {
			inert(failure.Error())
		}
	})
}
