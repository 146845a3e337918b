package demo

import (
	"fmt"
	"image"
	"strings"
	"time"

	tea "charm.land/bubbletea/v2"

	"sidetone/call/wire"
	"sidetone/ui/internal/theme"
)

const (
	// fullWidth has room for every label.
	fullWidth = 80
	// From besideWidth up, the ladder stands beside the units, not under them.
	besideWidth = 120
	// longestLine keeps narration readable on a wide terminal.
	longestLine = 100
)

// View has the phone's demands on the terminal, around the demo's own content.
func (m *Model) View() tea.View {
	v := m.phone.View()
	v.Content = strings.Join(m.frame.lines, "\n")
	v.WindowTitle = "sidetone demo"
	return v
}

func (m *Model) redraw() {
	m.first = max(min(m.first, len(m.drill.Units())-m.unitsInSight()), 0)
	m.board = m.stage.look(m.first, m.unitsInSight())
	m.inspector.SetTheme(m.phone.Theme())
	m.inspector.SetInFlight(m.board.inFlight)

	width := m.size.X
	frame, foot := sheet{width: width}, sheet{width: width}
	frame.add(m.titleBand())
	m.drawNews(&foot)
	m.drawOrders(&foot)
	m.drawKeyBand(&foot)

	// The orders and the news cover the page's last lines, so that nothing above them moves.
	height := m.size.Y - 2
	switch {
	case m.menu != nil:
		frame.attach(m.drawMenu(min(width, longestLine), height))
	case m.page == teamPage:
		frame.attach(m.drawTeam(width, height, len(foot.lines)-1))
	case m.page == inspectorPage:
		m.inspector.SetOrigin(1, 1)
		frame.addRow(" ", tile{lines: strings.Split(m.inspector.View(max(width-2, 0), max(height-1, 0)), "\n")})
		frame.add(" " + m.phone.Theme().Hints(m.inspectorHints()...))
	default:
		m.drawRoster(&frame)
		if !m.inspecting() {
			const leastPhone = 16 // with the lines around it: enough for its buttons
			m.drawLesson(&frame, min(height-leastPhone, 5))
		}
		m.phone.Place(image.Rect(0, len(frame.lines), width, max(height+1, len(frame.lines))))
		frame.add(strings.Split(m.phone.View().Content, "\n")...)
	}
	frame.setHeight(m.size.Y - len(foot.lines))
	frame.attach(foot)
	frame.setHeight(m.size.Y)
	m.frame = frame
}

// inspectorHints are as many of the inspector's keys as fit.
func (m *Model) inspectorHints() []string {
	hints := m.inspector.Hints()
	for len(hints) > 0 && theme.Width(m.phone.Theme().Hints(hints...)) >= m.size.X {
		hints = hints[:len(hints)-2]
	}
	return hints
}

var motionWords = map[motion]string{paused: "‖ PAUSED", reading: "‖ PAUSED", playing: "▶", stepping: "» STEPPING", skipping: "» SKIPPING"}

// titleBand says on every page that none of this is real.
func (m *Model) titleBand() string {
	t, b := m.phone.Theme(), &m.board
	clock, tone := theme.Elapsed(b.elapsed), theme.Neutral
	if b.motion != playing {
		tone = theme.Caution
	}
	left, right := t.Badge(theme.Accent, "SIMULATED AIR"), theme.Solid(t.Fill(tone), " "+motionWords[b.motion]+" "+clock+" ")
	return left + theme.Solid(t.Fill(theme.Neutral), theme.Fit(" "+m.titleOf(m.drill), m.size.X-theme.Width(left+right))) + right
}

// drawKeyBand offers the demo's keys, as many as fit.
func (m *Model) drawKeyBand(s *sheet) {
	t := m.phone.Theme()
	band := t.Selected
	var tiles []tile
	room := s.width
	for _, c := range m.controls() {
		text := band.Render(" "+c.key) + band.UnsetBold().Render(" "+c.label+"\u00a0")
		if theme.Width(text) <= room {
			tiles, room = append(tiles, tile{[]string{text}, c.do}), room-theme.Width(text)
		}
	}
	s.addRow("", append(tiles, tile{lines: []string{theme.Solid(band, theme.Repeat(" ", room))}})...)
}

// drawOrders lists what the addressed unit can be told.
func (m *Model) drawOrders(s *sheet) {
	const orderWidth = 17
	u, ok := m.addressed()
	if !ok {
		return
	}
	t := m.phone.Theme()
	heading := t.Badge(theme.Accent, "TELL "+name(u.User)) + t.Muted.Render(" its call: ") + name(u.orderCall) + " "
	s.add(" " + heading + t.Rule("", s.width-2-theme.Width(heading)))
	var tiles []tile
	for _, c := range m.orders() {
		tiles = append(tiles, tile{[]string{theme.Fit(m.offer(c), orderWidth)}, c.do})
	}
	s.flow("  ", tiles)
	s.add("")
}

func (m *Model) offer(c control) string {
	return m.phone.Theme().Ink(theme.Accent).Bold(true).Render(c.key) + " " + c.label
}

func (m *Model) drawNews(s *sheet) {
	if m.news == "" || time.Now().After(m.newsUntil) {
		return
	}
	for _, line := range paragraph(m.news, s.width, 2) {
		s.add(theme.Solid(m.phone.Theme().Fill(theme.Caution), theme.Fit(line, s.width)))
	}
}

// drawLesson shows the narration in at most the given lines, and under it what the lesson waits for.
func (m *Model) drawLesson(s *sheet, most int) {
	const steadyLines = 3 // so that a short paragraph moves nothing below it
	if !m.inLesson() {
		return
	}
	t, b := m.phone.Theme(), &m.board
	text, status := b.narration, t.Muted.Render(b.line.Text)
	switch {
	case b.failure != nil:
		text = fmt.Sprintf("Line %d did not come true: %q. Instead, %s. The units run on.", b.failure.Number, b.failure.Text, b.failure.Found)
		status = t.Ink(theme.Caution).Bold(true).Render("OFF THE SCRIPT")
	case b.offScript():
		text, status = "The lesson is set aside. The units run on, and the teammates answer.", ""
	case b.over:
		status = t.Ink(theme.Good).Bold(true).Render("END OF LESSON")
	}
	lines := paragraph(text, min(s.width, longestLine), most)
	s.add(theme.Block(lines, s.width, max(len(lines), min(steadyLines, most), 1))...)

	var tiles []tile
	room := s.width - 2
	for _, c := range m.lessonControls() {
		text := m.offer(c) + " "
		tiles, room = append(tiles, tile{[]string{text}, c.do}), room-theme.Width(text)-1
	}
	if b.motion == reading {
		const barWidth = 16
		status = t.Bar(theme.Accent, float64(b.done)/float64(b.steps), min(barWidth, room-1))
	}
	s.addRow(" ", append(tiles, tile{lines: []string{theme.Spread("", theme.Cut(status, room-1), room)}})...)
}

// paragraph wraps text between margins of one cell, in at most the given lines.
func paragraph(text string, width, most int) []string {
	lines := theme.Wrap(text, width-2)
	if most = max(most, 1); len(lines) > most {
		lines = append(lines[:most-1], theme.Cut(strings.Join(lines[most-1:], " "), width-2))
	}
	for i := range lines {
		lines[i] = " " + lines[i]
	}
	return lines
}

// name makes a name from a file or from the air fit for the screen.
func name(text string) string { return theme.Cut(wire.Printable(text), 24) }
