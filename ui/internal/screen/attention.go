package screen

import (
	"cmp"
	"fmt"
	"slices"

	"sidetone/call"
	"sidetone/ui/internal/theme"
)

// attention is what must not be missed, on any page: an incoming call, an
// emergency on another call, and the users in emergency.
func (m *Model) attention(width, height int) part {
	incoming, ringing := m.incoming()
	var calls, alerts []part
	limit := max(height/8, 1)
	waiting := 0
	for _, c := range m.otherCalls() {
		if ringing && c.Name == incoming.Name || !urgent(c) && c.Phase != call.Incoming {
			continue
		}
		if waiting++; len(calls) < limit {
			calls = append(calls, m.callBar(c, width))
		}
	}
	for _, a := range m.view.Alerts[:min(len(m.view.Alerts), limit)] {
		alerts = append(alerts, m.alertBar(a, width))
	}
	// Neither kind may crowd out the other.
	for len(calls)+len(alerts) > max(limit, 2) {
		if len(calls) > len(alerts) {
			calls = calls[:len(calls)-1]
		} else {
			alerts = alerts[:len(alerts)-1]
		}
	}
	bars := stack(slices.Concat(calls, alerts)...)
	if hidden := waiting + len(m.view.Alerts) - bars.height(); hidden > 0 {
		bars = stack(bars, m.bar(theme.Danger, fmt.Sprintf("  and %d more: see the list", hidden), "", width))
	}
	if ringing {
		return stack(m.incomingPrompt(incoming, width, height >= fullHeight), bars)
	}
	return bars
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
	return lines(m.theme.Fill(tone).Render(theme.Spread(" "+left, right+" ", width)))
}

func showCall(name string) action {
	return simply(func(m *Model) {
		m.page = callsPage
		m.choose(name)
	})
}

func (m *Model) callBar(c call.Status, width int) part {
	text := "▲ " + kindOf(c) + " " + inertName(c.Name)
	switch {
	case c.Phase == call.Incoming:
		text += ", INCOMING"
	case c.Floor.Talker != "":
		text += ", " + inertName(c.Floor.Talker) + " talking"
	default:
		text += prefixed(", raised by ", m.who(c.RaisedBy))
	}
	return m.bar(theme.ToneOf(c.Type), text, "g go there", width).clickable(showCall(c.Name))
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
	word, tone := m.headline(c)
	badge := m.theme.Badge(tone, inertName(c.Name)+"  "+word)
	if c.Phase != call.Active {
		return lines(badge)
	}
	return lines(badge + m.floor(c, width-theme.Width(badge)))
}
