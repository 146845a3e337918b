package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"
)

const (
	laneHeight = 30
	maxLanes   = 48
)

// lanes is the chart of calls and alerts.
type lanes struct {
	frame
	Lanes []*lane
	// Omitted counts the lanes that did not fit.
	Omitted int
}

// lane is one call as one unit saw it, or one user's alerts.
type lane struct {
	Y           float64
	Call, Unit  string
	Spans, Talk []bar
}

// UnitRoom is how many characters of the unit's name fit beside the call's.
func (l *lane) UnitRoom() int { return 21 - len([]rune(shorten(l.Call, 15))) }

type bar struct {
	X, Width            float64
	Class, Label, Title string
}

func newLanes(r *Report, f frame, colours palette) lanes {
	byName := map[[2]string]*lane{}
	laneOf := func(call, unit string) *lane {
		if byName[[2]string{call, unit}] == nil {
			byName[[2]string{call, unit}] = &lane{Call: call, Unit: unit}
		}
		return byName[[2]string{call, unit}]
	}
	for _, s := range r.Calls {
		l := laneOf(s.Call, s.Unit)
		l.Spans = extend(l.Spans, f.spanBar(s))
	}
	for _, s := range r.Alerts {
		l := laneOf(alertType, s.By)
		l.Spans = extend(l.Spans, f.spanBar(s))
	}
	for _, b := range r.Bursts {
		in := func(call string) *lane { return byName[[2]string{call, b.Unit}] }
		l := cmp.Or(in(b.Call), in(pairName(b.Call, b.Unit)), in(pairName(b.Call, b.Talker)))
		if l != nil {
			talk := f.bar(b.Time, time.Duration(b.Duration))
			talk.Class, talk.Title = colours.of(b.Talker), b.Talker+" talks"
			l.Talk = extend(l.Talk, talk)
		}
	}
	all := slices.SortedFunc(maps.Values(byName), func(a, b *lane) int {
		return cmp.Or(cmp.Compare(a.Call, b.Call), cmp.Compare(a.Unit, b.Unit))
	})
	chart := lanes{frame: f, Lanes: all[:min(len(all), maxLanes)], Omitted: max(0, len(all)-maxLanes)}
	for i, l := range chart.Lanes {
		l.Y = float64(plotTop + i*laneHeight)
	}
	chart.Bottom = float64(plotTop + len(chart.Lanes)*laneHeight)
	return chart
}

func (f frame) bar(start time.Time, length time.Duration) bar {
	const leastWidth = 1.5
	return bar{X: f.x(start), Width: max(tenth(f.x(start.Add(length))-f.x(start)), leastWidth)}
}

func (f frame) spanBar(s Span) bar {
	const letterWidth, padding = 6.2, 10
	b := f.bar(s.Time, time.Duration(s.Duration))
	b.Class, b.Title = s.Type, fmt.Sprintf("%s from %s for %s", s.Type, clockTime(s.Time), length(time.Duration(s.Duration)))
	labels := []string{s.Type}
	if s.By != "" && s.Type != alertType {
		b.Title += ", set by " + s.By
		labels = []string{s.Type + " · " + s.By, s.Type}
	}
	if i := slices.IndexFunc(labels, func(l string) bool { return letterWidth*float64(len(l))+padding < b.Width }); i >= 0 {
		b.Label = labels[i]
	}
	return b
}

// extend adds a bar, unless the last one, of the same class, reaches as far as it starts and can grow instead.
func extend(bars []bar, b bar) []bar {
	if n := len(bars) - 1; n >= 0 && bars[n].Class == b.Class && b.X < bars[n].X+bars[n].Width {
		bars[n].Width = max(bars[n].Width, tenth(b.X+b.Width-bars[n].X))
		return bars
	}
	return append(bars, b)
}
