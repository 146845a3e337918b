package air

import (
	"fmt"
	"sync"

	"sidetone/sidelink"
)

// Impairable is a link whose packets can be held back, as a *sidelink.UDP's can.
type Impairable interface {
	sidelink.Link
	// Preview returns what Send would, but transmits nothing.
	Preview(sidelink.Packet) (sidelink.Packet, error)
	// Intercept lets hold keep packets from Received until they are given to release.
	Intercept(hold func(sidelink.Packet) bool) (release func(sidelink.Packet))
}

// Impaired is a real link with faults on demand. While a direction has none,
// its packets pass no further queue, lock or goroutine. It is safe for concurrent use.
type Impaired struct {
	sidelink.Link
	preview            func(sidelink.Packet) (sidelink.Packet, error)
	incoming, outgoing *lane
	stop               func()
	running            sync.WaitGroup
}

// Impair takes link over; closing the result closes it.
func Impair(link Impairable) *Impaired {
	closing := make(chan struct{})
	l := &Impaired{
		Link: link, preview: link.Preview,
		incoming: newLane(sidelink.Incoming), outgoing: newLane(sidelink.Outgoing),
		stop: sync.OnceFunc(func() { close(closing) }),
	}
	release := link.Intercept(l.incoming.hold)
	l.running.Go(func() { l.incoming.run(closing, release) })
	l.running.Go(func() {
		// A late failure is one more loss: the packet has been reported as sent.
		l.outgoing.run(closing, func(p sidelink.Packet) { _, _ = link.Send(p) })
	})
	return l
}

// Send implements sidelink.Port. A packet that a fault loses or delays is returned as sent.
func (l *Impaired) Send(p sidelink.Packet) (sidelink.Packet, error) {
	if l.outgoing.active.Load() {
		if sent, err := l.preview(p); err != nil || l.outgoing.hold(sent) {
			return sent, err
		}
	}
	return l.Link.Send(p)
}

func (l *Impaired) lane(d sidelink.Direction) (*lane, error) {
	switch d {
	case sidelink.Incoming:
		return l.incoming, nil
	case sidelink.Outgoing:
		return l.outgoing, nil
	}
	return nil, fmt.Errorf("a fault must be %s or %s", sidelink.Incoming, sidelink.Outgoing)
}

// Conditions returns the conditions in force in one direction.
func (l *Impaired) Conditions(d sidelink.Direction) Conditions {
	way, err := l.lane(d)
	if err != nil {
		return Conditions{}
	}
	way.mu.Lock()
	defer way.mu.Unlock()
	return way.conditions
}

// SetConditions applies to one direction's packets from now on.
func (l *Impaired) SetConditions(d sidelink.Direction, c Conditions) error {
	way, err := l.lane(d)
	if err == nil {
		err = c.Validate()
	}
	if err == nil {
		way.change(func() { way.conditions = c })
	}
	return err
}

// Drop loses the next matching packets in one direction. Match may be called on another goroutine.
func (l *Impaired) Drop(d sidelink.Direction, drop Drop) error {
	way, err := l.lane(d)
	if err == nil {
		way.change(func() { err = way.drops.add(drop, nil) })
	}
	return err
}

// Clear ends every fault. Packets that are already delayed keep their time.
func (l *Impaired) Clear() {
	for _, way := range []*lane{l.incoming, l.outgoing} {
		way.change(func() { way.conditions, way.drops = Conditions{}, nil })
	}
}

// Faults describes each active fault in a few words, as in "incoming loss 20%".
func (l *Impaired) Faults() []string { return append(l.incoming.describe(), l.outgoing.describe()...) }

// Close discards the delayed packets and closes the link.
func (l *Impaired) Close() error {
	l.stop()
	err := l.Link.Close()
	l.running.Wait()
	return err
}
