package private

import (
	"fmt"

	"sidetone/call/internal/machine"
	"sidetone/call/monp"
	"sidetone/call/trace"
	"sidetone/profile"
)

// This file is call type control in a connected call (11.2.3.4). Each message
// goes out with the PPPP of that moment, so the order of the steps matters.

// enterType enters Q1 or Q2. by names who made the change, if anyone did.
func (c *Call) enterType(t trace.CallType, priorities profile.Priorities, by string, clause trace.Clause) {
	to := trace.Q2
	if t == trace.Basic {
		to, c.ownEmergency = trace.Q1, false
	}
	c.callType, c.priorities = t, priorities
	c.Session.SetType(t, priorities, by == c.User.Name)
	if to != c.typeState {
		c.Enter(&c.typeState, to, clause)
		c.Emit(trace.TypeChange{Type: t, By: by})
	}
}

func (c *Call) receiveTypeMessage(m *monp.Message) (handled bool) {
	switch {
	case m.Type == monp.PrivateAccept:
		c.receiveAccept(m)
	case m.Type == monp.PrivateReject && c.upgrading():
		c.upgradeRejected(m.Reason)
	case m.Type == monp.PrivateSetup && m.CallType == monp.EmergencyPrivateCall:
		c.receiveUpgrade(m)
	case m.Type == monp.PrivateCancel:
		c.receiveCancel(m)
	case m.Type == monp.PrivateCancelAck && c.typeState == trace.Q1:
		machine.Stop(c.tfp6.Timer)
		c.returnToNormal("", "11.2.3.4.6.3")
	default:
		return false
	}
	return true
}

// raise is the user's upgrade. TFP8 starts only with the answer. A protected call keeps its key.
func (c *Call) raise() {
	c.unswapped, c.roles, c.ownEmergency = c.roles, roles{c.User.ID, c.peer}, true
	c.enterType(trace.Emergency, c.Team.Private.Emergency, c.User.Name, "11.2.3.4.5.1")
	c.prepareSetup(false, c.describe(c.remote.Format, c.User.FloorPriority, nil))
	c.sendSetup()
	c.tfp1.Begin()
	machine.Stop(c.tfp6.Timer)
}

// upgrading reports whether our upgrade awaits its answer.
func (c *Call) upgrading() bool { return c.typeState == trace.Q2 && c.tfp1.Running() }

// receiveAccept acknowledges every ACCEPT (11.2.3.4.7A). Only the one that our
// upgrade waits for does more (11.2.3.4.5.3); none changes the state.
func (c *Call) receiveAccept(m *monp.Message) {
	c.send(replyTo(m, monp.PrivateAcceptAck))
	if !c.upgrading() {
		return
	}
	c.completeUpgrade()
	if answer := readMedia(m.SDP, c.address); answer.err == nil {
		c.Session.Redirect(answer.Description)
	}
}

func (c *Call) completeUpgrade() {
	machine.Stop(c.tfp1.Timer)
	c.tfp8.Start(c.Team.Timers.TFP8)
}

func (c *Call) upgradeRejected(reason monp.Reason) {
	machine.Stop(c.tfp1.Timer)
	c.roles = c.unswapped
	c.returnToNormal(c.Call, "11.2.3.4.5.4")
	c.Tell(trace.Alarm, "the upgrade to emergency failed: %s", c.explain(reason))
}

// receiveUpgrade is 11.2.3.4.5.6. A repeated request gets the same answer and does not restart TFP8.
func (c *Call) receiveUpgrade(m *monp.Message) {
	offer := readMedia(m.SDP, c.address)
	if offer.err != nil {
		reject := replyTo(m, monp.PrivateReject)
		reject.Reason = c.disclose(monp.MediaFailure)
		c.send(reject)
		c.Tell(trace.Alarm, "rejected %s's upgrade to emergency: %v", c.Call, offer.err)
		return
	}
	c.roles = roles{c.peer, c.User.ID}
	c.Session.Redirect(offer.Description)
	if c.typeState == trace.Q1 {
		machine.Stop(c.tfp6.Timer)
		c.tfp8.Start(c.Team.Timers.TFP8)
		c.enterType(trace.Emergency, c.Team.Private.Emergency, c.Call, "11.2.3.4.5.6")
		c.tellArrival(m, "upgrade to EMERGENCY")
	} else if c.upgrading() {
		c.completeUpgrade() // both sides upgraded at once
	}
	accept := replyTo(m, monp.PrivateAccept)
	accept.SDP = c.answerTo(offer)
	c.send(accept)
}

// cancelEmergency keeps the emergency PPPP until the peer has acknowledged.
func (c *Call) cancelEmergency() {
	c.sendCancel()
	machine.Stop(c.tfp1.Timer, c.tfp8)
	c.tfp6.Begin()
	c.enterType(trace.Basic, c.priorities, c.User.Name, "11.2.3.4.6.1")
}

// sendCancel also serves the retransmissions (11.2.3.4.6.2).
func (c *Call) sendCancel() { c.send(c.message(monp.PrivateCancel)) }

func (c *Call) cancelUnanswered() {
	c.fail("11.2.2.4.5.9", "11.2.3.4.6.4", trace.Warning, fmt.Sprintf("%s did not confirm the end of the emergency, so the call has ended", c.Call))
}

func (c *Call) receiveCancel(m *monp.Message) {
	c.send(replyTo(m, monp.PrivateCancelAck))
	if c.upgrading() && c.Repaired(machine.UpgradeBeatsCancel) {
		// It is a copy that ends the last emergency, not the one that we are raising.
		c.tfp1.Counter.Value = 1
		return
	}
	// The clause leaves TFP1 running in Q1, where only its last expiry has a procedure (11.2.2.4.5.8).
	if copies := c.tfp1.Counter; copies.Value < copies.Limit {
		machine.Stop(c.tfp1.Timer)
	}
	machine.Stop(c.tfp8)
	c.returnToNormal(c.Call, "11.2.3.4.6.5")
}

// downgradeImplicitly sends nothing: each side runs its own TFP8.
func (c *Call) downgradeImplicitly() {
	c.returnToNormal("", "11.2.3.4.6A")
	c.Tell(trace.Warning, "the emergency with %s has timed out", c.Call)
}

func (c *Call) returnToNormal(by string, clause trace.Clause) {
	c.Session.Redirect(c.remote)
	c.enterType(trace.Basic, c.Team.Private.Normal, by, clause)
}
