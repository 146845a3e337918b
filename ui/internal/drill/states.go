package drill

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"sidetone/call"
	"sidetone/call/trace"
)

// A claim is something that a unit's snapshot may bear out. If it does not, check says what is so.
type claim interface {
	check(*call.Snapshot) error
}

// watchSnapshots waits for a claim to hold at all units at once, or sees that it keeps holding.
func watchSnapshots(units []string, t timing, c claim) step {
	return step{length: t.length, watch: func(r *Run) watcher {
		faults, seen, first := make([]error, len(units)), len(r.window), true
		return func(timeUp bool) (bool, error) {
			for i, name := range units {
				if first || timeUp || r.stirred[name] {
					faults[i] = r.check(name, c)
				}
			}
			fault := cmp.Or(faults...)
			if state, ok := c.(inState); ok && t.throughout && !first {
				fault = cmp.Or(fault, state.left(units, r.window[seen:]), r.overflow())
			}
			seen, first = len(r.window), false
			if t.throughout || timeUp {
				return timeUp, fault
			}
			return fault == nil, nil
		}
	}}
}

func (r *Run) check(name string, c claim) error {
	u := r.world.Unit(name)
	if !u.On() {
		return fmt.Errorf("%s is switched off", name)
	}
	snapshot := u.Snapshot()
	return c.check(&snapshot)
}

var machines = []trace.Machine{trace.GroupMachine, trace.GroupTypeMachine, trace.PrivateMachine, trace.PrivateTypeMachine,
	trace.BroadcastMachine, trace.AlertMachine, trace.FloorMachine}

func stateNamed(name string) (trace.StateName, bool) {
	for _, m := range machines {
		for _, state := range m.States() {
			if strings.EqualFold(string(state), name) {
				return state, true
			}
		}
	}
	return "", false
}

// inState claims that a call is in a state. With no call named, one must be;
// but for the state in which a machine starts, all must be.
type inState struct {
	state trace.StateName
	call  string
}

func (c inState) concerns(name string) bool {
	return c.call == "" || name == c.call || c.state.Machine() == trace.BroadcastMachine && name == c.call+trace.BroadcastSuffix
}

func (c inState) check(s *call.Snapshot) error {
	machine := c.state.Machine()
	initial := machine.States()[0]
	var found []string
	for i := range s.Calls {
		name, state := s.Calls[i].Name, stateOf(s, &s.Calls[i], machine)
		switch {
		case !c.concerns(name) || state == "" || state == initial:
		case state == c.state:
			return nil
		default:
			found = append(found, fmt.Sprintf("%s in %s", describeState(state), name))
		}
	}
	switch {
	case found != nil:
		return fmt.Errorf("%s is in %s", s.User, strings.Join(found, ", and "))
	case c.state != initial:
		return fmt.Errorf("%s is in %s", s.User, describeState(initial))
	}
	return nil
}

// left finds a change of state that was undone before a snapshot could show it.
func (c inState) left(units []string, events []trace.Event) error {
	for _, e := range events {
		if change, ok := e.Detail.(trace.State); ok && change.From == c.state && c.concerns(e.Call) && slices.Contains(units, e.Unit) {
			return fmt.Errorf("%s went to %s in %s", e.Unit, describeState(change.To), e.Call)
		}
	}
	return nil
}

func describeState(state trace.StateName) string {
	if state.Machine() == trace.FloorMachine {
		return strconv.Quote(string(state))
	}
	return fmt.Sprintf("%s (%s)", state, state.Title())
}

// stateOf returns the state of one of a call's machines, or "" if it has no such machine.
func stateOf(s *call.Snapshot, c *call.Status, m trace.Machine) trace.StateName {
	if m == trace.AlertMachine && slices.ContainsFunc(s.Alerts, func(a call.Alert) bool { return a.Own && a.Group == c.Name }) {
		return trace.E2
	}
	for _, state := range []trace.StateName{c.State, c.TypeState, c.Floor.State} {
		if state.Machine() == m {
			return state
		}
	}
	return ""
}

// shows claims what the screen would show of a call, or of the selected one.
type shows struct {
	call       string
	conditions []condition
}

func (p *parser) parseShows(ws words, call string) (shows, error) {
	conditions, err := p.parseConditions(ws.pairs(), slices.Sorted(maps.Keys(shown(nil, nil))))
	if err == nil && len(conditions) == 0 {
		err = errors.New("usage: shows KEY=VALUE")
	}
	return shows{call, conditions}, cmp.Or(err, ws.end())
}

func (c shows) check(s *call.Snapshot) error {
	name := cmp.Or(c.call, s.Selected)
	status, ok := s.Call(name)
	if !ok {
		return fmt.Errorf("%s has no call named %s", s.User, name)
	}
	if unmet := unmet(c.conditions, shown(s, &status)); unmet != "" {
		return fmt.Errorf("%s shows %s in %s", s.User, unmet, name)
	}
	return nil
}

var phaseNames = [...]string{call.Idle: "idle", call.Connecting: "connecting", call.Ringing: "ringing", call.Incoming: "incoming",
	call.Active: "active", call.Releasing: "releasing", call.Ignoring: "ignoring"}

func shown(s *call.Snapshot, c *call.Status) values {
	s, c = cmp.Or(s, &call.Snapshot{}), cmp.Or(c, &call.Status{})
	var alerts, timers []string
	for _, a := range s.Alerts {
		alerts = append(alerts, a.User)
	}
	for _, t := range c.Timers {
		timers = append(timers, t.Name)
	}
	sorted := func(names []string) string { return strings.Join(slices.Sorted(slices.Values(names)), ",") }
	return values{
		"selected": s.Selected, "ptt": fmt.Sprint(s.PTT), "alerts": sorted(alerts),
		"phase": phaseNames[c.Phase], "type": c.Type.String(), "originator": c.Originator, "raised_by": c.RaisedBy,
		"pppp": fmt.Sprint(c.Priorities.Signalling), "media_pppp": fmt.Sprint(c.Priorities.Media),
		"protected": fmt.Sprint(c.Protected), "verified": c.Verified, "accepted": sorted(c.Accepted), "outcome": c.Outcome,
		"talker": c.Floor.Talker, "position": fmt.Sprint(c.Floor.Position), "queue": strings.Join(c.Floor.Queue, ","),
		"timers": sorted(timers), "lapse_ms": fmt.Sprint(c.Lapse.Left.Milliseconds()), "codec": c.Codec,
	}
}
