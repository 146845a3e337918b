package air

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"sidetone/sidelink"
)

var _ Impairable = (*sidelink.UDP)(nil)

// wire notes when each packet gets through, in either direction.
type wire struct {
	sidelink.Link
	start time.Time
	hold  func(sidelink.Packet) bool

	mu     sync.Mutex
	passed []string
}

func (w *wire) pass(p sidelink.Packet) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.passed = append(w.passed, fmt.Sprintf("%s %s", time.Since(w.start), p.Payload))
}

func (w *wire) Preview(p sidelink.Packet) (sidelink.Packet, error) {
	if !p.To.IsValid() {
		return p, sidelink.ErrDown
	}
	p.TTL = sidelink.HopLimit
	return p, nil
}

func (w *wire) Send(p sidelink.Packet) (sidelink.Packet, error) {
	w.pass(p)
	return w.Preview(p)
}

func (w *wire) Intercept(hold func(sidelink.Packet) bool) func(sidelink.Packet) {
	w.hold = hold
	return w.pass
}

func (*wire) Close() error { return nil }

// trial is one direction of an impaired link.
type trial struct {
	*Impaired
	t    *testing.T
	way  sidelink.Direction
	wire *wire
}

func inBothDirections(t *testing.T, test func(*testing.T, trial)) {
	for _, way := range []sidelink.Direction{sidelink.Incoming, sidelink.Outgoing} {
		t.Run(way.String(), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				w := &wire{start: time.Now()}
				l := Impair(w)
				defer l.Close()
				test(t, trial{l, t, way, w})
			})
		})
	}
}

func (l trial) carry(texts ...string) {
	for _, text := range texts {
		p := sidelink.Packet{To: fire, Payload: []byte(text)}
		if l.way == sidelink.Outgoing {
			if sent, err := l.Send(p); err != nil || sent.TTL != sidelink.HopLimit {
				l.t.Errorf("sent as %+v, %v", sent, err)
			}
		} else if !l.wire.hold(p) {
			l.wire.pass(p)
		}
		clear(p.Payload)
	}
}

func (l trial) passed() []string {
	time.Sleep(2 * maxLag)
	l.wire.mu.Lock()
	defer l.wire.mu.Unlock()
	return l.wire.passed
}

func (l trial) expect(want ...string) {
	l.t.Helper()
	if got := l.passed(); !slices.Equal(got, want) {
		l.t.Errorf("got %q, want %q", got, want)
	}
}

func TestImpairedLosesDelaysAndClears(t *testing.T) {
	inBothDirections(t, func(t *testing.T, l trial) {
		l.carry("clean")
		must(t, l.SetConditions(l.way, Conditions{Loss: 1}))
		l.carry("lost")
		must(t, l.SetConditions(l.way, Conditions{Delay: 200 * ms}))
		l.carry("first", "second")
		if got := l.Faults(); !slices.Equal(got, []string{l.way.String() + " delay 200ms"}) || l.Conditions(l.way).Delay != 200*ms {
			t.Errorf("faults are %q", got)
		}
		time.Sleep(time.Second)
		must(t, l.SetConditions(l.way, Conditions{Duplication: 1}))
		l.carry("twice")
		time.Sleep(time.Second)
		l.Clear()
		l.carry("clean")
		l.expect("0s clean", "200ms first", "200ms second", "1s twice", "1s twice", "2s clean")
	})
}

func TestImpairedDropsTheNextThatMatch(t *testing.T) {
	inBothDirections(t, func(t *testing.T, l trial) {
		must(t, l.Drop(l.way, Drop{Label: "END", Count: 2, Match: says("end")}))
		l.carry("end", "probe")
		if got := l.Faults(); !slices.Equal(got, []string{l.way.String() + " drop next 1 END"}) {
			t.Errorf("faults are %q", got)
		}
		l.carry("end", "end")
		l.expect("0s probe", "0s end")
		if l.Faults() != nil {
			t.Errorf("faults are still %q", l.Faults())
		}
	})
}

func TestImpairedHoldsABoundedAmount(t *testing.T) {
	inBothDirections(t, func(t *testing.T, l trial) {
		must(t, l.SetConditions(l.way, Conditions{Delay: time.Second, Jitter: time.Second}))
		l.carry(slices.Repeat([]string{"x"}, 2*maxHeldPackets)...)
		if got := len(l.passed()); got != maxHeldPackets {
			t.Errorf("held %d small packets", got)
		}
		l.carry(slices.Repeat([]string{string(make([]byte, maxHeldBytes/100))}, 200)...)
		if got := len(l.passed()) - maxHeldPackets; got != 100 {
			t.Errorf("held %d large packets", got)
		}
	})
}

func TestFaultsDoNotHideARealFailure(t *testing.T) {
	l := Impair(&wire{})
	defer l.Close()
	must(t, l.SetConditions(sidelink.Outgoing, Conditions{Loss: 1}))
	if _, err := l.Send(sidelink.Packet{}); !errors.Is(err, sidelink.ErrDown) {
		t.Errorf("got %v", err)
	}
}
