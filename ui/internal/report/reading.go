package report

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"sidetone/call/trace"
	"sidetone/media/amrwb"
	"sidetone/ui/internal/evidence"
)

// reading is what is kept of one source, on its own clock.
type reading struct {
	Source
	timeline
	findings []Finding
	markers  []Marker
	presses  []Press
	bursts   []Burst
	messages sightings
	opening  opening
}

func newReading(name string) *reading {
	return &reading{Source: Source{Name: name, Units: []string{}, Warnings: []string{}}, timeline: newTimeline(), messages: sightings{}}
}

// freeName tells sources of the same name apart.
func freeName(name string, others []*reading) string {
	free := name
	for n := 2; slices.ContainsFunc(others, func(r *reading) bool { return r.Name == free }); n++ {
		free = fmt.Sprintf("%s (%d)", name, n)
	}
	return free
}

func (r *reading) add(e trace.Event) {
	if r.Start.IsZero() || e.Time.Before(r.Start) {
		r.Start = e.Time
	}
	if e.Time.After(r.End) {
		r.End = e.Time
	}
	seen := Seen{Time: e.Time, Source: r.Name, Unit: cmp.Or(e.Unit, r.Name), Call: e.Call}
	if e.Unit != "" && len(r.Units) < maxNames && !slices.Contains(r.Units, e.Unit) {
		r.Units = append(r.Units, e.Unit)
	}
	switch d := e.Detail.(type) {
	case trace.Message:
		r.messages.add(e.Time, d)
	case trace.Burst:
		seen.Time = r.addBurst(seen, d)
	case trace.Floor:
		if d.What == trace.Denied {
			r.presses = append(r.presses, Press{Seen: seen, Kind: denied})
		}
	case trace.Marker:
		r.markers = append(r.markers, Marker{seen, d.Text})
	}
	r.timeline.add(seen, e)
	r.opening.add(e)
}

// addBurst returns when the burst began.
func (r *reading) addBurst(seen Seen, b trace.Burst) time.Time {
	b.Duration = cmp.Or(b.Duration, trace.Millis(time.Duration(b.Frames+b.Lost)*amrwb.FrameDuration))
	if seen.Time = seen.Time.Add(-time.Duration(b.Duration)); !b.Started.IsZero() {
		seen.Time = b.Started
	}
	if seen.Time.Before(r.Start) {
		r.Start = seen.Time
	}
	if b.Access != nil {
		r.presses = append(r.presses, Press{Seen: seen, Kind: cmp.Or(b.Waited, trace.WaitFloor), Access: b.Access})
	}
	r.bursts = append(r.bursts, Burst{seen, b.Talker, b.Duration, b.Frames, b.Lost, b.Late, b.Jitter})
	return seen.Time
}

func (r *reading) finish(summary evidence.Summary) {
	r.timeline.finish(r.End)
	r.Judged, r.Warnings = summary.Judged, append(r.Warnings, summary.Warnings...)
	unit := r.Name
	if len(r.Units) == 1 {
		unit = r.Units[0]
	}
	for _, t := range summary.Findings {
		r.findings = append(r.findings, Finding{Seen{t.First, r.Name, unit, t.Call}, t.Finding, t.Count, t.LastPacket})
	}
}
