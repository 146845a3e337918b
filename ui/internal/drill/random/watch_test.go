package random

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"sidetone/call/monp"
	"sidetone/call/sim"
	"sidetone/call/trace"
	"sidetone/profile"
	"sidetone/sidelink"
	"sidetone/ui/internal/message"
)

// The rules that can be broken.
const (
	wrongPPPP    = "a packet's PPPP does not fit its call"
	noFloor      = "speech left without the floor"
	revived      = "a cancelled emergency came back"
	lost         = "an emergency that nobody cancelled was lost"
	twoCalls     = "units are in different calls"
	twoTypes     = "units disagree about the type"
	twoTalkers   = "two units talk at once"
	deafFloor    = "the floor does not work"
	wrongAlerts  = "a unit's list of alerts is wrong"
	stuck        = "a machine is stuck"
	leakedTimer  = "a timer runs on"
	badMessage   = "a unit could not read or send a message"
	drillFailure = "the drill itself failed"
)

type fault struct {
	rule, detail string
	at           time.Time
}

func (f *fault) String() string {
	return fmt.Sprintf("%s at %v: %s", f.rule, f.at.Sub(sim.Epoch), f.detail)
}

// watch follows the events, and knows of the units only what those tell.
type watch struct {
	team *profile.Team
	// excused holds the strict units, of which only the rules for every packet are asked.
	excused map[string]bool
	calls   map[callKey]*callView
	// lastEnd is the latest time in an EMERGENCY END, by group.
	lastEnd map[string]monp.Seconds
	// suspects are packets that only a change of state in the same instant can justify.
	suspects []suspect
	fault    *fault
	now      time.Time
}

type callKey struct{ unit, call string }

// callView is one unit's part in one call.
type callView struct {
	state, typeState, floor trace.StateName
	cancelling              bool
	// latest is the last announcement sent or received, and raised the one that set the present type.
	latest, raised record
	cancelled      []record
	// own is the emergency that this unit raised, for as long as it stays in the call.
	own   *record
	ownAt time.Time
	// announced is the call in this unit's own last announcement.
	announced   record
	announcedAt time.Time
	lapsed      bool
}

type record struct {
	id         uint16
	originator string
	callType   monp.CallType
	changed    monp.Seconds
	changer    string
}

type suspect struct {
	fault
	justified func() bool
}

func newWatch() *watch {
	return &watch{excused: map[string]bool{}, calls: map[callKey]*callView{}, lastEnd: map[string]monp.Seconds{}}
}

func (w *watch) report(rule, format string, args ...any) {
	if w.fault == nil {
		w.fault = &fault{rule, fmt.Sprintf(format, args...), w.now}
	}
}

func (w *watch) view(unit, call string) *callView {
	v := w.calls[callKey{unit, call}]
	if v == nil {
		v = &callView{}
		w.calls[callKey{unit, call}] = v
	}
	return v
}

func (w *watch) see(e trace.Event) {
	if len(w.suspects) > 0 && e.Time.After(w.now) && w.fault == nil {
		w.fault = &w.suspects[0].fault
	}
	w.now = e.Time
	switch d := e.Detail.(type) {
	case trace.Packet:
		if d.Sent {
			w.seeSent(e.Unit, d.Packet)
		}
	case trace.Ready:
		w.excused[e.Unit] = d.Strict
		for key := range w.calls {
			if key.unit == e.Unit {
				delete(w.calls, key)
			}
		}
	case trace.Message:
		w.seeMessage(e, d)
	case trace.State:
		w.seeState(e, d)
		w.suspects = slices.DeleteFunc(w.suspects, func(s suspect) bool { return s.justified() })
	case trace.Timer:
		switch {
		case d.Name == "TFP6":
			w.view(e.Unit, e.Call).cancelling = d.Action != trace.Stop
		case d.Action == trace.Expire && (d.Name == "TFG13" || d.Name == "TFG14"):
			w.view(e.Unit, e.Call).lapsed = true
		}
	case trace.Notice:
		// A merge trusts the winner's record, whatever the loser had raised or seen end.
		if strings.HasPrefix(d.Text, "merged") {
			v := w.view(e.Unit, e.Call)
			v.own, v.cancelled = nil, nil
		}
	case trace.Dropped:
		if strings.HasPrefix(d.Reason, "malformed") || d.Reason == "cannot be sent" {
			w.report(badMessage, "%s: %s: %s", e.Unit, d.Reason, d.Example)
		}
	}
}

func (w *watch) require(rule, unit string, p sidelink.Packet, holds func() bool) {
	if !holds() {
		detail := fmt.Sprintf("%s sent %s to %v at PPPP %d", unit, message.Name(p.Payload), p.To, p.PPPP)
		w.suspects = append(w.suspects, suspect{fault{rule, detail, w.now}, holds})
	}
}

// callAt names the call that an address and port belong to.
func (w *watch) callAt(to netip.AddrPort) (name string, isBroadcast bool) {
	for i := range w.team.Groups {
		if g := &w.team.Groups[i]; g.Address == to.Addr() && to.Port() > g.FloorPort {
			return g.Name + "/broadcast", true
		} else if g.Address == to.Addr() {
			return g.Name, false
		}
	}
	return w.team.Users[slices.IndexFunc(w.team.Users, func(u profile.User) bool { return u.Address == to.Addr() })].Name, false
}

