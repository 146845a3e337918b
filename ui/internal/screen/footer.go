package screen

import (
	"slices"
	"strings"
	"time"

	tea "charm.land/bubbletea/v2"

	"sidetone/ui/internal/theme"
)

// footer is the prompt, or else the keys of the page. Those can be clicked too.
func (m *Model) footer(width int) part {
	if m.prompt.open() {
		return lines(m.prompt.input.View())
	}
	var drawn []part
	for hint := range slices.Chunk(m.hints(), 2) {
		p := lines(m.theme.Hints(hint...))
		if !m.Typing() {
			p = p.clickable(func(m *Model) tea.Cmd { return m.pressKey(tea.KeyPressMsg{Text: hint[0]}) })
		}
		drawn = append(drawn, p)
	}
	mode := m.theme.Muted.Render(m.talkHint())
	if m.talk.on {
		mode = m.theme.Ink(theme.Good).Bold(true).Render(m.talkHint())
	}
	if m.page == inspectorPage && !m.talk.on && width < ladderWidth {
		mode = "" // the inspector has many keys
	}
	room := width - theme.Width(mode) - 3
	return beside(" ", flow(drawn, "  ", room)[0].sized(room, 1), lines(mode)).indented()
}

// hints lists keys and what they do, the most useful first.
func (m *Model) hints() []string {
	switch {
	case m.page == callsPage:
		hints := []string{"tab", "inspect", ":", "command", "?", "help", "q", "quit", "m", "mark"}
		if !m.options.NoRecorder {
			hints = append(hints, "o", "record")
		}
		return append(hints, "b", "broadcast", "d", "devices")
	case m.page != inspectorPage:
		return []string{"esc", "back", "↑↓", "move", "e", "emergency"}
	case m.Typing():
		return m.inspector.Hints()
	}
	return append([]string{"tab", "back"}, m.inspector.Hints()...)
}

// toast is news that stands over the buttons for a few seconds.
type toast struct {
	text  string
	tone  theme.Tone
	until time.Time
}

const toastTime = 5 * time.Second

func (m *Model) tell(tone theme.Tone, text string) {
	m.toast = toast{text, tone, time.Now().Add(toastTime)}
}

// refuse answers what the screen itself turns down.
func (m *Model) refuse(command, reason string) { m.tell(theme.Caution, refusal(command, reason)) }

func refusal(command, reason string) string {
	return "✗ " + phrase(": ", inertName(command), inert(reason))
}

// notice is the prompt's advice or else the toast, in at most the given number of lines.
func (m *Model) notice(width, height int) part {
	text, style := m.toast.text, m.theme.Fill(m.toast.tone)
	switch {
	case m.prompt.open():
		text, style = m.prompt.advice(m.names()), m.theme.Fill(theme.Neutral).UnsetBold()
	case time.Now().After(m.toast.until):
		return part{}
	}
	wrapped := theme.Wrap(text, width-2)
	if len(wrapped) > height && height > 0 {
		wrapped[height-1] = strings.Join(wrapped[height-1:], " ")
	}
	var drawn part
	for _, line := range wrapped[:min(len(wrapped), height)] {
		drawn.lines = append(drawn.lines, theme.Solid(style, theme.Fit(" "+line, width)))
	}
	return drawn
}
