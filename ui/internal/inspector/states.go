package inspector

import (
	"cmp"
	"fmt"
	"image"

	"sidetone/call/trace"
	"sidetone/call/wire"
	"sidetone/ui/internal/ladder"
	"sidetone/ui/internal/theme"
)

// purposes says what each timer and counter of TS 24.379 annexes B and C and TS 24.380 clause 11 is for.
var purposes = map[string]string{
	"TFG1": "wait for announcement", "TFG2": "next announcement", "TFG3": "repeat probe", "TFG4": "wait for the user",
	"TFG5": "ignore announcements", "TFG6": "longest call", "TFG11": "repeat emergency end", "TFG12": "repeat peril end",
	"TFG13": "emergency lapses", "TFG14": "peril lapses",
	"TFP1": "repeat setup", "TFP2": "wait for the user", "TFP3": "repeat release", "TFP4": "repeat accept", "TFP5": "longest call",
	"TFP6": "repeat cancel", "TFP7": "forget the call", "TFP8": "emergency lapses", "TFP9": "wait for an answer",
	"TFB1": "longest call", "TFB2": "repeat broadcast", "TFB3": "wait for the user", "TFE1": "forget the alert", "TFE2": "repeat alert",
	"T201": "repeat request", "T203": "end of speech", "T204": "repeat queue query", "T205": "repeat grant",
	"T206": "talk time warning", "T207": "talk time cut", "T230": "inactivity", "T233": "take up the grant",
	"CFG11": "emergency ends sent", "CFG12": "peril ends sent", "CFP1": "setups sent", "CFP3": "releases sent",
	"CFP4": "accepts sent", "CFP6": "cancels sent", "C201": "requests sent", "C204": "queue queries sent", "C205": "grants sent",
}

const (
	noStates = "No state changes. A capture or a monitor has only messages; states come from a phone's own events."
	// timerWidth is the least that a timer's line needs.
	timerWidth = 39
)

// statesView has the states and timers of one moment above the list of all changes.
func (m *Model) statesView(area image.Rectangle) []string {
	width, s := area.Dx(), m.standing()
	if m.shown.stateless() {
		return m.empty(width, noStates)
	}
	// The upper part keeps its height, so that the list does not move under the cursor.
	height := min(max(area.Dy()/2-2, 0), 9)
	var states []string
	for _, machine := range s.machines {
		states = append(states, " "+m.theme.Muted.Render(theme.Fit(string(machine), 13))+m.stateName(s.states[machine]))
	}
	var upper []string
	if width >= 2*timerWidth {
		left := width - min(width/2, 56)
		upper = theme.Beside("", theme.Block(states, left, height), theme.Block(m.timerLines(s, width-left, height), width-left, height))
	} else {
		height = min(height+3, area.Dy())
		upper = theme.Block(append(states, m.timerLines(s, width, height-len(states))...), width, height)
	}
	lines := append([]string{m.rule(s.title(), "", width)}, upper...)
	area.Min.Y = min(area.Min.Y+len(lines), area.Max.Y)
	return append(lines, m.table(&m.changes, "CHANGES", area, m.changeLine)...)
}

func (m *Model) stateName(state trace.StateName) string {
	if state == "" {
		return m.theme.Line.Render("no change seen")
	}
	name := m.theme.Ink(stateTone(state)).Bold(true).Render(wire.Printable(string(state)))
	if state.Title() != string(state) {
		name += " " + state.Title()
	}
	return name
}

func stateTone(state trace.StateName) theme.Tone {
	switch state {
	case trace.T1, trace.Q2, trace.E2:
		return theme.Danger
	case trace.T3:
		return theme.Caution
	case trace.HasPermission:
		return theme.Good
	}
	return theme.Accent
}

