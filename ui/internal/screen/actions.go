package screen

import (
	"slices"

	tea "charm.land/bubbletea/v2"

	"sidetone/call"
)

// action is what a key or a click does.
type action func(*Model) tea.Cmd

// binding is a key of the phone. The help page lists them in this order.
type binding struct {
	key, summary string
	do           action
	// urgent keys work on every page.
	urgent bool
	// toggle keys undo themselves, and so must not repeat.
	toggle bool
}

var bindings = []binding{
	{key: "enter", summary: "call, or answer", do: simply((*Model).callOrAnswer)},
	{key: "e", summary: "emergency", do: send("emergency"), urgent: true},
	{key: "i", summary: "imminent peril", do: send("peril"), urgent: true},
	{key: "c", summary: "cancel emergency or attempt", do: send("cancel"), urgent: true},
	{key: "r", summary: "release the call", do: send("release"), urgent: true},
	{key: "!", summary: "emergency alert on or off", do: simply((*Model).toggleAlert), urgent: true, toggle: true},
	{key: "y", summary: "accept an incoming call", do: send("accept"), urgent: true},
	{key: "n", summary: "reject it", do: send("reject"), urgent: true},
	{key: "g", summary: "go to the most urgent call", do: (*Model).goToUrgent, urgent: true},
	{key: "b", summary: "broadcast to the group", do: simply((*Model).broadcast)},
	{key: "w", summary: "withdraw from the queue", do: send("withdraw")},
	{key: "m", summary: "drop a marker with a note", do: ask("mark "), urgent: true},
	{key: "o", summary: "recording on or off", do: simply((*Model).toggleRecording), toggle: true},
	{key: "d", summary: "choose sound devices", do: (*Model).openPicker},
	{key: "tab", summary: "inspector", do: flipTo(inspectorPage), urgent: true},
	{key: ":", summary: "type a command", do: ask(""), urgent: true},
	{key: "?", summary: "this help", do: flipTo(helpPage), urgent: true},
	{key: "q", summary: "quit", do: (*Model).quit, urgent: true},
}

func bound(key string) (binding, bool) {
	i := slices.IndexFunc(bindings, func(b binding) bool { return b.key == key })
	if i < 0 {
		return binding{}, false
	}
	return bindings[i], true
}

func simply(do func(*Model)) action {
	return func(m *Model) tea.Cmd {
		do(m)
		return nil
	}
}

// send leaves it to the phone to refuse, even for a dimmed button: the view may be out of date.
func send(line string) action { return simply(func(m *Model) { m.execute(line) }) }

// ask opens the prompt. Space is text there, and so could not end a burst.
func ask(start string) action {
	return simply(func(m *Model) {
		m.StopTalking()
		m.toast = toast{}
		m.prompt.start(start)
	})
}

func flipTo(p page) action {
	return simply(func(m *Model) {
		if m.page == p {
			m.page = callsPage
		} else {
			m.page, m.helpOffset = p, 0
		}
	})
}

func (m *Model) quit() tea.Cmd {
	m.StopTalking()
	return tea.Quit
}

func (m *Model) callOrAnswer() {
	if m.selected().Phase == call.Incoming {
		m.execute("accept")
	} else {
		m.execute("call")
	}
}

func (m *Model) alerting() bool {
	return slices.ContainsFunc(m.view.Alerts, func(a call.Alert) bool { return a.Own })
}

func (m *Model) toggleAlert() {
	if m.alerting() {
		m.execute("alert off")
	} else {
		m.execute("alert on")
	}
}

func (m *Model) toggleRecording() {
	if m.view.Recording != "" {
		m.execute("record off")
	} else {
		m.execute("record")
	}
}

func (m *Model) broadcast() {
	if c := m.selected(); c.Kind == call.PrivateCall {
		m.refuse("b", "a broadcast goes to a group: select one first")
	} else {
		m.execute("call broadcast " + groupOf(c))
	}
}

func (m *Model) goToUrgent() tea.Cmd {
	others := m.otherCalls()
	if len(others) == 0 {
		m.refuse("g", "no other call is going on")
		return nil
	}
	return showCall(others[0].Name)(m)
}
