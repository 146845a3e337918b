package screen

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"sidetone/call"
	"sidetone/call/trace"
	"sidetone/ui/internal/theme"
)

// The ranks of the panel's lines.
const (
	spacing = iota
	detail
	useful
	needed
	vital
)

// panel shows the selected call.
func (m *Model) panel(width, height int) part {
	c, ok := m.view.Call(m.view.Selected)
	if !ok {
		return lines(m.theme.Muted.Render("No call is selected.")).sized(width, height)
	}
	banner := m.banner(c, width, height)
	var rows []ranked
	add := func(rank int, texts ...string) {
		for _, text := range texts {
			if text != "" {
				rows = append(rows, ranked{text, rank})
			}
		}
	}
	wrapped := func(text string) []string { return theme.Wrap(text, width) }

	if urgent(c) {
		add(vital, m.lapse(c, width))
	} else if live(c) {
		add(useful, prefixed("started by ", m.who(c.Originator)))
	}
	if c.Phase == call.Active {
		add(spacing, " ")
		add(vital, m.floor(c, width))
		add(needed, m.queue(c))
	} else {
		add(vital, wrapped(m.progress(c))...)
	}
	if !live(c) && c.Outcome != "" {
		add(needed, wrapped("last call: "+inert(c.Outcome))...)
	}
	alert, alerting := m.alertOf(c)
	if alerting {
		add(needed, m.theme.Ink(theme.Danger).Bold(true).Render(phrase(" · ", "ALERT on "+inertName(alert.Group), inert(alert.Organization))))
	}
	// A line of its own, since wrapping could part a coordinate from its sign.
	add(needed, prefixed("at ", inert(cmp.Or(alert.Location, c.Contact.Location))))
	add(spacing, " ")
	add(useful, m.states(c, width)...)
	add(needed, m.protection(c))
	add(detail, prefixed("joined: ", inertNames(c.Accepted)))
	add(useful, wrapped(m.contact(c))...)

	kept := keep(rows, func(texts []string) bool { return banner.height()+len(texts) <= height })
	return stack(banner, lines(kept...)).sized(width, height)
}

// banner is the call's state, to be read at arm's length.
func (m *Model) banner(c call.Status, width, height int) part {
	word, tone := Headline(m.view.PTT, c)
	fill := m.theme.Fill(tone)
	banner := lines(theme.Solid(fill, caption(c, width)))

	const roomForBig = 9
	letters := bigLetters(word, width-2)
	if letters == nil || height < roomForBig {
		return stack(banner, lines(theme.Solid(fill, theme.Centre(word, width))))
	}
	for _, line := range letters {
		banner.lines = append(banner.lines, theme.Solid(fill, theme.Centre(line, width)))
	}
	return stack(banner, lines(m.theme.Hem(tone, width)))
}

func caption(c call.Status, width int) string {
	name, priorities := " "+inertName(c.Name)+" · ", ""
	if p := c.Priorities; p.Signalling != 0 {
		priorities = fmt.Sprintf("PPPP %d/%d ", p.Signalling, p.Media)
	}
	kind := kindOf(c)
	if urgent(c) && theme.Width(name+kind+priorities) >= width {
		kind = theme.TypeName(c.Type)
	}
	return theme.Spread(name+kind, priorities, width)
}

// lapse says who raised the emergency, and how long it has to run.
func (m *Model) lapse(c call.Status, width int) string {
	tone, ends := theme.ToneOf(c.Type), ""
	if c.Lapse.Name != "" {
		ends = "ends in " + theme.Remaining(c.Lapse.Left)
	}
	text := m.theme.Ink(tone).Bold(true).Render(phrase(", ", prefixed("raised by ", m.who(c.RaisedBy)), ends))
	timer := " " + m.theme.Muted.Render(inert(c.Lapse.Name))
	if room := width - theme.Width(text+timer) - 1; ends != "" && room >= 4 {
		text += " " + m.theme.Bar(tone, shareLeft(c.Lapse), room) + timer
	}
	return text
}

