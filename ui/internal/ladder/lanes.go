package ladder

import (
	"slices"
	"strings"

	"github.com/charmbracelet/x/ansi"

	"sidetone/call/trace"
)

// Lanes draws rows across lifelines. Each kind of row has its own shape, so it reads without colour.
type Lanes struct {
	ladder  *Ladder
	columns []Column
	pitch   int
}

// The cells from one lifeline to the next.
const (
	MinPitch = 3
	MaxPitch = 12
)

// Lanes lays the columns out pitch cells apart.
func (l *Ladder) Lanes(columns Columns, pitch int) Lanes {
	return Lanes{l, slices.Collect(columns.All()), min(max(pitch, MinPitch), MaxPitch)}
}

// Pitch returns the least pitch that shows the columns' names whole.
func (l *Ladder) Pitch(columns Columns) int {
	pitch := 6
	for c := range columns.All() {
		pitch = max(pitch, ansi.StringWidth(l.Name(c))+1)
	}
	return min(pitch, MaxPitch)
}

func (n Lanes) Width() int { return len(n.columns) * n.pitch }

// Header returns the names, each over its lifeline.
func (n Lanes) Header() string {
	var b strings.Builder
	for _, c := range n.columns {
		name := n.ladder.Name(c)
		if excess := ansi.StringWidth(name) - (n.pitch - 1); excess > 0 && name[0] <= '9' {
			// Addresses differ at the end.
			name = ansi.TruncateLeft(name, excess, "")
		}
		name = ansi.Truncate(name, n.pitch-1, "")
		width := ansi.StringWidth(name)
		left := n.centre() - (width-1)/2
		b.WriteString(strings.Repeat(" ", left) + name + strings.Repeat(" ", max(n.pitch-left-width, 0)))
	}
	return b.String()
}

func (n Lanes) centre() int { return (n.pitch - 2) / 2 }

func (n Lanes) x(c Column) (int, bool) {
	i := slices.Index(n.columns, c)
	return i*n.pitch + n.centre(), i >= 0
}

// Draw returns the row's own figure between the bare lifelines on either side. A nil row has only lifelines.
func (n Lanes) Draw(row *Row) (before, figure, after string) {
	cells := slices.Repeat([]rune{' '}, n.Width())
	for i := range n.columns {
		cells[i*n.pitch+n.centre()] = '│'
	}
	if row == nil {
		return string(cells), "", ""
	}
	var start, end int
	switch from, placed := n.x(row.From); {
	case row.Kind == Marker:
		end = copy(cells, slices.Repeat([]rune{'┄'}, max(len(cells)-1, 0)))
	case placed && row.Arrow():
		start, end = n.drawArrow(cells, row, from)
	case placed:
		badge := []rune(badge(row))
		start, end = from, from+copy(cells[from:], badge)
	}
	return string(cells[:start]), string(cells[start:end]), string(cells[end:])
}

func (n Lanes) drawArrow(cells []rune, row *Row, from int) (start, end int) {
	shaft := '─'
	if row.Kind == Speech {
		shaft = '═'
	}
	heads := map[int]rune{}
	for c := range row.To.All() {
		if x, ok := n.x(c); ok && x > from {
			heads[x] = '▶'
		} else if ok {
			heads[x] = '◀'
		}
	}
	if row.Lost() || row.inFlight() {
		// It stops short of the next lifeline.
		reach := n.pitch / 2
		if to, ok := n.x(row.addressee); ok && to < from || from > n.pitch && from+n.pitch >= len(cells) {
			reach = -reach
		}
		if heads[from+reach] = '×'; row.inFlight() {
			heads[from+reach] = '…'
		}
	}
	start, end = from, from
	for x := range heads {
		start, end = min(start, x), max(end, x)
	}
	for x := start; x <= end; x++ {
		if cells[x] = shaft; heads[x] != 0 {
			cells[x] = heads[x]
		}
	}
	cells[from] = '●'
	return start, end + 1
}

// badge is what stands on a lifeline for a row that is no arrow: at most two cells.
func badge(row *Row) string {
	if state, ok := row.Event.Detail.(trace.State); ok && len(state.To) == 2 && state.To.Machine() != "" {
		return string(state.To)
	}
	switch row.Kind {
	case State:
		return "◇"
	case Type, Alert:
		return "◆"
	case Repair:
		return "+"
	case Finding:
		return "!"
	case Timer:
		return "○"
	}
	return "├"
}

// Remark returns a row's detail, with what the arrow cannot tell.
func (l *Ladder) Remark(row *Row) string {
	return list(when(row.Lost(), "not received"), when(row.inFlight(), "on its way"), row.Detail, when(row.From == OthersColumn, "from "+row.Who))
}

// Route says in words where a row happened or went.
func (l *Ladder) Route(row *Row) string {
	var names []string
	for c := range row.To.All() {
		if c == GroupColumn && row.Call != "" {
			names = append(names, row.Call)
		} else {
			names = append(names, l.Name(c))
		}
	}
	switch {
	case row.Lost(), row.inFlight():
		return row.Who + " → nobody"
	case row.Arrow():
		return row.Who + " → " + list(names...)
	}
	return row.Who
}
