package private

import (
	"fmt"
	"math"

	"sidetone/call/internal/effect"
	"sidetone/call/internal/machine"
	"sidetone/call/internal/session"
	"sidetone/call/monp"
	"sidetone/call/trace"
	"sidetone/media"
)

// This file is call set-up at the caller (11.2.2.4.2).

// attempt is a call of ours that waits for its key.
type attempt struct{ Request }

func (c *Call) place(r Request) {
	c.outcome = ""
	if c.Keys == nil {
		c.requestCall(r, nil, nil)
		return
	}
	a := &attempt{r}
	c.sealing, c.Moved = a, true
	keys, peer, now, random, cause := c.Keys, c.peer, c.Wall, c.Fork(), c.Cause
	c.Work(func() effect.Result {
		message, cipher, err := keys.Offer(peer, now, random)
		return func() {
			switch {
			case c.sealing != a:
			case err != nil:
				c.abandonSealing(fmt.Sprintf("cannot protect the call: %v", err))
			default:
				c.sealing, c.Cause = nil, cause
				c.requestCall(a.Request, message, cipher)
			}
		}
	})
}

func (c *Call) abandonSealing(why string) {
	c.sealing, c.outcome, c.Moved = nil, why, true
	c.Session.Close()
	c.Tell(trace.Warning, "%s", why)
}

// requestCall is 11.2.2.4.2.1, with 11.2.3.4.2.
func (c *Call) requestCall(r Request, keyMessage []byte, cipher *media.Cipher) {
	c.begin(stored{
		id: uint16(1 + c.Rand.UintN(math.MaxUint16)), address: r.Address, roles: roles{c.User.ID, c.peer},
		manual: !r.Automatic || !c.User.Allow.AutomaticCommencement, originated: true, key: keyVerdict{cipher: cipher},
	})
	if r.Automatic && c.manual {
		c.Tell(trace.Warning, "not authorised for automatic commencement: the call will ring")
	}
	if r.Emergency || c.unit.AlertingAnywhere() {
		if c.ownEmergency = c.User.Allow.PrivateEmergency; c.ownEmergency {
			c.callType, c.priorities = trace.Emergency, c.Team.Private.Emergency
		} else {
			c.Tell(trace.Alarm, "not authorised to make an emergency private call: placing a normal one")
		}
	}
	c.prepareSetup(c.manual, c.describe(session.OwnFormat(c.Team), c.User.FloorPriority, keyMessage))
	c.Enter(&c.state, trace.P2, "11.2.2.4.2.1")
	c.sendSetup()
	c.tfp1.Begin()
}

// begin replaces what is stored of the last call with a new one, of the normal type.
func (c *Call) begin(call stored) {
	if c.state != trace.P0 {
		c.spend(c.id)
	}
	machine.Stop(c.tfp7)
	c.stored, c.outcome = call, ""
	c.priorities = c.Team.Private.Normal
}

func (c *Call) prepareSetup(manual bool, offer string) {
	c.setup = c.message(monp.PrivateSetup)
	c.setup.SDP, c.setup.CallType = offer, monp.PrivateCall
	if manual {
		c.setup.Mode = monp.Manual
	}
	if c.callType == trace.Emergency {
		c.setup.CallType = monp.EmergencyPrivateCall
	}
}

// sendSetup also serves the retransmissions (11.2.2.4.2.2, 11.2.3.4.5.2).
func (c *Call) sendSetup() {
	if c.setup.CallType == monp.EmergencyPrivateCall {
		c.setup.Location = c.Location()
	}
	c.send(c.setup)
}

// setupUnanswered follows the last SETUP REQUEST, of a call or of an upgrade.
func (c *Call) setupUnanswered() {
	switch {
	case c.state == trace.P4:
		c.fail("11.2.2.4.5.8", "11.2.3.4.5.5", trace.Alarm, fmt.Sprintf("%s did not answer the upgrade to emergency, so the call has ended", c.Call))
	case c.manual: // 11.2.2.4.2.5
		c.tfp9.Start(c.Team.Timers.TFP9)
	default:
		c.close("11.2.2.4.2.4", c.failureLevel(), fmt.Sprintf("no answer: %s cannot be reached", c.Call))
	}
}

func (c *Call) stopWaitingForAnswer() {
	why := fmt.Sprintf("no answer: %s cannot be reached", c.Call)
	if c.rang {
		why = fmt.Sprintf("no answer: %s did not pick up", c.Call)
	}
	c.close("11.2.2.4.2.6", c.failureLevel(), why)
}

func (c *Call) receiveResponse(m *monp.Message) (handled bool) {
	switch m.Type {
	case monp.PrivateRinging: // 11.2.2.4.2.3; TFP1 runs on
		if !c.rang {
			c.rang = true
			c.Tell(trace.Info, "%s is ringing", c.Call)
		}
	case monp.PrivateReject:
		c.close("11.2.2.4.2.7", c.failureLevel(), c.explain(m.Reason))
	case monp.PrivateAccept:
		c.connectAsCaller(m)
	default:
		return false
	}
	return true
}

var reasonsInWords = [...]string{
	monp.Rejected:        "%s rejected the call",
	monp.MediaFailure:    "%s cannot use our media",
	monp.Busy:            "%s is busy",
	monp.SecurityFailure: "%s could not set up end-to-end protection",
	monp.Failed:          "%s did not answer, or does not say why the call failed",
}

func (c *Call) explain(reason monp.Reason) string {
	return fmt.Sprintf(reasonsInWords[reason], c.Call) + " (" + reason.String() + ")"
}

func (c *Call) connectAsCaller(accept *monp.Message) {
	c.send(replyTo(accept, monp.PrivateAcceptAck))
	machine.Stop(c.tfp1.Timer, c.tfp9)
	c.connect("11.2.2.4.2.8")
	answer := readMedia(accept.SDP, c.address)
	if answer.err != nil {
		c.hangUp("11.2.2.4.5.1", fmt.Sprintf("media failure: %v", answer.err))
		return
	}
	c.remote = answer.Description
	c.Session.Open(c.remote, c.key.cipher)
	c.Session.StartFloor(true)
}

// connect enters P4, with 11.2.3.4.4.
func (c *Call) connect(clause trace.Clause) {
	c.tfp5.Start(c.Team.Timers.TFP5)
	c.Enter(&c.state, trace.P4, clause)
	if c.callType == trace.Emergency {
		c.tfp8.Start(c.Team.Timers.TFP8)
	}
	c.enterType(c.callType, c.priorities, c.nameOf(c.originated), "11.2.3.4.4")
}
