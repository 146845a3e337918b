package screen

import (
	"image"
	"slices"
	"strings"

	"sidetone/call/wire"
	"sidetone/ui/internal/theme"
)

// part is a piece of the drawing, with the places in it that can be clicked.
type part struct {
	lines []string
	zones []zone
}

type zone struct {
	area image.Rectangle
	do   action
}

func lines(text ...string) part { return part{lines: text} }

func (p part) height() int { return len(p.lines) }

func (p part) width() int {
	if len(p.lines) == 0 {
		return 0
	}
	return theme.Width(p.lines[0])
}

// clickable makes the whole part do something.
func (p part) clickable(do action) part {
	p.zones = append(p.zones, zone{image.Rect(0, 0, p.width(), p.height()), do})
	return p
}

// sized cuts or pads the part. What is cut cannot be clicked.
func (p part) sized(width, height int) part {
	sized := part{lines: theme.Block(p.lines, width, height)}
	for _, z := range p.zones {
		sized.zones = append(sized.zones, zone{z.area.Intersect(image.Rectangle{Max: image.Pt(width, height)}), z.do})
	}
	return sized
}

func (p *part) takeZones(other part, offset image.Point) {
	for _, z := range other.zones {
		p.zones = append(p.zones, zone{z.area.Add(offset), z.do})
	}
}

// stack puts parts under each other.
func stack(parts ...part) part {
	var all part
	for _, p := range parts {
		all.takeZones(p, image.Pt(0, all.height()))
		all.lines = append(all.lines, p.lines...)
	}
	return all
}

// beside joins parts that are rectangles of one height.
func beside(gap string, first part, others ...part) part {
	all := stack(first)
	for _, p := range others {
		all.takeZones(p, image.Pt(all.width()+theme.Width(gap), 0))
		all.lines = theme.Beside(gap, all.lines, p.lines)
	}
	return all
}

// indented moves a part one cell to the right.
func (p part) indented() part { return beside(" ", lines(make([]string, p.height())...), p) }

// ranked is text that can be left out for want of room; the last of the lowest rank goes first.
type ranked struct {
	text string
	rank int
}

// keep drops items until the rest fit, and returns their text in the first order.
func keep(items []ranked, fits func([]string) bool) []string {
	for items = slices.Clone(items); ; {
		texts := make([]string, len(items))
		for i, item := range items {
			texts[i] = item.text
		}
		if len(items) <= 1 || fits(texts) {
			return texts
		}
		least := 0
		for i, item := range items {
			if item.rank <= items[least].rank {
				least = i
			}
		}
		items = slices.Delete(items, least, least+1)
	}
}

// longestText bounds the work that one field from the air can cause.
const longestText = 400

// inert is the way onto the screen for all text that is not the program's own.
func inert(text string) string { return wire.Printable(text[:min(len(text), longestText)]) }

// inertName is inert text that leaves room for the rest of a sentence.
func inertName(name string) string { return theme.Cut(inert(name), 32) }

func inertNames(names []string) string {
	return inert(strings.Join(names[:min(len(names), 20)], ", "))
}

// phrase joins the pieces that are not empty.
func phrase(separator string, pieces ...string) string {
	return strings.Join(slices.DeleteFunc(pieces, func(s string) bool { return s == "" }), separator)
}

// prefixed is text with words before it, or nothing if there is no text.
func prefixed(words, text string) string {
	if text == "" {
		return ""
	}
	return words + text
}

// clamp keeps an index in a list of the given length, or makes it 0.
func clamp(index, length int) int { return max(min(index, length-1), 0) }

// flow sets parts of one line side by side, in as many rows as the width needs.
func flow(parts []part, gap string, width int) []part {
	var rows []part
	for _, p := range parts {
		if last := len(rows) - 1; last >= 0 && rows[last].width()+len(gap)+p.width() <= width {
			rows[last] = beside(gap, rows[last], p)
		} else {
			rows = append(rows, p)
		}
	}
	return rows
}