// The default priorities of signalling. That of media is one more.
const (
	emergencyPPPP sidelink.PPPP = 1
	perilPPPP     sidelink.PPPP = 3
	basicPPPP     sidelink.PPPP = 5
)

var (
	statePPPP = map[trace.StateName]sidelink.PPPP{
		trace.T1: emergencyPPPP, trace.T2: basicPPPP, trace.T3: perilPPPP, trace.Q1: basicPPPP, trace.Q2: emergencyPPPP,
	}
	typePPPP = map[monp.CallType]sidelink.PPPP{
		monp.EmergencyGroupCall: emergencyPPPP, monp.PerilGroupCall: perilPPPP, monp.BasicGroupCall: basicPPPP,
		monp.BroadcastGroupCall: basicPPPP, monp.PrivateCall: basicPPPP, monp.EmergencyPrivateCall: emergencyPPPP,
	}
)

func (w *watch) seeSent(unit string, p sidelink.Packet) {
	name, isBroadcast := w.callAt(p.To)
	v, level := w.view(unit, name), p.PPPP-1
	var want sidelink.PPPP
	if isBroadcast {
		want = basicPPPP
	}
	if p.To.Port() == sidelink.ControlPort {
		m, _ := monp.Parse(p.Payload) // its receivers judge that
		level, want = p.PPPP, typePPPP[m.CallType]
		switch {
		case m.Type >= monp.Alert:
			want = emergencyPPPP
		case m.Type == monp.BroadcastEnd:
			want = basicPPPP
		case m.Type == monp.PrivateReject: // which may be of a call other than ours
			v = &callView{}
		}
	} else if message.Name(p.Payload) == message.Speech {
		w.require(noFloor, unit, p, func() bool { return v.floor == trace.HasPermission })
	}
	w.require(wrongPPPP, unit, p, func() bool {
		switch inCall, ok := statePPPP[v.typeState]; {
		case want != 0:
			return level == want
		case ok: // 11.2.3.4.6.1 keeps the emergency priority until the cancel is acknowledged
			return level == inCall || v.cancelling && level == emergencyPPPP
		}
		// Before and after a call, no state tells its type.
		return p.To.Port() == sidelink.ControlPort && (level == emergencyPPPP || level == perilPPPP || level == basicPPPP)
	})
}

func (w *watch) seeMessage(e trace.Event, d trace.Message) {
	if t := monp.Type(d.Data[0]); t != monp.GroupAnnouncement && t != monp.GroupEmergencyEnd {
		return
	}
	m, _ := monp.Parse(d.Data)
	if m.Type == monp.GroupEmergencyEnd {
		w.lastEnd[e.Call] = max(w.lastEnd[e.Call], m.Changed)
		return
	}
	v := w.view(e.Unit, e.Call)
	v.latest = record{m.CallID, m.Originator, m.CallType, m.Changed, m.Changer}
	if d.Sent {
		v.announced, v.announcedAt = v.latest, e.Time
	}
	// A unit outside the call follows whichever is announced, and forgets the other.
	if v.state != trace.S3 && len(v.cancelled) > 0 && v.cancelled[0].id != m.CallID {
		v.cancelled = nil
	}
}

func (w *watch) seeState(e trace.Event, s trace.State) {
	v := w.view(e.Unit, e.Call)
	switch s.Machine {
	case trace.FloorMachine:
		v.floor = s.To
	case trace.GroupMachine:
		if v.state, v.own = s.To, nil; s.To == trace.S1 || s.To == trace.S2 {
			v.cancelled = nil
		}
	case trace.PrivateTypeMachine:
		v.typeState = s.To
	case trace.GroupTypeMachine:
		v.typeState = s.To
		w.seeType(e, s, v)
	}
}

func (w *watch) seeType(e trace.Event, s trace.State, v *callView) {
	const announcement = "GROUP CALL ANNOUNCEMENT"
	before := v.raised
	v.raised = record{}
	switch s.Clause {
	case "10.2.3.4.8.1", "10.2.3.4.8.3", "10.2.3.4.8.4", "10.2.3.4.8.6": // a cancel, or an END
		v.cancelled = append(v.cancelled, before)
	case "10.2.3.4.7.1":
		if v.raised = v.latest; s.To == trace.T1 {
			v.own, v.ownAt = new(v.latest), e.Time
		}
	case "10.2.3.4.6":
		if s.Cause == "TFG1" && s.To == trace.T1 {
			v.raised, v.own, v.ownAt = v.latest, new(v.latest), e.Time
		}
	}
	if s.Cause == announcement && s.Clause != "10.2.3.4.7.1" && (s.To == trace.T1 || s.To == trace.T3) {
		if v.raised = v.latest; slices.Contains(v.cancelled, v.latest) && !w.excused[e.Unit] {
			w.report(revived, "%s in %s", e.Unit, e.Call)
		}
	}
}
