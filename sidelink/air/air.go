// Package air puts faults between units: Air is a simulated sidelink in virtual
// time, and Impair brings the same faults to a real link.
package air

import (
	"bytes"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"sidetone/sidelink"
)

// Config describes a simulation.
type Config struct {
	// Now tells the time since the start, which must never go back.
	Now func() time.Duration
	// Seed decides every draw: the same seed and the same calls give the same run.
	Seed       uint64
	Priorities sidelink.PriorityMap
	// OnLoss, if set, is called from Pop with each packet that a fault kept
	// from a listening station, at the time when it would have arrived.
	OnLoss func(Delivery, Cause)
}

// Delivery is a packet reaching one station. The payload is that station's own copy.
type Delivery struct {
	At time.Duration
	// From is nil for an injected packet.
	From, To *Station
	Packet   sidelink.Packet
}

// Cause says which fault lost a packet.
type Cause string

// The causes of loss.
const (
	ByChance    Cause = "lost"
	ByDrop      Cause = "dropped"
	ByCut       Cause = "link cut"
	ByPartition Cause = "partitioned"
	ByBlock     Cause = "one-way link"

	unharmed Cause = ""
)

// Air carries packets between stations. A packet meets the faults in force
// when it is sent, and reaches those who listen when it arrives. Air has no
// goroutine and no clock of its own, and is not safe for concurrent use.
type Air struct {
	config     Config
	random     *rand.Rand
	stations   []*Station
	byAddress  map[netip.Addr]*Station
	groups     map[netip.AddrPort]*group
	arrivals   schedule[arrival]
	sent       uint64
	conditions Conditions
	drops      drops
}

// group is a multicast address and port.
type group struct {
	listeners []*Station
	// inFlight is kept for a station that starts to listen before these arrive.
	inFlight []*transmission
}

type transmission struct {
	number     uint64
	sent       time.Duration
	from       *Station
	packet     sidelink.Packet
	conditions Conditions
	cause      Cause // of its loss to everyone
}

type arrival struct {
	*transmission
	to    *Station
	cause Cause
}

// New returns clean air with no stations.
func New(config Config) *Air {
	return &Air{
		config:    config,
		random:    rand.New(rand.NewPCG(config.Seed, 0)),
		byAddress: map[netip.Addr]*Station{},
		groups:    map[netip.AddrPort]*group{},
	}
}

// Next returns the time at which to call Pop, unless nothing is in flight.
func (a *Air) Next() (time.Duration, bool) { return a.arrivals.next() }

// Pop returns the earliest delivery that is due. There may be none even at the
// time that Next gave, if the packet was lost or its receiver has left.
func (a *Air) Pop() (Delivery, bool) {
	for {
		due, ok := a.arrivals.popDue(a.config.Now())
		if !ok {
			return Delivery{}, false
		}
		arrived := due.item
		if !arrived.to.listensAt(arrived.packet.To) {
			continue
		}
		d := Delivery{At: due.at, From: arrived.from, To: arrived.to, Packet: arrived.packet}
		d.Packet.Payload = bytes.Clone(d.Packet.Payload)
		if arrived.cause == unharmed && arrived.from != nil && arrived.to.cut {
			arrived.cause = ByCut
		}
		if arrived.cause == unharmed {
			return d, true
		}
		if a.config.OnLoss != nil {
			a.config.OnLoss(d, arrived.cause)
		}
	}
}

// Inject makes p, with the source, TOS and TTL that it has, arrive at once and
// past every fault. If only is not nil, no other station gets it.
func (a *Air) Inject(p sidelink.Packet, only *Station) {
	t := a.newTransmission(p, nil)
	for _, to := range a.receivers(p.To) {
		if (only == nil || to == only) && to != a.byAddress[p.From.Addr()] {
			a.arrivals.add(t.sent, arrival{transmission: t, to: to})
		}
	}
}

func (a *Air) newTransmission(p sidelink.Packet, from *Station) *transmission {
	a.sent++
	p.Payload, p.PPPP = bytes.Clone(p.Payload), a.config.Priorities.PPPP(p.TOS)
	return &transmission{number: a.sent, sent: a.config.Now(), from: from, packet: p, conditions: a.conditions}
}

func (a *Air) transmit(p sidelink.Packet, from *Station) {
	t := a.newTransmission(p, from)
	switch {
	case from.cut:
		t.cause = ByCut
	case a.drops.take(p, from):
		t.cause = ByDrop
	}
	if p.To.Addr().IsMulticast() {
		g := a.group(p.To)
		for len(g.inFlight) > 0 && g.inFlight[0].landed(t.sent) {
			g.inFlight = g.inFlight[1:]
		}
		g.inFlight = append(g.inFlight, t)
	}
	for _, to := range a.receivers(p.To) {
		a.offer(t, to)
	}
}

func (t *transmission) landed(now time.Duration) bool {
	return t.conditions.latestArrival(t.sent) <= now
}

func (a *Air) receivers(at netip.AddrPort) []*Station {
	if g := a.groups[at]; g != nil {
		return g.listeners
	}
	if s := a.byAddress[at.Addr()]; s != nil {
		return []*Station{s}
	}
	return nil
}

// offer decides what becomes of t on its way to one station.
func (a *Air) offer(t *transmission, to *Station) {
	if to == t.from {
		return
	}
	cause, copies := t.obstacle(to), 1
	if cause == unharmed {
		if copies = t.conditions.copies(a.random); copies == 0 {
			cause, copies = ByChance, 1
		}
	}
	for range copies {
		if at := t.conditions.arrival(a.random, t.sent); at >= a.config.Now() {
			a.arrivals.add(at, arrival{t, to, cause})
		}
	}
}

func (t *transmission) obstacle(to *Station) Cause {
	switch {
	case t.cause != unharmed:
		return t.cause
	case to.cut:
		return ByCut
	case to.side != t.from.side:
		return ByPartition
	case to.deafTo[t.from]:
		return ByBlock
	case to.drops.take(t.packet, t.from):
		return ByDrop
	}
	return unharmed
}

func (a *Air) group(at netip.AddrPort) *group {
	g := a.groups[at]
	if g == nil {
		g = &group{}
		a.groups[at] = g
	}
	return g
}

func (a *Air) join(s *Station, at netip.AddrPort) {
	g := a.group(at)
	g.listeners = append(g.listeners, s)
	for _, t := range g.inFlight {
		if t.number > s.offered[at] && !t.landed(a.config.Now()) {
			a.offer(t, s)
		}
	}
}

func (a *Air) leave(s *Station, at netip.AddrPort) {
	g := a.group(at)
	g.listeners = slices.DeleteFunc(g.listeners, func(other *Station) bool { return other == s })
	s.offered[at] = a.sent
}
