// Package theme is the look that all screens share: a palette, gauges and
// text that fits its place. Colour only ever repeats what words already say.
package theme

import (
	"image/color"
	"strings"

	tea "charm.land/bubbletea/v2"
	"charm.land/lipgloss/v2"
	"github.com/charmbracelet/colorprofile"

	"sidetone/call/trace"
)

// Palette suits a kind of terminal.
type Palette uint8

const (
	Dark Palette = iota
	Light
	// Mono has no colour, only bold, faint and reverse.
	Mono
	// Either can be read on any background, for a terminal that does not tell its own.
	Either
)

// After returns the palette that suits the terminal, given one more of its answers.
func (p Palette) After(answer tea.Msg) Palette {
	switch answer := answer.(type) {
	case tea.ColorProfileMsg:
		if answer.Profile <= colorprofile.ASCII {
			return Mono
		}
	case tea.BackgroundColorMsg:
		switch {
		case p == Mono:
		case answer.IsDark():
			return Dark
		default:
			return Light
		}
	}
	return p
}

// Tone is what a colour means.
type Tone uint8

const (
	Neutral Tone = iota // nothing is going on
	Accent              // an ordinary call, a key, the selection
	Good                // we may talk; all is well
	Caution             // imminent peril; a warning
	Danger              // emergency; a failure
	toneCount
)

// ToneOf returns the tone of a type of call.
func ToneOf(t trace.CallType) Tone {
	switch t {
	case trace.Emergency:
		return Danger
	case trace.Peril:
		return Caution
	}
	return Accent
}

// Theme is a set of styles. Ordinary text has none: it takes the terminal's own colour.
type Theme struct {
	// Strong is for names and headings, Muted for labels and what matters
	// less, and Line for rules, borders and the empty part of a gauge.
	Strong, Muted, Line lipgloss.Style
	// Selected is the row under the cursor. Give it text that has no style yet.
	Selected lipgloss.Style

	ink, fill [toneCount]lipgloss.Style
}

// colours are numbers of the 256-colour cube, which every terminal and multiplexer shows alike.
type colours struct {
	muted, line, selection lipgloss.ANSIColor
	ink                    [toneCount]lipgloss.ANSIColor
	neutralFill            lipgloss.ANSIColor
}

var (
	onDark = colours{
		muted: 247, line: 241, selection: 238, neutralFill: 238,
		ink: [toneCount]lipgloss.ANSIColor{Neutral: 252, Accent: 81, Good: 84, Caution: 226, Danger: 203},
	}
	onLight = colours{
		muted: 241, line: 247, selection: 253, neutralFill: 253,
		ink: [toneCount]lipgloss.ANSIColor{Neutral: 236, Accent: 25, Good: 28, Caution: 130, Danger: 160},
	}
	onEither = colours{
		muted: 244, line: 243, selection: 238, neutralFill: 238,
		ink: [toneCount]lipgloss.ANSIColor{Accent: 32, Good: 28, Caution: 136, Danger: 196},
	}
)

// New returns the styles of a palette.
func New(p Palette) *Theme {
	plain := lipgloss.NewStyle()
	bold := plain.Bold(true)
	if p == Mono {
		t := &Theme{Strong: bold, Muted: plain, Line: plain.Faint(true), Selected: plain.Reverse(true)}
		for tone := range toneCount {
			t.ink[tone], t.fill[tone] = plain.Bold(tone >= Caution), bold.Reverse(tone != Neutral)
		}
		return t
	}

	const black, white lipgloss.ANSIColor = 16, 231
	c, text := onDark, white
	switch p {
	case Light:
		c, text = onLight, black
	case Either:
		c = onEither
	}
	block := func(letters, ground color.Color) lipgloss.Style { return bold.Foreground(letters).Background(ground) }
	t := &Theme{
		Strong: bold, Muted: plain.Foreground(c.muted), Line: plain.Foreground(c.line), Selected: block(text, c.selection),
		fill: [toneCount]lipgloss.Style{
			Neutral: block(text, c.neutralFill),
			Accent:  block(white, lipgloss.ANSIColor(25)),
			Good:    block(black, lipgloss.ANSIColor(41)),
			Caution: block(black, lipgloss.ANSIColor(226)),
			Danger:  block(white, lipgloss.ANSIColor(160)),
		},
	}
	for tone, ink := range c.ink {
		t.ink[tone] = plain.Foreground(ink)
	}
	if p == Either {
		t.ink[Neutral] = plain
	}
	return t
}

// Ink is the style of coloured text on the terminal's background.
func (t *Theme) Ink(tone Tone) lipgloss.Style { return t.ink[tone] }

// Fill is the style of bold text on a block of colour.
func (t *Theme) Fill(tone Tone) lipgloss.Style { return t.fill[tone] }

// Solid renders a line on a block of colour. Plain spaces at its end would be
// sent as an erase, to which some terminals give no colour.
func Solid(fill lipgloss.Style, line string) string {
	text := strings.TrimRight(line, " ")
	return fill.Render(text + Repeat("\u00a0", len(line)-len(text)))
}

// Badge is a word on a block of colour, one cell wider on each side.
func (t *Theme) Badge(tone Tone, text string) string { return t.fill[tone].Render(" " + text + " ") }

// Hem is half a line of a Fill's colour, to end a block above it.
func (t *Theme) Hem(tone Tone, width int) string {
	fill := t.fill[tone]
	if _, none := fill.GetBackground().(lipgloss.NoColor); none && !fill.GetReverse() {
		return t.Line.Render(Repeat("─", width))
	}
	return lipgloss.NewStyle().Foreground(fill.GetBackground()).Render(Repeat("▀", width))
}

// Hints lists keys and what they do: Hints("q", "quit", "?", "help").
func (t *Theme) Hints(keysAndWords ...string) string {
	var line string
	for i := 0; i+1 < len(keysAndWords); i += 2 {
		if i > 0 {
			line += "  "
		}
		line += t.Strong.Render(keysAndWords[i]) + " " + t.Muted.Render(keysAndWords[i+1])
	}
	return line
}

// Rule is a line across the width, which starts with a title unless that is empty.
func (t *Theme) Rule(title string, width int) string {
	if title != "" {
		title = t.Muted.Bold(true).Render(title) + " "
	}
	return Cut(title+t.Line.Render(Repeat("─", width-Width(title))), width)
}

// TypeName is a call's type in capitals.
func TypeName(t trace.CallType) string {
	switch t {
	case trace.Emergency:
		return "EMERGENCY"
	case trace.Peril:
		return "IMMINENT PERIL"
	}
	return "BASIC"
}
