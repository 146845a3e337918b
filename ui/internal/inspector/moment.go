package inspector

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"sidetone/call"
	"sidetone/call/trace"
	"sidetone/call/wire"
	"sidetone/ui/internal/ladder"
)

// liveDepth bounds the search for a live call's last changes, which is done for every frame.
const liveDepth = 128

// moment is where one call of one unit stands at one time.
type moment struct {
	unit, call string
	// at is zero for the present.
	at       time.Time
	machines []trace.Machine
	states   map[trace.Machine]trace.StateName
	// last is the change that led to each state, where that is known.
	last     map[trace.Machine]trace.State
	timers   []call.Countdown
	counters []call.Count
	// row is the selection that it was worked out for.
	row *ladder.Row
}

var machinesOf = map[call.Kind][]trace.Machine{
	call.GroupCall:     {trace.GroupMachine, trace.GroupTypeMachine, trace.FloorMachine, trace.AlertMachine},
	call.PrivateCall:   {trace.PrivateMachine, trace.PrivateTypeMachine, trace.FloorMachine},
	call.BroadcastCall: {trace.BroadcastMachine, trace.FloorMachine},
}

// standing returns the moment of the selected row or, with none selected, the latest.
func (m *Model) standing() *moment {
	var row *ladder.Row
	if m.pinned != nil {
		row = m.pinned.selected()
	}
	if row == nil && m.shown.phone != nil {
		return m.shown.present()
	}
	if row = cmp.Or(row, m.traffic.current()); row != m.moment.row || row == nil {
		m.moment = m.shown.past(row)
	}
	return &m.moment
}

func (s *moment) title() string {
	when := "now"
	if !s.at.IsZero() {
		when = "at " + s.at.Format(ladder.Clock)
	}
	return wire.Printable(strings.Join(slices.DeleteFunc([]string{s.unit, s.call, when}, func(part string) bool { return part == "" }), " · "))
}

// stateless reports whether there is nothing but what others sent, as in a capture.
func (r *record) stateless() bool { return r.phone == nil && len(r.allChanges.Rows()) == 0 }

func (r *record) present() *moment {
	status, _ := r.phone.Call(r.phone.Selected)
	s := &moment{unit: r.phone.User, call: status.Name, machines: machinesOf[status.Kind], timers: slices.Clip(status.Timers), counters: status.Counters}
	s.states = map[trace.Machine]trace.StateName{trace.FloorMachine: status.Floor.State, trace.AlertMachine: trace.E1}
	s.states[status.State.Machine()], s.states[status.TypeState.Machine()] = status.State, status.TypeState
	for _, alert := range r.phone.Alerts {
		if alert.Group != status.Name {
			continue
		}
		if alert.Own {
			s.states[trace.AlertMachine] = trace.E2
		}
		if alert.Timer.Name != "" && !slices.Contains(s.timers, alert.Timer) {
			s.timers = append(s.timers, alert.Timer)
		}
	}
	changes := r.allChanges.Rows()
	s.findChanges(changes[max(len(changes)-liveDepth, 0):])
	return s
}

// past works out from the events how things stood once the row's instant was over.
func (r *record) past(row *ladder.Row) moment {
	s := moment{row: row, machines: machinesOf[call.GroupCall], states: map[trace.Machine]trace.StateName{}}
	if row == nil {
		return s
	}
	s.unit, s.call, s.at = row.Event.Unit, row.Event.Call, row.Event.Time
	changes := upTo(r.allChanges.Rows(), s.at)
	// A row that has no unit or no call, such as a finding, takes those of the change before it.
	for i := len(changes) - 1; i >= 0 && (s.unit == "" || s.call == ""); i-- {
		if e := &changes[i].Event; s.unit == "" || e.Unit == s.unit {
			s.unit, s.call = e.Unit, e.Call
		}
	}
	s.findChanges(changes)
	if change, ok := row.Event.Detail.(trace.State); ok {
		s.last[change.Machine] = change
	}
	for machine, change := range s.last {
		s.states[machine] = change.To
	}
	for _, kind := range []call.Kind{call.PrivateCall, call.BroadcastCall} {
		if s.states[machinesOf[kind][0]] != "" {
			s.machines = machinesOf[kind]
		}
	}
	s.findTimers(upTo(r.timers.Rows(), s.at))
	return s
}

func upTo(rows []*ladder.Row, at time.Time) []*ladder.Row {
	end, _ := slices.BinarySearchFunc(rows, at, func(row *ladder.Row, t time.Time) int { return cmp.Or(row.Event.Time.Compare(t), -1) })
	return rows[:end]
}

func (s *moment) concerns(e *trace.Event) bool { return e.Call == s.call && e.Unit == s.unit }

func (s *moment) findChanges(rows []*ladder.Row) {
	s.last = map[trace.Machine]trace.State{}
	for _, row := range slices.Backward(rows) {
		if change, ok := row.Event.Detail.(trace.State); ok && s.concerns(&row.Event) {
			if _, later := s.last[change.Machine]; !later {
				s.last[change.Machine] = change
			}
		}
	}
}

func (s *moment) findTimers(rows []*ladder.Row) {
	seen := map[string]bool{}
	for _, row := range slices.Backward(rows) {
		timer, _ := row.Event.Detail.(trace.Timer)
		if !s.concerns(&row.Event) || seen[timer.Name] {
			continue
		}
		seen[timer.Name] = true
		if timer.Action == trace.Start && timer.Length != nil {
			total := time.Duration(*timer.Length)
			s.timers = append(s.timers, call.Countdown{Name: timer.Name, Left: max(total-s.at.Sub(row.Event.Time), 0), Total: total})
		}
	}
	slices.SortFunc(s.timers, func(a, b call.Countdown) int { return strings.Compare(a.Name, b.Name) })
}
