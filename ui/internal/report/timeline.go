package report

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"sidetone/call/monp"
	"sidetone/call/trace"
)

const (
	unknownType = "unknown"
	alertType   = "alert"
	// callSilence is how long a group call goes unannounced before an onlooker takes it to be over.
	callSilence = 30 * time.Second
)

var (
	inCall     = []trace.StateName{trace.S3, trace.P4, trace.B2}
	stateTypes = map[trace.StateName]trace.CallType{
		trace.T1: trace.Emergency, trace.T2: trace.Basic, trace.T3: trace.Peril,
		trace.Q1: trace.Basic, trace.Q2: trace.Emergency, trace.B2: trace.Basic,
	}
)

// timeline turns events into spans. A unit's own states say when it was in a
// call; an onlooker has only the traffic to go by.
type timeline struct {
	calls, alerts []Span
	tracks        map[trackKey]*track
	// pairs names the latest private call of each party, since an onlooker's events name the party addressed.
	pairs map[string]string
}

type trackKey struct{ unit, call, alerter string }

// track is a call or an alert, with the span that it is in.
type track struct {
	span Span
	open bool
	// active is when an onlooker last heard of it.
	active time.Time
}

func newTimeline() timeline {
	return timeline{tracks: map[trackKey]*track{}, pairs: map[string]string{}}
}

func (t *timeline) track(seen Seen, alerter string) (k *track, isNew bool) {
	key := trackKey{seen.Unit, seen.Call, alerter}
	if t.tracks[key] == nil {
		t.tracks[key], isNew = &track{span: Span{Seen: seen, Type: unknownType}}, true
	}
	return t.tracks[key], isNew
}

func (t *timeline) add(seen Seen, e trace.Event) {
	if alert, ok := e.Detail.(trace.Alert); ok {
		t.alert(seen, alert.User, alert.What == trace.AlertRaised)
	} else if e.Unit == "" {
		t.addOverheard(seen, e)
	} else {
		t.addOwn(seen, e)
	}
}

func (t *timeline) addOwn(seen Seen, e trace.Event) {
	switch d := e.Detail.(type) {
	case trace.State:
		if d.Machine == trace.AlertMachine {
			t.alert(seen, e.Unit, d.To == trace.E2)
			return
		}
		if d.Machine == trace.FloorMachine {
			return
		}
		k, _ := t.track(seen, "")
		if d.Machine == trace.PrivateMachine {
			k.span.Call = pairName(e.Unit, e.Call) // each party names the call after the other
		}
		if kind, ok := stateTypes[d.From]; ok && k.span.Type == unknownType {
			k.span.Type = kind.String()
		}
		if kind, ok := stateTypes[d.To]; ok {
			t.setType(k, seen.Time, trace.TypeChange{Type: kind})
		}
		if slices.Contains(inCall, d.To) {
			k.begin(seen.Time)
		} else if slices.Contains(inCall, d.From) {
			t.end(k, seen.Time)
		}
	case trace.TypeChange:
		k, _ := t.track(seen, "")
		t.setType(k, seen.Time, d)
	case trace.Burst:
		if k, isNew := t.track(seen, ""); isNew {
			k.begin(seen.Time) // the recording began in mid-call
		}
	}
}

func (t *timeline) addOverheard(seen Seen, e trace.Event) {
	var kind monp.Type
	until := seen.Time
	switch d := e.Detail.(type) {
	case trace.Message:
		if len(d.Data) > 0 {
			kind = monp.Type(d.Data[0])
		}
		if kind.Private() && d.Peer != "" {
			pair := pairName(d.Peer, e.Call)
			t.pairs[d.Peer], t.pairs[e.Call] = pair, pair
		}
	case trace.Burst:
		until = seen.Time.Add(time.Duration(d.Duration))
	case trace.TypeChange:
	default:
		return
	}
	pair, private := t.pairs[e.Call]
	if private {
		seen.Call = pair
	}
	if seen.Call == "" || monp.Alert <= kind && kind <= monp.MCVideoCarrier {
		return
	}
	k, _ := t.track(seen, "")
	if !private && seen.Time.Sub(k.active) > callSilence {
		t.end(k, k.active)
	}
	switch d := e.Detail.(type) {
	case trace.TypeChange:
		t.setType(k, seen.Time, d)
		if private {
			k.begin(seen.Time)
		}
	case trace.Burst:
		if k.span.Type == unknownType {
			k.begin(seen.Time)
		}
	}
	switch kind {
	case monp.Broadcast:
		k.span.Type = trace.Basic.String()
		k.begin(seen.Time)
	case monp.GroupAnnouncement:
		k.begin(seen.Time)
	case monp.PrivateRelease, monp.BroadcastEnd:
		t.end(k, seen.Time)
	}
	if until.After(k.active) {
		k.active = until
	}
}

func (t *timeline) alert(seen Seen, user string, on bool) {
	k, _ := t.track(seen, user)
	k.span.Type, k.span.By = alertType, user
	if on {
		k.begin(seen.Time)
	} else {
		t.end(k, seen.Time)
	}
}

func (k *track) begin(at time.Time) {
	if !k.open {
		k.open, k.span.Time = true, at
	}
}

// simultaneous is how close together two events of one step can be.
const simultaneous = time.Millisecond

func (t *timeline) setType(k *track, at time.Time, change trace.TypeChange) {
	if change.Type.String() == k.span.Type {
		k.span.By = cmp.Or(change.By, k.span.By)
		return
	}
	if k.open && at.Sub(k.span.Time) > simultaneous {
		t.end(k, at)
		k.begin(at)
	}
	k.span.Type, k.span.By = change.Type.String(), change.By
}

func (t *timeline) end(k *track, at time.Time) {
	if !k.open {
		return
	}
	k.open, k.span.Duration = false, trace.Millis(max(0, at.Sub(k.span.Time)))
	if k.span.Type == alertType {
		t.alerts = append(t.alerts, k.span)
	} else {
		t.calls = append(t.calls, k.span)
	}
}

func (t *timeline) finish(end time.Time) {
	for _, key := range slices.SortedFunc(maps.Keys(t.tracks), func(a, b trackKey) int {
		return cmp.Or(cmp.Compare(a.unit, b.unit), cmp.Compare(a.call, b.call), cmp.Compare(a.alerter, b.alerter))
	}) {
		if k := t.tracks[key]; !k.active.IsZero() && end.Sub(k.active) > callSilence {
			t.end(k, k.active)
		} else {
			t.end(k, end)
		}
	}
}
