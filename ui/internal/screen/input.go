package screen

import (
	"image"
	"strings"
	"time"

	tea "charm.land/bubbletea/v2"

	"sidetone/call/wire"
)

type keyPress struct {
	key string
	at  time.Time
}

func (m *Model) pressKey(msg tea.KeyPressMsg) tea.Cmd {
	// Caps Lock must not disarm the emergency key.
	key := strings.ToLower(msg.String())
	switch {
	case key == "ctrl+c":
		return m.quit()
	case m.prompt.open():
		m.typeKey(msg)
		return nil
	case m.Typing():
		return m.inspector.Update(msg)
	case msg.Code == tea.KeySpace:
		m.pressSpace(msg)
		return nil
	}

	b, ok := bound(key)
	switch {
	case ok && (b.urgent || m.page == callsPage):
		if msg.IsRepeat || b.toggle && m.repeatsToggle(key) {
			return nil
		}
		return b.do(m)
	case m.page == inspectorPage && (key != "esc" || m.inspector.Nested()):
		cmd := m.inspector.Update(msg)
		if m.Typing() {
			m.StopTalking()
		}
		return cmd
	case key == "esc":
		m.page, m.toast = callsPage, toast{}
	case key == "enter" && m.page == devicesPage && !msg.IsRepeat:
		m.pickDevice(m.picker.cursor)
	default:
		m.move(distances[key])
	}
	return nil
}

// repeatsToggle spots auto-repeat on a terminal that does not mark it.
func (m *Model) repeatsToggle(key string) bool {
	last := m.lastToggle
	m.lastToggle = keyPress{key, time.Now()}
	return !m.talk.keyReleases && key == last.key && time.Since(last.at) <= firstRepeat
}

// distances are how many rows each key moves.
var distances = map[string]int{
	"up": -1, "k": -1, "down": 1, "j": 1,
	"pgup": -8, "pgdown": 8, "home": -1 << 20, "end": 1 << 20,
}

func (m *Model) move(rows int) {
	switch {
	case rows == 0:
	case m.page == callsPage:
		m.moveSelection(rows)
	case m.page == helpPage:
		m.helpOffset += rows
	case m.page == devicesPage:
		m.picker.move(rows)
	}
}

func (m *Model) click(msg tea.MouseClickMsg) tea.Cmd {
	if msg.Button != tea.MouseLeft {
		return nil
	}
	at := image.Pt(msg.X, msg.Y).Sub(m.area.Min)
	for _, z := range m.draw().zones {
		if at.In(z.area) {
			return z.do(m)
		}
	}
	if m.page == inspectorPage {
		return m.inspector.Update(msg)
	}
	return nil
}

// paste is text or nothing: pasted letters must not act as keys.
func (m *Model) paste(msg tea.PasteMsg) tea.Cmd {
	if m.prompt.open() {
		line := strings.Join(strings.Fields(msg.Content), " ")
		m.prompt.edit(tea.PasteMsg{Content: wire.Printable(line)})
	} else if m.Typing() {
		return m.inspector.Update(msg)
	}
	return nil
}

// turnWheel scrolls. It never selects: a brush of the touchpad must not send talk to another group.
func (m *Model) turnWheel(msg tea.MouseWheelMsg) tea.Cmd {
	rows := map[tea.MouseButton]int{tea.MouseWheelUp: -1, tea.MouseWheelDown: 1}[msg.Button]
	switch m.page {
	case inspectorPage:
		return m.inspector.Update(msg)
	case callsPage:
		m.cursor.top += rows
	default:
		m.move(rows)
	}
	return nil
}
