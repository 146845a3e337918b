package floor

import (
	"slices"
	"time"

	"sidetone/call/internal/machine"
	"sidetone/call/mcpt"
	"sidetone/call/trace"
)

// This file holds the repairs that must remember other sources for a moment.
// Their times assume RTP at least every 160 ms from anyone who talks.
const (
	rivalMemory       = 500 * time.Millisecond
	challengeGap      = 200 * time.Millisecond
	introductionDelay = 200 * time.Millisecond
	introductionGap   = time.Second
	// StragglerWindow is how long RTP may trail the message that ended its burst.
	StragglerWindow = 200 * time.Millisecond
)

// challenge answers a second talker, for whom the standard has no procedure,
// with a Floor Request: any talker must answer one. It cannot be queued.
func (p *Participant) challenge(from source) {
	if p.Strict() || p.config.Broadcast {
		return
	}
	rival := p.rivals.note(from, p.Now, rivalMemory)
	if rival == nil || p.Now < rival.nextChallenge {
		return
	}
	rival.nextChallenge = p.Now + challengeGap
	p.Repaired(machine.ChallengeRival)
	request := p.ownRequest()
	request.Indicator = p.indicator(p.talkType)
	p.send(request)
}

func (p *Participant) isRival(from source) bool { return p.rivals.has(from, p.Now) }

// losesTo orders two talkers in the same way at both ends.
func (p *Participant) losesTo(challenge *mcpt.Message) bool {
	if theirs := callTypeOf(challenge); theirs != p.talkType {
		return theirs > p.talkType
	}
	return p.stronger(challenge)
}

func (p *Participant) yield(rival source) {
	p.hush()
	p.sendRelease()
	p.follow(rival)
	p.listen("7.2.3.5")
	p.disappoint(trace.Floor{What: trace.FloorLost, Talker: p.host.Name(uint32(rival))})
}

// trackDepartures notes who has just given up the floor. Speech and floor
// control use different ports, so a last packet can come after that.
func (p *Participant) trackDepartures(m *mcpt.Message, from source) {
	if m.Type == mcpt.Release || m.Type == mcpt.Granted {
		p.departed.note(from, p.Now, StragglerWindow)
	}
	if m.Type == mcpt.Taken || m.Type == mcpt.Granted {
		p.departed.forget(sourceOf(m.Subject))
	}
}

func (p *Participant) straggles(from source) bool {
	return p.departed.has(from, p.Now) && p.Repaired(machine.PlayStragglers)
}

// Announced says that the call has been announced, so that someone may have
// joined who hears our RTP and cannot put a name to it.
func (p *Participant) Announced() {
	if p.state == trace.HasPermission && !p.introduction.Running() && !p.Strict() &&
		p.Now+introductionDelay >= p.lastIntroduction+introductionGap {
		p.introduction.Start(introductionDelay)
	}
}

func (p *Participant) introduce() {
	p.lastIntroduction = p.Now
	p.Repaired(machine.IntroduceTalker)
	p.sendTaken()
}

// recent is a small set of sources, each remembered until some time.
type recent []remembered

type remembered struct {
	source               source
	until, nextChallenge time.Duration
}

const maxRecent = 8

// note remembers a source and returns its entry, or nil if there is no room.
func (r *recent) note(s source, now, span time.Duration) *remembered {
	*r = slices.DeleteFunc(*r, func(e remembered) bool { return e.until < now })
	i := slices.IndexFunc(*r, func(e remembered) bool { return e.source == s })
	if i < 0 {
		if len(*r) == maxRecent {
			return nil
		}
		i, *r = len(*r), append(*r, remembered{source: s})
	}
	(*r)[i].until = now + span
	return &(*r)[i]
}

func (r *recent) has(s source, now time.Duration) bool {
	return slices.ContainsFunc(*r, func(e remembered) bool { return e.source == s && now <= e.until })
}

func (r *recent) forget(s source) {
	*r = slices.DeleteFunc(*r, func(e remembered) bool { return e.source == s })
}
