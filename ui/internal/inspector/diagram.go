package inspector

import (
	"image"
	"slices"
	"strings"

	"charm.land/lipgloss/v2"

	"sidetone/call/trace"
	"sidetone/call/wire"
	"sidetone/ui/internal/theme"
)

// tileWidth holds the widest picture.
const tileWidth = 60

// diagramView shows the chosen machine, and beside and below it as many of the call's others as fit.
func (m *Model) diagramView(width, height int) []string {
	if m.shown.stateless() {
		return m.empty(width, noStates)
	}
	s := m.standing()
	m.machine = min(m.machine, len(s.machines)-1)
	chooser := " "
	for i, machine := range s.machines {
		if i == m.machine {
			chooser += m.theme.Strong.Render("▸"+string(machine)) + " "
		} else {
			chooser += m.theme.Muted.Render(" "+string(machine)) + " "
		}
	}
	columns := make([][]string, min(max(width/tileWidth, 1), len(s.machines)))
	columnWidth := width / len(columns)
	for i := range s.machines {
		tile := m.tile(s, s.machines[(m.machine+i)%len(s.machines)], columnWidth-min(len(columns)-1, 1))
		shortest := &columns[0]
		for c := range columns {
			if len(columns[c]) < len(*shortest) {
				shortest = &columns[c]
			}
		}
		if len(*shortest) == 0 || len(*shortest)+len(tile) < height {
			*shortest = append(append(*shortest, tile...), "")
		}
	}
	for c := range columns {
		columns[c] = theme.Block(columns[c], columnWidth, height-1)
	}
	title := m.theme.Muted.Render(theme.Cut(s.title(), width-theme.Width(chooser)-1))
	return append([]string{theme.Spread(chooser, title, width)}, theme.Beside("", columns[0], columns[1:]...)...)
}

// tile is one machine: its picture, how it came to its state, and the ways out.
func (m *Model) tile(s *moment, machine trace.Machine, width int) []string {
	f, state := figures[machine], s.states[machine]
	lines := []string{m.rule(f.title, "", width)}
	for _, line := range m.picture(f, state) {
		lines = append(lines, theme.Repeat(" ", max((width-tileWidth)/2, 0)+1)+line)
	}
	lines = append(lines, " "+m.stateName(state))
	nameWidth := 0
	for _, e := range f.exits[state] {
		nameWidth = max(nameWidth, len(e.to))
	}
	if last := s.last[machine]; last.To == state && state != "" {
		lines = append(lines, m.theme.Muted.Render(wire.Printable(" ← "+string(last.From)+"  "+last.Cause+", "+string(last.Clause))))
	}
	for _, e := range f.exits[state] {
		lines = append(lines, " → "+m.theme.Strong.Render(theme.Fit(string(e.to), nameWidth))+"  "+m.theme.Muted.Render(e.cause))
	}
	return lines
}

// doubled turns a box's outline into the one that marks the present state without colour.
var doubled = map[rune]rune{'┌': '╔', '┐': '╗', '└': '╚', '┘': '╝', '─': '═', '│': '║', '┬': '╤', '┴': '╧', '├': '╟', '┤': '╢'}

func (m *Model) picture(f figure, present trace.StateName) []string {
	var grid [][]rune
	for line := range strings.Lines(f.picture[1:]) {
		grid = append(grid, []rune(strings.TrimSuffix(line, "\n")))
	}
	const rail, words, outline, inside = 0, 1, 2, 3
	tone := stateTone(present)
	styles := [...]lipgloss.Style{rail: m.theme.Line, words: m.theme.Muted, outline: m.theme.Ink(tone), inside: m.theme.Fill(tone)}
	var lit image.Rectangle
	if i := slices.Index(f.boxes, present); i >= 0 {
		lit = findBoxes(grid)[i]
	}
	lines := make([]string, len(grid))
	for y, cells := range grid {
		parts := make([]int, len(cells))
		for x, r := range cells {
			switch at := image.Pt(x, y); {
			case at.In(lit.Inset(1)):
				parts[x] = inside
			case at.In(lit):
				if parts[x] = outline; doubled[r] != 0 {
					cells[x] = doubled[r]
				}
			case r < '─' || r > '╿':
				parts[x] = words
			}
		}
		start := 0
		for x := range cells {
			if x+1 == len(cells) || parts[x+1] != parts[x] {
				lines[y] += styles[parts[x]].Render(string(cells[start : x+1]))
				start = x + 1
			}
		}
	}
	return lines
}

// findBoxes returns a picture's boxes. Only they have square corners.
func findBoxes(grid [][]rune) []image.Rectangle {
	var boxes []image.Rectangle
	for y, cells := range grid {
		for x, r := range cells {
			if r == '┌' {
				height := slices.IndexFunc(grid[y:], func(below []rune) bool { return below[x] == '└' }) + 1
				boxes = append(boxes, image.Rect(x, y, x+slices.Index(cells[x:], '┐')+1, y+height))
			}
		}
	}
	return boxes
}
