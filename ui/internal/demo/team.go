package demo

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"sidetone/call"
	"sidetone/call/trace"
	"sidetone/call/wire"
	"sidetone/ui/internal/screen"
	"sidetone/ui/internal/theme"
)

const (
	leastCardWidth, widestCard = 13, 30
	cardHeight                 = 5
	// sideWidth is the room for the narration and the units, where the ladder stands beside them.
	sideWidth = 52
)

// aside picks the events that would crowd the ladder. The cards tell most of them better, and the inspector has them all.
func aside(e trace.Event) bool {
	switch d := e.Detail.(type) {
	case trace.State:
		return d.Machine == trace.FloorMachine
	case trace.Notice:
		return d.Level == trace.Info
	case trace.Floor, trace.TypeChange, trace.Clock:
		return true
	}
	return false
}

// grid is how many cards fit side by side, and in how many rows.
func (m *Model) grid() (columns, rows int) {
	count := len(m.drill.Units())
	if m.size.X < besideWidth {
		return max(min((m.size.X-1)/(leastCardWidth+1), count), 1), 1
	}
	const lessonHeight = 10
	rows = max((m.size.Y-2-lessonHeight)/(cardHeight+1), 1)
	if count <= 2*rows {
		return 2, rows
	}
	return 3, rows
}

func (m *Model) unitsInSight() int {
	columns, rows := m.grid()
	if m.page == phonePage {
		return max(m.size.X/(leastCardWidth+1), 1)
	}
	return columns * rows
}

// drawTeam shows the narration, every unit and the ladder. The last lines may be covered.
func (m *Model) drawTeam(width, height, covered int) sheet {
	const leastLadder, roomyHeight = 5, 22
	s := sheet{width: width}
	if width < besideWidth {
		m.drawLesson(&s, height-cardHeight-leastLadder-1)
		m.drawInvitation(&s)
		if height >= roomyHeight {
			s.add("")
		}
		m.drawCards(&s)
		s.add(m.ladder(width, height-covered-len(s.lines))...)
		return s
	}
	s.width = max(sideWidth, width/3)
	s.add("")
	cards := sheet{width: s.width}
	m.drawCards(&cards)
	m.drawLesson(&s, height-len(cards.lines)-2)
	m.drawInvitation(&s)
	s.add("")
	s.attach(cards)
	s.setHeight(height - covered)
	s.lines = theme.Beside("", s.lines, m.ladder(width-s.width, len(s.lines)))
	s.width = width
	return s
}

// drawInvitation stands where a lesson has its narration.
func (m *Model) drawInvitation(s *sheet) {
	if m.inLesson() {
		return
	}
	for _, line := range paragraph("Click a unit to give it an order, cut its link or take it over.", s.width, 2) {
		s.add(m.phone.Theme().Muted.Render(line))
	}
}

// ladder is the newest traffic, under a rule that tells the state of the air.
func (m *Model) ladder(width, height int) []string {
	t := m.phone.Theme()
	air := theme.Cut(wire.Printable(strings.Join(m.board.air, ", ")), width-16)
	if len(m.board.air) > 1 {
		air = t.Ink(theme.Caution).Render(air)
	}
	lines := []string{" " + t.Rule("LADDER", width-8-theme.Width(air)) + t.Muted.Render(" air: ") + air}
	return theme.Block(append(lines, strings.Split(m.inspector.Ladder(max(width-1, 0), max(height-1, 0)), "\n")...), width, height)
}

func (m *Model) drawCards(s *sheet) {
	columns, rows := m.grid()
	room := min(s.width-1, columns*(widestCard+1))
	for row := range slices.Chunk(m.board.units, columns) {
		var cards []tile
		for i, u := range row {
			width := (i+1)*room/columns - i*room/columns - 1
			cards = append(cards, tile{m.card(u, width), simply(func(m *Model) { m.address(u.index) })})
		}
		s.addRow(" ", cards...)
		if rows > 1 {
			s.add("")
		}
	}
	if b := &m.board; len(b.units) < b.count {
		scroll := func(key, label string, by int) tile {
			return tile{[]string{m.offer(control{key: key, label: label})}, simply(func(m *Model) { m.first += by })}
		}
		s.addRow(" ", scroll("←", fmt.Sprint(m.first, " more "), -len(b.units)), scroll("→", fmt.Sprint(b.count-m.first-len(b.units), " more"), len(b.units)))
	}
}

