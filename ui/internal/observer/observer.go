// Package observer follows calls from their packets alone, as a third party
// does, and finds the faults in them. It has no socket, goroutine or clock.
//
// Its events have no Unit. Their Call is the group or, in a private call, the party addressed.
package observer

import (
	"hash/maphash"
	"net/netip"
	"slices"
	"time"

	"sidetone/call/trace"
	"sidetone/profile"
	"sidetone/sidelink"
	"sidetone/sidelink/capture"
)

const (
	// Resolution is how often Advance has something new to tell.
	Resolution = 100 * time.Millisecond
	// copyWindow is how far apart two interfaces may see one packet. Retransmissions are further apart.
	copyWindow = 2 * time.Millisecond
	// flightTime is how long a sender may go on in ignorance of what is already on the air.
	flightTime = 500 * time.Millisecond
	// timerSkew is how far apart units may time an emergency out, counting in whole seconds as they do.
	timerSkew = 2 * time.Second
	// clockStep is a step back that no reordering explains.
	clockStep = 5 * time.Second
)

// The bounds of the tables. The team's own groups do not count, so no flood displaces them.
const (
	maxCopies   = 1024
	maxNames    = 1024
	maxGroups   = 64
	maxPrivate  = 64
	maxPorts    = 512
	maxBursts   = 64
	maxAlerts   = 256
	maxFindings = 256
	maxSessions = 8  // calls of one group
	maxPast     = 32 // ended emergencies and perils of one call
	maxSuspects = 16 // senders in one call whose marking awaits a verdict
	maxText     = 255
)

// Observer is not safe for concurrent use.
type Observer struct {
	team       *profile.Team
	priorities sidelink.PriorityMap
	// flight is flightTime on this team's sidelink.
	flight time.Duration

	now, swept time.Time
	out        []trace.Event

	names      names
	findings   findings
	teamGroups map[string]*group
	teamPorts  map[netip.AddrPort]port
	groups     *table[string, *group]
	privates   *table[privateKey, *private]
	ports      *table[netip.AddrPort, port]
	bursts     *table[burstKey, *burst]
	players    *table[netip.Addr, *player]
	alerts     *table[alertKey, time.Time]

	seed   maphash.Seed
	recent *table[copyKey, time.Time]
	copies int
}

// packet is a capture.Record with its sender's name.
type packet struct {
	capture.Record
	sender string
}

type copyKey struct {
	content uint64
	slot    int64
}

// New returns an observer that knows the team's names, ports and PPPP values,
// and expects packets to be marked by the given map.
func New(team *profile.Team, priorities sidelink.PriorityMap) *Observer {
	o := &Observer{
		team: team, priorities: priorities, flight: flightTime + team.Sidelink.Period,
		names: newNames(team), teamGroups: map[string]*group{}, teamPorts: map[netip.AddrPort]port{},
		groups: newTable[string, *group](maxGroups), privates: newTable[privateKey, *private](maxPrivate),
		ports: newTable[netip.AddrPort, port](maxPorts), bursts: newTable[burstKey, *burst](maxBursts),
		alerts: newTable[alertKey, time.Time](maxAlerts), players: newTable[netip.Addr, *player](maxBursts),
		seed: maphash.MakeSeed(), recent: newTable[copyKey, time.Time](maxCopies),
	}
	for _, settings := range team.Groups {
		o.addTeamGroup(settings)
	}
	return o
}

// Observe takes the next packet, whose payload it may keep.
func (o *Observer) Observe(r capture.Record) []trace.Event {
	if r.Time.IsZero() {
		r.Time = o.now
	}
	o.advance(r.Time)
	if r.To.Port() == sidelink.ControlPort {
		if !o.isCopy(r) {
			o.control(o.attribute(r))
		}
	} else if at, ok := o.portOf(r); ok && !o.isCopy(r) {
		if at.floor {
			o.floor(o.attribute(r), at.call)
		} else {
			o.speech(o.attribute(r), at)
		}
	}
	return o.take()
}

// Concerns reports whether a packet is part of a call, and not other traffic on the same link.
func (o *Observer) Concerns(r capture.Record) bool {
	_, ok := o.portOf(r)
	return ok || r.To.Port() == sidelink.ControlPort
}

// Advance tells what has come of the silence up to now, such as the end of a burst.
func (o *Observer) Advance(now time.Time) []trace.Event {
	o.advance(now)
	return o.take()
}

// Flush tells what is still open when the packets end.
func (o *Observer) Flush() []trace.Event {
	o.endAll()
	o.sumUp(true)
	return o.take()
}

// Copies counts the packets passed over because they had just been seen, as on another interface.
func (o *Observer) Copies() int { return o.copies }

func (o *Observer) attribute(r capture.Record) *packet {
	return &packet{r, o.names.at(r.From.Addr())}
}

func (o *Observer) isCopy(r capture.Record) bool {
	// Each interface's packets may come in a batch of their own, so retransmissions are remembered apart.
	content := maphash.Bytes(o.seed, r.Payload) ^ maphash.Comparable(o.seed, [2]netip.AddrPort{r.From, r.To})
	slot := r.Time.UnixNano() / int64(copyWindow)
	for _, near := range []int64{slot - 1, slot, slot + 1} {
		if seen, ok := o.recent.get(copyKey{content, near}); ok && r.Time.Sub(seen).Abs() < copyWindow {
			o.copies++
			return true
		}
	}
	o.recent.put(copyKey{content, slot}, r.Time)
	return false
}

func (o *Observer) advance(now time.Time) {
	if o.now.Sub(now) > clockStep {
		o.endAll()
		o.swept = now
	}
	if now.Sub(o.swept) >= Resolution {
		o.swept = now
		o.sweep(now)
		slices.SortStableFunc(o.out, func(a, b trace.Event) int { return a.Time.Compare(b.Time) })
	}
	o.now = now
}

// sweep runs every deadline that falls between o.now and now.
func (o *Observer) sweep(now time.Time) {
	for _, b := range o.bursts.all() {
		if deadline := o.endOf(b); !deadline.After(now) {
			o.endBurst(b, deadline)
		}
	}
	o.eachCall(func(c *call) { o.expire(c, now) })
	for key, heard := range o.alerts.all() {
		if deadline := heard.Add(o.team.Timers.TFE1); !deadline.After(now) {
			o.alerts.remove(key)
			o.emitAt(deadline, key.group, trace.Alert{User: key.user, What: trace.AlertLost})
		}
	}
	o.sumUp(false)
}

func (o *Observer) endAll() {
	for _, b := range o.bursts.all() {
		o.endBurst(b, o.now)
	}
	o.eachCall(func(c *call) { o.convict(c, func(suspect) bool { return true }) })
}

func (o *Observer) eachCall(do func(*call)) {
	for _, settings := range o.team.Groups {
		do(o.teamGroups[settings.ID].call)
	}
	for _, g := range o.groups.all() {
		do(g.call)
	}
	for _, p := range o.privates.all() {
		do(p.call)
	}
}

func (o *Observer) emit(call string, detail trace.Detail) { o.emitAt(o.now, call, detail) }

// emitAt never goes back before the latest packet, so that events stay in order.
func (o *Observer) emitAt(at time.Time, call string, detail trace.Detail) {
	o.out = append(o.out, trace.Event{Time: later(at, o.now), Call: call, Detail: detail})
}

func (o *Observer) take() []trace.Event {
	events := o.out
	o.out = nil
	return events
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}

func earlier(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}
