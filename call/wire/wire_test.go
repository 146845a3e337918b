package wire

import "testing"

func TestPrintableSpellsOutWhatATerminalWouldObey(t *testing.T) {
	for text, want := range map[string]string{
		"sip:zoë@example.org": "sip:zoë@example.org",
		"a\x1b[2Jb\r\n":       `a\x1b[2Jb\r\n`,
		"\u009b31m\u202e":     `\u009b31m\u202e`,
		"bad \xff octet":      `bad \xff octet`,
	} {
		if got := Printable(text); got != want {
			t.Errorf("Printable(%q) = %q, want %q", text, got, want)
		}
	}
}

func TestJSONKeepsOrderAndStaysInert(t *testing.T) {
	fields := Fields{Text("b", "\u009b\x7f"), Number("a", 7), Flag("c"), List("d", []Fields{{Number("e", 1)}})}
	if got, want := fields.JSON(), `{"b":"\u009b\u007f","a":7,"c":true,"d":[{"e":1}]}`; got != want {
		t.Errorf("JSON = %s, want %s", got, want)
	}
}
