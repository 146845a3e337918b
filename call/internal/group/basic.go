package group

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"sidetone/call/internal/machine"
	"sidetone/call/internal/session"
	"sidetone/call/monp"
	"sidetone/call/trace"
	"sidetone/media"
)

// This file is basic call control (10.2.2.4).

// startCall probes for a call that is already running.
func (c *Call) startCall(t trace.CallType) {
	clause := trace.Clause("10.2.2.4.2.1")
	switch c.state {
	case trace.S6: // the call that we left has run out
		c.forget("10.2.2.4.5.4")
	case trace.S7:
		clause = "10.2.2.4.5.6"
	}
	c.outcome = ""
	c.want(t)
	c.Enter(&c.state, trace.S2, clause)
	c.tfg1.Start(c.Team.Timers.TFG1)
	c.probe()
}

func (c *Call) probe() { // 10.2.2.4.2.2
	c.send(monp.Message{Type: monp.GroupProbe})
	c.tfg3.Start(c.Team.Timers.TFG3)
}

func (c *Call) receiveProbe() { // 10.2.2.4.2.3
	if c.state == trace.S3 && !c.probeResponse {
		c.probeResponse = true
		c.tfg2.Start(time.Duration(c.Rand.Float64() * float64(time.Second) / 12)) // 10.2.2.4.1.1.2
	}
}

// stopWaitingForAnnouncement is the expiry of TFG1.
func (c *Call) stopWaitingForAnnouncement() {
	if c.state == trace.S7 {
		c.forget("10.2.2.4.5.8")
	} else {
		c.originate()
	}
}

// originate makes a new call, since nobody answered the probes.
func (c *Call) originate() {
	machine.Stop(c.tfg3)
	c.data = callData{
		id: uint16(c.Rand.Uint32()), originator: c.User.ID, started: c.UTC(), refresh: c.Team.Calls.RefreshInterval,
		sdp: c.Session.Describe(session.GroupMedia(c.Team, c.group, 0), c.User.FloorPriority),
	}
	c.end = c.Now + c.group.MaxDuration
	first := c.announcement()
	first.ConfirmMode = c.User.ConfirmMode
	c.send(first)
	c.startOwnType()
	c.join(true, "10.2.2.4.3.1", "10.2.3.4.6")
	c.Session.Announced()
}

func (c *Call) receiveAnnouncement(m *monp.Message, r record) {
	switch c.state {
	case trace.S1:
		c.receiveCall(m, r, false)
	case trace.S2:
		c.joinProbedCall(m, r)
	case trace.S3:
		if c.sameCall(m) {
			c.receiveOwnCall(m, r)
		} else if c.losesTo(m, r) {
			c.merge(m, r)
		}
	case trace.S4, trace.S5:
		if c.sameCall(m) {
			c.reconcile(r)
		}
	case trace.S6:
		c.receiveWhileIgnoring(m, r)
	case trace.S7:
		machine.Stop(c.tfg1)
		c.takeCall(m, r)
		c.tfg5.Start(c.Team.Timers.TFG5)
		c.Enter(&c.state, trace.S6, "10.2.2.4.5.7")
	}
}

// takeCall stores a call other than the one that we knew.
func (c *Call) takeCall(m *monp.Message, r record) {
	c.forgetType()
	c.data = callData{id: m.CallID, originator: m.Originator, started: m.Started, refresh: m.Refresh, sdp: m.SDP}
	c.end = c.Now + c.remaining(c.group.MaxDuration, m.Started) // 10.2.2.4.1.2
	c.accepted = nil
	c.adopt(r, "")
}

func (c *Call) joinProbedCall(m *monp.Message, r record) {
	machine.Stop(c.tfg3, c.tfg1)
	c.takeCall(m, r)
	c.join(false, "10.2.2.4.3.2", "10.2.3.4.3")
	c.raiseToWanted()
}

// receiveCall is 10.2.2.4.3.3. A call that is known is the one that we left.
func (c *Call) receiveCall(m *monp.Message, r record, known bool) {
	if r.callType != trace.Emergency && c.unit.GroupCallsFull() {
		c.Drop("too many group calls", "a call on "+c.Call)
		return
	}
	if known {
		c.adopt(r, "")
	} else {
		c.takeCall(m, r)
	}
	c.outcome = ""
	c.unit.Arrived(c.Call)
	if r.callType == trace.Basic && !c.User.Acknowledge {
		c.Sound(media.ToneIncoming)
	} else if r.callType != trace.Basic {
		c.Sound(media.ToneEmergency)
	}
	switch {
	case !c.User.Acknowledge:
		c.join(false, "10.2.2.4.3.3", "10.2.3.4.5")
		if m.ConfirmMode {
			c.confirm()
		}
		return
	case m.ConfirmMode:
		c.Enter(&c.state, trace.S5, "10.2.2.4.3.3")
	default:
		c.Enter(&c.state, trace.S4, "10.2.2.4.3.3")
	}
	c.tfg4.Start(c.Team.Timers.TFG4)
	c.Tell(trace.Info, "%s is calling %s: accept or reject", c.Directory.Name(m.Originator), c.Call)
}

