package random

import (
	"slices"
	"strings"
	"time"

	"sidetone/call"
	"sidetone/call/sim"
	"sidetone/call/trace"
)

// examine holds the units' snapshots to what must be true at one of a scenario's moments.
func (w *watch) examine(s scenario, moment string, world *sim.World) {
	w.now = world.Time()
	var all, ordinary []call.Snapshot
	for _, u := range world.Units() {
		snapshot := u.Snapshot()
		if all = append(all, snapshot); !w.excused[u.Name()] {
			ordinary = append(ordinary, snapshot)
		}
		if moment == ended && !u.Idle() {
			w.report(leakedTimer, "%s: %+v", u.Name(), snapshot.Calls)
		}
	}
	switch moment {
	case cleared:
		w.checkTalkers(ordinary)
	case settled:
		w.checkAtRest(ordinary, trace.S1, trace.S3, trace.S6, trace.P0, trace.P1, trace.P4, trace.B2, trace.B4, trace.Silence, trace.StartStop)
		w.checkAlerts(all)
		for _, g := range groups {
			w.checkAgreement(g, members(ordinary, g))
			w.checkEmergencyKept(g, members(ordinary, g))
		}
	case tested:
		w.checkFloor(s.tester, members(ordinary, s.group))
	case ended:
		w.checkAtRest(all, trace.S1, trace.P0, trace.StartStop)
	}
}

// member is a unit that is in a group's call.
type member struct {
	unit string
	call.Status
}

func members(units []call.Snapshot, group string) []member {
	var in []member
	for i := range units {
		if status, _ := units[i].Call(group); status.State == trace.S3 {
			in = append(in, member{units[i].User, status})
		}
	}
	return in
}

func (w *watch) checkTalkers(units []call.Snapshot) {
	for _, g := range groups {
		talkers := slices.DeleteFunc(members(units, g), func(m member) bool { return m.Floor.State != trace.HasPermission || m.Floor.Burst == nil })
		if len(talkers) > 1 {
			w.report(twoTalkers, "%s and %s in %s", talkers[0].unit, talkers[1].unit, g)
		}
	}
}

func (w *watch) checkAtRest(units []call.Snapshot, allowed ...trace.StateName) {
	for i := range units {
		for _, c := range units[i].Calls {
			// One prompt can follow another, when calls merge; but it must be counting down.
			if !slices.Contains(allowed, c.State) && c.Prompt.Left == 0 || !slices.Contains(allowed, c.Floor.State) {
				w.report(stuck, "%s is in %s and %s in %s", units[i].User, c.State, c.Floor.State, c.Name)
			}
		}
		if units[i].PTT {
			w.report(stuck, "the talk key of %s counts as held", units[i].User)
		}
	}
}

func (w *watch) checkAlerts(units []call.Snapshot) {
	listed := func(s *call.Snapshot, onlyOwn bool) (alerts []string) {
		for _, a := range s.Alerts {
			if a.Own || !onlyOwn {
				alerts = append(alerts, a.User+" in "+a.Group)
			}
		}
		return alerts
	}
	var want []string
	for i := range units {
		want = append(want, listed(&units[i], true)...)
	}
	slices.Sort(want)
	for i := range units {
		if got := slices.Sorted(slices.Values(listed(&units[i], false))); !slices.Equal(got, want) {
			w.report(wrongAlerts, "%s lists [%s], not [%s]", units[i].User, strings.Join(got, ", "), strings.Join(want, ", "))
		}
	}
}

// longestRefresh is the most time between two announcements of a call.
const longestRefresh = 14 * time.Second

func (w *watch) checkAgreement(group string, in []member) {
	var announcer *callView
	for _, m := range in {
		v := w.view(m.unit, group)
		recent := w.now.Sub(v.announcedAt) < longestRefresh
		if m.Originator != in[0].Originator || recent && announcer != nil && announcer.announced.id != v.announced.id {
			w.report(twoCalls, "%s and %s in %s", in[0].unit, m.unit, group)
		}
		if recent {
			announcer = v
		}
	}
	// Units time an emergency out by their own clocks, and no END tells of that.
	if slices.ContainsFunc(in, func(m member) bool { return w.view(m.unit, group).lapsed }) {
		return
	}
	for _, m := range in {
		if m.Type != in[0].Type {
			w.report(twoTypes, "%s has %v and %s has %v in %s", in[0].unit, in[0].Type, m.unit, m.Type, group)
		}
	}
}

// checkEmergencyKept allows for a timeout, and for an END with a later time, whatever it was meant for.
func (w *watch) checkEmergencyKept(group string, in []member) {
	g, _ := w.team.Group(group)
	for _, m := range in {
		v := w.view(m.unit, group)
		timedOut := v.lapsed || w.now.Sub(v.ownAt) > g.EmergencyCallCancel-longestRefresh-time.Second
		if v.own != nil && v.own.changed > w.lastEnd[group] && !timedOut && m.Type != trace.Emergency {
			w.report(lost, "%s in %s", m.unit, group)
		}
	}
}

func (w *watch) checkFloor(tester string, in []member) {
	if !slices.ContainsFunc(in, func(m member) bool { return m.unit == tester }) {
		return
	}
	for _, m := range in {
		if m.Floor.Talker != tester {
			w.report(deafFloor, "%s is in %q, with the talker %q", m.unit, m.Floor.State, m.Floor.Talker)
		}
	}
}
