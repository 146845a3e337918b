// Package report sums up a trial from its recordings and captures, as a
// self-contained page, as JSON and as CSV.
package report

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"sidetone/call/trace"
	"sidetone/ui/internal/evidence"
)

// format is the version of the JSON and CSV forms.
const format = 1

// Report is a trial in numbers. Its times are on the first source's clock,
// as far as the others could be set against it.
type Report struct {
	Format   int           `json:"format"`
	Start    time.Time     `json:"start"`
	End      time.Time     `json:"end"`
	Sources  []Source      `json:"sources"`
	Access   []AccessTimes `json:"access"`
	Denied   int           `json:"denied"`
	Heard    []Link        `json:"heard"`
	Findings []Finding     `json:"findings"`
	Markers  []Marker      `json:"markers"`
	Calls    []Span        `json:"calls"`
	Alerts   []Span        `json:"alerts"`
	Presses  []Press       `json:"presses"`
	Bursts   []Burst       `json:"bursts"`

	ladders []excerpt
}

// Source is one recording or capture.
type Source struct {
	Name string `json:"name"`
	// Units is empty for a capture or a monitor's recording.
	Units []string  `json:"units"`
	Start time.Time `json:"start"`
	End   time.Time `json:"end"`
	Clock Clock     `json:"clock"`
	// Judged is whether there were packets to look for findings in.
	Judged   bool     `json:"packets_checked"`
	Warnings []string `json:"warnings"`
}

// Seen says who saw something, and when.
type Seen struct {
	Time   time.Time `json:"time"`
	Source string    `json:"source"`
	// Unit is the source's name if it is no unit's own.
	Unit string `json:"unit"`
	Call string `json:"call,omitempty"`
}

// Span is a part of a call with one type, or an emergency alert.
type Span struct {
	Seen
	Duration trace.Millis `json:"duration_ms"`
	// Type is basic, peril, emergency or alert, or unknown if the call began before the source did.
	Type string `json:"type"`
	By   string `json:"by,omitempty"`
}

// Press is a request to talk. Kind is what it waited for, or "denied".
type Press struct {
	Seen
	Kind   trace.Wait    `json:"kind"`
	Access *trace.Millis `json:"access_ms,omitempty"`
}

const denied trace.Wait = "denied"

// Burst is a talk burst, as sent if the talker is the unit and otherwise as heard.
type Burst struct {
	Seen
	Talker   string       `json:"talker"`
	Duration trace.Millis `json:"duration_ms"`
	Frames   int          `json:"frames"`
	Lost     int          `json:"lost"`
	Late     int          `json:"late"`
	Jitter   trace.Millis `json:"jitter_ms"`
}

func (b Burst) sent() bool { return b.Talker == b.Unit }

// Marker is a tester's note.
type Marker struct {
	Seen
	Text string `json:"text"`
}

// Finding is a fault with its repeats. Packets are numbered within the source's capture.
type Finding struct {
	Seen
	trace.Finding
	Count      int `json:"count"`
	LastPacket int `json:"last_packet"`
}

// Build reads each source once, and keeps little more than a line for each burst.
func Build(ctx context.Context, sources []*evidence.Source) (*Report, error) {
	readings := make([]*reading, len(sources))
	for i, source := range sources {
		readings[i] = newReading(freeName(source.Name, readings[:i]))
		summary, err := source.Read(ctx, readings[i].add)
		if err != nil {
			return nil, err
		}
		readings[i].finish(summary)
	}
	align(readings)

	r := &Report{
		Format: format, Findings: []Finding{}, Markers: []Marker{}, Calls: []Span{}, Alerts: []Span{},
		Presses: []Press{}, Bursts: []Burst{}, ladders: excerpts(readings),
	}
	for _, reading := range readings {
		r.merge(reading)
	}
	r.Access, r.Denied = accessTimes(r.Presses)
	r.Heard = links(r.Bursts)
	return r, nil
}

func (r *Report) merge(from *reading) {
	source, offset := from.Source, time.Duration(from.Clock.Ahead)
	if !source.Start.IsZero() {
		source.Start, source.End = source.Start.Add(-offset), source.End.Add(-offset)
		if r.Start.IsZero() || source.Start.Before(r.Start) {
			r.Start = source.Start
		}
		if source.End.After(r.End) {
			r.End = source.End
		}
	}
	r.Sources = append(r.Sources, source)
	r.Findings = merged(r.Findings, from.findings, offset)
	r.Markers = merged(r.Markers, from.markers, offset)
	r.Calls = merged(r.Calls, from.calls, offset)
	r.Alerts = merged(r.Alerts, from.alerts, offset)
	r.Presses = merged(r.Presses, from.presses, offset)
	r.Bursts = merged(r.Bursts, from.bursts, offset)
}