// card is one unit's state, in cardHeight lines.
func (m *Model) card(u unitView, width int) []string {
	t, c := m.phone.Theme(), foremost(u.Snapshot)
	word, tone := headline(u, c)
	var tags []string
	if u.index == m.board.held {
		tags = append(tags, "you")
	}
	if u.Strict {
		tags = append(tags, "strict")
	}
	label := m.label(u)
	for len(tags) > 0 && theme.Width(label+strings.Join(tags, " "))+2 > width {
		tags = tags[1:]
	}

	states := string(c.State)
	if c.Phase != call.Idle {
		states = strings.TrimSpace(states + " " + string(c.TypeState))
	}
	if alerting(u.Snapshot) {
		states += " " + string(trace.E2)
	}
	priorities := ""
	if p := c.Priorities; c.Phase == call.Active {
		priorities = fmt.Sprintf("PPPP %d/%d ", p.Signalling, p.Media)
	}
	if width < len(" EMERGENCY  PPPP 1/2 ") {
		priorities = strings.TrimPrefix(priorities, "PPPP ")
	}
	if theme.Width(word+priorities)+2 > width {
		priorities = ""
	}
	protection := ""
	if c.Protected && c.Phase == call.Active {
		protection = t.Ink(theme.Good).Render(" ◆ protected")
	}
	last := " " + t.Muted.Render(countdown(u.Snapshot, c))
	if u.trouble != "" {
		last = theme.Solid(t.Fill(theme.Caution), theme.Fit(" ✗ "+u.trouble, width))
	}
	return theme.Block([]string{
		theme.Solid(t.Fill(tone), theme.Spread(label, strings.Join(tags, " ")+" ", width)),
		theme.Solid(t.Fill(tone), theme.Spread(" "+word, priorities, width)),
		" " + t.Strong.Render(states) + " " + t.Muted.Render(name(c.Name)) + protection,
		" " + m.floor(u.Snapshot, c),
		last,
	}, width, cardHeight)
}

// label is a unit's name after its key, and marks the one being addressed.
func (m *Model) label(u unitView) string {
	mark := " "
	if u.index == m.told {
		mark = "▸"
	}
	return fmt.Sprintf("%s%d %s", mark, u.index+1, name(u.User))
}

// drawRoster is the team in one line, above the phone.
func (m *Model) drawRoster(s *sheet) {
	var tiles []tile
	spare := s.width
	for _, u := range m.board.units {
		c := foremost(u.Snapshot)
		word, tone := headline(u, c)
		switch {
		case u.trouble != "":
			word, tone = "✗ "+u.trouble[strings.LastIndexByte(u.trouble, ' ')+1:], theme.Caution
		case u.index == m.board.held:
			word, tone = "you", theme.Neutral
		case talking(u.Snapshot, c):
			word, tone = "talking", theme.Good
		case tone != theme.Danger:
			word = strings.ToLower(word)
		}
		text := m.phone.Theme().Strong.Render(m.label(u)) + " " + m.phone.Theme().Ink(tone).Render(word)
		tiles, spare = append(tiles, tile{[]string{text}, simply(func(m *Model) { m.address(u.index) })}), spare-theme.Width(text)
	}
	// Even shares keep the names still. They give way only to show every word whole.
	share := min(s.width/len(tiles), widestCard)
	if spare < 0 || !slices.ContainsFunc(tiles, func(t tile) bool { return theme.Width(t.lines[0]) > share }) {
		for _, t := range tiles {
			t.lines[0] = theme.Fit(t.lines[0], share)
		}
	}
	s.addRow("", tiles...)
}

// foremost is the call that says most about a unit.
func foremost(s call.Snapshot) call.Status {
	weight := func(c call.Status) []int {
		phase := map[call.Phase]int{call.Idle: 0, call.Ignoring: 1, call.Releasing: 1, call.Incoming: 3}
		rank, listed := phase[c.Phase]
		if !listed {
			rank = 2
		}
		selected := 0
		if c.Name == s.Selected {
			selected = 1
		}
		return []int{rank, int(c.Type), selected}
	}
	return slices.MaxFunc(s.Calls, func(a, b call.Status) int { return slices.Compare(weight(a), weight(b)) })
}

func headline(u unitView, c call.Status) (string, theme.Tone) {
	word, tone := screen.Headline(u.PTT, c)
	if alerting(u.Snapshot) && tone != theme.Danger {
		return "ALERT", theme.Danger
	}
	return word, tone
}

func talking(s call.Snapshot, c call.Status) bool {
	return s.PTT && c.Floor.State == trace.HasPermission
}

// floor is the floor's state or, failing that, whose alert the unit has heard.
func (m *Model) floor(s call.Snapshot, c call.Status) string {
	t, f := m.phone.Theme(), c.Floor
	alert := slices.IndexFunc(s.Alerts, func(a call.Alert) bool { return !a.Own })
	switch {
	case talking(s, c):
		return t.Ink(theme.Good).Bold(true).Render("● talking")
	case f.State == trace.InQueue && f.Position > 0:
		return t.Ink(theme.Caution).Render(fmt.Sprint("queued: ", f.Position))
	case f.State == trace.HasNoPermission && f.Talker != "":
		return t.Ink(theme.Accent).Render("hears " + name(f.Talker))
	case alert >= 0:
		return t.Ink(theme.Danger).Render("▲ " + name(s.Alerts[alert].User) + " alerts")
	case c.Phase == call.Active:
		return string(f.State)
	}
	return ""
}

// countdown is the timer that matters most: the one that ends a state, or else the next to expire.
func countdown(s call.Snapshot, c call.Status) string {
	timers := slices.Clone(c.Timers)
	for _, a := range s.Alerts {
		timers = append(timers, a.Timer)
	}
	timer := cmp.Or(c.Prompt, c.Lapse)
	if timer.Name == "" && len(timers) > 0 {
		timer = slices.MinFunc(timers, func(a, b call.Countdown) int { return cmp.Compare(a.Left, b.Left) })
	}
	if timer.Name == "" {
		return ""
	}
	return timer.Name + " " + theme.Span(timer.Left)
}
