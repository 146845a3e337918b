package floor

import (
	"slices"

	"sidetone/call/internal/machine"
	"sidetone/call/mcpt"
	"sidetone/call/trace"
	"sidetone/media"
)

// Spoke says that an RTP packet has left (7.2.3.5.2). The first starts the talk limit.
func (p *Participant) Spoke() {
	if !p.t206.Running() && !p.t207.Running() {
		p.t206.Start(p.Team.Timers.T206)
	}
}

// receiveWhileTalking serves "has permission" (7.2.3.5).
func (p *Participant) receiveWhileTalking(m *mcpt.Message, from source) {
	switch m.Type {
	case mcpt.Release: // 7.2.3.5.3
		p.queue.remove(m)
		p.rivals.forget(from)
	case mcpt.Request:
		p.arbitrate(m, from)
	case mcpt.PositionRequest: // 7.2.3.5.8
		p.sendPosition(m)
	case mcpt.Taken:
		p.challenge(from)
	case mcpt.Deny:
		if p.mine(m) && p.isRival(from) && p.Repaired(machine.YieldToRival) {
			p.yield(from)
		}
	}
}

// arbitrate answers a request (7.2.3.5.4, 7.2.3.5.7).
func (p *Participant) arbitrate(request *mcpt.Message, from source) {
	rival := p.isRival(from) && p.Repaired(machine.SettleRivalry)
	switch {
	case rival && p.losesTo(request), !rival && p.preEmpts(request):
		p.hush()
		p.grant(p.requester(request), "7.2.3.5.7")
		p.disappoint(trace.Floor{What: trace.PreEmpted, Talker: p.Directory.Name(request.User)})
	case rival || !p.config.Queueing || request.Indicator&mcpt.Queueing == 0:
		p.sendDeny(request, mcpt.AnotherHasPermission)
	case p.queue.add(p.requester(request), p.config.QueueSize):
		p.sendPosition(request)
	default:
		p.sendDeny(request, mcpt.QueueFull)
	}
}

// preEmpts is the table of 7.2.1.2. Nothing pre-empts an emergency talker or a broadcast.
func (p *Participant) preEmpts(request *mcpt.Message) bool {
	switch requested := callTypeOf(request); {
	case p.config.Broadcast || p.talkType == trace.Emergency:
		return false
	case requested != p.talkType:
		return requested > p.talkType
	}
	return p.requester(request).Priority > p.ownPriority()
}

// giveUpFloor ends our burst, by one clause if nobody waits and by the other if somebody does.
func (p *Participant) giveUpFloor(toSilence, toNext trace.Clause) {
	p.hush()
	if len(p.queue) > 0 {
		p.grant(p.queue[0], toNext)
		return
	}
	p.releaseFloor(toSilence)
	p.host.Finished()
}

func (p *Participant) releaseFloor(clause trace.Clause) {
	p.sendRelease()
	p.fallSilent(clause)
}

func (p *Participant) warnOfTalkLimit() { // 7.2.3.5.9
	p.tell(trace.TimeNearlyUp)
	p.Sound(media.ToneTimeNearlyUp)
	p.t207.Start(p.Team.Timers.T207)
}

func (p *Participant) reachTalkLimit() {
	p.disappoint(trace.Floor{What: trace.TimeUp})
	p.giveUpFloor("7.2.3.5.11", "7.2.3.5.10")
}

// grant offers the floor, with the rest of the queue, and waits to hear the grantee.
func (p *Participant) grant(to mcpt.Waiting, clause trace.Clause) {
	if i := p.queue.find(to.User); i >= 0 {
		p.queue = slices.Delete(p.queue, i, i+1)
	}
	p.grantee = to
	p.sendGrant()
	p.follow(sourceOf(to.SSRC))
	p.departed.forget(p.arbitrator)
	p.t205.Begin()
	p.enter(trace.PendingGranted, clause)
}

// receiveWhileGranting serves "pending granted" (7.2.3.7).
func (p *Participant) receiveWhileGranting(m *mcpt.Message, from source) {
	switch {
	case m.Type == mcpt.Release && from == p.arbitrator && p.Repaired(machine.SkipDeclinedGrant):
		machine.Stop(p.t205.Timer, p.t233)
		p.offerToNext()
	case m.Type == mcpt.Release: // 7.2.3.7.9
		p.queue.remove(m)
	case m.Type == mcpt.Request && from == p.arbitrator: // 7.2.3.7.10
		p.sendGrant()
		p.t205.Counter.Value++
	case m.Type == mcpt.Request:
		p.sendDeny(m, mcpt.AnotherHasPermission)
	case m.Type == mcpt.Taken && p.Repaired(machine.StopGranting):
		p.finishGranting()
		p.followTaker(m)
	}
}

func (p *Participant) finishGranting() {
	machine.Stop(p.t205.Timer, p.t233)
	p.listen("7.2.3.7.2")
}

// grantUnanswered follows the last Floor Granted.
func (p *Participant) grantUnanswered() {
	if len(p.queue) == 0 {
		p.fallSilent("7.2.3.7.5")
		return
	}
	p.t205.Counter.Value = 1 // 7.2.3.7.4
	p.t233.Start(p.Team.Timers.T233)
}

// offerToNext passes over a grantee who did not take the floor.
func (p *Participant) offerToNext() {
	if len(p.queue) == 0 {
		p.releaseFloor("7.2.3.7.6")
		return
	}
	p.grant(p.queue[0], "7.2.3.7.7")
}
