package report

import (
	"fmt"
	"math"
	"time"
)

// The charts share a horizontal scale, in the units of their SVG. The template draws to the same measures.
const (
	plotLeft   = 150
	plotRight  = 930
	plotTop    = 26
	plotHeight = 130
	axisHeight = 24
	// grain is how close two dots of a colour may be before one stands for both.
	grain = 3
)

// tick is a labelled place on an axis.
type tick struct {
	At           float64
	Label, Title string
}

// frame is what every chart has: the trial's time across, and the testers' markers.
type frame struct {
	start          time.Time
	length         time.Duration
	Times, Markers []tick
	// Bottom is where the plot ends and the time axis begins.
	Bottom float64
}

func newFrame(r *Report) frame {
	f := frame{start: r.Start, length: max(r.End.Sub(r.Start), time.Second)}
	step, layout := timeStep(f.length)
	for t, end := f.start.Truncate(step), f.start.Add(f.length); !t.After(end); t = t.Add(step) {
		if !t.Before(f.start) {
			f.Times = append(f.Times, tick{At: f.x(t), Label: t.UTC().Format(layout)})
		}
	}
	const labelWidth = 16
	labelled := math.Inf(-1)
	for i, m := range r.Markers[:min(len(r.Markers), maxListed)] {
		marker := tick{At: f.x(m.Time), Title: m.Text}
		if marker.At-labelled >= labelWidth {
			marker.Label, labelled = fmt.Sprint(i+1), marker.At
		}
		f.Markers = append(f.Markers, marker)
	}
	return f
}

func timeStep(length time.Duration) (step time.Duration, layout string) {
	const most, day = 8, 24 * time.Hour
	for _, seconds := range []int{1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600} {
		if step = time.Duration(seconds) * time.Second; length/step > most {
			continue
		} else if step < time.Minute {
			return step, time.TimeOnly
		}
		return step, "15:04"
	}
	return (length/most + day).Truncate(day), time.DateOnly
}

func (f frame) x(t time.Time) float64 {
	return tenth(plotLeft + (plotRight-plotLeft)*min(max(float64(t.Sub(f.start))/float64(f.length), 0), 1))
}

// Height is that of the whole chart.
func (f frame) Height() float64 { return f.Bottom + axisHeight }

func tenth(v float64) float64 { return math.Round(10*v) / 10 }

// plot is a chart of values over time.
type plot struct {
	frame
	Title, Unit string
	Levels      []tick
	Target      *tick
	Dots        []dot
	// Crosses are things that have a time but no value.
	Crosses []tick
}

type dot struct {
	X, Y         float64
	Class, Title string
}

// sample is a value to plot.
type sample struct {
	time         time.Time
	value        float64
	class, title string
}

// newPlot scales the samples from zero to at least the given value.
func newPlot(f frame, title, unit string, samples []sample, least, target float64) plot {
	f.Bottom = plotTop + plotHeight
	p := plot{frame: f, Title: title, Unit: unit}
	for _, s := range samples {
		least = max(least, s.value)
	}
	step := levelStep(least)
	top := step * math.Ceil(least/step)
	y := func(value float64) float64 { return tenth(f.Bottom - plotHeight*max(value, 0)/top) }
	for i := range int(math.Round(top/step)) + 1 {
		p.Levels = append(p.Levels, tick{At: y(float64(i) * step), Label: fmt.Sprintf("%.0f", float64(i)*step)})
	}
	if target > 0 {
		p.Target = &tick{At: y(target), Label: fmt.Sprintf("target %.0f %s", target, unit)}
	}
	taken := map[dot]bool{}
	for _, s := range samples {
		d := dot{X: f.x(s.time), Y: y(s.value), Class: s.class, Title: s.title}
		if cell := (dot{X: math.Round(d.X / grain), Y: math.Round(d.Y / grain), Class: d.Class}); !taken[cell] {
			taken[cell], p.Dots = true, append(p.Dots, d)
		}
	}
	return p
}

// levelStep returns 1, 2 or 5 times a power of ten, for at most five steps.
func levelStep(top float64) float64 {
	for power := 1.0; ; power *= 10 {
		for _, step := range []float64{power, 2 * power, 5 * power} {
			if top <= 5*step {
				return step
			}
		}
	}
}
