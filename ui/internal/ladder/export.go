package ladder

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/charmbracelet/x/ansi"
)

func columnsOf(rows []*Row) Columns {
	var used Columns
	for _, row := range rows {
		used |= row.Columns()
	}
	return used
}

// Text draws some of the ladder's rows as plain text, such as l.Text(l.Rows(Filter{})).
func (l *Ladder) Text(rows []*Row) string {
	if len(rows) == 0 {
		return ""
	}
	columns := columnsOf(rows) | l.witnesses
	lanes := l.Lanes(columns, l.Pitch(columns)+1)
	callWidth := len("call")
	for _, row := range rows {
		callWidth = max(callWidth, min(ansi.StringWidth(row.Call), 20))
	}
	var b strings.Builder
	line := func(clock, delta, figure, call, words string) {
		call += strings.Repeat(" ", max(callWidth-ansi.StringWidth(call), 0))
		b.WriteString(strings.TrimRight(fmt.Sprintf("%-14s %7s  %s %s  %s", clock, delta, figure, call, words), " ") + "\n")
	}
	previous := rows[0].Event.Time
	line(previous.Format("2006-01-02 MST"), "delta", lanes.Header(), "call", "")
	for _, row := range rows {
		before, figure, after := lanes.Draw(row)
		line(row.Event.Time.Format(Clock), Delta(row.Event.Time.Sub(previous)), before+figure+after, row.Call, row.Title+"  "+l.Remark(row))
		previous = row.Event.Time
	}
	return b.String()
}

// Mermaid draws some of the ladder's rows as a Mermaid sequence diagram.
func (l *Ladder) Mermaid(rows []*Row) string {
	used := columnsOf(rows) | l.witnesses
	if used == 0 || slices.ContainsFunc(rows, func(row *Row) bool { return row.Arrow() && row.To == 0 && row.addressee == GroupColumn }) {
		used |= GroupColumn.set()
	}
	var b strings.Builder
	b.WriteString("sequenceDiagram\n")
	columns := slices.Collect(used.All())
	for _, c := range columns {
		fmt.Fprintf(&b, "    participant u%d as %s\n", c, mermaidText(cmp.Or(strings.TrimSpace(l.Name(c)), unknownSender)))
	}
	for _, row := range rows {
		words := row.Event.Time.Format(Clock) + " " + mermaidText(list(row.Title, l.Remark(row))+when(row.Call != "", " ("+row.Call+")"))
		shaft := "-" + when(row.Kind == Speech, "-")
		switch {
		case row.From == NoColumn:
			fmt.Fprintf(&b, "    Note over u%d,u%d: %s\n", columns[0], columns[len(columns)-1], words)
		case row.Lost(), row.inFlight():
			fmt.Fprintf(&b, "    u%d%sxu%d: %s\n", row.From, shaft, row.addressee, words)
		case row.Arrow():
			for c := range row.To.All() {
				fmt.Fprintf(&b, "    u%d%s>>u%d: %s\n", row.From, shaft, c, words)
			}
		default:
			fmt.Fprintf(&b, "    Note over u%d: %s\n", row.From, words)
		}
	}
	return b.String()
}

// mermaidText writes as an entity every character that could be syntax, markup or a directive.
func mermaidText(text string) string {
	var b strings.Builder
	for _, r := range text {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune(" .,-/()→…", r) {
			b.WriteRune(r)
		} else {
			fmt.Fprintf(&b, "#%d;", r)
		}
	}
	return b.String()
}
