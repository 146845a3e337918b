package observer

import (
	"fmt"
	"net/netip"
	"slices"
	"sync"
	"time"

	"sidetone/call/monp"
	"sidetone/call/trace"
	"sidetone/profile"
)

const (
	groupTypeClause    = "TS 24.379 10.2.3.4"
	announcementClause = "TS 24.379 10.2.3.4.7.2"
	mergeClause        = "TS 24.379 10.2.2.4.6.1"

	// usualRefresh is the interval between announcements (10.2.2.4.1.1.1), and missedRefreshes how many end a call.
	usualRefresh    = 10 * time.Second
	missedRefreshes = 3
	// clockTolerance is the least clock error that stamps of whole seconds can show.
	clockTolerance = 2
)

var endClauses = map[trace.CallType]string{trace.Emergency: "TS 24.379 10.2.3.4.8.3", trace.Peril: "TS 24.379 10.2.3.4.8.6"}

// defaultGroup has the settings that a group outside the team file is judged by.
var defaultGroup = sync.OnceValue(func() profile.Group {
	team, err := profile.Load("", nil)
	if err != nil {
		panic(err)
	}
	return team.Groups[0]
})

type group struct {
	*call
	broadcast *call
	// life is how long each type lasts.
	life [trace.Emergency + 1]time.Duration
	// sessions are the group's calls, of which there are several until they merge; current was heard last.
	sessions *table[sessionKey, *session]
	current  *session
	prober   netip.Addr
	probed   time.Time
}

type sessionKey struct {
	id         uint16
	originator string
}

// session is one call of a group.
type session struct {
	record
	// since is when the record's type was first heard.
	since time.Time
	past  []ended
	// obeyed is the latest end message that took effect.
	obeyed record
}

// record is what call type control stores (10.2.3.4.6).
type record struct {
	kind  trace.CallType
	stamp monp.Seconds
	user  string
}

// ended is an emergency or a peril that another record has replaced.
type ended struct {
	record
	at time.Time
	// cancel describes the end message that came after it, if one did.
	cancel string
}

func newGroup(name string, settings profile.Group) *group {
	g := &group{
		call:      &call{name: name, clause: groupTypeClause},
		broadcast: &call{name: name + trace.BroadcastSuffix, clause: broadcastClause, known: true},
		sessions:  newTable[sessionKey, *session](maxSessions),
	}
	g.priorities = [...]profile.Priorities{trace.Basic: settings.Normal, trace.Peril: settings.Peril, trace.Emergency: settings.Emergency}
	g.broadcast.priorities[trace.Basic] = settings.Normal
	g.life[trace.Peril], g.life[trace.Emergency] = settings.ImminentPerilCallCancel, settings.EmergencyCallCancel
	return g
}

func (o *Observer) group(id string) *group {
	if g, ok := o.teamGroups[id]; ok {
		return g
	}
	id = clip(id)
	g, ok := o.groups.get(id)
	if !ok {
		g = newGroup(id, defaultGroup())
	}
	o.groups.put(id, g)
	return g
}

// sessionOf returns the call that a message belongs to. One that is new starts with the given record.
func (o *Observer) sessionOf(g *group, m *monp.Message, r record) (s *session, isNew bool) {
	key := sessionKey{m.CallID, clip(m.Originator)}
	s, ok := g.sessions.get(key)
	if !ok {
		s = &session{record: r, since: o.now}
	}
	g.sessions.put(key, s)
	g.forgotten = o.now.Add(missedRefreshes * max(m.Refresh, usualRefresh))
	return s, !ok
}

func (o *Observer) announcement(p *packet, g *group, m *monp.Message, kind trace.CallType) {
	r := record{kind, m.Changed, o.names.user(m.Changer)}
	s, isNew := o.sessionOf(g, m, r)
	if isNew {
		o.noteOrigin(p, g, m)
	}
	changed := r != s.record && o.weigh(p, g, s, r)
	switch rival := g.current; {
	case rival != s:
		if rival != nil && !isNew && g.known && s.kind < rival.kind && o.now.Sub(rival.since) > timerSkew {
			o.find(p.fault(g.name, disagreement, mergeClause, fmt.Sprintf(
				"goes on announcing a %v call of its own, and has not merged into the %v call", s.kind, rival.kind)))
		}
		// Whoever marked packets as this call does may have been in it all along.
		g.suspects = slices.DeleteFunc(g.suspects, func(s suspect) bool { return o.priorities.Fits(s.tos, g.pppp(kind, s.plane)) })
		o.show(g, s, m, g.life[s.kind])
	case changed || !g.known:
		o.show(g, s, m, g.life[s.kind])
	case r == s.record && g.presumed && o.now.Sub(g.since) > timerSkew:
		o.show(g, s, m, 0) // it has outlived the team file's timer
	}
	if kind == g.kind {
		o.convict(g.call, func(s suspect) bool { return o.now.Sub(s.First) > timerSkew })
	}
}

