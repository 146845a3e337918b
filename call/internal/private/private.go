// Package private is the off-network private call of TS 24.379 clause 11.2:
// call control (11.2.2, states P0 to P5) and call type control (11.2.3, Q0 to Q2).
package private

import (
	"net/netip"
	"slices"
	"time"

	"sidetone/call/internal/machine"
	"sidetone/call/internal/session"
	"sidetone/call/monp"
	"sidetone/call/trace"
	"sidetone/media"
	"sidetone/profile"
)

// Unit is what a private call needs to know of the unit's other business.
type Unit interface {
	// PrivateCallsFull reports whether MaxCallN10 calls other than this one are under way.
	PrivateCallsFull(except *Call) bool
	// AlertingAnywhere reports whether our emergency alert is on for any group.
	AlertingAnywhere() bool
	// Arrived says that another user's call has reached ours.
	Arrived(call string)
}

// Call is the pair of machines for one peer.
type Call struct {
	machine.Scope
	Session *session.Session

	peer string
	unit Unit

	state, typeState trace.StateName
	stored
	// recent holds the identifiers that we have left behind, so that a late copy does not look new.
	recent []spentID
	// sealing is our call whose key is being made, and opening the peer's whose key is being checked.
	sealing *attempt
	opening *monp.Message
	outcome string

	tfp1, tfp3, tfp4, tfp6       machine.Retry
	tfp2, tfp5, tfp7, tfp8, tfp9 *machine.Timer
}

// stored is the data of one call, kept until P0.
type stored struct {
	id      uint16
	address netip.Addr
	roles
	// unswapped are the roles from before our upgrade, in case it is rejected.
	unswapped roles
	manual    bool
	// originated is true if we placed the call, whoever is the caller now.
	originated bool
	// answered splits P5: ringing, or waiting for the ACCEPT ACK.
	answered bool
	// rang is true once the peer has said that it rings.
	rang bool
	// remote is the peer's first SDP, to which a downgrade returns.
	remote media.Description
	key    keyVerdict

	// setup, accept and reject are kept, so that each copy repeats the first.
	setup, accept monp.Message
	reject        *monp.Message

	callType trace.CallType
	// priorities do not follow callType: a cancel goes out with the emergency PPPP.
	priorities   profile.Priorities
	ownEmergency bool
}

// roles are rewritten by an upgrade: whoever upgrades becomes the caller.
type roles struct{ caller, callee string }

type spentID struct {
	id    uint16
	until time.Duration
}

// New returns the machines for a peer, in P0 and Q0.
func New(scope machine.Scope, peer string, media *session.Session, unit Unit) *Call {
	c := &Call{Scope: scope, Session: media, peer: peer, unit: unit, state: trace.P0, typeState: trace.Q0}
	c.priorities = c.Team.Private.Normal
	timers, limits := &c.Team.Timers, &c.Team.Counters
	c.tfp1 = c.NewRetry("TFP1", timers.TFP1, machine.Counter{Name: "CFP1", Limit: limits.CFP1}, c.sendSetup, c.setupUnanswered)
	c.tfp3 = c.NewRetry("TFP3", timers.TFP3, machine.Counter{Name: "CFP3", Limit: limits.CFP3}, c.sendRelease, c.releaseUnanswered)
	c.tfp4 = c.NewRetry("TFP4", timers.TFP4, machine.Counter{Name: "CFP4", Limit: limits.CFP4}, func() { c.send(c.accept) }, c.acceptUnanswered)
	c.tfp6 = c.NewRetry("TFP6", timers.TFP6, machine.Counter{Name: "CFP6", Limit: limits.CFP6}, c.sendCancel, c.cancelUnanswered)
	c.tfp2 = c.NewTimer("TFP2", c.missCall)
	c.tfp5 = c.NewTimer("TFP5", func() { c.close("11.2.2.4.5.6", trace.Info, "the call reached its maximum duration") })
	c.tfp7 = c.NewTimer("TFP7", c.forget)
	c.tfp8 = c.NewTimer("TFP8", c.downgradeImplicitly)
	c.tfp9 = c.NewTimer("TFP9", c.stopWaitingForAnswer)
	c.Session.OnSpeech = c.connectAsCallee
	return c
}

// Receive handles a message from the peer. One with no procedure is discarded (11.2.2.4.6).
func (c *Call) Receive(m *monp.Message, from netip.Addr) {
	known := c.state != trace.P0 && m.CallID == c.id
	switch {
	case m.Type == monp.PrivateSetup && m.CallType != monp.PrivateCall && m.CallType != monp.EmergencyPrivateCall:
		c.Drop("call type does not suit the message", m.CallType.String())
	case m.Type == monp.PrivateSetup && !known && !c.spent(m.CallID):
		c.receiveNewSetup(m, from)
	case !known || !c.receiveInCall(m):
		c.Ignore(m, c.state)
	}
}

