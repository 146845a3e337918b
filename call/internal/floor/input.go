package floor

import (
	"errors"

	"sidetone/call/internal/machine"
	"sidetone/call/mcpt"
	"sidetone/call/trace"
)

// Press is the talk key going down.
func (p *Participant) Press() {
	switch {
	case p.config.Broadcast && !p.originator:
		p.deny("only the originator talks in a broadcast") // 7.2.3.2.9
	case p.state == trace.StartStop:
		p.request("7.2.3.2.5")
	case p.state == trace.Silence:
		p.request("7.2.3.3.2")
	case p.state == trace.HasNoPermission:
		p.request("7.2.3.4.2")
	case p.state == trace.PendingGranted:
		p.deny("the floor is being handed to another user") // 7.2.3.7.8
	case p.state == trace.InQueue && p.t233.Running():
		p.acceptGrant()
	case p.state == trace.HasPermission && p.t233.Running():
		machine.Stop(p.t233)
		p.goAhead()
	}
}

// Lift is the talk key coming up, once the last speech has left. A queued user keeps the place.
func (p *Participant) Lift() {
	switch p.state {
	case trace.HasPermission:
		p.giveUpFloor("7.2.3.5.5", "7.2.3.5.6")
	case trace.PendingRequest:
		p.withdrawRequest()
	}
}

var errNotQueued = errors.New("not in the floor queue")

// Withdraw takes back a request that waits.
func (p *Participant) Withdraw() (machine.Action, error) {
	switch p.state {
	case trace.InQueue:
		return p.leaveQueue, nil
	case trace.PendingRequest:
		return p.withdrawRequest, nil
	}
	return nil, errNotQueued
}

// AskPosition asks for our place in the queue (7.2.3.8.11).
func (p *Participant) AskPosition() (machine.Action, error) {
	if p.state != trace.InQueue {
		return nil, errNotQueued
	}
	return func() {
		p.sendPositionRequest()
		p.t204.Begin()
	}, nil
}

// Receive handles a floor message. One with no procedure in the state is discarded (7.2.3.1).
func (p *Participant) Receive(m *mcpt.Message) {
	from := sourceOf(m.SSRC)
	if m.SSRC == p.ssrc {
		// 7.2.3.5.7 can be read as putting the grantee's SSRC in the header.
		from = p.arbitrator
	}
	p.trackDepartures(m, from)
	switch p.state {
	case trace.StartStop, trace.Silence:
		p.receiveOnIdleFloor(m)
	case trace.HasNoPermission:
		p.receiveWhileListening(m, from)
	case trace.HasPermission:
		p.receiveWhileTalking(m, from)
	case trace.PendingRequest:
		p.receiveWhileRequesting(m, from)
	case trace.PendingGranted:
		p.receiveWhileGranting(m, from)
	case trace.InQueue:
		p.receiveWhileQueued(m, from)
	}
	if from == p.arbitrator {
		p.arbitratorHeard = p.Now
	}
}

// Verdict is what to do with an RTP packet.
type Verdict uint8

const (
	Discard Verdict = iota
	Play
	// Straggle lets the packet finish its burst, if no newer one plays.
	Straggle
)

// Media handles the arrival of an RTP packet.
func (p *Participant) Media(ssrc uint32) Verdict {
	from := sourceOf(ssrc)
	if p.straggles(from) {
		return Straggle
	}
	switch p.state {
	case trace.StartStop:
		p.listen("7.2.3.2.8")
	case trace.Silence:
		p.listen("7.2.3.3.3")
	case trace.HasPermission:
		p.challenge(from)
		return Discard
	case trace.PendingGranted:
		if from != p.arbitrator && !p.Repaired(machine.StopGranting) {
			return Discard
		}
		p.finishGranting()
	default: // 7.2.3.4.6, 7.2.3.6.2, 7.2.3.8.2
		if !p.arbitrates(from) {
			return Discard
		}
		if p.state == trace.HasNoPermission {
			p.candidate = nobody
		}
		// A requester must not take a floor that is audibly in use.
		p.t201.Counter.Value = 1
		p.t203.Extend(p.Team.Timers.T203)
	}
	p.follow(from)
	if p.candidate == nobody {
		p.tellTalker(from)
	}
	return Play
}

// mediaEnded is the expiry of T203.
func (p *Participant) mediaEnded() {
	switch p.state {
	case trace.HasNoPermission:
		p.fallSilent("7.2.3.4.4")
	case trace.InQueue:
		p.forgetArbitrator()
		p.requestAgain("7.2.3.8.10")
	case trace.PendingRequest:
		if p.Repaired(machine.ForgetGoneTalker) {
			p.forgetArbitrator()
		}
	}
}

// turnExpired is the expiry of T233.
func (p *Participant) turnExpired() {
	switch p.state {
	case trace.PendingGranted:
		p.offerToNext()
	case trace.InQueue:
		p.idle("7.2.3.8.7")
		p.tell(trace.TurnMissed)
	case trace.HasPermission:
		p.tell(trace.TurnMissed)
		p.Lift()
	}
}
