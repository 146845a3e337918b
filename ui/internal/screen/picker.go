package screen

import (
	tea "charm.land/bubbletea/v2"

	"sidetone/media/audio"
	"sidetone/ui/internal/theme"
)

// deviceList is the answer of Options.Devices.
type deviceList struct {
	devices []audio.Device
	err     error
}

// choice is a device as a microphone or as a loudspeaker.
type choice struct {
	output bool
	name   string
}

// picker is the page on which the sound devices are switched.
type picker struct {
	// choices has the microphones first. It is empty until the devices have been listed.
	choices []choice
	cursor  int
	err     error
}

func (m *Model) openPicker() tea.Cmd {
	list := m.options.Devices
	if list == nil {
		m.refuse("d", "this phone has no sound devices to choose from")
		return nil
	}
	m.page, m.picker = devicesPage, picker{}
	return func() tea.Msg {
		devices, err := list()
		return deviceList{devices, err}
	}
}

func (p *picker) fill(list deviceList) {
	*p = picker{err: list.err}
	for _, output := range []bool{false, true} {
		for _, d := range list.devices {
			if output && d.Output || !output && d.Input {
				p.choices = append(p.choices, choice{output, d.Name})
			}
		}
		p.choices = append(p.choices, choice{output, audio.None})
	}
}

func (p *picker) move(rows int) { p.cursor = clamp(p.cursor+rows, len(p.choices)) }

func (m *Model) pickDevice(index int) {
	if index >= len(m.picker.choices) {
		return
	}
	m.picker.cursor = index
	if c := m.picker.choices[index]; c.output {
		m.execute("audio out " + c.name)
	} else {
		m.execute("audio in " + c.name)
	}
}

func (m *Model) devices(width, height int) part {
	p := &m.picker
	if len(p.choices) == 0 {
		return lines("Looking for sound devices…")
	}
	var rows []part
	problem := m.view.Audio.Problem
	if p.err != nil {
		problem = p.err.Error()
	}
	if problem != "" {
		for _, line := range theme.Wrap(inert(problem), width) {
			rows = append(rows, lines(m.theme.Ink(theme.Caution).Render(line)))
		}
	}
	cursorRow := 0
	for i, c := range p.choices {
		heading, current := "MICROPHONE", m.view.Audio.Input
		if c.output {
			heading, current = "LOUDSPEAKER", m.view.Audio.Output
		}
		if i == 0 || c.output != p.choices[i-1].output {
			rows = append(rows, lines(m.theme.Rule(heading+": "+inert(current), width)))
		}
		line := theme.Fit("  "+inert(c.name), width)
		if i == p.cursor {
			line, cursorRow = m.theme.Selected.Render(theme.Spread("▸ "+inert(c.name), "enter chooses ", width)), len(rows)
		}
		rows = append(rows, lines(line).clickable(simply(func(m *Model) { m.pickDevice(i) })))
	}
	return stack(rows[max(cursorRow-height+1, 0):]...)
}
