package theme

import (
	"math"
	"testing"
	"time"

	"charm.land/lipgloss/v2"
	"github.com/charmbracelet/x/ansi"
	"github.com/lucasb-eyer/go-colorful"
)

func TestText(t *testing.T) {
	dark := New(Dark)
	for _, c := range []struct{ got, want string }{
		{Fit("alpha", 7), "alpha  "},
		{Fit(dark.Strong.Render("charlie"), 5), "char…"},
		{Fit("消防隊", 4), "消… "},
		{Fit("alpha", -1), ""},
		{Centre("ab", 5), " ab  "},
		{Spread("charlie", "ALERT", 11), "char… ALERT"},
		{dark.Rule("LOG", 7), "LOG ───"},
		{Elapsed(64900 * time.Millisecond), "1:04"},
		{Elapsed(3723 * time.Second), "1:02:03"},
		{Remaining(time.Millisecond), "0:01"},
		{Remaining(0), "0:00"},
		{Span(400 * time.Microsecond), "0.4 ms"},
		{Span(-120 * time.Millisecond), "-120 ms"},
		{Span(2500 * time.Millisecond), "2.50 s"},
		{Span(255 * time.Second), "4:15"},
		{Age(750 * time.Second), "12 min"},
		{dark.Bar(Good, 0.01, 4), "━┄┄┄"},
		{dark.Bar(Good, math.NaN(), 2), "┄┄"},
		{dark.Bar(Good, math.Inf(1), 2), "━━"},
		{dark.Meter(0.5, 6), "▂▃▄···"},
		{Sparkline([]float64{9, 0, 2, 4}, 1, 3), "▁▅█"},
		{Sparkline([]float64{0}, 0, 3), "  ▁"},
	} {
		if got := ansi.Strip(c.got); got != c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}

// TestContrast holds all text to the ratio of 4.5 that WCAG 2 asks for, since it is read in sunlight.
func TestContrast(t *testing.T) {
	luminance := func(c lipgloss.ANSIColor) float64 {
		rgb, _ := colorful.MakeColor(c)
		_, y, _ := rgb.Xyz()
		return y + 0.05
	}
	for palette, background := range map[Palette]lipgloss.ANSIColor{Dark: 234, Light: 231} {
		theme := New(palette)
		styles := []lipgloss.Style{theme.Muted, theme.Selected}
		for tone := range toneCount {
			styles = append(styles, theme.Ink(tone), theme.Fill(tone))
		}
		for _, style := range styles {
			letters := style.GetForeground().(lipgloss.ANSIColor)
			ground, filled := style.GetBackground().(lipgloss.ANSIColor)
			if !filled {
				ground = background
			}
			if a, b := luminance(letters), luminance(ground); max(a, b)/min(a, b) < 4.5 {
				t.Errorf("colour %d on %d has a contrast of %.1f", letters, ground, max(a, b)/min(a, b))
			}
		}
	}
}

// TestSixteenColours keeps peril apart from emergency on the Linux console.
func TestSixteenColours(t *testing.T) {
	tones := map[ansi.BasicColor]Tone{}
	for tone := range toneCount {
		hue := ansi.Convert16(New(Dark).Fill(tone).GetBackground()) % 8
		if other, taken := tones[hue]; taken {
			t.Errorf("tones %d and %d are both colour %d", other, tone, hue)
		}
		tones[hue] = tone
	}
}
