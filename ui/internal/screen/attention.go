package screen

import (
	"cmp"
	"fmt"
	"slices"

	"sidetone/call"
	"sidetone/ui/internal/theme"
)

// attention is what must not be missed, on any page: an incoming call, the
// calls that go on besides the selected one, and the users in emergency.
func (m *Model) attention(width, height int) part {
	var prompt part
	others := m.otherCalls()
	if c, ringing := m.incoming(); ringing {
		prompt = m.incomingPrompt(c, width, height >= fullHeight)
		others = slices.DeleteFunc(others, func(other call.Status) bool { return other.Name == c.Name })
	}
	basic := slices.IndexFunc(others, func(c call.Status) bool { return !urgent(c) })
	if basic < 0 {
		basic = len(others)
	}
	return stack(prompt, m.alarmBars(others[:basic], width, max(height/8, 2)), m.basicCallsBar(others[basic:], width))
}

// alarmBars gives urgent calls and alerts a bar each, up to a limit. Neither kind crowds out the other.
func (m *Model) alarmBars(calls []call.Status, width, limit int) part {
	alerts := m.view.Alerts
	shownCalls := min(len(calls), limit-min(len(alerts), limit/2))
	shownAlerts := min(len(alerts), limit-shownCalls)
	var bars part
	for _, c := range calls[:shownCalls] {
		bars = stack(bars, m.callBar(c, width))
	}
	for _, a := range alerts[:shownAlerts] {
		bars = stack(bars, m.alertBar(a, width))
	}
	if hidden := len(calls) + len(alerts) - bars.height(); hidden > 0 {
		bars = stack(bars, m.bar(theme.Danger, fmt.Sprintf("  and %d more: see the list", hidden), "", width))
	}
	return bars
}

// basicCallsBar names the other calls in one line, so that no voice comes from nowhere.
func (m *Model) basicCallsBar(calls []call.Status, width int) part {
	if len(calls) == 0 {
		return part{}
	}
	first, more := calls[0], ""
	if len(calls) > 1 {
		more = fmt.Sprintf(", and %d more", len(calls)-1)
	}
	return m.bar(theme.Accent, "▶ also in "+m.brief(first)+more, "", width).clickable(showCall(first.Name))
}

// brief names a call, with the latest news of it.
func (m *Model) brief(c call.Status) string {
	text := kindOf(c) + " " + inertName(c.Name)
	switch {
	case c.Phase != call.Active:
		return text + ", " + phaseWords[c.Phase]
	case c.Floor.Talker != "":
		return text + ", " + m.who(c.Floor.Talker) + " talking"
	case urgent(c):
		return text + prefixed(", raised by ", m.who(c.RaisedBy))
	}
	return text
}

// otherCalls lists the live calls that are not selected, the most urgent first.
func (m *Model) otherCalls() []call.Status {
	var others []call.Status
	for _, c := range m.view.Calls {
		if live(c) && c.Name != m.view.Selected {
			others = append(others, c)
		}
	}
	weight := func(c call.Status) int {
		if c.Phase == call.Incoming || c.Floor.Talker != "" {
			return 1
		}
		return 0
	}
	slices.SortStableFunc(others, func(a, b call.Status) int {
		return cmp.Or(cmp.Compare(b.Type, a.Type), cmp.Compare(weight(b), weight(a)))
	})
	return others
}

// incoming returns the call that accept and reject would answer.
func (m *Model) incoming() (call.Status, bool) {
	if c := m.selected(); c.Phase == call.Incoming {
		return c, true
	}
	for _, c := range m.view.Calls {
		if c.Phase == call.Incoming {
			return c, true
		}
	}
	return call.Status{}, false
}

func (m *Model) bar(tone theme.Tone, left, right string, width int) part {
	return lines(theme.Solid(m.theme.Fill(tone), theme.Spread(" "+left, right+" ", width)))
}

func showCall(name string) action {
	return simply(func(m *Model) {
		m.page = callsPage
		m.choose(name)
	})
}

func (m *Model) callBar(c call.Status, width int) part {
	return m.bar(theme.ToneOf(c.Type), "▲ "+m.brief(c), "g go there", width).clickable(showCall(c.Name))
}

func (m *Model) alertBar(a call.Alert, width int) part {
	group := " on " + inertName(a.Group)
	if a.Own {
		text := phrase(" · ", "▲ YOUR ALERT is on"+prefixed(" for ", inertName(a.Group)),
			cmp.Or(prefixed("heard by ", inertNames(a.Acknowledged)), "no answer yet"))
		return m.bar(theme.Danger, text, theme.Elapsed(a.For), width)
	}
	text := phrase(" · ", "▲ ALERT from "+inertName(a.User)+group, cmp.Or(inert(a.Location), "no location"), inert(a.Organization))
	return m.bar(theme.Danger, text, theme.Elapsed(a.For), width).clickable(showCall(a.User))
}

func (m *Model) incomingPrompt(c call.Status, width int, roomy bool) part {
	tone := theme.ToneOf(c.Type)
	from := " from " + inertName(c.Name)
	if c.Kind != call.PrivateCall {
		from = " on " + inertName(groupOf(c)) + prefixed(" from ", inertName(c.Originator))
	}
	left := ""
	if c.Prompt.Name != "" {
		left = theme.Remaining(c.Prompt.Left)
	}
	title := m.bar(tone, "▶ INCOMING "+kindOf(c)+from, left, width)

	accept := button{label: "ACCEPT", key: "y", tone: theme.Good, lit: true, do: send("accept")}
	reject := button{label: "REJECT", key: "n", tone: theme.Danger, do: send("reject")}
	answers := beside(" ", m.flatButton(accept), m.flatButton(reject))
	if roomy {
		answers = beside(" ", m.button(accept, 14, false), m.button(reject, 14, false))
	}
	room := width - answers.width() - 4
	about := []string{m.protection(c)}
	if roomy {
		about = []string{m.protection(c), prefixed("at ", inert(c.Contact.Location)), ""}
		if c.Prompt.Name != "" {
			about[2] = m.theme.Bar(tone, shareLeft(c.Prompt), room)
		}
	}
	return stack(title, beside("  ", answers, lines(about...).sized(room, answers.height())).indented())
}

// callStrip keeps the selected call in sight on the pages that hide it.
func (m *Model) callStrip(width int) part {
	c := m.selected()
	word, tone := Headline(m.view.PTT, c)
	badge := m.theme.Badge(tone, inertName(c.Name)+"  "+word)
	if c.Phase != call.Active {
		return lines(badge)
	}
	return lines(badge + m.floor(c, width-theme.Width(badge)))
}
