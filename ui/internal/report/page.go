package report

import (
	"bufio"
	"cmp"
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"slices"
	"strings"
	"time"

	"sidetone/call/trace"
	"sidetone/call/wire"
	"sidetone/ui/internal/theme"
)

// What a page shows at most. The JSON and CSV forms have it all.
const (
	maxListed = 200
	maxNames  = 16
	// colourCount is how many colours the style sheet has for talkers.
	colourCount = 6
)

var (
	//go:embed page.html
	pageText string
	//go:embed page.css
	styleSheet string
)

// pageTemplate is parsed on demand, so that it costs a phone nothing.
func pageTemplate() (*template.Template, error) {
	return template.New("page").Funcs(template.FuncMap{
		"text": wire.Printable, "short": shorten, "clock": clockTime, "ms": milliseconds, "count": theme.Count,
		"length": func(m trace.Millis) string { return length(time.Duration(m)) },
		"join":   func(names []string) string { return strings.Join(names, ", ") },
		"next":   func(i int) int { return i + 1 },
		"wait":   func(kind trace.Wait) string { return waitTitles[kind] },
	}).Parse(pageText)
}

var waitTitles = map[trace.Wait]string{
	trace.WaitFloor: "In a call", trace.WaitCall: "With call set-up", trace.WaitQueue: "Queued",
}

// page is a report laid out.
type page struct {
	*Report
	Style                  template.CSS
	Length                 trace.Millis
	Tiles                  []tile
	Timeline               lanes
	Urgent                 listed[Span]
	AccessPlots, LinkPlots []plot
	Talkers                palette
	Matrix                 matrix
	FindingList            listed[Finding]
	MarkerList             listed[Marker]
	Judged                 bool
	Ladders                []excerpt
}

// tile is a headline figure.
type tile struct{ Label, Value, Note, Class string }

// listed is the start of a list.
type listed[T any] struct {
	Rows    []T
	Omitted int
}

func list[T any](all []T) listed[T] {
	return listed[T]{all[:min(len(all), maxListed)], max(0, len(all)-maxListed)}
}

// WriteHTML writes the report as a page that needs no other file and runs no script.
func (r *Report) WriteHTML(w io.Writer) error {
	t, err := pageTemplate()
	if err != nil {
		return err
	}
	f, talkers := newFrame(r), newPalette(r.Bursts)
	p := page{
		Report: r, Style: template.CSS(styleSheet), Length: trace.Millis(r.End.Sub(r.Start)),
		Timeline: newLanes(r, f, talkers), Urgent: list(r.urgent()),
		AccessPlots: r.accessPlots(f, talkers), LinkPlots: r.linkPlots(f, talkers), Talkers: talkers, Matrix: newMatrix(r, talkers),
		FindingList: list(r.Findings), MarkerList: list(r.Markers), Ladders: r.ladders,
		Judged: slices.ContainsFunc(r.Sources, func(s Source) bool { return s.Judged }),
	}
	p.Tiles = p.tiles()
	out := bufio.NewWriter(w)
	return cmp.Or(t.Execute(out, p), out.Flush())
}

// urgent lists each emergency, peril and alert once, from when the first source saw it until the last did.
func (r *Report) urgent() (all []Span) {
	spans := slices.Concat(r.Calls, r.Alerts)
	slices.SortStableFunc(spans, func(a, b Span) int { return a.Time.Compare(b.Time) })
	latest := map[[3]string]int{}
	for _, s := range spans {
		if s.Type == trace.Basic.String() || s.Type == unknownType {
			continue
		}
		key := [3]string{s.Call, s.Type, s.By}
		if i, ok := latest[key]; ok && s.Time.Sub(all[i].Time) <= time.Duration(all[i].Duration) {
			all[i].Duration = max(all[i].Duration, trace.Millis(s.Time.Sub(all[i].Time))+s.Duration)
			if !slices.Contains(strings.Split(all[i].Unit, ", "), s.Unit) {
				all[i].Unit += ", " + s.Unit
			}
			continue
		}
		latest[key], all = len(all), append(all, s)
	}
	return all
}

func (p *page) tiles() []tile {
	const none = "–"
	verdicts := map[bool]string{true: "good", false: "bad"}
	access := tile{Label: "Access time, 95th percentile", Value: none, Note: "no press within a call"}
	if len(p.Access) > 0 && p.Access[0].Kind == trace.WaitFloor {
		a := p.Access[0]
		access.Value, access.Class = milliseconds(a.P95), verdicts[a.P95 < a.Target]
		access.Note = map[bool]string{true: "meets", false: "misses"}[a.P95 < a.Target] + " the target of " + milliseconds(a.Target)
	}
	var frames, lost int
	for _, l := range p.Heard {
		frames, lost = frames+l.Frames, lost+l.Lost
	}
	loss := tile{Label: "Speech frames lost", Value: none, Note: "no speech was heard"}
	if frames > 0 {
		loss.Value, loss.Note = fmt.Sprintf("%.1f %%", lossPercent(frames, lost)), fmt.Sprintf("%d of %d, over all listeners", lost, frames+lost)
	}
	findings := tile{Label: "Findings", Value: none, Note: "no packets to check"}
	if p.Judged || len(p.Findings) > 0 {
		findings.Value, findings.Class, findings.Note = fmt.Sprint(len(p.Findings)), verdicts[len(p.Findings) == 0], "faults seen in the packets"
	}
	urgent := tile{Label: "Emergencies", Value: fmt.Sprint(len(p.Urgent.Rows) + p.Urgent.Omitted), Note: "with imminent perils and alerts"}
	return []tile{access, loss, urgent, findings}
}