// receiveInCall handles a message with the stored identifier, if the state has a procedure for it.
func (c *Call) receiveInCall(m *monp.Message) (handled bool) {
	if m.Type == monp.PrivateRelease {
		return c.receiveRelease(m)
	}
	switch c.state {
	case trace.P1:
		if handled = m.Type == monp.PrivateSetup && c.reject != nil && c.Repaired(machine.RejectAgain); handled {
			c.send(*c.reject)
		}
	case trace.P2:
		return c.receiveResponse(m)
	case trace.P3:
		if handled = m.Type == monp.PrivateReleaseAck; handled {
			c.close("11.2.2.4.5.5", trace.Info, c.outcome)
		}
	case trace.P4:
		return c.receiveTypeMessage(m)
	case trace.P5:
		return c.receiveWhilePending(m)
	}
	return handled
}

func (c *Call) spent(id uint16) bool {
	return slices.ContainsFunc(c.recent, func(s spentID) bool { return s.id == id && c.Now < s.until })
}

const maxSpent = 8

func (c *Call) spend(id uint16) {
	c.recent = append(c.recent[max(len(c.recent)+1-maxSpent, 0):], spentID{id, c.Now + c.Team.Timers.TFP7})
}

func (c *Call) send(m monp.Message) { c.Send(m, c.address, c.priorities.Signalling) }

// message has the stored identifier and roles.
func (c *Call) message(t monp.Type) monp.Message {
	return monp.Message{Type: t, CallID: c.id, Caller: c.caller, Callee: c.callee}
}

// replyTo has those of the message that it answers.
func replyTo(m *monp.Message, t monp.Type) monp.Message {
	return monp.Message{Type: t, CallID: m.CallID, Caller: m.Caller, Callee: m.Callee}
}

// describe returns our own SDP. What we receive at never moves.
func (c *Call) describe(format media.Format, floorPriority uint8, keyMessage []byte) string {
	own := c.OwnAddress(c.address)
	return c.Session.Describe(media.Description{
		Speech: netip.AddrPortFrom(own, c.User.SpeechPort), Floor: netip.AddrPortFrom(own, c.User.FloorPort),
		Format: format, Keyed: keyMessage != nil, KeyMessage: keyMessage,
	}, floorPriority)
}

// peerMedia is an SDP of the peer's, or why media cannot be established with it.
type peerMedia struct {
	media.Description
	floorPriority uint8
	err           error
}

func readMedia(sdp string, peer netip.Addr) (p peerMedia) {
	if p.Description, p.floorPriority, p.err = media.ParseDescription(sdp); p.err == nil {
		p.err = session.Usable(p.Description, peer)
	}
	return p
}

// answerTo keeps the offer's format, and asks for no higher a floor priority (TS 24.380 14.3.3).
func (c *Call) answerTo(offer peerMedia) string {
	return c.describe(offer.Format, min(c.User.FloorPriority, offer.floorPriority), nil)
}

// Status is what the user is shown of a private call.
type Status struct {
	State, TypeState     trace.StateName
	Type                 trace.CallType
	Originator, RaisedBy string
	Priorities           profile.Priorities
	Lapse, Prompt        *machine.Timer
	// Rang is true once the peer's phone rings.
	Rang, Protected bool
	Verified        string
	Outcome         string
}

func (c *Call) State() trace.StateName { return c.state }

// Busy reports whether the call counts towards MaxCallN10.
func (c *Call) Busy() bool {
	return c.state == trace.P2 || c.state == trace.P4 || c.state == trace.P5 || c.sealing != nil
}

// Idle reports whether the machines hold nothing, and can be thrown away.
func (c *Call) Idle() bool { return c.state == trace.P0 && c.sealing == nil && c.opening == nil }

func (c *Call) Prompting() bool { return c.state == trace.P5 && !c.answered }

func (c *Call) Status() Status {
	s := Status{State: c.state, TypeState: c.typeState, Priorities: c.priorities, Lapse: c.tfp8, Prompt: c.tfp2,
		Protected: c.Keys != nil, Outcome: c.outcome}
	if c.state == trace.P0 || c.state == trace.P1 {
		return s
	}
	s.Type, s.Rang, s.Protected = c.callType, c.rang, c.key.cipher != nil
	s.Originator = c.nameOf(c.originated)
	if c.callType == trace.Emergency {
		s.RaisedBy = c.nameOf(c.ownEmergency)
	}
	if s.Protected && !c.originated {
		s.Verified = c.peer
	}
	return s
}

func (c *Call) nameOf(us bool) string {
	if us {
		return c.User.Name
	}
	return c.Call
}
