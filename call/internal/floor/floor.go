// Package floor is the off-network floor participant of TS 24.380 clause 7.2.3.
//
// There is no server: whoever talks is the arbitrator and answers requests.
// Each state has a file, and each of its clauses a method.
package floor

import (
	"time"

	"sidetone/call/internal/machine"
	"sidetone/call/mcpt"
	"sidetone/call/trace"
)

// Host is the media session that a participant governs.
type Host interface {
	Send(*mcpt.Message)
	// Held reports whether the talk key is down.
	Held() bool
	// Speak gives the go-ahead, and Hush stops our RTP.
	Speak()
	Hush()
	// Disappoint ends a press that will not get, or no longer has, the floor.
	Disappoint()
	// EndPlaying lets the burst that we hear play out.
	EndPlaying()
	// Name returns the user behind an SSRC, as well as it is known.
	Name(ssrc uint32) string
	// Finished says that we have given up the floor with nobody waiting.
	Finished()
}

// Config is what differs from call to call.
type Config struct {
	Private, Broadcast bool
	Queueing           bool
	QueueSize          int
	HangTime           time.Duration
	// UserPriority limits the floor priority of the users listed.
	UserPriority map[string]uint8
}

// source is an SSRC, or nobody. Zero is a valid SSRC, so a higher bit marks presence.
type source uint64

const nobody source = 0

func sourceOf(ssrc uint32) source { return 1<<32 | source(ssrc) }

// Participant is the floor control of one call.
type Participant struct {
	machine.Scope
	config Config
	host   Host

	state trace.StateName
	// up is true from Start to Stop. The state can be start-stop even so, after T230.
	up         bool
	originator bool
	ssrc       uint32
	// arbitrator holds the floor, and candidate has been granted it but not yet been heard.
	arbitrator, candidate source
	arbitratorHeard       time.Duration
	// told is the talker whom the user was last told of.
	told string

	callType trace.CallType
	// talkType is the call type under which we got the floor. Were it the call's
	// present type, another user's upgrade could never pre-empt us.
	talkType trace.CallType
	queue    queue
	grantee  mcpt.Waiting
	// offered is the queue that comes with a grant which our user has yet to accept.
	offered  queue
	position uint8

	rivals, departed recent
	lastIntroduction time.Duration

	t201, t204, t205             machine.Retry
	t203, t206, t207, t230, t233 *machine.Timer
	patience, introduction       *machine.Timer
}

// New returns a participant in start-stop.
func New(scope machine.Scope, config Config, host Host) *Participant {
	p := &Participant{Scope: scope, config: config, host: host, state: trace.StartStop}
	timers, limits := &p.Team.Timers, &p.Team.Counters
	p.t201 = p.NewRetry("T201", timers.T201, machine.Counter{Name: "C201", Limit: limits.C201}, p.sendRequest, p.takeFloor)
	p.t204 = p.NewRetry("T204", timers.T204, machine.Counter{Name: "C204", Limit: limits.C204}, p.sendPositionRequest, p.loseQueue)
	p.t205 = p.NewRetry("T205", timers.T205, machine.Counter{Name: "C205", Limit: limits.C205}, p.sendGrant, p.grantUnanswered)
	p.t203 = p.NewTimer("T203", p.mediaEnded)
	p.t206 = p.NewTimer("T206", p.warnOfTalkLimit)
	p.t207 = p.NewTimer("T207", p.reachTalkLimit)
	p.t230 = p.NewTimer("T230", p.fallInactive)
	p.t233 = p.NewTimer("T233", p.turnExpired)
	p.patience = p.NewTimer("request limit", p.giveUpRequest)
	p.introduction = p.NewHiddenTimer(p.introduce)
	return p
}

// Start begins floor control as the call is established (7.2.3.2).
func (p *Participant) Start(ssrc uint32, originator bool) {
	p.up, p.ssrc, p.originator = true, ssrc, originator
	p.lastIntroduction = p.Now - introductionGap
	switch {
	case originator:
		p.startOriginating()
		return
	case p.config.Private:
		p.listen("7.2.3.2.4")
	case p.config.Broadcast:
		p.listen("7.2.3.2.9")
	default:
		p.idle("7.2.3.2.3")
	}
	if p.host.Held() {
		p.Press()
	}
}

func (p *Participant) startOriginating() {
	p.grantee = mcpt.Waiting{User: p.User.ID, SSRC: p.ssrc, Priority: p.ownPriority()}
	p.sendGrant()
	if p.host.Held() || p.config.Broadcast {
		p.talk("7.2.3.2.2")
		return
	}
	// T206 starts only with speech, so an unused floor would be held for ever.
	p.enter(trace.HasPermission, "7.2.3.2.2")
	p.releaseFloor("7.2.3.5.5")
}

// Stop ends floor control as the call is released (7.2.3.9.2).
func (p *Participant) Stop() {
	if p.claimsFloor() && p.Repaired(machine.ReleaseOnLeaving) {
		p.sendRelease()
	}
	p.hush()
	p.clear()
	p.up, p.rivals, p.departed = false, nil, nil
	p.enter(trace.StartStop, "7.2.3.9.2")
}

// SetCallType follows a change of the call's type, which is own if our user made it.
func (p *Participant) SetCallType(t trace.CallType, own bool) {
	p.callType = t
	if own || t < p.talkType {
		p.talkType = t
	}
}

// Collide starts again with a new SSRC, because another unit uses ours.
func (p *Participant) Collide(ssrc uint32) {
	if p.claimsFloor() {
		p.sendRelease()
	}
	p.hush()
	p.ssrc = ssrc
	p.idle("7.2.3.1")
	if p.host.Held() {
		p.Press()
	}
}

func (p *Participant) claimsFloor() bool {
	return p.state == trace.HasPermission || p.state == trace.PendingRequest || p.state == trace.InQueue
}

// Status is what the user is shown of the floor.
type Status struct {
	State    trace.StateName
	Talker   string
	TalkLeft time.Duration
	Position int
	YourTurn bool
	Queue    []string
}

func (p *Participant) State() trace.StateName { return p.state }

// Up reports whether floor control has been started.
func (p *Participant) Up() bool { return p.up }

func (p *Participant) Status() Status {
	s := Status{State: p.state, Talker: p.told, YourTurn: p.t233.Running() && p.state != trace.PendingGranted}
	switch p.state {
	case trace.HasPermission:
		s.Talker, s.TalkLeft = p.User.Name, p.Team.Timers.T206+p.Team.Timers.T207
		if p.t206.Running() {
			s.TalkLeft = p.t206.Left() + p.Team.Timers.T207
		} else if p.t207.Running() {
			s.TalkLeft = p.t207.Left()
		}
	case trace.InQueue:
		s.Position = p.place()
	}
	for _, w := range p.queue {
		s.Queue = append(s.Queue, p.Directory.Name(w.User))
	}
	return s
}
