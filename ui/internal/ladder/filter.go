package ladder

import (
	"fmt"
	"slices"
	"strings"

	"sidetone/call/trace"
)

// Filter chooses rows. Its zero value shows everything but timers.
type Filter struct {
	// A row must match one entry of each list that has any.
	Units, Calls []string
	Kinds        []Kind
	// Words must all be in a row's text, and Without must not. Both are in lower case.
	Words, Without []string
	// Timers shows timers beside the other kinds.
	Timers bool
	// Hide, if set, picks out more rows to leave out.
	Hide func(trace.Event) bool
}

// ParseFilter reads words, -words, unit:NAME, call:NAME and kind:KIND, in any letter case.
func ParseFilter(text string) (Filter, error) {
	var f Filter
	for term := range strings.FieldsSeq(strings.ToLower(text)) {
		key, value, _ := strings.Cut(term, ":")
		switch {
		case key == "unit" && value != "":
			f.Units = append(f.Units, value)
		case key == "call" && value != "":
			f.Calls = append(f.Calls, value)
		case key == "kind" && slices.Contains(kinds, Kind(value)):
			f.Kinds = append(f.Kinds, Kind(value))
		case key == "kind" && value != "":
			return Filter{}, fmt.Errorf("no kind %q: try %s", value, strings.Trim(fmt.Sprint(kinds), "[]"))
		case len(term) > 1 && term[0] == '-':
			f.Without = append(f.Without, term[1:])
		default:
			f.Words = append(f.Words, term)
		}
	}
	return f, nil
}

func (f *Filter) matches(l *Ladder, row *Row) bool {
	involves := func(name string) bool {
		for c := range row.To.All() {
			if strings.EqualFold(name, l.Name(c)) {
				return true
			}
		}
		return strings.EqualFold(name, row.Who)
	}
	switch {
	case len(f.Kinds) == 0 && row.Kind == Timer && !f.Timers,
		f.Hide != nil && f.Hide(row.Event),
		len(f.Kinds) > 0 && !slices.Contains(f.Kinds, row.Kind),
		len(f.Units) > 0 && !slices.ContainsFunc(f.Units, involves),
		len(f.Calls) > 0 && !slices.ContainsFunc(f.Calls, func(name string) bool { return strings.EqualFold(name, row.Call) }):
		return false
	case len(f.Words)+len(f.Without) == 0:
		return true
	}
	text := strings.ToLower(row.Who + " " + row.Call + " " + row.Title + " " + l.Remark(row))
	has := func(word string) bool { return strings.Contains(text, word) }
	return !slices.ContainsFunc(f.Without, has) && !slices.ContainsFunc(f.Words, func(word string) bool { return !has(word) })
}

// Rows returns the rows that a filter shows, oldest first.
func (l *Ladder) Rows(f Filter) []*Row {
	var rows []*Row
	for _, row := range l.rows {
		if f.matches(l, row) {
			rows = append(rows, row)
		}
	}
	return rows
}

// View keeps the rows that a filter shows up to date, so that a screen need not search the history.
type View struct {
	ladder *Ladder
	filter Filter
	rows   []*Row
}

// View returns a view that follows the ladder for as long as the ladder lives.
func (l *Ladder) View(f Filter) *View {
	v := &View{ladder: l}
	v.SetFilter(f)
	l.views = append(l.views, v)
	return v
}

func (v *View) SetFilter(f Filter) { v.filter, v.rows = f, v.ladder.Rows(f) }

// Rows returns the rows, oldest first. The slice is good until the next Add.
func (v *View) Rows() []*Row { return v.rows }

// Index returns the place of the row with the given number or, if it is not shown, of the next one.
func (v *View) Index(number int) (int, bool) {
	return slices.BinarySearchFunc(v.rows, number, func(row *Row, n int) int { return row.Number - n })
}

// consider files a row that is new, or that a receiver has joined.
func (v *View) consider(row *Row) {
	i, shown := len(v.rows), false
	if i > 0 && v.rows[i-1].Number >= row.Number {
		i, shown = v.Index(row.Number)
	}
	switch matches := v.filter.matches(v.ladder, row); {
	case matches && !shown:
		v.rows = slices.Insert(v.rows, i, row)
	case shown && !matches:
		v.rows = slices.Delete(v.rows, i, i+1)
	}
}

func (v *View) forget(oldest *Row) {
	if len(v.rows) > 0 && v.rows[0] == oldest {
		v.rows[0] = nil
		v.rows = v.rows[1:]
	}
}