func (r *Report) accessPlots(f frame, talkers palette) (plots []plot) {
	samples := map[trace.Wait][]sample{}
	var crosses []tick
	for _, p := range r.Presses {
		title := clockTime(p.Time) + " " + p.Unit + " in " + p.Call + ": "
		if p.Access != nil {
			samples[p.Kind] = append(samples[p.Kind], sample{p.Time, inMillis(*p.Access), talkers.of(p.Unit), title + milliseconds(*p.Access)})
		} else if len(crosses) == 0 || f.x(p.Time)-crosses[len(crosses)-1].At > grain {
			crosses = append(crosses, tick{At: f.x(p.Time), Title: title + string(denied)})
		}
	}
	for _, kind := range []trace.Wait{trace.WaitFloor, trace.WaitCall} {
		if target := inMillis(trace.Millis(accessTargets[kind])); len(samples[kind]) > 0 {
			plots = append(plots, newPlot(f, waitTitles[kind], "ms", samples[kind], 1.2*target, target))
		}
	}
	if len(samples[trace.WaitQueue])+len(crosses) > 0 {
		waits := newPlot(f, waitTitles[trace.WaitQueue], "ms; × is denied", samples[trace.WaitQueue], 1000, 0)
		waits.Crosses = crosses
		plots = append(plots, waits)
	}
	return plots
}

func (r *Report) linkPlots(f frame, talkers palette) []plot {
	var loss, jitter []sample
	for _, b := range r.Bursts {
		if b.sent() {
			continue
		}
		title := fmt.Sprintf("%s %s heard by %s: %d of %d frames lost, jitter %s",
			clockTime(b.Time), b.Talker, b.Unit, b.Lost, b.Frames+b.Lost, milliseconds(b.Jitter))
		middle := b.Time.Add(time.Duration(b.Duration) / 2)
		loss = append(loss, sample{middle, lossPercent(b.Frames, b.Lost), talkers.of(b.Talker), title})
		jitter = append(jitter, sample{middle, inMillis(b.Jitter), talkers.of(b.Talker), title})
	}
	if len(loss) == 0 {
		return nil
	}
	return []plot{newPlot(f, "Frames lost", "%", loss, 5, 0), newPlot(f, "Jitter", "ms", jitter, 10, 0)}
}

// palette is the first talkers to be heard, in order of name.
type palette []swatch

type swatch struct{ Name, Class string }

func newPalette(bursts []Burst) (p palette) {
	var names []string
	for _, b := range bursts {
		if len(names) < maxNames && !slices.Contains(names, b.Talker) {
			names = append(names, b.Talker)
		}
	}
	slices.Sort(names)
	for i, name := range names {
		p = append(p, swatch{name, fmt.Sprint("c", min(i, colourCount))})
	}
	return p
}

func (p palette) of(name string) string {
	if i := slices.IndexFunc(p, func(s swatch) bool { return s.Name == name }); i >= 0 {
		return p[i].Class
	}
	return fmt.Sprint("c", colourCount)
}

// matrix is who heard whom.
type matrix struct {
	Listeners []string
	Rows      []matrixRow
	Cut       bool
}

type matrixRow struct {
	swatch
	// Sent is the talker's own count, if its recording is at hand.
	Sent  Link
	Cells []matrixCell
}

type matrixCell struct {
	Link
	Class string
}

func newMatrix(r *Report, talkers palette) (m matrix) {
	for _, s := range r.Sources {
		if m.Listeners = append(m.Listeners, s.Units...); len(s.Units) == 0 {
			m.Listeners = append(m.Listeners, s.Name)
		}
	}
	m.Listeners = slices.Compact(slices.Sorted(slices.Values(m.Listeners)))
	m.Cut = len(m.Listeners) >= maxNames || len(talkers) >= maxNames
	m.Listeners = m.Listeners[:min(len(m.Listeners), maxNames)]
	for _, talker := range talkers {
		row := matrixRow{swatch: talker}
		for _, b := range r.Bursts {
			if b.sent() && b.Talker == talker.Name {
				row.Sent.Bursts, row.Sent.Frames = row.Sent.Bursts+1, row.Sent.Frames+b.Frames
			}
		}
		for _, listener := range m.Listeners {
			cell := matrixCell{Class: "silent"}
			if i := slices.IndexFunc(r.Heard, func(l Link) bool { return l.Talker == talker.Name && l.Listener == listener }); i >= 0 {
				cell = matrixCell{r.Heard[i], lossClass(r.Heard[i].Loss)}
			} else if listener == talker.Name {
				cell.Class = "self"
			}
			row.Cells = append(row.Cells, cell)
		}
		m.Rows = append(m.Rows, row)
	}
	return m
}

func lossClass(percent float64) string {
	switch {
	case percent < 1:
		return "clean"
	case percent < 5:
		return "lossy"
	}
	return "poor"
}