func (c *Call) acceptCall() {
	machine.Stop(c.tfg4)
	if c.state == trace.S4 {
		c.join(false, "10.2.2.4.3.5", "10.2.3.4.6")
		return
	}
	c.join(false, "10.2.2.4.3.4", "10.2.3.4.6")
	c.confirm()
}

func (c *Call) confirm() {
	c.send(monp.Message{Type: monp.GroupAccept, CallID: c.data.id, CallType: kinds[c.record.callType].code, Sender: c.User.ID})
}

const maxAccepted = 32

func (c *Call) receiveAccept(m *monp.Message) { // 10.2.2.4.3.6
	name := c.Directory.Name(m.Sender)
	if c.state == trace.S3 && len(c.accepted) < maxAccepted && !slices.Contains(c.accepted, name) {
		c.accepted = append(c.accepted, name)
		c.Tell(trace.Info, "%s joined", name)
	}
}

// join enters S3 and the state of the stored type, each by its clause.
func (c *Call) join(originator bool, clause, typeClause trace.Clause) {
	c.probeResponse = false
	c.Enter(&c.state, trace.S3, clause)
	c.Enter(&c.typeState, kinds[c.record.callType].state, typeClause)
	c.tellType(c.record.user)
	c.Session.SetType(c.record.callType, c.priorities(), false)
	c.Session.JoinGroup(c.group, c.data.sdp, originator)
	c.tfg6.Start(max(c.end-c.Now, 0))
	c.schedulePeriodic()
}

// schedulePeriodic is 10.2.2.4.1.1.1. The interval comes from the air, so it has a floor.
func (c *Call) schedulePeriodic() {
	interval := max(cmp.Or(c.data.refresh, 10*time.Second), 100*time.Millisecond)
	c.tfg2.Start(time.Duration(float64(interval) * (2 + 2*c.Rand.Float64()) / 3))
}

func (c *Call) announcePeriodically() { // 10.2.2.4.4.1
	m := c.announcement()
	m.ProbeResponse, c.probeResponse = c.probeResponse, false
	c.announce(m)
	c.schedulePeriodic()
}

// receiveOwnCall keeps quiet if someone has spoken for us (10.2.2.4.4.2).
func (c *Call) receiveOwnCall(m *monp.Message, r record) {
	if r == c.record && m.Started == c.data.started && (m.ProbeResponse || !c.probeResponse) {
		c.probeResponse = false
		c.schedulePeriodic()
	}
	c.Session.Announced()
	c.reconcile(r)
}

// losesTo orders two calls of one group. The standard leaves the last tie open.
func (c *Call) losesTo(m *monp.Message, r record) bool {
	return cmp.Or(
		cmp.Compare(c.record.callType, r.callType), cmp.Compare(m.Started, c.data.started),
		cmp.Compare(m.CallID, c.data.id), strings.Compare(m.Originator, c.data.originator)) < 0
}

func (c *Call) merge(m *monp.Message, r record) {
	if r.callType > c.record.callType {
		c.Sound(media.ToneEmergency)
	}
	c.Session.Suspend()
	c.takeCall(m, r)
	c.Tell(trace.Info, "merged into the call that %s started", c.Directory.Name(m.Originator))
	c.join(false, "10.2.2.4.6.1", "10.2.3.4.9")
}

// leave enters S6. The record and its lapse timer stay, for a rejoin.
func (c *Call) leave(clause trace.Clause, why string) {
	c.Session.Close()
	machine.Stop(c.tfg2, c.tfg4, c.tfg6)
	c.stopRepeats()
	c.tfg5.Start(c.Team.Timers.TFG5)
	c.Enter(&c.state, trace.S6, clause)
	c.Enter(&c.typeState, trace.T0, "10.2.3.4.10")
	c.outcome = why
	c.Tell(trace.Info, "%s", why)
}

// receiveWhileIgnoring is 10.2.2.4.5.2, by which a user who once left would
// never hear of a later emergency, nor of any new call.
func (c *Call) receiveWhileIgnoring(m *monp.Message, r record) {
	same := c.sameCall(m)
	news := r.callType != trace.Basic || c.Now >= c.end
	if same {
		news = r.callType > c.record.callType && c.judge(r).adopt
	}
	if news && (r.callType == trace.Emergency || !c.unit.GroupCallsFull()) && c.Repaired(machine.WakeForNewCall) {
		machine.Stop(c.tfg5)
		c.receiveCall(m, r, same)
		return
	}
	c.tfg5.Start(c.Team.Timers.TFG5)
	if same {
		c.reconcile(r)
	} else {
		c.takeCall(m, r)
	}
}

func (c *Call) rejoin(t trace.CallType) {
	machine.Stop(c.tfg5)
	c.wanted, c.outcome = t, ""
	c.join(false, "10.2.2.4.5.3", "10.2.3.4.6")
	c.raiseToWanted()
}

// abandonProbing leaves TFG1 running, to catch the answer to a probe already sent.
func (c *Call) abandonProbing() {
	machine.Stop(c.tfg3)
	c.Session.Close()
	c.forgetType()
	c.outcome = "you gave up the call"
	c.Enter(&c.state, trace.S7, "10.2.2.4.5.5")
}

func (c *Call) forget(clause trace.Clause) {
	machine.Stop(c.tfg5)
	c.forgetType()
	c.data, c.accepted = callData{}, nil
	c.Enter(&c.state, trace.S1, clause)
}
