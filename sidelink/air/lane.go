package air

import (
	"bytes"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"

	"sidetone/sidelink"
)

// Beyond these, packets that should be delayed are lost.
const (
	maxHeldPackets = 8192
	maxHeldBytes   = 4 << 20
)

// lane is one direction of an impaired link.
type lane struct {
	direction sidelink.Direction
	start     time.Time
	active    atomic.Bool
	wake      chan struct{}

	mu         sync.Mutex
	random     *rand.Rand
	conditions Conditions
	drops      drops
	held       schedule[sidelink.Packet]
	heldBytes  int
}

func newLane(d sidelink.Direction) *lane {
	return &lane{
		direction: d, start: time.Now(), wake: make(chan struct{}, 1),
		random: rand.New(rand.NewPCG(rand.Uint64(), 0)),
	}
}

// change runs edit, which may start or end faults.
func (l *lane) change(edit func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	edit()
	l.active.Store(l.conditions != Conditions{} || len(l.drops) > 0)
}

// hold reports whether a fault has taken p, to lose it or to pass it on later.
func (l *lane) hold(p sidelink.Packet) (taken bool) {
	if l.active.Load() {
		l.change(func() { taken = l.drops.take(p, nil) || l.applyConditions(p) })
	}
	return taken
}

func (l *lane) applyConditions(p sidelink.Packet) (taken bool) {
	now, copies := time.Since(l.start), l.conditions.copies(l.random)
	taken = true
	for range copies {
		at := l.conditions.arrival(l.random, now)
		if taken && at == now && l.held.len() == 0 {
			taken = false
		} else {
			l.delay(p, at)
		}
	}
	return taken
}

func (l *lane) delay(p sidelink.Packet, until time.Duration) {
	if l.held.len() == maxHeldPackets || l.heldBytes+len(p.Payload) > maxHeldBytes {
		return
	}
	p.Payload = bytes.Clone(p.Payload)
	l.heldBytes += len(p.Payload)
	l.held.add(until, p)
	select {
	case l.wake <- struct{}{}:
	default:
	}
}

// run gives each held packet to pass at its time, until closing is closed.
func (l *lane) run(closing <-chan struct{}, pass func(sidelink.Packet)) {
	timer := time.NewTimer(0)
	defer timer.Stop()
	for {
		select {
		case <-closing:
			return
		case <-l.wake:
		case <-timer.C:
		}
		for p, ok := l.popDue(timer); ok; p, ok = l.popDue(timer) {
			pass(p)
		}
	}
}

// popDue sets timer for the next packet when none is due.
func (l *lane) popDue(timer *time.Timer) (sidelink.Packet, bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	now := time.Since(l.start)
	due, ok := l.held.popDue(now)
	l.heldBytes -= len(due.item.Payload)
	if at, waiting := l.held.next(); !ok && waiting {
		timer.Reset(at - now)
	}
	return due.item, ok
}

func (l *lane) describe() []string {
	l.mu.Lock()
	defer l.mu.Unlock()
	faults := append(l.conditions.describe(), l.drops.describe("")...)
	for i, fault := range faults {
		faults[i] = l.direction.String() + " " + fault
	}
	return faults
}
