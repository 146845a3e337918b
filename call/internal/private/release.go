package private

import (
	"fmt"

	"sidetone/call/internal/machine"
	"sidetone/call/monp"
	"sidetone/call/trace"
)

// This file is the end of a call, at either side (11.2.2.4.5).

func (c *Call) hangUp(clause trace.Clause, why string) {
	c.shutDown()
	c.sendRelease()
	c.tfp3.Begin()
	c.outcome = why
	c.Enter(&c.state, trace.P3, clause)
	c.Enter(&c.typeState, trace.Q0, "11.2.3.4.7")
}

func (c *Call) sendRelease() { c.send(c.message(monp.PrivateRelease)) }

func (c *Call) releaseUnanswered() {
	c.close("11.2.2.4.5.3", trace.Info, fmt.Sprintf("%s; %s did not confirm", c.outcome, c.Call))
}

func (c *Call) receiveRelease(m *monp.Message) (handled bool) {
	if c.state == trace.P2 || c.state == trace.P3 && !c.Repaired(machine.AckCrossedRelease) {
		return false
	}
	c.Session.Close()
	c.send(replyTo(m, monp.PrivateReleaseAck))
	switch c.state {
	case trace.P3:
		c.close("11.2.2.4.5.5", trace.Info, c.outcome)
	case trace.P4:
		c.close("11.2.2.4.5.4", trace.Info, fmt.Sprintf("%s ended the call", c.Call))
	case trace.P5:
		c.close("11.2.2.4.4.8", c.failureLevel(), fmt.Sprintf("missed call: %s gave up", c.Call))
	}
	return true
}

// fail ends a call whose peer has gone quiet. By the standard nothing is sent,
// and a peer that can still hear us would sit in a dead call until TFP5.
func (c *Call) fail(clause, typeClause trace.Clause, level trace.Level, why string) {
	c.Session.Close()
	if c.Repaired(machine.ReleaseOnFailure) {
		c.sendRelease()
	}
	c.Enter(&c.typeState, trace.Q0, typeClause)
	c.close(clause, level, why)
}

// close enters P1 and tells the user why. The PPPP stays, for the replies that P1 may send.
func (c *Call) close(clause trace.Clause, level trace.Level, why string) {
	c.shutDown()
	c.tfp7.Start(c.Team.Timers.TFP7)
	c.Enter(&c.state, trace.P1, clause)
	c.Enter(&c.typeState, trace.Q0, "11.2.3.4.7")
	c.outcome, c.key = why, keyVerdict{}
	c.Tell(level, "%s", why)
}

func (c *Call) shutDown() {
	c.Session.Close()
	machine.Stop(c.tfp1.Timer, c.tfp2, c.tfp3.Timer, c.tfp4.Timer, c.tfp5, c.tfp6.Timer, c.tfp8, c.tfp9)
}

// failureLevel makes a failed emergency call impossible to miss.
func (c *Call) failureLevel() trace.Level {
	if c.callType == trace.Emergency {
		return trace.Alarm
	}
	return trace.Warning
}

func (c *Call) forget() {
	c.stored = stored{priorities: c.Team.Private.Normal}
	c.Enter(&c.state, trace.P0, "11.2.2.4.5.7")
}
