package demo

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	tea "charm.land/bubbletea/v2"

	"sidetone/call/trace"
)

// control is a key, as it is offered on the screen. A click on it does the same.
type control struct {
	key, label string
	do         action
}

// controls are the keys that the demo takes just now, the most useful first.
// The inspectors need most letters, and text needs all.
func (m *Model) controls() []control {
	switch {
	case m.menu != nil:
		return menuControls
	case m.told != nobody:
		return []control{
			{"esc", "back", simply(func(m *Model) { m.told = nobody })},
			{"←", "previous unit", simply(func(m *Model) { m.address(m.told - 1) })},
			{"→", "next unit", simply(func(m *Model) { m.address(m.told + 1) })},
		}
	case m.typing():
		return nil
	}
	play := "pause"
	if m.board.motion == paused || m.board.motion == reading {
		play = "play"
	}
	controls := []control{
		{"p", play, simply(func(m *Model) { m.stage.playOrPause() })},
		{"s", "step", simply(func(m *Model) { m.stage.hurry(stepping) })},
		{">", "skip", simply(func(m *Model) { m.stage.hurry(skipping) })},
		{"v", "team", show(teamPage)},
	}
	if m.page != phonePage {
		controls[3] = control{"v", "phone", show(phonePage)}
	}
	if m.page == inspectorPage {
		controls = append(controls, control{"tab", "team", show(teamPage)})
	}
	if m.inspecting() {
		return controls
	}
	// The digits themselves are taken in pressKey; a click starts with the first teammate.
	controls = append(controls, control{"l", "lessons", simply((*Model).openMenu)},
		control{fmt.Sprint("1-", min(m.board.count, 9)), "tell", simply(func(m *Model) { m.address((m.board.held + 1) % m.board.count) })})
	if m.page == teamPage {
		controls = append(controls, control{"tab", "inspect", show(inspectorPage)}, control{"q", "quit", func(*Model) tea.Cmd { return tea.Quit }})
	}
	return controls
}

// lessonControls stand under the narration.
func (m *Model) lessonControls() []control {
	again := control{"a", "again", func(m *Model) tea.Cmd { return m.start(m.drill) }}
	// On the phone's page, Enter is CALL.
	goOn := "p"
	if m.page == teamPage {
		goOn = "enter"
	}
	var controls []control
	switch b := &m.board; {
	case !m.inLesson() || m.inspecting():
		return nil
	case b.over && m.page == teamPage:
		return []control{{goOn, "next lesson", simply((*Model).openMenuAtNext)}, again}
	case b.over:
		return []control{again}
	case b.motion == reading || b.motion == paused:
		controls = append(controls, control{goOn, "go on", simply(func(m *Model) { m.stage.playOrPause() })})
	case m.page == teamPage:
		controls = append(controls, control{goOn, "skip", simply(func(m *Model) { m.stage.hurry(skipping) })})
	}
	return append(controls, again, control{"f", "free play from here", simply(func(m *Model) { m.stage.leaveScript() })})
}

// orders are what the addressed unit can be told. They have the keys of the phone's buttons.
func (m *Model) orders() []control {
	u, ok := m.addressed()
	if !ok {
		return nil
	}
	give := func(o order) action {
		return simply(func(m *Model) {
			m.stage.tell(u.index, o)
			m.told = nobody
		})
	}
	alert, link := "raise an alert", "cut link"
	if alerting(u.Snapshot) {
		alert = "end the alert"
	}
	if u.cut {
		link = "restore link"
	}
	orders := []control{
		{"space", "speak", give(speakUp)},
		{"enter", "call", give(command("call"))},
		{"e", "emergency", give(raise(trace.Emergency))},
		{"i", "imminent peril", give(raise(trace.Peril))},
		{"c", "cancel", give(command("cancel"))},
		{"r", "release", give(command("release"))},
		{"!", alert, give(flipAlert)},
		{"x", link, give(flipLink)},
	}
	if u.index == m.board.held {
		return orders
	}
	return append(orders, control{"u", "call you", give(callTrainer)}, control{"t", "take over", simply(func(m *Model) {
		m.takeOver(u.index)
		m.told = nobody
	})})
}

// show turns to a page. Talk ends first, since space may mean something else there.
func show(p page) action {
	return simply(func(m *Model) {
		m.phone.StopTalking()
		m.page = p
	})
}

func (m *Model) typing() bool {
	return m.page == phonePage && m.phone.Typing() || m.page == inspectorPage && m.inspector.Typing()
}

func (m *Model) inspecting() bool {
	return m.page == inspectorPage || m.page == phonePage && m.phone.Inspecting()
}

// address offers a unit's orders. Space is one of them, and so could not end the trainer's burst.
func (m *Model) address(index int) {
	if 0 <= index && index < m.board.count {
		m.phone.StopTalking()
		m.told = index
		m.first = max(min(m.first, index), index-m.unitsInSight()+1)
	}
}

func (m *Model) addressed() (unitView, bool) {
	i := slices.IndexFunc(m.board.units, func(u unitView) bool { return u.index == m.told })
	if i < 0 {
		return unitView{}, false
	}
	return m.board.units[i], true
}

var arrows = map[string]string{"left": "←", "right": "→", "up": "↑", "down": "↓"}

var repeatingKeys = []string{"s", "↑", "↓", "←", "→"}

// phoneKeys work for the held unit on the team's page too.
var phoneKeys = []string{"space", "e", "i", "c", "r", "!", "y", "n"}

func (m *Model) pressKey(msg tea.KeyPressMsg) tea.Cmd {
	key := strings.ToLower(msg.String())
	if arrow, ok := arrows[key]; ok {
		key = arrow
	}
	modal := m.menu != nil || m.told != nobody
	if key == "space" && !modal && m.page == teamPage && m.inLesson() && !m.board.offScript() {
		key = "enter" // as in any slide show
	}
	offered := slices.Concat(m.controls(), m.orders())
	if !modal && !m.typing() {
		offered = append(offered, m.lessonControls()...)
	}
	if i := slices.IndexFunc(offered, func(c control) bool { return c.key == key }); i >= 0 {
		if msg.IsRepeat && !slices.Contains(repeatingKeys, key) {
			return nil
		}
		return offered[i].do(m)
	}
	switch number, _ := strconv.Atoi(key); {
	case key == "ctrl+c", key == "q" && !m.typing():
		return tea.Quit
	case m.menu != nil:
	case number > 0 && !m.typing() && !m.inspecting():
		m.address(number - 1)
	case modal:
	case m.page == inspectorPage && key == "esc" && !m.inspector.Nested():
		m.page = teamPage
	case m.page == teamPage && (key == ":" || key == "?"):
		m.page = phonePage
		return m.phone.Update(msg)
	case m.page == teamPage && (key == "←" || key == "→"):
		m.first += map[string]int{"←": -1, "→": 1}[key]
	case m.page == teamPage && slices.Contains(phoneKeys, key):
		return m.phone.Update(msg)
	default:
		return m.toPage(msg)
	}
	return nil
}
