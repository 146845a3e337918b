package floor

import (
	"sidetone/call/internal/machine"
	"sidetone/call/mcpt"
	"sidetone/call/trace"
)

// receiveWhileQueued serves "queued" (7.2.3.8).
func (p *Participant) receiveWhileQueued(m *mcpt.Message, from source) {
	switch {
	case p.queueIsGone(m, from) && p.Repaired(machine.RequeueWhenLost):
		switch m.Type {
		case mcpt.Release:
			p.forgetArbitrator()
		case mcpt.Taken:
			p.followTaker(m)
		}
		p.requestAgain("7.2.3.8.10")
	case m.Type == mcpt.PositionInfo && p.mine(m) && p.arbitrates(from): // 7.2.3.8.3
		p.follow(from)
		machine.Stop(p.t204.Timer)
		p.tellPosition(m)
	case m.Type == mcpt.Deny && p.mine(m) && p.arbitrates(from):
		p.follow(from)
		machine.Stop(p.t204.Timer, p.t233)
		p.enter(trace.HasNoPermission, "7.2.3.8.4")
		p.deny(m.Cause.String())
	case m.Type == mcpt.Granted && p.mine(m) && p.arbitrates(from):
		p.receiveTurn(m, from)
	case m.Type == mcpt.Granted && !p.mine(m) && p.trusts(from == p.arbitrator): // 7.2.3.8.9
		p.handOver(m)
	}
}

// queueIsGone reports whether a message shows that nobody holds our request
// any more. Any talker's RTP restarts T203, so we would wait for ever.
func (p *Participant) queueIsGone(m *mcpt.Message, from source) bool {
	switch m.Type {
	case mcpt.Release:
		return from == p.arbitrator && !p.t233.Running()
	case mcpt.Taken:
		return from != p.arbitrator
	case mcpt.PositionInfo:
		return p.mine(m) && m.Position == mcpt.NotQueued
	}
	return false
}

func (p *Participant) requestAgain(clause trace.Clause) {
	machine.Stop(p.t204.Timer, p.t233)
	p.request(clause)
}

// receiveTurn is 7.2.3.8.6. A key that is still held accepts at once.
func (p *Participant) receiveTurn(grant *mcpt.Message, from source) {
	p.follow(from)
	p.host.EndPlaying()
	p.offered, p.told = inherit(grant), ""
	machine.Stop(p.t204.Timer)
	p.t203.Start(p.Team.Timers.T203)
	if p.host.Held() {
		p.acceptGrant()
	} else if !p.t233.Running() {
		p.offerTurn()
	}
}

func (p *Participant) acceptGrant() {
	p.queue, p.offered = p.offered, nil
	p.talk("7.2.3.8.8")
}

func (p *Participant) leaveQueue() {
	p.sendRelease()
	p.host.Disappoint()
	machine.Stop(p.t204.Timer, p.t233)
	p.enter(trace.HasNoPermission, "7.2.3.8.5")
}

// loseQueue follows the last unanswered Floor Queue Position Request.
func (p *Participant) loseQueue() {
	p.idle("7.2.3.8.13")
	p.disappoint(trace.Floor{What: trace.QueueLost})
}

func (p *Participant) tellPosition(info *mcpt.Message) {
	p.position = info.Position
	p.Emit(trace.Floor{What: trace.Queued, Position: p.place()})
}

// place is our position in the queue, or 0 if we are not told.
func (p *Participant) place() int {
	if p.position >= mcpt.NotQueued {
		return 0
	}
	return int(p.position)
}