// noteOrigin learns what the first announcement of a call, sent by the unit that probed in vain, says of its sender.
func (o *Observer) noteOrigin(p *packet, g *group, m *monp.Message) {
	if !m.ConfirmMode && (m.ProbeResponse || g.prober != p.From.Addr() || o.now.Sub(g.probed) > o.flight) {
		return
	}
	user := o.names.user(m.Originator)
	o.names.learn(p.From.Addr(), user)
	if ahead := int64(m.Started - monp.SecondsAt(o.now)); ahead >= clockTolerance || ahead <= -clockTolerance {
		o.emit("", trace.Clock{User: user, Seconds: ahead})
	}
}

// weigh decides between a call's record and another that a unit announces, and reports whether
// the call's has changed. Unlike a unit, it lets any later record win, since it may have missed an end message.
func (o *Observer) weigh(p *packet, g *group, s *session, r record) bool {
	if i := slices.IndexFunc(s.past, func(e ended) bool { return e.record == r }); i >= 0 && r.kind > s.kind {
		switch e := s.past[i]; {
		case e.cancel != "" && o.now.Sub(e.at) > o.flight:
			o.find(p.fault(g.name, revival, endClauses[r.kind], fmt.Sprintf("announces the %v that %s raised, %.1f s after %s",
				r.kind, r.user, o.now.Sub(e.at).Seconds(), e.cancel)))
		case o.now.Sub(e.at) > timerSkew:
			o.disagree(p, g, s, r)
		default:
			return false
		}
		// Units that follow the letter take it up again, and others do not.
		g.allow(s.kind, o.now.Add(patience))
		g.allow(r.kind, o.now.Add(patience))
		s.obeyed = record{}
	} else if r.kind <= s.kind && r.stamp <= s.stamp {
		if r.kind != s.kind && o.now.Sub(s.since) > timerSkew {
			o.disagree(p, g, s, r)
			g.allow(r.kind, o.now.Add(patience))
		}
		return false
	}
	if r.kind == trace.Basic && s.kind != trace.Basic {
		g.allow(s.kind, o.now.Add(timerSkew)) // each unit times out by itself
	}
	s.adopt(r, o.now)
	return true
}

func (o *Observer) disagree(p *packet, g *group, s *session, r record) {
	o.find(p.fault(g.name, disagreement, announcementClause, fmt.Sprintf("announces the call as %v, though it has been announced as %v for %.1f s",
		r.kind, s.kind, o.now.Sub(s.since).Seconds())))
}

func (s *session) adopt(r record, now time.Time) {
	if s.kind != trace.Basic && !slices.ContainsFunc(s.past, func(e ended) bool { return e.record == s.record }) {
		s.past = append(s.past[max(0, len(s.past)-maxPast+1):], ended{record: s.record, at: now})
	}
	if r.kind != s.kind {
		s.since = now
	}
	s.record = r
}

// end takes GROUP CALL EMERGENCY END or GROUP CALL IMMINENT PERIL END.
func (o *Observer) end(p *packet, g *group, m *monp.Message, kind trace.CallType) {
	r := record{trace.Basic, m.Changed, o.names.user(m.Changer)}
	s, isNew := o.sessionOf(g, m, r)
	obeyed := s.kind == kind && r.stamp >= s.stamp && r != s.obeyed
	if obeyed {
		s.obeyed = r
		s.adopt(r, o.now)
	}
	for i, e := range s.past {
		if e.kind == kind && e.cancel == "" && e.stamp <= r.stamp && s.kind < kind {
			s.past[i].at, s.past[i].cancel = o.now, fmt.Sprintf("%s cancelled it in packet %d", r.user, p.Frame)
		}
	}
	if obeyed || isNew && !g.known {
		o.show(g, s, m, 0)
	}
	// Its sender has left the type that it ends.
	if !o.priorities.Fits(p.TOS, g.pppp(trace.Basic, signalling)) {
		o.checkMarking(p, g.call, signalling, m.Type.String())
	}
}

// show makes a call's record the group's type.
func (o *Observer) show(g *group, s *session, m *monp.Message, life time.Duration) {
	change := typeChange{TypeChange: trace.TypeChange{Type: s.kind, By: s.user}, name: g.name, at: o.now, life: life}
	if s == g.current && s.kind == trace.Basic && m.Type == monp.GroupAnnouncement && m.Changer == m.Originator {
		change.By = "" // an implicit downgrade bears the originator's name
	}
	// An age that the call cannot have is a clock error.
	if age := int64(monp.SecondsAt(o.now) - s.stamp); 0 < age && float64(age) < max(life, patience).Seconds() {
		change.at = o.now.Add(-time.Duration(age) * time.Second)
	}
	g.current = s
	o.setType(g.call, change)
}