// floor says who talks.
func (m *Model) floor(c call.Status, width int) string {
	f := c.Floor
	strip := func(tone theme.Tone, left, right string) string {
		if theme.Width(left+right)+3 > width {
			right = ""
		}
		return m.bar(tone, left, right, width).lines[0]
	}
	switch {
	case onAir(m.view.PTT, c):
		tone, left := theme.Good, ""
		if f.TalkLeft > 0 {
			left = theme.Remaining(f.TalkLeft) + " left"
		}
		if 0 < f.TalkLeft && f.TalkLeft <= 5*time.Second {
			tone = theme.Caution
		}
		return strip(tone, "● YOU ARE TALKING  "+theme.Elapsed(f.For), left)
	case f.YourTurn:
		return strip(theme.Good, "YOUR TURN: press TALK now", "")
	case f.State == trace.HasPermission:
		return strip(theme.Neutral, "the floor is yours: press TALK", "")
	case f.Talker != "" && f.Talker != m.view.User:
		talking := "▶ " + inertName(f.Talker) + " is talking  " + theme.Elapsed(f.For)
		return strip(theme.Accent, talking, quality(f.Burst, width-theme.Width(talking)-3))
	case f.State == trace.PendingRequest:
		return strip(theme.Neutral, "asking for the floor…", "")
	case f.State == trace.PendingGranted:
		return strip(theme.Neutral, "handing the floor over…", "")
	}
	return strip(theme.Neutral, "nobody is talking", "")
}

func quality(b *trace.Burst, width int) string {
	if b == nil {
		return ""
	}
	figures := []ranked{{lossOf(*b), needed}, {fmt.Sprintf("jitter %d ms", time.Duration(b.Jitter).Milliseconds()), useful}}
	join := func(texts []string) string { return strings.Join(texts, "  ") }
	return join(keep(figures, func(texts []string) bool { return theme.Width(join(texts)) <= width }))
}

func (m *Model) queue(c call.Status) string {
	f := c.Floor
	switch {
	case f.YourTurn:
		return ""
	case f.State == trace.InQueue:
		place := "you are in the queue"
		if f.Position > 0 {
			place = "you are " + ordinal(f.Position) + " in the queue"
		}
		return m.theme.Ink(theme.Caution).Bold(true).Render(place) + "  " + m.theme.Hints("w", "withdraws")
	}
	return prefixed("waiting to talk: ", inertNames(f.Queue))
}

// progress says what a call that is not active waits for.
func (m *Model) progress(c call.Status) string {
	name := inertName(c.Name)
	switch c.Phase {
	case call.Connecting:
		return "connecting to " + name + "…"
	case call.Ringing:
		return "ringing at " + name + "…"
	case call.Incoming:
		return "waiting for your answer"
	case call.Releasing:
		return "hanging up…"
	case call.Ignoring:
		if c.Kind == call.GroupCall {
			return "the call may go on without you: CALL joins again"
		}
		return "you are out of this call"
	}
	if c.Kind == call.GroupCall {
		return "no call: TALK or CALL starts one"
	}
	return "no call: CALL starts one"
}

// states gives the states by the specification's names, on one line if they fit.
func (m *Model) states(c call.Status, width int) []string {
	var states []string
	for _, state := range []trace.StateName{c.State, c.TypeState} {
		if state != "" && (state == c.State || c.Phase != call.Idle) {
			states = append(states, m.theme.Strong.Render(inert(string(state)))+" "+m.theme.Muted.Render(inert(state.Title())))
		}
	}
	if line := strings.Join(states, "  "); theme.Width(line) <= width {
		return []string{line}
	}
	return states
}

func (m *Model) protection(c call.Status) string {
	text := m.theme.Muted.Render("clear, not encrypted")
	if c.Protected {
		text = m.theme.Ink(theme.Good).Render(phrase(", ", "◆ protected", prefixed("verified ", inert(c.Verified))))
	}
	if c.Codec != "" && c.Codec != m.view.Codec {
		text += m.theme.Muted.Render(" · " + inert(c.Codec))
	}
	return text
}

// alertOf returns a contact's alert. The bars at the top have room for only a few.
func (m *Model) alertOf(c call.Status) (call.Alert, bool) {
	for _, a := range m.view.Alerts {
		if c.Kind == call.PrivateCall && a.User == c.Name {
			return a, true
		}
	}
	return call.Alert{}, false
}

func (m *Model) contact(c call.Status) string {
	if c.Kind != call.PrivateCall {
		return ""
	}
	peer := c.Contact
	heard, address, marking, clock := "not heard yet", "address unknown", "", ""
	if peer.Heard {
		heard = "heard " + theme.Age(peer.Ago) + " ago"
	}
	if peer.Address.IsValid() {
		address = peer.Address.String()
	}
	if peer.PPPP != 0 {
		marking = fmt.Sprint("sends PPPP ", peer.PPPP)
	}
	if peer.ClockKnown && peer.ClockAhead.Abs() > time.Second {
		clock = fmt.Sprintf("clock %+d s", peer.ClockAhead/time.Second)
	}
	return phrase(" · ", heard, address, marking, clock)
}
