package floor

import (
	"sidetone/call/internal/machine"
	"sidetone/call/mcpt"
	"sidetone/call/trace"
)

// receiveOnIdleFloor serves "silence" (7.2.3.3), and start-stop while the call lives on (7.2.3.2).
func (p *Participant) receiveOnIdleFloor(m *mcpt.Message) {
	taken, granted := trace.Clause("7.2.3.3.6"), trace.Clause("7.2.3.3.4")
	if p.state == trace.StartStop {
		taken, granted = "7.2.3.2.6", "7.2.3.2.7"
	}
	switch {
	case m.Type == mcpt.Taken:
		p.listen(taken)
		p.followTaker(m)
	case m.Type == mcpt.Granted && !p.mine(m):
		p.enter(trace.HasNoPermission, granted)
		p.expect(m)
	case p.state == trace.StartStop:
	case m.Type == mcpt.Granted:
		p.declineGrant()
	case m.Type == mcpt.Request && p.config.Private:
		p.grant(p.requester(m), "7.2.3.3.5")
	}
}

// fallInactive is the expiry of T230. The call goes on, and any activity brings floor control back.
func (p *Participant) fallInactive() { p.enter(trace.StartStop, "7.2.3.3.7") }

// receiveWhileListening serves "has no permission" (7.2.3.4).
func (p *Participant) receiveWhileListening(m *mcpt.Message, from source) {
	switch {
	case m.Type == mcpt.Release && p.trusts(from == p.arbitrator || from == p.candidate):
		p.fallSilent("7.2.3.4.3")
	case m.Type == mcpt.Granted && p.mine(m):
		p.declineGrant()
	case m.Type == mcpt.Granted && p.trusts(from == p.arbitrator): // 7.2.3.4.5
		p.handOver(m)
	case m.Type == mcpt.Taken && sourceOf(m.Subject) == p.arbitrator && p.Strict():
		p.tellTalker(p.arbitrator) // only a name for the SSRC
	case m.Type == mcpt.Taken && (sourceOf(m.Subject) == p.arbitrator || p.Repaired(machine.FollowNewTalker)):
		p.candidate = nobody
		p.t203.Start(p.Team.Timers.T203)
		p.followTaker(m)
	}
}

// handOver follows the floor from its arbitrator to another user.
func (p *Participant) handOver(grant *mcpt.Message) {
	// A repeated grant may come after the grantee's first speech.
	if sourceOf(grant.Subject) != p.arbitrator {
		p.host.EndPlaying()
	}
	p.expect(grant)
}

// declineGrant answers a grant that crossed our Floor Release. Otherwise the
// granter would deny everyone else while it waits for us.
func (p *Participant) declineGrant() {
	if p.Repaired(machine.DeclineGrant) {
		p.sendRelease()
	}
}
