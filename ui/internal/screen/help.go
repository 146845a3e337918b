package screen

import (
	"fmt"

	"sidetone/ui/internal/inspector"
	"sidetone/ui/internal/script"
	"sidetone/ui/internal/theme"
)

// help lists the keys and the commands, from the tables that define them.
func (m *Model) help(width, height int) part {
	const keyColumn, keyWidth, usageWidth = 37, 7, 36
	keys := []binding{{key: "space", summary: "talk"}, {key: "↑ ↓", summary: "select a group or contact"}}
	var entries []part
	for _, b := range append(keys, bindings...) {
		entries = append(entries, lines(theme.Fit(m.theme.Strong.Render(theme.Fit(b.key, keyWidth))+b.summary, keyColumn)))
	}
	text := append([]string{m.theme.Rule("KEYS", width)}, stack(flow(entries, "  ", width)...).lines...)

	mode := "This terminal does not report a key's release, so one press of space starts talk and the next stops it. " +
		"kitty, foot, Alacritty, Ghostty and WezTerm allow hold to talk."
	if m.talk.keyReleases {
		mode = "Hold space to talk."
	}
	text = append(text, "")
	text = append(text, theme.Wrap(mode+" Buttons, calls and bars can be clicked; hold TALK to talk.", width)...)

	text = append(text, "", m.theme.Rule("INSPECTOR", width))
	for _, key := range inspector.Keys() {
		text = append(text, m.theme.Strong.Render(theme.Fit(key[0], 2*keyWidth+1))+key[1])
	}

	text = append(text, "", m.theme.Rule("COMMANDS", width))
	for _, form := range script.Forms {
		usage := m.theme.Strong.Render(form.Words) + " " + m.theme.Muted.Render(form.Arguments)
		if form.Words == "wait" {
			continue
		}
		indent := min(usageWidth, max(width-keyColumn, 2))
		summary := theme.Wrap(form.Summary, width-indent)
		if theme.Width(usage) >= indent {
			text, usage = append(text, usage), ""
		}
		for _, line := range summary {
			text, usage = append(text, theme.Fit(usage, indent)+line), ""
		}
	}

	m.helpOffset = clamp(m.helpOffset, len(text)-height+1)
	text = text[m.helpOffset:]
	if len(text) > height {
		text[height-1] = m.theme.Muted.Render(fmt.Sprintf("▼ %d more lines", len(text)-height+1))
	}
	return lines(text...).sized(width, height)
}
