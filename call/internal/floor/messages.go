package floor

import (
	"sidetone/call/mcpt"
	"sidetone/call/trace"
)

func (p *Participant) send(m mcpt.Message) {
	m.SSRC = p.ssrc
	if m.Type != mcpt.PositionRequest {
		m.Present |= mcpt.HasIndicator
	}
	if m.Indicator == 0 {
		m.Indicator = p.indicator(p.callType)
		if p.config.Queueing {
			m.Indicator |= mcpt.Queueing
		}
	}
	p.host.Send(&m)
}

func (p *Participant) indicator(t trace.CallType) mcpt.Indicator {
	switch {
	case p.config.Broadcast:
		return mcpt.BroadcastCall
	case t == trace.Emergency:
		return mcpt.EmergencyCall
	case t == trace.Peril:
		return mcpt.PerilCall
	}
	return mcpt.NormalCall
}

func callTypeOf(m *mcpt.Message) trace.CallType {
	switch {
	case m.Indicator&mcpt.EmergencyCall != 0:
		return trace.Emergency
	case m.Indicator&mcpt.PerilCall != 0:
		return trace.Peril
	}
	return trace.Basic
}

func (p *Participant) ownRequest() mcpt.Message {
	return mcpt.Message{Type: mcpt.Request, User: p.User.ID, Priority: p.ownPriority(), Present: mcpt.HasPriority}
}

func (p *Participant) sendRequest() { p.send(p.ownRequest()) }
func (p *Participant) sendRelease() { p.send(mcpt.Message{Type: mcpt.Release, User: p.User.ID}) }

func (p *Participant) sendTaken() {
	p.send(mcpt.Message{Type: mcpt.Taken, User: p.User.ID, Subject: p.ssrc})
}

func (p *Participant) sendPositionRequest() {
	p.send(mcpt.Message{Type: mcpt.PositionRequest, User: p.User.ID})
}

func (p *Participant) sendGrant() {
	m := mcpt.Message{Type: mcpt.Granted, User: p.grantee.User, Subject: p.grantee.SSRC, Priority: p.grantee.Priority, Present: mcpt.HasPriority}
	if p.config.Queueing {
		m.Queue, m.Present = p.queue, m.Present|mcpt.HasQueue
	}
	p.send(m)
}

// sendDeny names the requester. 8.2.6 names the sender, but the receiver looks for itself.
func (p *Participant) sendDeny(request *mcpt.Message, cause mcpt.Cause) {
	p.send(mcpt.Message{Type: mcpt.Deny, User: request.User, Cause: cause})
}

// sendPosition has the layout of 8.2.12, which the receiver needs, not that of 7.2.3.5.4.
func (p *Participant) sendPosition(request *mcpt.Message) {
	m := mcpt.Message{Type: mcpt.PositionInfo, User: p.User.ID, QueuedUser: request.User, Subject: request.SSRC, Position: mcpt.NotQueued}
	if i := p.queue.find(request.User); i >= 0 {
		m.Position, m.Priority = uint8(i+1), p.queue[i].Priority
	}
	p.send(m)
}

// effectivePriority limits a requested priority by the configuration (7.2.1.2).
func (p *Participant) effectivePriority(user string, requested uint8) uint8 {
	if limit, ok := p.config.UserPriority[user]; ok {
		requested = min(requested, limit)
	}
	if levels := p.Team.Calls.PriorityLevels; levels > 0 {
		requested = uint8(min(int(requested), levels))
	}
	return requested
}

func (p *Participant) ownPriority() uint8 {
	return p.effectivePriority(p.User.ID, p.User.FloorPriority)
}

func (p *Participant) requester(m *mcpt.Message) mcpt.Waiting {
	return mcpt.Waiting{User: m.User, SSRC: m.SSRC, Priority: p.effectivePriority(m.User, m.Priority)}
}

// stronger settles contention: the higher Floor Priority field, then the higher SSRC.
func (p *Participant) stronger(request *mcpt.Message) bool {
	own := p.ownPriority()
	return request.Priority > own || request.Priority == own && request.SSRC > p.ssrc
}
