package screen

import (
	"strings"

	tea "charm.land/bubbletea/v2"

	"sidetone/call/trace"
)

// The sizes at which the layout changes.
const (
	// fullWidth and fullHeight give every part its labels and its spacing.
	fullWidth, fullHeight = 80, 24
	// ladderWidth is wide enough for the ladder beside the call.
	ladderWidth = 120
	// listWidth is wide enough for the list beside the call.
	listWidth = 50
	// tallHeight leaves the buttons on every page, and makes them taller.
	tallHeight = 32
	// buttonsHeight is the least that has room for buttons.
	buttonsHeight = 14
)

// View draws the screen and asks the terminal for what it needs. An owner that
// draws more changes only the content.
func (m *Model) View() tea.View {
	v := tea.NewView(strings.Join(m.draw().lines, "\n"))
	v.AltScreen, v.ReportFocus, v.MouseMode = true, true, tea.MouseModeCellMotion
	v.KeyboardEnhancements = tea.KeyboardEnhancements{
		ReportEventTypes: true, ReportAllKeysAsEscapeCodes: true, ReportAssociatedText: true,
	}
	v.WindowTitle = m.title()
	if v.Cursor = m.prompt.input.Cursor(); v.Cursor != nil {
		v.Cursor.X += m.area.Min.X
		v.Cursor.Y = m.area.Max.Y - 1
	}
	return v
}

// title tells of an emergency also while the window is hidden.
func (m *Model) title() string {
	title := "sidetone " + inertName(m.view.User)
	for _, c := range m.view.Calls {
		if live(c) && c.Type == trace.Emergency {
			return "EMERGENCY " + inertName(c.Name) + " - " + title
		}
	}
	return title
}

func (m *Model) draw() *part {
	if m.frame == nil {
		frame := m.layOut(m.area.Dx(), m.area.Dy())
		m.frame = &frame
	}
	return m.frame
}

func (m *Model) layOut(width, height int) part {
	top := stack(m.header(width), m.attention(width, height), m.conditions(width))
	bottom := m.footer(width)
	switch {
	case height >= tallHeight, height >= buttonsHeight && m.page == callsPage:
		bottom = stack(m.buttons(width, height >= tallHeight), bottom)
	case m.page != callsPage:
		bottom = stack(m.callStrip(width), bottom)
	}

	room := max(height-top.height()-bottom.height(), 0)
	notice := m.notice(width, min(room, 3))
	body := m.body(width-2, room, notice.height()).indented().sized(width, room-notice.height())
	m.inspector.SetOrigin(m.area.Min.X+1, m.area.Min.Y+top.height())
	above := stack(top, body, notice).sized(width, height-bottom.height())
	return stack(above, bottom).sized(width, height)
}

// body is the page. Its last lines may be covered; the call stays where it is, and the rest makes room.
func (m *Model) body(width, height, covered int) part {
	free := height - covered
	switch {
	case width <= 0 || free <= 0:
		return part{}
	case m.page == inspectorPage:
		return lines(strings.Split(m.inspector.View(width, free), "\n")...)
	case m.page == helpPage:
		return m.help(width, free)
	case m.page == devicesPage:
		return m.devices(width, free)
	case width+2 < ladderWidth:
		return m.calls(width, height, covered)
	}
	const gap = "  "
	left := max(width/2, 74)
	right := width - left - len(gap)
	ladder := append([]string{m.theme.Rule("LADDER", right)}, strings.Split(m.inspector.Ladder(right, free-1), "\n")...)
	return beside(gap, m.calls(left, height, covered).sized(left, free), lines(ladder...).sized(right, free))
}

// calls is the first page: the list beside the selected call, over the log.
func (m *Model) calls(width, height, covered int) part {
	const leastPanel, wholePanel, leastLog = 10, 13, 3
	upper := height
	if height >= leastPanel+leastLog {
		upper = min(max(wholePanel, min(len(m.view.Calls)+3, height*2/3)), height-leastLog)
	}
	if height >= 2*wholePanel {
		upper = max(upper, wholePanel+2)
	}
	recent := m.recent(width, height-upper-covered)
	if width+2 < listWidth {
		return stack(m.panel(width, upper), recent)
	}
	list, gap := 16, " "
	if width >= 70 {
		list, gap = min(max(width-57, 19), 28), "  "
	}
	return stack(beside(gap, m.list(list, upper), m.panel(width-list-len(gap), upper)), recent)
}
