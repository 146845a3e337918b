package floor

import (
	"time"

	"sidetone/call/internal/machine"
	"sidetone/call/mcpt"
	"sidetone/call/trace"
	"sidetone/media"
)

// This file holds the steps that several clauses share.

func (p *Participant) enter(to trace.StateName, clause trace.Clause) {
	if to != trace.HasPermission && to != trace.PendingGranted {
		p.queue = nil
	}
	if to != trace.PendingRequest {
		machine.Stop(p.patience)
	}
	if to != trace.Silence {
		machine.Stop(p.t230)
	}
	p.Enter(&p.state, to, clause)
}

// follow makes a source the arbitrator.
func (p *Participant) follow(from source) {
	if from != p.arbitrator {
		p.arbitrator, p.candidate = from, nobody
	}
	p.arbitratorHeard = p.Now
}

func (p *Participant) forgetArbitrator() {
	p.host.EndPlaying()
	machine.Stop(p.t203)
	p.arbitrator, p.candidate, p.told = nobody, nobody, ""
}

// quietLimit is three times the longest gap in a talker's RTP, comfort noise included.
const quietLimit = 500 * time.Millisecond

// arbitrates reports whether a source may speak for the floor.
func (p *Participant) arbitrates(from source) bool {
	return p.trusts(p.arbitrator == nobody || from == p.arbitrator || from == p.candidate)
}

// trusts widens a clause's test of the sender. Floor Release is sent only once,
// and a listener that missed it would be deaf to the next talker until T203.
func (p *Participant) trusts(byTheClause bool) bool {
	return byTheClause ||
		(p.arbitrator == nobody || p.Now-p.arbitratorHeard >= quietLimit) && p.Repaired(machine.ForgetQuietTalker)
}

// listen enters "has no permission".
func (p *Participant) listen(clause trace.Clause) {
	p.t203.Start(p.Team.Timers.T203)
	p.enter(trace.HasNoPermission, clause)
}

// expect notes that the floor has been granted to another user.
func (p *Participant) expect(m *mcpt.Message) {
	p.candidate = sourceOf(m.Subject)
	p.t203.Start(p.Team.Timers.T203)
	p.tellTalker(p.candidate)
}

// followTaker notes that another user has taken the floor.
func (p *Participant) followTaker(m *mcpt.Message) {
	p.follow(sourceOf(m.Subject))
	p.tellTalker(p.arbitrator)
}

func (p *Participant) request(clause trace.Clause) {
	p.sendRequest()
	p.t201.Begin()
	if !p.Strict() {
		const least = 3 * time.Second
		p.patience.Start(max(least, 2*p.Team.Timers.T201*time.Duration(p.Team.Counters.C201)))
	}
	p.enter(trace.PendingRequest, clause)
}

// talk enters "has permission". The microphone opens only for a key that is held.
func (p *Participant) talk(clause trace.Clause) {
	machine.Stop(p.t201.Timer, p.t204.Timer, p.t233)
	p.forgetArbitrator()
	p.follow(sourceOf(p.ssrc))
	p.talkType = p.callType
	p.enter(trace.HasPermission, clause)
	if p.host.Held() {
		p.goAhead()
	} else {
		p.offerTurn()
	}
}

func (p *Participant) goAhead() {
	p.Emit(trace.Floor{What: trace.Granted, Talker: p.User.Name})
	p.host.Speak()
}

func (p *Participant) offerTurn() {
	p.t233.Start(p.Team.Timers.T233)
	p.tell(trace.YourTurn)
	p.Sound(media.ToneIncoming)
}

func (p *Participant) hush() {
	p.host.Hush()
	machine.Stop(p.t206, p.t207, p.t233, p.introduction)
}

// clear stops every timer and forgets who has the floor. The standard clears
// less in some clauses, and would then refuse the next talker.
func (p *Participant) clear() {
	machine.Stop(p.t201.Timer, p.t203, p.t204.Timer, p.t205.Timer, p.t233)
	p.arbitrator, p.candidate, p.told = nobody, nobody, ""
}

func (p *Participant) idle(clause trace.Clause) {
	p.clear()
	p.t230.Start(p.config.HangTime)
	p.enter(trace.Silence, clause)
}

// fallSilent is idle, when we know that nobody talks.
func (p *Participant) fallSilent(clause trace.Clause) {
	p.host.EndPlaying()
	p.idle(clause)
	p.tell(trace.Idle)
}

func (p *Participant) tell(news trace.FloorNews) { p.Emit(trace.Floor{What: news}) }

func (p *Participant) tellTalker(talker source) {
	if name := p.host.Name(uint32(talker)); name != p.told {
		p.told = name
		p.Emit(trace.Floor{What: trace.Taken, Talker: name})
	}
}

// disappoint tells bad news, after which the user must press again.
func (p *Participant) disappoint(news trace.Floor) {
	p.host.Disappoint()
	p.Emit(news)
	p.Sound(media.ToneDenied)
}

func (p *Participant) deny(reason string) {
	p.disappoint(trace.Floor{What: trace.Denied, Talker: p.told, Reason: reason})
}

// mine reports whether a message is addressed to us.
func (p *Participant) mine(m *mcpt.Message) bool {
	if m.Type == mcpt.PositionInfo {
		return m.QueuedUser == p.User.ID
	}
	return m.User == p.User.ID
}