func (s *Seen) seen() *Seen { return s }

// merged adds more, whose clock is ahead by offset, and puts all in order of time.
func merged[T any, P interface {
	*T
	seen() *Seen
}](all, more []T, offset time.Duration) []T {
	for i := range more {
		s := P(&more[i]).seen()
		s.Time = s.Time.Add(-offset).UTC()
	}
	all = append(all, more...)
	slices.SortStableFunc(all, func(a, b T) int { return P(&a).seen().Time.Compare(P(&b).seen().Time) })
	return all
}

// AccessTimes sums up the presses that waited for the same thing.
type AccessTimes struct {
	Kind    trace.Wait   `json:"kind"`
	Presses int          `json:"presses"`
	Median  trace.Millis `json:"median_ms"`
	P95     trace.Millis `json:"p95_ms"`
	Max     trace.Millis `json:"max_ms"`
	// Target is 0 where there is none, and Within counts the presses under it.
	Target trace.Millis `json:"target_ms,omitempty"`
	Within *int         `json:"within_target,omitempty"`
}

// accessTargets are those of TS 22.179 clause 6.15, which sets them for on-network use.
var accessTargets = map[trace.Wait]time.Duration{trace.WaitFloor: 300 * time.Millisecond, trace.WaitCall: time.Second}

func accessTimes(presses []Press) (all []AccessTimes, denials int) {
	times := map[trace.Wait][]trace.Millis{}
	for _, p := range presses {
		if p.Kind == denied {
			denials++
		} else {
			times[p.Kind] = append(times[p.Kind], *p.Access)
		}
	}
	all = []AccessTimes{}
	for _, kind := range []trace.Wait{trace.WaitFloor, trace.WaitCall, trace.WaitQueue} {
		sorted := slices.Sorted(slices.Values(times[kind]))
		if len(sorted) == 0 {
			continue
		}
		a := AccessTimes{
			Kind: kind, Presses: len(sorted), Target: trace.Millis(accessTargets[kind]),
			Median: percentile(sorted, 50), P95: percentile(sorted, 95), Max: percentile(sorted, 100),
		}
		if a.Target > 0 {
			within, _ := slices.BinarySearch(sorted, a.Target)
			a.Within = &within
		}
		all = append(all, a)
	}
	return all, denials
}

// percentile goes by nearest rank, so that it is always a value that was measured.
func percentile[T any](sorted []T, percent int) T { return sorted[(len(sorted)*percent+99)/100-1] }

// Link is what one listener heard of one talker.
type Link struct {
	Talker   string `json:"talker"`
	Listener string `json:"listener"`
	Bursts   int    `json:"bursts"`
	Frames   int    `json:"frames"`
	Lost     int    `json:"lost"`
	Late     int    `json:"late"`
	// Loss counts the gaps within the bursts that were heard at all.
	Loss      float64      `json:"loss_percent"`
	MaxJitter trace.Millis `json:"max_jitter_ms"`
}

func links(bursts []Burst) []Link {
	all := []Link{}
	index := map[[2]string]int{}
	for _, b := range bursts {
		if b.sent() {
			continue
		}
		key := [2]string{b.Talker, b.Unit}
		if _, ok := index[key]; !ok {
			index[key], all = len(all), append(all, Link{Talker: b.Talker, Listener: b.Unit})
		}
		l := &all[index[key]]
		l.Bursts, l.Frames, l.Lost, l.Late = l.Bursts+1, l.Frames+b.Frames, l.Lost+b.Lost, l.Late+b.Late
		l.Loss, l.MaxJitter = lossPercent(l.Frames, l.Lost), max(l.MaxJitter, b.Jitter)
	}
	slices.SortFunc(all, func(a, b Link) int {
		return cmp.Or(cmp.Compare(a.Talker, b.Talker), cmp.Compare(a.Listener, b.Listener))
	})
	return all
}

// lossPercent is to a hundredth.
func lossPercent(frames, lost int) float64 {
	if lost <= 0 || frames < 0 {
		return 0
	}
	return math.Round(1e4*float64(lost)/(float64(frames)+float64(lost))) / 100
}