func (m *Model) timerLines(s *moment, width, height int) []string {
	var lines []string
	line := func(name, value string, share float64) {
		lines = append(lines, fmt.Sprintf(" %s %8s %s %s", m.theme.Strong.Render(theme.Fit(wire.Printable(name), 5)), value,
			m.theme.Bar(theme.Accent, share, min(max(width-37, 4), 16)), m.theme.Muted.Render(purposes[name])))
	}
	for _, c := range s.counters {
		line(c.Name, fmt.Sprintf("%d of %d", c.Value, c.Limit), float64(c.Value)/float64(c.Limit))
	}
	for _, t := range s.timers {
		line(t.Name, theme.Span(t.Left), t.Left.Seconds()/t.Total.Seconds())
	}
	switch {
	case len(lines) == 0:
		return []string{m.theme.Line.Render(" no timer runs")}
	case len(lines) > height && height > 0:
		return append(lines[:height-1:height-1], m.theme.Muted.Render(fmt.Sprintf(" and %d more", len(lines)-height+1)))
	}
	return lines
}

// cells is a line of a table: where it happened, what, and the rest.
type cells struct{ where, what, rest, end string }

func (m *Model) changeLine(row *ladder.Row) cells {
	line := cells{where: row.Call, what: row.Title, rest: row.Detail}
	if m.changes.ladder.Columns().Len() > 1 {
		line.where = row.Who + " " + row.Call
	}
	switch d := row.Event.Detail.(type) {
	case trace.State:
		line.rest, line.end = wire.Printable(d.Cause), wire.Printable(string(d.Clause))
		if d.Machine == trace.FloorMachine {
			line.what = "→ " + wire.Printable(string(d.To))
		}
	case trace.Repair:
		line.rest, line.end = wire.Printable(d.Name), wire.Printable(string(d.Clause))
	}
	return line
}

// table draws a list under a rule, a row to a line.
func (m *Model) table(l *list, title string, area image.Rectangle, describe func(*ladder.Row) cells) []string {
	width, rows := area.Dx(), l.view.Rows()
	m.areas.rows = image.Rect(0, area.Min.Y+1, width, max(area.Max.Y, area.Min.Y+1))
	start, end := l.window(area.Dy() - 1)
	clock := ladder.Clock
	if width < 76 {
		clock = shortClock
	}
	described := make([]cells, end-start)
	whereWidth, whatWidth := 0, 0
	for i, row := range rows[start:end] {
		described[i] = describe(row)
		whereWidth = max(whereWidth, min(theme.Width(described[i].where), width/5))
		whatWidth = max(whatWidth, min(theme.Width(described[i].what), width/3))
	}
	lines := []string{m.rule(title, more(len(rows)-end), width)}
	for i, row := range rows[start:end] {
		c := described[i]
		lead, what := row.Event.Time.Format(clock)+" "+theme.Fit(c.where, whereWidth)+" ", theme.Fit(c.what, whatWidth)+" "
		if c.end = theme.Cut(c.end, width/3); row == l.selected() {
			lines = append(lines, m.cursorLine(theme.Spread(lead+what+c.rest, c.end, width-1), width))
			continue
		}
		_, ink := m.inks(row)
		lines = append(lines, theme.Spread(" "+m.theme.Muted.Render(lead)+ink.Render(what)+c.rest, m.theme.Muted.Render(c.end), width))
	}
	return lines
}

// findingsView lists what went wrong, with the selected one in full below.
func (m *Model) findingsView(area image.Rectangle) []string {
	const noteHeight = 5
	row, width := m.findings.current(), area.Dx()
	if row == nil {
		return m.empty(width, "Nothing to report. Faults seen in the traffic, discarded datagrams, warnings and markers gather here.")
	}
	area.Max.Y = max(area.Max.Y-noteHeight, area.Min.Y)
	lines := theme.Block(m.table(&m.findings, "FINDINGS, WARNINGS AND MARKERS", area, findingLine), width, area.Dy())
	lines = append(lines, m.rule(row.Title+" · "+cmp.Or(row.Who, "monitor"), "", width))
	for _, line := range theme.Wrap(row.Detail, width-2) {
		lines = append(lines, " "+line)
	}
	return lines
}

func findingLine(row *ladder.Row) cells {
	if f, ok := row.Event.Detail.(trace.Finding); ok {
		return cells{row.Who, wire.Printable(f.Name), wire.Printable(f.Text), wire.Printable(f.Clause)}
	}
	return cells{where: row.Who, what: row.Title, rest: row.Detail}
}
