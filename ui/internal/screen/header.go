package screen

import (
	"strings"

	"sidetone/media/audio"
	"sidetone/ui/internal/theme"
)

const meterWidth = 6

// header says who we are, on which link, and what the sound devices do.
func (m *Model) header(width int) part {
	t, sound := m.theme, m.view.Audio
	meter := func(name string, level float64) string { return t.Muted.Render(name+" ") + t.Meter(level, meterWidth) }
	// The gap takes what room is left.
	const gap = ""
	items := []ranked{
		{t.Ink(theme.Accent).Bold(true).Render("sidetone"), spacing},
		{t.Strong.Render(inertName(m.view.User)), vital + 1},
		{m.link(), vital},
		{gap, vital + 1},
		{meter("mic", sound.InputLevel), needed},
		{meter("spk", sound.OutputLevel), useful},
		{t.Muted.Render(inert(m.view.Codec)), detail},
	}
	join := func(texts []string) string { return " " + strings.Join(texts, "  ") + " " }
	kept := keep(items, func(texts []string) bool { return theme.Width(join(texts))-2 <= width })
	var left, right []string
	for i, text := range kept {
		if text == gap {
			left, right = kept[:i], kept[i+1:]
		}
	}
	return lines(theme.Spread(" "+strings.Join(left, "  "), strings.Join(right, "  ")+" ", width))
}

func (m *Model) link() string {
	link, address := m.view.Link, ""
	switch {
	case link.IPv4.IsValid():
		address = link.IPv4.String()
	case link.IPv6.IsValid():
		address = link.IPv6.String()
	}
	state := m.theme.Ink(theme.Good).Render("up")
	if !link.Up {
		state = m.theme.Ink(theme.Danger).Bold(true).Render("DOWN")
	}
	return phrase(" ", inertName(link.Interface), address, state)
}

// conditions are what lasts and must be known, the worst first, set into the rule under the header.
func (m *Model) conditions(width int) part {
	t, v := m.theme, &m.view
	var items []part
	add := func(present bool, text string) {
		if present {
			items = append(items, lines(theme.Cut(text, width-2)))
		}
	}
	add(!v.Link.Up, t.Badge(theme.Danger, phrase(": ", "LINK DOWN, waiting", inert(v.Link.Problem))))
	add(len(v.Faults) > 0, t.Badge(theme.Caution, "FAULTS ON: "+inert(strings.Join(v.Faults, ", "))))
	add(v.Recording != "", t.Ink(theme.Danger).Bold(true).Render("● REC"))
	add(v.Strict, t.Ink(theme.Caution).Bold(true).Render("STRICT"))
	add(v.Link.Loopback, t.Muted.Render("loopback: nothing leaves this laptop"))
	if sound := m.soundCondition(); sound != "" {
		items = append(items, lines(sound).clickable((*Model).openPicker))
	}
	add(v.PriorityMap == "none", t.Ink(theme.Caution).Render("PPPP is not marked on packets"))
	for _, warning := range v.Link.Warnings {
		add(true, t.Ink(theme.Caution).Render(inert(warning)))
	}

	const mostRows = 3
	rows := flow(items, "  ", width-2)
	if len(rows) == 0 {
		return lines(t.Rule("", width-2)).indented()
	}
	rows = rows[:min(len(rows), mostRows)]
	last := &rows[len(rows)-1]
	*last = beside(" ", *last, lines(t.Rule("", width-3-last.width())))
	return stack(rows...).indented()
}

// soundCondition names what is missing; the picker has the reason.
func (m *Model) soundCondition() string {
	a := m.view.Audio
	var failed, chosen string
	switch deaf, mute := a.Input == audio.None, a.Output == audio.None; {
	case deaf && mute:
		failed, chosen = "no sound card", "sound off"
	case deaf:
		failed, chosen = "no microphone", "microphone off"
	case mute:
		failed, chosen = "no loudspeaker", "loudspeaker off"
	default:
		failed = "sound fault"
	}
	switch {
	case a.Problem != "":
		return m.theme.Badge(theme.Caution, failed)
	case chosen != "":
		return m.theme.Ink(theme.Caution).Render(chosen)
	}
	return ""
}
