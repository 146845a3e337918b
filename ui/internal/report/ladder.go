package report

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"sidetone/call/trace"
	"sidetone/ui/internal/ladder"
)

const (
	// maxRows is how much of a ladder the page shows, and openingBytes how much is kept of a source for it.
	maxRows      = 1000
	openingBytes = 1 << 20
	// lanePitch is also in the style sheet, which draws the lifelines.
	lanePitch = 64
)

// opening is a source's first events that belong in a ladder.
type opening struct {
	events []trace.Event
	bytes  int
}

func (o *opening) full() bool { return o.bytes > openingBytes }

func (o *opening) add(e trace.Event) {
	switch d := e.Detail.(type) {
	case trace.Timer, trace.Floor, trace.Status:
		return
	case trace.State:
		if d.Machine == trace.FloorMachine {
			return
		}
	}
	if !o.full() {
		o.events, o.bytes = append(o.events, e), o.bytes+e.Size()
	}
}

// excerpt is the start of a ladder, laid out for the page.
type excerpt struct {
	Title   string
	Cut     bool
	Width   int
	Columns []tick
	Rows    []rung
}

// rung is a row of an excerpt. Shaft and Heads are SVG paths.
type rung struct {
	Time, Delta, Call, Title, Remark string
	Class                            string
	Shaft, Heads                     string
}

// excerpts joins the units' own recordings in one ladder, and gives each onlooker another.
func excerpts(readings []*reading) (all []excerpt) {
	var units []*reading
	for _, r := range readings {
		if len(r.Units) > 0 {
			units = append(units, r)
		} else {
			all = append(all, newExcerpt(r))
		}
	}
	if len(units) > 0 {
		all = slices.Insert(all, 0, newExcerpt(units...))
	}
	return slices.DeleteFunc(all, func(x excerpt) bool { return len(x.Rows) == 0 })
}

func newExcerpt(readings ...*reading) excerpt {
	var events []trace.Event
	var names []string
	var cuts []time.Time
	for _, r := range readings {
		for _, e := range r.opening.events {
			e.Time = e.Time.Add(-time.Duration(r.Clock.Ahead)).UTC()
			events = append(events, e)
		}
		if names = append(names, r.Name); r.opening.full() {
			cuts = append(cuts, events[len(events)-1].Time)
		}
	}
	// Past the end of one opening, the others' messages would look lost.
	events = slices.DeleteFunc(events, func(e trace.Event) bool { return slices.ContainsFunc(cuts, e.Time.After) })
	slices.SortStableFunc(events, func(a, b trace.Event) int { return a.Time.Compare(b.Time) })
	l := ladder.New(math.MaxInt)
	l.Add(events...)
	rows := l.Rows(ladder.Filter{})
	x := excerpt{Title: strings.Join(names, ", "), Cut: len(cuts) > 0 || len(rows) > maxRows}
	x.layOut(l, rows[:min(len(rows), maxRows)])
	return x
}

func (x *excerpt) layOut(l *ladder.Ladder, rows []*ladder.Row) {
	var used ladder.Columns
	for _, row := range rows {
		used |= row.Columns()
	}
	place := map[ladder.Column]int{}
	for c := range used.All() {
		place[c] = x.Width + lanePitch/2
		x.Columns = append(x.Columns, tick{At: float64(place[c]), Label: shorten(strings.TrimPrefix(l.Name(c), "sip:"), 9), Title: l.Name(c)})
		x.Width += lanePitch
	}
	for i, row := range rows {
		r := rung{
			Time: row.Event.Time.Format(ladder.Clock), Call: row.Call, Title: row.Title, Remark: l.Remark(row),
			Class: string(row.Kind) + toneClasses[row.Tone],
		}
		if i > 0 {
			r.Delta = ladder.Delta(row.Event.Time.Sub(rows[i-1].Event.Time))
		}
		if from, ok := place[row.From]; ok {
			r.draw(row, from, place)
		}
		x.Rows = append(x.Rows, r)
	}
}

var toneClasses = map[ladder.Tone]string{ladder.Warning: " warning", ladder.Peril: " peril", ladder.Emergency: " emergency"}

func (r *rung) draw(row *ladder.Row, from int, place map[ladder.Column]int) {
	if !row.Arrow() {
		r.Heads = fmt.Sprintf("M%d 7l4 4-4 4-4-4z", from)
		return
	}
	r.Heads = fmt.Sprintf("M%d 8a3 3 0 1 0 .1 0z", from)
	if row.Lost() {
		r.Shaft = fmt.Sprintf("M%d 11h18m-3-4l8 8m0-8l-8 8", from)
	}
	for c := range row.To.All() {
		back := -8
		if place[c] < from {
			back = 8
		}
		r.Shaft += fmt.Sprintf("M%d 11H%d", from, place[c]+back)
		r.Heads += fmt.Sprintf("M%d 11l%d -4.5v9z", place[c], back)
	}
}
