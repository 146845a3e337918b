package inspector

import (
	"fmt"
	"image"
	"strings"

	"charm.land/lipgloss/v2"

	"sidetone/ui/internal/ladder"
	"sidetone/ui/internal/theme"
)

const (
	// From besideWidth up, a message's fields stand beside the ladder, not under it.
	besideWidth = 150
	// labelWidth is what a row's words get before the lanes may widen.
	labelWidth = 30
	deltaWidth = 8
	callWidth  = 7
	shortClock = "04:05.000"
)

func (m *Model) ladderView(area image.Rectangle) []string {
	width, height := area.Dx(), area.Dy()
	row := m.traffic.current()
	chartWidth, chartHeight := width, height
	var fields []string
	switch {
	case row == nil:
		m.detail.open = false
	case width >= besideWidth:
		chartWidth = width - min(max(width*2/5, 66), 90) - 1
		fields = m.detailView(row, image.Rect(chartWidth+1, area.Min.Y, width, area.Max.Y))
	case m.traffic.held:
		chartHeight = height - min(height/2, 16)
		if m.detail.open {
			chartHeight = max(height-30, min(4, height/2))
		}
		fields = m.detailView(row, image.Rect(0, area.Min.Y+chartHeight, width, area.Max.Y))
	}
	m.areas.rows = image.Rect(0, area.Min.Y+1, chartWidth, area.Min.Y+max(chartHeight, 1))
	chart := theme.Block(m.chart(&m.traffic, chartWidth, chartHeight), chartWidth, chartHeight)
	if chartWidth < width {
		return theme.Beside(" ", chart, theme.Block(fields, width-chartWidth-1, height))
	}
	return append(chart, fields...)
}

// layout is how a ladder's row shares out the width.
type layout struct {
	lanes ladder.Lanes
	// clock is the layout of the time, which drops the hour where room is short.
	clock       string
	delta, call bool
	label       int
}

func layOut(l *ladder.Ladder, rows []*ladder.Row, width int) layout {
	const readablePitch = 6
	room := func(clock string, delta bool) int {
		if delta {
			return width - len(clock) - 2 - deltaWidth
		}
		return width - len(clock) - 2
	}
	columns := l.Columns()
	if columns.Len()*(readablePitch-1) > room(shortClock, true)-labelWidth {
		// Too many to name: keep those that the rows in sight touch.
		columns = 0
		for _, row := range rows {
			columns |= row.Columns()
		}
	}
	count, pitch := max(columns.Len(), 1), l.Pitch(columns)
	plan := layout{clock: ladder.Clock, delta: width >= 58}
	if room(plan.clock, plan.delta) < count*pitch+labelWidth {
		plan.clock = shortClock
	}
	left := room(plan.clock, plan.delta)
	if spare := left - labelWidth - count*pitch; spare < 0 {
		const lent = 2 // by the label, to keep a name whole
		pitch = max(min((left-labelWidth+lent)/count, pitch), min(readablePitch, left*2/5/count))
	} else {
		pitch += max(spare-callWidth, 0) / 4 / count
	}
	plan.lanes = l.Lanes(columns, pitch)
	plan.label = left - plan.lanes.Width()
	if plan.call = plan.label >= labelWidth+callWidth+4 || l.SeveralCalls() && plan.label >= labelWidth-2; plan.call {
		plan.label -= callWidth
	}
	return plan
}

// chart draws a list's heading and as many of its rows as fit.
func (m *Model) chart(l *list, width, height int) []string {
	rows := l.view.Rows()
	if len(rows) == 0 {
		if l.ladder.Columns() != 0 {
			return m.empty(width, "No row passes the filter.")
		}
		return m.empty(width, "Nothing has been sent or heard yet.")
	}
	start, end := l.window(height - 1)
	plan := layOut(l.ladder, rows[start:end], width)
	margin := func(clock, delta string) string {
		if clock = theme.Fit(clock, len(plan.clock)); plan.delta {
			return fmt.Sprintf("%s%*s ", clock, deltaWidth, delta)
		}
		return clock + " "
	}
	lines := []string{theme.Spread(" "+m.theme.Muted.Render(margin(rows[start].Event.Time.Format("MST"), "delta"))+
		m.theme.Strong.Render(plan.lanes.Header()), m.theme.Muted.Render(more(len(rows)-end)), width)}
	for i := start; i < end; i++ {
		row := rows[i]
		when := margin(row.Event.Time.Format(plan.clock), ladder.Delta(row.Event.Time.Sub(rows[max(i-1, 0)].Event.Time)))
		before, figure, after := plan.lanes.Draw(row)
		var call string
		if plan.call {
			call = theme.Fit(row.Call, callWidth-1) + " "
		}
		title, remark := shortTitle(row, plan.label), l.ladder.Remark(row)
		if row == l.selected() {
			lines = append(lines, m.cursorLine(when+before+figure+after+call+title+"  "+remark, width))
			continue
		}
		ink, words := m.inks(row)
		lines = append(lines, " "+m.theme.Muted.Render(when)+m.theme.Line.Render(before)+ink.Render(figure)+m.theme.Line.Render(after)+
			m.theme.Muted.Render(call)+words.Render(title)+"  "+m.theme.Muted.Render(theme.Cut(remark, plan.label)))
	}
	lifelines, _, _ := plan.lanes.Draw(nil)
	for bare := " " + margin("", "") + m.theme.Line.Render(lifelines); len(lines) < height; {
		lines = append(lines, bare)
	}
	return lines
}

// more says how many lines lie below those in sight.
func more(below int) string {
	if below <= 0 {
		return ""
	}
	return fmt.Sprintf("↓ %d more", below)
}

// rule is a titled line, with a note at its right end unless that is empty.
func (m *Model) rule(title, note string, width int) string {
	if note != "" {
		note = " " + m.theme.Muted.Render(note)
	}
	width -= theme.Width(note)
	return m.theme.Rule(theme.Cut(" "+title, width-1), width) + note
}

func (m *Model) cursorLine(text string, width int) string {
	return m.theme.Selected.Render(theme.Fit("▸"+text, width))
}

func (m *Model) empty(width int, text string) []string {
	lines := []string{""}
	for _, line := range theme.Wrap(text, width-4) {
		lines = append(lines, "  "+m.theme.Muted.Render(line))
	}
	return lines
}

var abbreviate = strings.NewReplacer("GROUP CALL ", "", "GROUP EMERGENCY ", "", "PRIVATE CALL ", "PRIVATE ", " CALL", "", " REQUEST", "", "Queue ", "")

// shortTitle drops the words that a message's name can spare, where the label is narrow.
func shortTitle(row *ladder.Row, width int) string {
	if row.Kind == ladder.Message && width < 46 {
		return abbreviate.Replace(row.Title)
	}
	return row.Title
}

// inks returns the styles of a row's figure and of its title. Messages stand out from what they cause.
func (m *Model) inks(row *ladder.Row) (figure, title lipgloss.Style) {
	tone := theme.Neutral
	switch {
	case row.Tone == ladder.Emergency:
		tone = theme.Danger
	case row.Tone != ladder.Plain || row.Lost():
		tone = theme.Caution
	case row.Kind == ladder.Speech:
		tone = theme.Good
	case row.Kind == ladder.Message || row.Kind == ladder.Marker:
		tone = theme.Accent
	case row.Kind != ladder.State:
		return m.theme.Muted, m.theme.Muted
	}
	ink := m.theme.Ink(tone)
	return ink, ink.Bold(row.Arrow() || row.Kind == ladder.Marker)
}
