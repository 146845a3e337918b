package screen

import (
	"sidetone/call"
	"sidetone/call/trace"
	"sidetone/ui/internal/theme"
)

type button struct {
	label, key string
	tone       theme.Tone
	// verb is looked up in the view's refusals, to dim the button.
	verb call.Verb
	// lit shows that what the button starts is going on.
	lit bool
	do  action
}

// buttons is the row under the call. They share the width, to be easy to touch.
func (m *Model) buttons(width int, tall bool) part {
	c := m.selected()
	keyed := func(b button) button {
		binding, _ := bound(b.key)
		b.do = binding.do
		return b
	}
	peril, callVerb, alertVerb := "IMMINENT PERIL", call.CallSelected, call.AlertOn
	if width < fullWidth-8 {
		peril = "PERIL"
	}
	if c.Phase == call.Incoming {
		callVerb = call.Accept
	}
	if m.alerting() {
		alertVerb = call.AlertOff
	}
	row := []button{
		{label: "TALK", key: "space", tone: theme.Good, verb: call.PTTDown, lit: m.talk.on, do: simply(func(m *Model) { m.hold(byPointer) })},
		keyed(button{label: "CALL", key: "enter", tone: theme.Accent, verb: callVerb}),
		keyed(button{label: "EMERGENCY", key: "e", tone: theme.ToneOf(trace.Emergency), verb: call.Emergency}),
		keyed(button{label: peril, key: "i", tone: theme.ToneOf(trace.Peril), verb: call.Peril}),
		keyed(button{label: "CANCEL", key: "c", verb: call.Cancel}),
		keyed(button{label: "RELEASE", key: "r", verb: call.Release}),
		keyed(button{label: "ALERT", key: "!", tone: theme.Danger, verb: alertVerb, lit: m.alerting()}),
	}

	least := func(b button) int { return max(len(b.label), len(b.key)) + 2 }
	spare := width
	for _, b := range row {
		spare -= least(b)
	}
	if spare < 0 {
		return m.flatButtons(row, width)
	}
	drawn := make([]part, len(row))
	for i, b := range row {
		extra := spare / len(row) &^ 1
		if i == 0 {
			extra = spare - extra*(len(row)-1)
		}
		drawn[i] = m.button(b, least(b)+extra, tall)
	}
	return beside("", drawn[0], drawn[1:]...)
}

func (m *Model) dimmed(b button) bool {
	_, refused := m.view.Refusals[b.verb]
	return refused && !b.lit
}

// button draws a key cap. A dimmed one has a broken outline, which shows without colour too.
func (m *Model) button(b button, width int, tall bool) part {
	inside := width - 2
	edge, face, key := m.theme.Ink(b.tone), m.theme.Ink(b.tone).Bold(true), m.theme.Muted
	across, down := "─", "│"
	switch {
	case b.lit:
		face = m.theme.Fill(b.tone)
	case m.dimmed(b):
		edge, face, key = m.theme.Line, m.theme.Line, m.theme.Line
		across, down = "╌", "╎"
	}
	wall := edge.Render(down)
	drawn := []string{
		edge.Render("╭" + theme.Repeat(across, inside) + "╮"),
		wall + face.Render(theme.Centre(b.label, inside)) + wall,
	}
	legend := b.key
	if tall {
		if b.lit {
			key = face
		}
		drawn, legend = append(drawn, wall+key.Render(theme.Centre(b.key, inside))+wall), ""
	} else if len(legend)+2 <= inside {
		legend = " " + legend + " "
	}
	before := (inside - len(legend)) / 2
	bottom := edge.Render("╰"+theme.Repeat(across, before)) + key.Render(legend) +
		edge.Render(theme.Repeat(across, inside-before-len(legend))+"╯")
	return lines(append(drawn, bottom)...).clickable(b.do)
}

// flatButton is a button of one line, for a small terminal.
func (m *Model) flatButton(b button) part {
	style, text := m.theme.Ink(b.tone).Bold(true), "["+b.label+" "+b.key+"]"
	switch {
	case b.lit:
		style = m.theme.Fill(b.tone)
	case m.dimmed(b):
		style, text = m.theme.Line, "("+b.label+" "+b.key+")"
	}
	return lines(style.Render(text)).clickable(b.do)
}

func (m *Model) flatButtons(row []button, width int) part {
	drawn := make([]part, len(row))
	for i, b := range row {
		drawn[i] = m.flatButton(b)
	}
	return stack(flow(drawn, " ", width)...)
}
