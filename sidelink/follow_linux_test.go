package sidelink

import (
	"errors"
	"net/netip"
	"testing"
	"time"

	"sidetone/sidelink/sidelinktest"
)

func converse(t *testing.T, near, far *UDP, groups ...netip.AddrPort) {
	t.Helper()
	began := time.Now()
	for _, group := range groups {
		reaches(t, near, far, group)
		reaches(t, far, near, group)
	}
	t.Logf("traffic flowed both ways after %s", time.Since(began).Round(time.Millisecond))
}

func TestSurvivesDownAndLossOfCarrier(t *testing.T) {
	sidelinktest.Isolate(t, func(t *testing.T) {
		near, far := cabled(t)
		sidelinktest.IP(t, "link set near down")
		awaitStatus(t, near, hasProblem("near is down"))
		awaitStatus(t, far, hasProblem("far has no carrier"))
		if _, err := near.Send(Packet{To: fire}); !errors.Is(err, ErrDown) {
			t.Errorf("sending while down gave %v", err)
		}
		must(t, near.Listen(medic))

		sidelinktest.IP(t, "link set near up", "address add fe80::11/64 nodad dev near")
		converse(t, near, far, fire, fire6)
		reaches(t, far, near, medic)
	})
}

func TestFollowsAChangeOfAddress(t *testing.T) {
	sidelinktest.Isolate(t, func(t *testing.T) {
		near, far := cabled(t)
		must(t, near.Listen(OwnPort(30000)))
		sidelinktest.IP(t, "address flush dev near")
		awaitStatus(t, near, hasProblem("near has no address"))

		// This address is unusable until duplicate address detection ends.
		sidelinktest.IP(t, "address add fe80::21/64 dev near")
		awaitStatus(t, near, func(s Status) bool { return s.Up && s.IPv6.String() == "fe80::21" })
		converse(t, near, far, fire6)
		_, err := near.Send(Packet{To: fire})
		wantError(t, err, "no IPv4 address on near")

		sidelinktest.IP(t, "address add 169.254.7.21/16 dev near")
		converse(t, near, far, fire, fire6)
		reaches(t, far, near, netip.MustParseAddrPort("169.254.7.21:30000"))
		reaches(t, far, near, netip.MustParseAddrPort("[fe80::21]:30000"))
	})
}

func TestRejoinsWhenTheInterfaceIsMadeAgain(t *testing.T) {
	sidelinktest.Isolate(t, func(t *testing.T) {
		near, far := cabled(t)
		// A harmless notice stalls the link on its lock, so that it next looks
		// when an interface with the same index and addresses is back.
		near.mu.Lock()
		sidelinktest.IP(t, "link set lo mtu 2000")
		time.Sleep(100 * time.Millisecond)
		sidelinktest.IP(t, "link delete near")
		cable(t, "index 50")
		near.mu.Unlock()
		converse(t, near, far, fire, fire6)

		sidelinktest.IP(t, "link delete near")
		awaitStatus(t, near, hasProblem(`no interface "near"`))
		cable(t, "index 60")
		converse(t, near, far, fire, fire6)
	})
}

func TestWaitsForTheInterface(t *testing.T) {
	sidelinktest.Isolate(t, func(t *testing.T) {
		_, refusal := Open(Config{Interface: "near"})
		near := launch(t, Open, Config{Interface: "near", Address: netip.MustParseAddr("169.254.7.11"), Wait: true}, fire)
		far := launch(t, Open, Config{Interface: "far", Wait: true}, fire)
		if s := near.Status(); s.Up || s.Problem != refusal.Error() {
			t.Errorf("status is %+v", s)
		}
		cable(t, "")
		awaitStatus(t, near, isUp)
		converse(t, near, far, fire)
	})
}
