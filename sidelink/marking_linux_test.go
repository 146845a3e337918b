package sidelink

import (
	"net/netip"
	"slices"
	"strings"
	"testing"

	"sidetone/sidelink/sidelinktest"
)

// kernelMarking sends at p and returns what the kernel then has on the socket.
func kernelMarking(t *testing.T, l *UDP, to netip.AddrPort, p PPPP) Marking {
	t.Helper()
	_, err := l.Send(Packet{To: to, PPPP: p})
	must(t, err)
	m, err := l.stackOf(to.Addr()).anyPort.marking()
	must(t, err)
	return m
}

func TestEveryPacketCarriesItsPPPP(t *testing.T) {
	sidelinktest.Isolate(t, func(t *testing.T) {
		near, far := cabled(t)
		reaches(t, near, far, fire6)
		unicast := func(a netip.Addr) netip.AddrPort { return netip.AddrPortFrom(a, ControlPort) }
		for _, to := range []netip.AddrPort{fire, fire6, unicast(far.Status().IPv4), unicast(far.Status().IPv6)} {
			// 1 and 2 share a priority, which the change of TOS wipes.
			for _, p := range []PPPP{6, 1, 2, 2, 8, 7, 3, 4, 5} {
				tos, priority := uint8(8-p)<<5, []uint32{6, 6, 4, 4, 0, 0, 2, 2}[p-1]
				if got := kernelMarking(t, near, to, p); got.Priority != priority {
					t.Errorf("to %s at PPPP %d: priority %d, want %d", to, p, got.Priority, priority)
				}
				got := next(t, far)
				for len(got.Payload) > 0 { // a repeat from reaches
					got = next(t, far)
				}
				if got.To != to || got.TOS != tos || got.PPPP != p || got.TTL != 255 {
					t.Errorf("to %s at PPPP %d: received %+v", to, p, got)
				}
			}
		}
	})
}

func TestUnmarkedPriorityInheritsNothing(t *testing.T) {
	sidelinktest.Isolate(t, func(t *testing.T) {
		config := loopback(11)
		config.Priorities.Name = "custom"
		config.Priorities.Markings[0] = Marking{TOS: 1, Priority: 263, Mark: 9, SetTOS: true, SetPriority: true, SetMark: true}
		l := launch(t, Open, config)
		if got := kernelMarking(t, l, fire, 1); got != (Marking{TOS: 1, Priority: 263, Mark: 9}) {
			t.Errorf("PPPP 1 has %+v", got)
		}
		if got := kernelMarking(t, l, fire, 2); got != (Marking{}) {
			t.Errorf("PPPP 2 has %+v", got)
		}
	})
}

func TestRefusedOptionsWarnAndKeepTheOrder(t *testing.T) {
	sidelinktest.Isolate(t, func(t *testing.T) {
		unprivileged(t, func() {
			config := loopback(11)
			config.Priorities = preset(t, "priority")
			config.Priorities.Markings[2].Mark, config.Priorities.Markings[2].SetMark = 9, true
			l := launch(t, Open, config)
			want := []string{
				"SO_PRIORITY was refused for PPPP 1: values above 6 need CAP_NET_ADMIN",
				"SO_MARK was refused for PPPP 3: it needs CAP_NET_ADMIN",
			}
			if got := l.Status().Warnings; !slices.Equal(got, want) {
				t.Errorf("warnings are %q", got)
			}
			if first, third := kernelMarking(t, l, fire, 1), kernelMarking(t, l, fire, 3); first.Priority != 6 || third.Priority != 5 {
				t.Errorf("PPPP 1 has %+v and 3 has %+v", first, third)
			}

			config = loopback(12)
			config.Priorities = preset(t, "wifi")
			l = launch(t, Open, config)
			if got := kernelMarking(t, l, fire, 2); got.TOS != 0xC0 || !strings.Contains(l.Status().Warnings[0], "CAP_NET_ADMIN") {
				t.Errorf("PPPP 2 has %+v", got)
			}
		})
	})
}
