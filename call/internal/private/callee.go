package private

import (
	"errors"
	"fmt"
	"net/netip"

	"sidetone/call/internal/effect"
	"sidetone/call/internal/machine"
	"sidetone/call/monp"
	"sidetone/call/trace"
	"sidetone/media"
)

// This file is call set-up at the callee (11.2.2.4.3 and 11.2.2.4.4).

// keyVerdict is the outcome of an offer's key management. A clear call has neither field.
type keyVerdict struct {
	cipher *media.Cipher
	err    error
}

// receiveNewSetup has the offer's key checked, if it has one, before it acts.
func (c *Call) receiveNewSetup(m *monp.Message, from netip.Addr) {
	offer := readMedia(m.SDP, from)
	switch {
	case !offer.Keyed || offer.err != nil:
		c.weighSetup(m, from, offer, keyVerdict{})
	case c.Keys == nil:
		c.weighSetup(m, from, offer, keyVerdict{err: errors.New("the call is protected, and we have no keys")})
	case offer.KeyMessage == nil:
		c.weighSetup(m, from, offer, keyVerdict{err: errors.New("the offer's key management is not MIKEY")})
	case c.opening != nil: // a copy, most likely; if not, the peer will repeat it
	case c.Overworked() && !c.Directory.Member(c.peer):
		c.Drop("too many keys to check", "a call from "+c.Call)
	default:
		c.openKey(*m, from, offer)
	}
}

func (c *Call) openKey(m monp.Message, from netip.Addr, offer peerMedia) {
	c.opening = &m
	keys, arrived, skew := c.Keys, c.Wall, c.Team.Security.ClockSkew
	c.Work(func() effect.Result {
		cipher, err := keys.Open(offer.KeyMessage, m.Caller, m.CallID, arrived, skew)
		return func() {
			c.opening, c.Cause = nil, m.Type.String()
			c.weighSetup(&m, from, offer, keyVerdict{cipher, err})
		}
	})
}

// weighSetup decides between a new call and the one that we may have with the same peer.
func (c *Call) weighSetup(m *monp.Message, from netip.Addr, offer peerMedia, key keyVerdict) {
	switch c.state {
	case trace.P0, trace.P1:
		if c.sealing != nil {
			if key.err != nil || c.sealing.Emergency && m.CallType != monp.EmergencyPrivateCall {
				c.Ignore(m, c.state) // our own request is about to leave, and would win
				return
			}
			c.abandonSealing(fmt.Sprintf("%s is calling at the same moment", c.Call))
		}
	case trace.P2:
		// By the standard, two users who call each other at once both fail.
		if !c.Repaired(machine.ResolveCrossedCall) {
			c.Ignore(m, c.state)
			return
		}
		if key.err != nil || !c.losesTo(m) {
			c.spend(m.CallID)
			return
		}
		c.close("11.2.2.4.2.1", trace.Info, fmt.Sprintf("%s is calling at the same moment", c.Call))
	default:
		// The peer has restarted, or every RELEASE was lost.
		if from != c.address || c.key.cipher != nil && key.cipher == nil || !c.Repaired(machine.ReplaceDeadCall) {
			c.Ignore(m, c.state)
			return
		}
		c.close("11.2.2.4.5.4", trace.Info, fmt.Sprintf("%s has started a new call", c.Call))
	}
	c.takeCall(m, from, offer, key)
}

// losesTo orders two crossed calls in the same way at both ends.
func (c *Call) losesTo(m *monp.Message) bool {
	theirs := m.CallType == monp.EmergencyPrivateCall
	switch ours := c.callType == trace.Emergency; {
	case c.tfp9.Running(): // the peer is evidently not ringing
		return true
	case ours != theirs:
		return theirs
	}
	return c.peer < c.User.ID
}

