package floor

import (
	"sidetone/call/internal/machine"
	"sidetone/call/mcpt"
	"sidetone/call/trace"
)

// receiveWhileRequesting serves "pending request" (7.2.3.6).
func (p *Participant) receiveWhileRequesting(m *mcpt.Message, from source) {
	switch m.Type {
	case mcpt.PositionInfo:
		if p.mine(m) && m.Position != mcpt.NotQueued && p.arbitrates(from) {
			p.joinQueue(m, from)
		}
	case mcpt.Deny:
		if p.mine(m) && p.arbitrates(from) {
			p.follow(from)
			machine.Stop(p.t201.Timer)
			p.listen("7.2.3.6.4")
			p.deny(m.Cause.String())
		}
	case mcpt.Granted:
		switch {
		case !p.arbitrates(from):
		case p.mine(m):
			p.queue = inherit(m)
			p.talk("7.2.3.6.7")
		default: // 7.2.3.6.8
			p.t201.Begin()
			p.handOver(m)
		}
	case mcpt.Request:
		if p.stronger(m) { // 7.2.3.6.10
			p.t201.Begin()
		}
	case mcpt.Taken: // 7.2.3.6.11
		p.followTaker(m)
		p.t201.Begin()
	case mcpt.Release:
		if from == p.arbitrator && p.Repaired(machine.ForgetGoneTalker) {
			p.forgetArbitrator()
		}
	}
}

func (p *Participant) joinQueue(info *mcpt.Message, from source) {
	p.follow(from)
	machine.Stop(p.t201.Timer)
	p.t203.Start(p.Team.Timers.T203)
	p.host.Hush()
	p.enter(trace.InQueue, "7.2.3.6.3")
	p.tellPosition(info)
}

// takeFloor follows the last unanswered request: on an idle floor, nobody answers.
func (p *Participant) takeFloor() {
	p.sendTaken()
	p.talk("7.2.3.6.6")
}

// withdrawRequest goes to silence even while someone talks, whose next packet
// mends that. So it neither ends the burst nor says that the floor is idle.
func (p *Participant) withdrawRequest() {
	p.sendRelease()
	p.host.Disappoint()
	p.idle("7.2.3.6.5")
}

// giveUpRequest ends the asking on a one-way link, where the talker's RTP resets C201 for ever.
func (p *Participant) giveUpRequest() {
	p.Repaired(machine.GiveUpRequest)
	p.withdrawRequest()
	p.disappoint(trace.Floor{What: trace.NoAnswer})
}
