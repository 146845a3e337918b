package screen

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"sidetone/call"
	"sidetone/ui/internal/theme"
)

// cursor is the list's place.
type cursor struct {
	// wanted is the call that we chose at the time asked, until the view shows it.
	wanted string
	asked  time.Time
	// top is the first row shown; it last moved to show the call named revealed.
	top      int
	revealed string
}

func (c *cursor) follow(selected string) {
	if selected == c.wanted || time.Since(c.asked) >= inFlight {
		c.wanted = ""
	}
}

// chosen is the selected call's name, counting a choice that is on its way.
func (m *Model) chosen() string {
	if m.cursor.wanted != "" {
		return m.cursor.wanted
	}
	return m.view.Selected
}

// choose selects a call. Talk ends first: it would go on in a call that is no longer shown.
func (m *Model) choose(name string) {
	if name == m.chosen() {
		return
	}
	m.StopTalking()
	m.cursor.wanted, m.cursor.asked = name, time.Now()
	m.execute("select " + name)
}

func (m *Model) moveSelection(rows int) {
	if calls := m.view.Calls; len(calls) > 0 {
		at := slices.IndexFunc(calls, func(c call.Status) bool { return c.Name == m.chosen() })
		m.choose(calls[clamp(at+rows, len(calls))].Name)
	}
}

// listRow is a call, a heading, or the gap before one.
type listRow struct {
	call    *call.Status
	heading string
}

func (m *Model) listRows() (rows []listRow, chosen int) {
	heading := ""
	for i := range m.view.Calls {
		c, section := &m.view.Calls[i], "GROUPS"
		if c.Kind == call.PrivateCall {
			section = "CONTACTS"
		}
		if section != heading {
			if heading != "" {
				rows = append(rows, listRow{})
			}
			heading = section
			rows = append(rows, listRow{heading: heading})
		}
		if c.Name == m.chosen() {
			chosen = len(rows)
		}
		rows = append(rows, listRow{call: c})
	}
	return rows, chosen
}

// list shows the groups and contacts. If they do not fit, its last line scrolls them.
func (m *Model) list(width, height int) part {
	rows, chosen := m.listRows()
	shown := len(rows)
	if shown > height {
		shown = max(height-1, 1)
	}
	top := m.cursor.top
	if m.cursor.revealed != m.chosen() {
		top = max(min(top, chosen-1), chosen-shown+1)
	}
	top = clamp(top, len(rows)-shown+1)
	m.cursor.top, m.cursor.revealed = top, m.chosen()

	var list part
	for i, row := range rows[top : top+shown] {
		switch {
		case row.call != nil:
			list = stack(list, lines(m.listEntry(*row.call, top+i == chosen, width)).clickable(showCall(row.call.Name)))
		case row.heading != "":
			list = stack(list, lines(m.theme.Rule(row.heading, width)))
		default:
			list = stack(list, lines(""))
		}
	}
	if shown < len(rows) {
		list = stack(list, beside("",
			m.scroller("▲", rows[:top], -shown, width/2),
			m.scroller("▼", rows[top+shown:], shown, width-width/2)))
	}
	return list.sized(width, height)
}

func (m *Model) scroller(arrow string, hidden []listRow, rows, width int) part {
	count, text := 0, ""
	for _, row := range hidden {
		if row.call != nil {
			count++
		}
	}
	if count > 0 {
		text = m.theme.Muted.Render(fmt.Sprint(arrow, " ", count))
	}
	return lines(theme.Centre(text, width)).clickable(simply(func(m *Model) { m.cursor.top += rows }))
}

func (m *Model) listEntry(c call.Status, chosen bool, width int) string {
	name := inert(c.Name)
	if c.Kind == call.BroadcastCall {
		name = "└ broadcast"
	}
	word, tone := m.listWord(c)
	if chosen {
		return m.theme.Selected.Render(theme.Spread("▸"+name, word, width))
	}
	style := m.theme.Ink(tone).Bold(true)
	if tone == theme.Neutral {
		style = m.theme.Muted
	}
	return theme.Spread(" "+name, style.Render(word), width)
}

// listWord is the state of a row in the list.
func (m *Model) listWord(c call.Status) (string, theme.Tone) {
	word, tone := Headline(m.view.PTT, c)
	_, alerting := m.alertOf(c)
	switch {
	case urgent(c), c.Phase == call.Incoming, onAir(m.view.PTT, c):
		return word, tone
	case alerting:
		return "ALERT", theme.Danger
	case c.Phase == call.Active && c.Floor.Talker != "":
		return "▶ talk", tone
	case c.Kind != call.PrivateCall || live(c):
		return strings.ToLower(word), tone
	case c.Contact.Heard:
		return theme.Age(c.Contact.Ago) + " ago", tone
	}
	return "unheard", tone
}
