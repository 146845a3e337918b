// Package group is the off-network group call of TS 24.379 clause 10.2: basic
// call control (10.2.2, states S1 to S7) and call type control (10.2.3, T0 to T3).
//
// One event drives both machines as a single step. The type machine is in T0
// exactly when the basic machine is not in S3.
package group

import (
	"time"

	"sidetone/call/internal/machine"
	"sidetone/call/internal/session"
	"sidetone/call/monp"
	"sidetone/call/trace"
	"sidetone/profile"
)

// Unit is what a group's call needs to know of the unit's other business.
type Unit interface {
	// GroupCallsFull reports whether MaxCallN4 group calls are under way.
	GroupCallsFull() bool
	// Alerting reports whether our emergency alert is on for a group.
	Alerting(group string) bool
	// Arrived says that another user's call has reached ours.
	Arrived(call string)
}

// Call is the pair of machines of one group.
type Call struct {
	machine.Scope
	Session *session.Session

	group *profile.Group
	unit  Unit

	state, typeState trace.StateName
	data             callData
	// end is when the call reaches its maximum duration.
	end           time.Duration
	probeResponse bool
	accepted      []string
	outcome       string

	record record
	// stored is when the record was stored.
	stored time.Duration
	// wanted is the type that the user asked for when starting or joining.
	wanted trace.CallType
	// mine is true from our own raise until the type changes.
	mine    bool
	history history

	tfg1, tfg2, tfg3, tfg4, tfg5, tfg6 *machine.Timer
	// lapse holds TFG13 and TFG14, and endRepeat TFG11 and TFG12, by call type.
	lapse, endRepeat [trace.Emergency + 1]*machine.Timer
	raiseRepeat      *machine.Timer
	// raised is the record that raiseRepeat announces, and repeats how often it has.
	raised  record
	repeats int
}

// callData never changes within a call.
type callData struct {
	id         uint16
	originator string
	started    monp.Seconds
	refresh    time.Duration
	sdp        string
}

// New returns a group's machines in S1 and T0.
func New(scope machine.Scope, g *profile.Group, media *session.Session, unit Unit) *Call {
	c := &Call{Scope: scope, Session: media, group: g, unit: unit, state: trace.S1, typeState: trace.T0}
	c.tfg1 = c.NewTimer("TFG1", c.stopWaitingForAnnouncement)
	c.tfg2 = c.NewTimer("TFG2", c.announcePeriodically)
	c.tfg3 = c.NewTimer("TFG3", c.probe)
	c.tfg4 = c.NewTimer("TFG4", func() { c.leave("10.2.2.4.3.8", "the call was not answered in time") })
	c.tfg5 = c.NewTimer("TFG5", func() { c.forget("10.2.2.4.5.4") })
	c.tfg6 = c.NewTimer("TFG6", func() { c.leave("10.2.2.4.5.9", "the call reached its maximum duration") })
	c.tfg6.Ends = true
	c.raiseRepeat = c.NewTimer("raise repeat", c.repeatRaise)
	limits := [...]int{trace.Peril: c.Team.Counters.CFG12, trace.Emergency: c.Team.Counters.CFG11}
	for _, t := range []trace.CallType{trace.Peril, trace.Emergency} {
		c.lapse[t] = c.NewTimer(kinds[t].lapseTimer, c.downgradeImplicitly)
		c.lapse[t].Ends = true
		c.endRepeat[t] = c.NewTimer(kinds[t].endTimer, func() { c.sendEnd(t) })
		c.endRepeat[t].Counter = &machine.Counter{Name: kinds[t].endCounter, Limit: limits[t]}
	}
	return c
}

// Receive handles a message of this group.
func (c *Call) Receive(m *monp.Message) {
	switch m.Type {
	case monp.GroupProbe:
		c.receiveProbe()
	case monp.GroupAccept:
		c.receiveAccept(m)
	case monp.GroupEmergencyEnd:
		c.receiveEnd(m, trace.Emergency)
	case monp.GroupPerilEnd:
		c.receiveEnd(m, trace.Peril)
	case monp.GroupAnnouncement:
		if r, ok := recordOf(m); ok {
			c.receiveAnnouncement(m, r)
		} else {
			c.Drop("call type does not suit the message", m.CallType.String())
		}
	}
}

// Status is what the user is shown of a group's call.
type Status struct {
	State, TypeState     trace.StateName
	Type                 trace.CallType
	Originator, RaisedBy string
	Priorities           profile.Priorities
	Lapse, Prompt        *machine.Timer
	Accepted             []string
	Outcome              string
}

func (c *Call) State() trace.StateName { return c.state }

// Busy reports whether the call counts towards MaxCallN4.
func (c *Call) Busy() bool { return c.state == trace.S2 || c.state == trace.S3 || c.Prompting() }

func (c *Call) Prompting() bool { return c.state == trace.S4 || c.state == trace.S5 }

func (c *Call) Status() Status {
	s := Status{
		State: c.state, TypeState: c.typeState, Type: c.record.callType, Originator: c.Directory.Name(c.data.originator),
		Priorities: c.priorities(), Lapse: c.lapse[c.record.callType], Prompt: c.tfg4, Accepted: c.accepted, Outcome: c.outcome,
	}
	if s.Type != trace.Basic {
		s.RaisedBy = c.Directory.Name(c.record.user)
	}
	return s
}

func (c *Call) priorities() profile.Priorities {
	return [...]profile.Priorities{c.group.Normal, c.group.Peril, c.group.Emergency}[c.record.callType]
}

// send uses the PPPP of the type that is stored at this moment (10.2.3.2).
func (c *Call) send(m monp.Message) {
	m.Group = c.group.ID
	c.Send(m, c.group.Address, c.priorities().Signalling)
}

func (c *Call) announcement() monp.Message {
	return monp.Message{
		Type: monp.GroupAnnouncement, CallID: c.data.id, Originator: c.data.originator, Started: c.data.started,
		Refresh: c.data.refresh, SDP: c.data.sdp,
		CallType: kinds[c.record.callType].code, Changed: c.record.time, Changer: c.record.user,
	}
}

func (c *Call) announce(m monp.Message) {
	c.send(m)
	c.Session.Announced()
}

func (c *Call) sameCall(m *monp.Message) bool {
	return m.CallID == c.data.id && m.Originator == c.data.originator
}
