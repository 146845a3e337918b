package inspector

import (
	"sidetone/call"
	"sidetone/call/trace"
	"sidetone/ui/internal/ladder"
)

// sideShare divides the ladder's bound for each of the other two histories.
const sideShare = 6

// record is all that the inspector knows. State changes and findings have
// histories of their own, so that a flood of messages cannot push them out.
type record struct {
	traffic, changes, findings                *ladder.Ladder
	filtered, timers, allChanges, allFindings *ladder.View
	quality                                   quality
	phone                                     *call.Snapshot
	events, findingCount                      int
}

func newRecord(limit int) *record {
	r := &record{traffic: ladder.New(limit), changes: ladder.New(limit / sideShare), findings: ladder.New(limit / sideShare)}
	r.openViews()
	return r
}

func (r *record) openViews() {
	r.filtered = r.traffic.View(ladder.Filter{})
	r.timers = r.traffic.View(ladder.Filter{Kinds: []ladder.Kind{ladder.Timer}})
	r.allChanges = r.changes.View(ladder.Filter{})
	r.allFindings = r.findings.View(ladder.Filter{})
}

func (r *record) add(e trace.Event) {
	r.events++
	r.traffic.Add(e)
	r.quality.add(e)
	switch d := e.Detail.(type) {
	case trace.State, trace.TypeChange, trace.Repair:
		r.changes.Add(e)
	case trace.Finding:
		r.findingCount++
		r.findings.Add(e)
	case trace.Dropped, trace.Refused, trace.Marker:
		r.findings.Add(e)
	case trace.Notice:
		if d.Level != trace.Info {
			r.findings.Add(e)
		}
	}
}

// freeze returns a copy that later events leave alone.
func (r *record) freeze() *record {
	still := *r
	still.traffic, still.changes, still.findings = r.traffic.Snapshot(), r.changes.Snapshot(), r.findings.Snapshot()
	still.quality = r.quality.clone()
	still.openViews()
	return &still
}
