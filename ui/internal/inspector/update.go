package inspector

import (
	"image"
	"math"

	tea "charm.land/bubbletea/v2"

	"sidetone/call/wire"
	"sidetone/ui/internal/ladder"
	"sidetone/ui/internal/theme"
)

const (
	wheelStep = 3
	farthest  = math.MaxInt32
)

// Update takes keys, pastes and the mouse while the inspector is on the screen.
// The host also passes on each message that it does not know, such as the result of an export.
func (m *Model) Update(msg tea.Msg) tea.Cmd {
	switch msg := msg.(type) {
	case tea.KeyPressMsg:
		m.status = ""
		if !m.Typing() {
			return m.press(msg)
		}
		m.edit(msg)
	case tea.PasteMsg:
		if m.Typing() {
			m.edit(tea.PasteMsg{Content: wire.Printable(msg.Content)})
		}
	case tea.MouseClickMsg:
		if msg.Button == tea.MouseLeft {
			m.click(image.Pt(msg.X, msg.Y).Sub(m.origin))
		}
	case tea.MouseWheelMsg:
		m.wheel(image.Pt(msg.X, msg.Y).Sub(m.origin), msg.Button)
	case exported:
		m.Say(msg.tone, wire.Printable(msg.text))
	}
	return nil
}

// Keys lists every key and what it does, for a help page.
func Keys() [][2]string {
	return [][2]string{
		{"1-5  ← →", "ladder, states, diagram, link, findings"},
		{"↑ ↓  pgup pgdn", "select a row; so do a click and the wheel"},
		{"home  end", "the oldest row; follow the newest"},
		{"enter", "go through the fields, or find in the ladder"},
		{"esc", "leave the fields, the selection, the filter"},
		{"/", "filter: word -word unit:U call:C kind:K"},
		{"t", "show or hide timers"},
		{"f", "freeze or thaw; events are still gathered"},
		{"x  d", "export the ladder as text, as Mermaid"},
	}
}

func (m *Model) press(key tea.KeyPressMsg) tea.Cmd {
	page := max(m.areas.rows.Dy()-1, m.areas.fields.Dy()/2, 1)
	switch name := key.String(); name {
	case "1", "2", "3", "4", "5":
		m.turnTo(pane(name[0] - '1'))
	case "right", "l":
		m.turnTo((m.pane + 1) % paneCount)
	case "left", "h":
		m.turnTo((m.pane + paneCount - 1) % paneCount)
	case "up", "k":
		m.move(-1)
	case "down", "j":
		m.move(1)
	case "pgup":
		m.move(-page)
	case "pgdown":
		m.move(page)
	case "home", "g":
		m.move(-farthest)
	case "end", "G":
		if m.move(farthest); !m.detail.open {
			m.follow()
		}
	case "enter":
		m.enter()
	case "esc":
		m.back()
	case "/":
		m.turnTo(ladderPane)
		m.input.CursorEnd()
		m.input.Focus()
	case "t":
		m.pane, m.filter.Timers = ladderPane, !m.filter.Timers
		m.traffic.view.SetFilter(m.filter)
		m.Say(theme.Neutral, map[bool]string{true: "Timers are shown.", false: "Timers are hidden."}[m.filter.Timers])
	case "f":
		m.toggleFreeze()
	case "x":
		return m.export("txt", (*ladder.Ladder).Text)
	case "d":
		return m.export("mmd", (*ladder.Ladder).Mermaid)
	}
	return nil
}

func (m *Model) turnTo(p pane) { m.pane, m.detail.open = p, false }

func (m *Model) move(by int) {
	switch l := m.list(); {
	case m.pane == diagramPane:
		m.machine = max(m.machine+by, 0)
	case m.pane == linkPane:
		m.linkTop = max(m.linkTop+by, 0)
	case m.detail.open:
		m.detail.move(by)
	default:
		l.move(by)
		m.pin(l)
	}
}

// pin makes a list's selection the moment that the states are of.
func (m *Model) pin(l *list) {
	if l.held {
		m.pinned = l
	}
}

func (m *Model) follow() {
	m.traffic.held, m.changes.held, m.findings.held, m.pinned = false, false, false, nil
}

func (m *Model) enter() {
	l := m.list()
	switch {
	case l == nil || l.current() == nil:
	case m.pane == ladderPane:
		l.move(0)
		m.pin(l)
		m.detail.open = !m.detail.open
	default:
		row := l.current()
		m.clearFilter()
		m.traffic.seek(row)
		m.pin(&m.traffic)
		m.turnTo(ladderPane)
		if rows := m.traffic.view.Rows(); m.traffic.ladder.Forgotten() > 0 && len(rows) > 0 && rows[0].Event.Time.After(row.Event.Time) {
			m.Say(theme.Caution, "The ladder no longer reaches back that far.")
		}
	}
}

func (m *Model) back() {
	switch {
	case m.detail.open:
		m.detail.open = false
	case m.pinned != nil:
		m.follow()
	default:
		m.clearFilter()
	}
}

func (m *Model) toggleFreeze() {
	switch {
	case m.frozen():
		m.show(m.live)
	case !m.recorded:
		m.show(m.live.freeze())
	}
}

// edit changes the filter, which acts as it is typed.
func (m *Model) edit(msg tea.Msg) {
	key, _ := msg.(tea.KeyPressMsg)
	if key.Code == tea.KeyEscape {
		m.input.Blur()
		m.clearFilter()
		return
	}
	// The input has no command to give: its cursor does not blink, and it leaves the clipboard alone.
	m.input, _ = m.input.Update(msg)
	switch filter, err := ladder.ParseFilter(m.input.Value()); {
	case err != nil:
		m.Say(theme.Caution, wire.Printable(err.Error()))
	case key.Code == tea.KeyEnter:
		m.input.Blur()
	default:
		m.setFilter(filter)
	}
}

func (m *Model) clearFilter() {
	m.input.Reset()
	m.setFilter(ladder.Filter{})
}

func (m *Model) setFilter(filter ladder.Filter) {
	filter.Timers = m.filter.Timers
	m.filter = filter
	m.traffic.view.SetFilter(filter)
}

func (m *Model) click(at image.Point) {
	for p, tab := range m.areas.tabs {
		if at.In(tab) {
			m.turnTo(pane(p))
			return
		}
	}
	switch l := m.list(); {
	case l == nil:
	case at.In(m.areas.rows):
		if i := l.index(l.top) + at.Y - m.areas.rows.Min.Y; i < len(l.view.Rows()) {
			l.selectIndex(i)
			m.pin(l)
			m.detail.open = false
		}
	case at.In(m.areas.fields) && m.pane == ladderPane:
		l.move(0)
		m.pin(l)
		m.detail.open = l.held
		m.detail.selectLine(at.Y - m.areas.fields.Min.Y)
	}
}

func (m *Model) wheel(at image.Point, button tea.MouseButton) {
	by := map[tea.MouseButton]int{tea.MouseWheelUp: -wheelStep, tea.MouseWheelDown: wheelStep}[button]
	l := m.list()
	switch {
	case by == 0 || !at.In(m.areas.screen):
	case m.pane == diagramPane:
		m.move(by / wheelStep)
	case at.In(m.areas.fields):
		m.detail.move(by)
	case l != nil && by > 0 && (!l.held || l.index(l.cursor) == len(l.view.Rows())-1):
		// Scrolling past the end goes back to following.
		m.detail.open = false
		m.follow()
	default:
		m.detail.open = false
		m.move(by)
	}
}