func (c *Call) takeCall(m *monp.Message, from netip.Addr, offer peerMedia, key keyVerdict) {
	c.begin(stored{id: m.CallID, address: from, roles: roles{m.Caller, c.User.ID}, manual: m.Mode == monp.Manual, remote: offer.Description, key: key})
	what := "call"
	if m.CallType == monp.EmergencyPrivateCall { // 11.2.3.4.3
		c.callType, c.priorities, what = trace.Emergency, c.Team.Private.Emergency, "EMERGENCY call"
	}
	missed := fmt.Sprintf("missed %s from %s", what, c.Call)
	switch {
	case c.unit.PrivateCallsFull(c):
		c.refuse(monp.Busy, "11.2.2.4.3.1", c.failureLevel(), missed+": busy with another private call")
		return
	case offer.err != nil:
		c.refuse(monp.MediaFailure, "11.2.2.4.3.1", c.failureLevel(), fmt.Sprintf("%s: %v", missed, offer.err))
		return
	case !offer.Keyed && c.Keys != nil && !c.Team.Security.AcceptClear:
		c.refuse(monp.SecurityFailure, "11.2.2.4.3.2", c.failureLevel(), missed+": it is not protected, and clear calls are not accepted")
		return
	}
	c.accept = c.message(monp.PrivateAccept)
	c.accept.SDP = c.answerTo(offer)
	if c.manual {
		c.ring()
	} else {
		c.answer("11.2.2.4.3.2")
	}
	if c.state == trace.P5 {
		c.unit.Arrived(c.Call)
		c.tellArrival(m, what)
	}
}

func (c *Call) tellArrival(setup *monp.Message, what string) {
	level, where := trace.Info, ""
	if c.callType == trace.Emergency {
		level = trace.Alarm
		c.Sound(media.ToneEmergency)
	} else if !c.manual {
		c.Sound(media.ToneIncoming)
	}
	if setup.Location != "" {
		where = " at " + machine.Clip(monp.DescribeLocation(setup.Location))
	}
	c.Tell(level, "%s from %s%s", what, c.Call, where)
}

func (c *Call) ring() {
	c.send(c.message(monp.PrivateRinging))
	c.tfp2.Start(c.Team.Timers.TFP2)
	c.Enter(&c.state, trace.P5, "11.2.2.4.4.1")
}

// answer accepts the call, unless its key did not verify: it never falls back to clear.
func (c *Call) answer(clause trace.Clause) {
	if c.key.err != nil {
		c.refuse(monp.SecurityFailure, clause, trace.Alarm, fmt.Sprintf("rejected a call that claims to be from %s: %v", c.Call, c.key.err))
		return
	}
	c.answered, c.Moved = true, true
	c.send(c.accept)
	c.Session.Open(c.remote, c.key.cipher)
	machine.Stop(c.tfp2)
	c.tfp4.Begin()
	c.Enter(&c.state, trace.P5, clause)
}

func (c *Call) missCall() {
	c.refuse(monp.Failed, "11.2.2.4.4.2", c.failureLevel(), fmt.Sprintf("missed call from %s: not answered in time", c.Call))
}

func (c *Call) refuse(reason monp.Reason, clause trace.Clause, level trace.Level, why string) {
	c.reject = new(c.message(monp.PrivateReject))
	c.reject.Reason = c.disclose(reason)
	c.send(*c.reject)
	c.close(clause, level, why)
}

// disclose hides a reason if the user has asked for that and may.
func (c *Call) disclose(reason monp.Reason) monp.Reason {
	if c.User.HideRejectReason && c.User.Allow.FailRestrict {
		return monp.Failed
	}
	return reason
}

func (c *Call) receiveWhilePending(m *monp.Message) (handled bool) {
	upgrade := m.CallType == monp.EmergencyPrivateCall && c.callType == trace.Basic
	switch {
	case m.Type == monp.PrivateAcceptAck && c.answered:
		c.connectAsCallee()
	case m.Type == monp.PrivateSetup && !c.answered && c.Repaired(machine.RingAgain):
		c.send(c.message(monp.PrivateRinging))
	case m.Type == monp.PrivateSetup && c.answered && upgrade && c.Repaired(machine.ConnectOnUpgrade):
		c.connectAsCallee()
		c.receiveUpgrade(m)
	default:
		return false
	}
	return true
}

// connectAsCallee follows the ACCEPT ACK, or RTP in its place.
func (c *Call) connectAsCallee() {
	machine.Stop(c.tfp4.Timer)
	if c.manual {
		c.connect("11.2.2.4.4.5")
	} else {
		c.connect("11.2.2.4.3.4")
	}
	c.Session.StartFloor(false)
}

func (c *Call) acceptUnanswered() {
	clause := trace.Clause("11.2.2.4.3.5")
	if c.manual {
		clause = "11.2.2.4.4.6"
	}
	c.fail(clause, "11.2.3.4.7", c.failureLevel(), fmt.Sprintf("the call failed: %s did not confirm our answer", c.Call))
}
