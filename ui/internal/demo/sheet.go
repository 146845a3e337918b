package demo

import (
	"image"

	tea "charm.land/bubbletea/v2"

	"sidetone/ui/internal/theme"
)

// action is what a key or a click does.
type action func(*Model) tea.Cmd

func simply(do func(*Model)) action {
	return func(m *Model) tea.Cmd {
		do(m)
		return nil
	}
}

// sheet is a drawing of a fixed size, with the places in it that can be clicked.
type sheet struct {
	width int
	lines []string
	zones []zone
}

type zone struct {
	area image.Rectangle
	do   action
}

// tile is a rectangle of text that may do something.
type tile struct {
	lines []string
	do    action
}

func (s *sheet) add(lines ...string) {
	for _, line := range lines {
		s.lines = append(s.lines, theme.Fit(line, s.width))
	}
}

// addRow sets tiles of one height side by side, each after a gap.
func (s *sheet) addRow(gap string, tiles ...tile) {
	if len(tiles) == 0 {
		return
	}
	row := make([]string, len(tiles[0].lines))
	for _, t := range tiles {
		left := theme.Width(row[0] + gap)
		row = theme.Beside(gap, row, t.lines)
		if t.do != nil {
			s.zones = append(s.zones, zone{image.Rect(left, len(s.lines), min(theme.Width(row[0]), s.width), len(s.lines)+len(row)), t.do})
		}
	}
	s.add(row...)
}

// flow sets tiles of one line in as many rows as the width needs.
func (s *sheet) flow(gap string, tiles []tile) {
	for len(tiles) > 0 {
		count, used := 0, 0
		for ; count < len(tiles); count++ {
			if used += theme.Width(gap + tiles[count].lines[0]); used > s.width && count > 0 {
				break
			}
		}
		s.addRow(gap, tiles[:count]...)
		tiles = tiles[count:]
	}
}

// attach puts another sheet underneath.
func (s *sheet) attach(other sheet) {
	for _, z := range other.zones {
		s.zones = append(s.zones, zone{z.area.Add(image.Pt(0, len(s.lines))), z.do})
	}
	s.add(other.lines...)
}

// setHeight cuts or pads the sheet. What is cut cannot be clicked.
func (s *sheet) setHeight(height int) {
	s.lines = theme.Block(s.lines, s.width, height)
	for i := range s.zones {
		s.zones[i].area = s.zones[i].area.Intersect(image.Rect(0, 0, s.width, len(s.lines)))
	}
}

func (s *sheet) hit(at image.Point) (action, bool) {
	for _, z := range s.zones {
		if at.In(z.area) {
			return z.do, true
		}
	}
	return nil, false
}
