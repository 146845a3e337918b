package unit_test

import (
	"context"
	"net/netip"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"sidetone/call"
	"sidetone/call/trace"
	"sidetone/call/unit"
	"sidetone/media"
	"sidetone/media/amrwb"
	"sidetone/profile"
	"sidetone/sidelink"
)

// laptop is a running unit with the real sound engine, in the virtual time of a synctest bubble.
// It is also the unit's link, which delivers everything to everyone, and its clock.
type laptop struct {
	*unit.Unit
	t      *testing.T
	audio  *media.Engine
	events *trace.Subscription
	past   []trace.Event

	address  netip.Addr
	others   []*laptop
	received chan sidelink.Packet

	mu      sync.Mutex
	started time.Time
	// slept moves both clocks and none of Go's timers; stepped moves the wall clock alone.
	slept, stepped time.Duration
	cut            bool
}

// start runs units until the test ends.
func start(t *testing.T, names ...string) (laptops []*laptop) {
	team, err := profile.Load("", []string{"audio.tones=false"})
	if err != nil {
		t.Fatal(err)
	}
	for i, name := range names {
		user, _ := team.User(name)
		l := &laptop{t: t, address: team.Address(user, true), received: make(chan sidelink.Packet, 1024), started: time.Now()}
		if l.audio, err = media.Open(media.Options{Input: "none", Output: "none"}); err != nil {
			t.Fatal(err)
		}
		hub := &trace.Hub{}
		l.events = hub.Subscribe()
		l.Unit = unit.New(unit.Config{Link: l, Audio: l.audio, Events: hub, Clock: l.clock, Config: call.Config{
			Team: team, User: user, Seed: [32]byte{byte(i)}, NewEncoder: func() media.Encoder { return amrwb.NewEncoder(false) }}})
		for _, other := range laptops {
			l.others, other.others = append(l.others, other), append(other.others, l)
		}
		laptops = append(laptops, l)
	}
	for _, l := range laptops {
		l.run(t.Context())
	}
	return laptops
}

func (l *laptop) run(ctx context.Context) {
	var running sync.WaitGroup
	running.Go(func() { l.Run(ctx) })
	l.t.Cleanup(func() {
		running.Wait()
		l.audio.Close()
	})
}

func (l *laptop) change(f func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	f()
}

func (l *laptop) clock() (now call.Time) {
	l.change(func() {
		now = call.Time{Elapsed: time.Since(l.started) + l.slept, Wall: time.Now().Round(0).Add(l.slept + l.stepped)}
	})
	return now
}

func (l *laptop) inRange() (yes bool) {
	l.change(func() { yes = !l.cut })
	return yes
}

func (l *laptop) Send(p sidelink.Packet) (sidelink.Packet, error) {
	p.From = netip.AddrPortFrom(l.address, p.From.Port())
	for _, other := range l.others {
		if l.inRange() && other.inRange() {
			other.received <- p
		}
	}
	return p, nil
}

func (l *laptop) Status() sidelink.Status {
	return sidelink.Status{Interface: "lo", Loopback: true, Up: true, IPv4: l.address}
}

func (l *laptop) Received() <-chan sidelink.Packet { return l.received }
func (*laptop) Listen(netip.AddrPort) error        { return nil }
func (*laptop) Leave(netip.AddrPort)               {}
func (*laptop) Changed() <-chan struct{}           { return nil }
func (*laptop) Close() error                       { return nil }

func (l *laptop) do(verb call.Verb) {
	l.Do(call.Command{Verb: verb})
	pass(time.Second)
}

func pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

// told returns the events of one kind that the unit has published.
func told[D trace.Detail](l *laptop) (details []D) {
	events, _ := l.events.Take()
	l.past = append(l.past, events...)
	for _, e := range l.past {
		if detail, ok := e.Detail.(D); ok {
			details = append(details, detail)
		}
	}
	return details
}
