package call

import (
	"slices"
	"time"

	"sidetone/call/internal/alert"
	"sidetone/call/internal/machine"
	"sidetone/call/trace"
)

// Snapshot returns the client's state. It runs no timer.
func (c *Client) Snapshot(now Time) Snapshot {
	env := c.env
	env.Now, env.Wall = now.Elapsed, now.Wall
	s := Snapshot{
		Time: now.Wall, User: env.User.Name, ID: env.User.ID, Strict: env.Strict(), Codec: "AMR-WB " + env.Team.Audio.Mode.String(),
		Selected: c.selected.name(), PTT: c.sessions.Held() != nil, Alerts: c.alerts(), Refusals: map[Verb]string{},
	}
	if at := env.User.Location; at != nil {
		s.Location = new(*at)
	}
	timers := env.Running()
	for _, g := range c.groups {
		s.Calls = append(s.Calls, describe(g.call, timers))
		if g.broadcast.State() != trace.B1 {
			s.Calls = append(s.Calls, describe(g.broadcast, timers))
		}
	}
	for _, who := range c.contacts.list {
		status := Status{Name: who.name, ID: who.id, Kind: PrivateCall, State: trace.P0, TypeState: trace.Q0,
			Priorities: env.Team.Private.Normal, Protected: env.Keys != nil, Floor: Floor{State: trace.StartStop}}
		if who.call != nil {
			status = describe(privateLine{who.call, who}, timers)
		}
		status.Contact = Contact{Address: who.address(), Heard: who.heard, Ago: env.Now - who.heardAt, PPPP: who.pppp,
			ClockAhead: who.clockAhead, ClockKnown: who.clockKnown, Location: who.location}
		s.Calls = append(s.Calls, status)
	}
	for verb := CallSelected; verb <= AlertOff; verb++ {
		if verb == Select {
			continue
		}
		if _, err := c.plan(Command{Verb: verb}); err != nil {
			s.Refusals[verb] = err.Error()
		}
	}
	return s
}

func describe(l line, running []*machine.Timer) Status {
	s, m := l.status(), l.media().Status()
	s.Name, s.State, s.Codec = l.name(), l.State(), m.Codec
	s.Floor = Floor{State: m.State, Talker: m.Talker, TalkLeft: m.TalkLeft, Position: m.Position,
		YourTurn: m.YourTurn, Queue: m.Queue, Burst: m.Burst, Buffered: m.Playout.Delay}
	if m.Burst != nil {
		s.Floor.For = time.Duration(m.Burst.Duration)
	}
	for _, t := range running {
		if t.Call() != s.Name {
			continue
		}
		s.Timers = append(s.Timers, countdown(t))
		if t.Counter != nil {
			s.Counters = append(s.Counters, Count(*t.Counter))
		}
	}
	return s
}

func countdown(t *machine.Timer) Countdown {
	if t == nil || !t.Running() {
		return Countdown{}
	}
	return Countdown{Name: t.Name(), Left: t.Left(), Total: t.Length()}
}

var phases = map[trace.StateName]Phase{
	trace.S2: Connecting, trace.S3: Active, trace.S4: Incoming, trace.S5: Incoming, trace.S6: Ignoring,
	trace.B2: Active, trace.B3: Incoming, trace.B4: Ignoring,
	trace.P2: Connecting, trace.P3: Releasing, trace.P4: Active, trace.P5: Connecting,
}

func (g *groupLines) protected() bool { return g.call.Keys != nil && g.call.Keys.HasGroup(g.ID) }

func (l groupLine) status() Status {
	s := l.Status()
	return Status{
		ID: l.of.ID, Kind: GroupCall, Phase: phases[s.State], TypeState: s.TypeState, Type: s.Type,
		Originator: s.Originator, RaisedBy: s.RaisedBy, Lapse: countdown(s.Lapse), Prompt: countdown(s.Prompt),
		Priorities: s.Priorities, Protected: l.of.protected(), Accepted: slices.Clone(s.Accepted), Outcome: s.Outcome,
	}
}

func (l broadcastLine) status() Status {
	s := l.Status()
	return Status{
		ID: l.of.ID, Kind: BroadcastCall, Phase: phases[l.State()], Originator: s.Originator, Prompt: countdown(s.Prompt),
		Priorities: l.of.Normal, Protected: l.of.protected(), Outcome: s.Outcome,
	}
}

func (l privateLine) status() Status {
	s := l.Status()
	phase := phases[s.State]
	switch {
	case l.Prompting():
		phase = Incoming
	case s.State == trace.P2 && s.Rang:
		phase = Ringing
	case phase == Idle && l.Busy(): // its key is being made
		phase = Connecting
	}
	return Status{
		ID: l.of.id, Kind: PrivateCall, Phase: phase, TypeState: s.TypeState, Type: s.Type,
		Originator: s.Originator, RaisedBy: s.RaisedBy, Lapse: countdown(s.Lapse), Prompt: countdown(s.Prompt),
		Priorities: s.Priorities, Protected: s.Protected, Verified: s.Verified, Outcome: s.Outcome,
	}
}

func (c *Client) alerts() []Alert {
	var own, others []Alert
	for _, g := range c.groups {
		describe := func(e *alert.Entry, isOwn bool) Alert {
			return Alert{User: e.User, Group: g.Name, Own: isOwn, Organization: e.Organization, Location: e.Location,
				For: c.env.Now - e.Since, Acknowledged: slices.Clone(e.Acknowledged), Timer: countdown(e.Timer)}
		}
		if g.alert.On() {
			own = append(own, describe(g.alert.Own(), true))
		}
		for _, e := range g.alert.Listed() {
			others = append(others, describe(e, false))
		}
	}
	return append(own, others...)
}
