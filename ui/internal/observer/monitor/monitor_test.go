package monitor

import (
	"context"
	"net/netip"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"sidetone/call/trace"
	"sidetone/profile"
	"sidetone/sidelink"
	ot "sidetone/ui/internal/observer/observertest"
)

type fakeLink struct {
	listening map[netip.AddrPort]bool
	received  chan sidelink.Packet
}

func (l *fakeLink) Listen(at netip.AddrPort) error   { l.listening[at] = true; return nil }
func (l *fakeLink) Leave(at netip.AddrPort)          { delete(l.listening, at) }
func (l *fakeLink) Status() sidelink.Status          { return sidelink.Status{Interface: "pc5", Up: true} }
func (l *fakeLink) Received() <-chan sidelink.Packet { return l.received }
func (l *fakeLink) Changed() <-chan struct{}         { return nil }

// watch plays traffic to a monitor, which gets multicast only where it listens.
func watch(t *testing.T, air *ot.Traffic) (kinds string, link *fakeLink) {
	team, err := profile.Load("", nil)
	if err != nil {
		t.Fatal(err)
	}
	synctest.Test(t, func(t *testing.T) {
		var hub trace.Hub
		events := hub.SubscribeWithPackets()
		link = &fakeLink{map[netip.AddrPort]bool{}, make(chan sidelink.Packet)}
		ctx, stop := context.WithCancel(t.Context())
		defer stop()
		go Run(ctx, link, team, &hub)
		start := time.Now().Add(time.Second)
		for _, r := range air.Records {
			time.Sleep(time.Until(start.Add(r.Time.Sub(ot.Start))))
			if synctest.Wait(); link.listening[r.To] || !r.To.Addr().IsMulticast() {
				link.received <- r.Packet
			}
		}
		time.Sleep(time.Second)
		for _, e := range events.Next() {
			kinds += e.Kind() + " "
		}
	})
	return kinds, link
}

func TestFollowsACallToItsPorts(t *testing.T) {
	air := ot.New(t)
	air.Alpha.Send(netip.AddrPortFrom(air.Bravo.Address, 53), 0, []byte("none of our business"))
	air.Alpha.Speech = netip.MustParseAddrPort("239.1.2.3:5004")
	air.Alpha.Originate(ot.Basic)
	air.Alpha.Talk(40 * time.Millisecond)
	const want = "ready packet rx clock type packet rx packet rx packet packet packet rx burst"
	if kinds, _ := watch(t, air); strings.TrimSpace(kinds) != want {
		t.Errorf("got  %s\nwant %s", kinds, want)
	}
}

func TestJoinsAreBoundedAndMulticast(t *testing.T) {
	air := ot.New(t)
	_, idle := watch(t, air)
	for i := range 200 {
		air.Alpha.Speech = netip.AddrPortFrom([]netip.Addr{ot.Fire, air.Bravo.Address}[i%2], uint16(5000+4*i))
		air.Alpha.Originate(ot.Basic)
	}
	_, link := watch(t, air)
	if len(link.listening) != len(idle.listening)+maxAnnounced {
		t.Errorf("listens at %d places, and at %d when idle", len(link.listening), len(idle.listening))
	}
	for at := range link.listening {
		if !at.Addr().IsMulticast() {
			t.Errorf("listens at %v", at)
		}
	}
}
