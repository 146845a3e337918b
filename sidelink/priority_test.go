package sidelink

import (
	"slices"
	"testing"
)

func preset(tb testing.TB, name string) PriorityMap {
	m, ok := Preset(name)
	if !ok {
		tb.Fatalf("no preset %q", name)
	}
	return m
}

func TestPresetNames(t *testing.T) {
	if got := PresetNames(); !slices.Equal(got, []string{"dscp", "qualcomm", "wifi", "priority", "none"}) {
		t.Errorf("got %q", got)
	}
	if _, ok := Preset("custom"); ok {
		t.Error("custom is not a preset")
	}
}

func TestReadingTheTOS(t *testing.T) {
	for _, c := range []struct {
		preset string
		tos    uint8
		want   PPPP
		fits   []PPPP
	}{
		{"dscp", 0xE0, 1, []PPPP{1}},
		{"dscp", 0x00, 8, []PPPP{8}},
		{"dscp", 0x42, 6, []PPPP{6}}, // ECN is no part of the marking
		{"dscp", 0xB8, 0, nil},
		{"qualcomm", 5, 5, []PPPP{5}},
		{"qualcomm", 0, 0, nil},
		{"wifi", 0xC0, 2, []PPPP{2}},
		{"wifi", 0x20, 0, []PPPP{7, 8}},
		{"priority", 0, 0, []PPPP{1, 2, 3, 4, 5, 6, 7, 8}},
		{"none", 0xE0, 0, []PPPP{1, 2, 3, 4, 5, 6, 7, 8}},
	} {
		m := preset(t, c.preset)
		var fits []PPPP
		for p := PPPP(1); p <= 8; p++ {
			if m.Fits(c.tos, p) {
				fits = append(fits, p)
			}
		}
		if got := m.PPPP(c.tos); got != c.want || !slices.Equal(fits, c.fits) {
			t.Errorf("%s 0x%02X: PPPP %d, fits %v; want %d, %v", c.preset, c.tos, got, fits, c.want, c.fits)
		}
	}
}
