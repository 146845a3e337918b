package sidelink

import (
	"errors"
	"net"
	"net/netip"
	"os"
	"reflect"
	"strings"
	"testing"

	"sidetone/sidelink/sidelinktest"
)

func TestPhonesOnOneHostHearEachOtherButNotThemselves(t *testing.T) {
	sidelinktest.Isolate(t, func(t *testing.T) {
		var alpha, bravo *UDP
		unprivileged(t, func() { alpha, bravo = launch(t, Open, loopback(11), fire), launch(t, Open, loopback(12), fire) })
		if s := alpha.Status(); !reflect.DeepEqual(s, Status{Interface: "lo", Loopback: true, Up: true, IPv4: loopback(11).Address}) {
			t.Errorf("status is %+v", s)
		}
		sent := send(t, alpha, fire, "probe")
		want := Packet{From: netip.MustParseAddrPort("127.0.0.11:8809"), To: fire, Payload: []byte("probe"), PPPP: 5, TOS: 0x60, TTL: 255}
		if got := next(t, bravo); !reflect.DeepEqual(got, want) || !reflect.DeepEqual(sent, want) {
			t.Errorf("sent %+v\nreceived %+v\nwant %+v", sent, got, want)
		}
		_, err := alpha.Send(Packet{To: fire, Payload: []byte("from any port")})
		must(t, err)
		expect(t, bravo, "from any port")
		send(t, bravo, fire, "answer")
		expect(t, alpha, "answer")
		send(t, bravo, sent.From, "private")
		expect(t, alpha, "private")
	})
}

func TestListensAreCountedAndKeptApart(t *testing.T) {
	sidelinktest.Isolate(t, func(t *testing.T) {
		alpha, bravo := launch(t, Open, loopback(11), medic), launch(t, Open, loopback(12), fire, fire, OwnPort(30000))
		send(t, alpha, medic, "another group at the same port")
		bravo.Leave(fire)
		send(t, alpha, fire, "still a member")
		expect(t, bravo, "still a member")

		bravo.Leave(fire)
		bravo.Leave(OwnPort(ControlPort))
		send(t, alpha, fire, "after leaving")
		send(t, alpha, netip.MustParseAddrPort("127.0.0.12:30000"), "speech")
		expect(t, bravo, "speech")
		send(t, alpha, netip.MustParseAddrPort("127.0.0.12:8809"), "control")
		expect(t, bravo, "control")

		_, err := bravo.Send(Packet{From: OwnPort(30000), To: medic})
		must(t, err)
		if from := next(t, alpha).From; from.Port() != 30000 {
			t.Errorf("came from %s", from)
		}
	})
}

func TestRefusals(t *testing.T) {
	sidelinktest.Isolate(t, func(t *testing.T) {
		cable(t, "")
		alpha := launch(t, Open, loopback(11))
		if _, err := Open(loopback(11)); !errors.Is(err, ErrAddressInUse) {
			t.Errorf("a second phone at the address got %v", err)
		}
		_, err := Open(Config{Interface: "pc6"})
		wantError(t, err, `no interface "pc6"; this machine has lo, far, near`)
		awaitStatus(t, launch(t, Watch, Config{Interface: "near"}), isUp)
		_, err = Open(Config{Interface: "near", Address: netip.MustParseAddr("10.0.0.1")})
		wantError(t, err, "near does not have the address 10.0.0.1; it has 169.254.7.11/16, fe80::11/64")

		for to, want := range map[netip.AddrPort]string{
			fire6:                                 "IPv6 multicast does not work on lo",
			netip.MustParseAddrPort("[::1]:8809"): "no IPv6 address on lo",
			{}:                                    "nobody's address",
		} {
			_, err := alpha.Send(Packet{To: to})
			wantError(t, err, want)
		}
		_, err = alpha.Send(Packet{To: fire, Payload: make([]byte, 70000)})
		wantError(t, err, "too long")
		wantError(t, alpha.Listen(netip.MustParseAddrPort("127.0.0.12:9")), "not a multicast address")
		wantError(t, alpha.Listen(OwnPort(0)), "port 0")

		must(t, alpha.Close())
		if _, err := alpha.Send(Packet{To: fire}); !errors.Is(err, net.ErrClosed) {
			t.Errorf("a closed link gave %v", err)
		}
		launch(t, Open, loopback(11))
	})
}

func TestSocketsAreBoundedAndFreed(t *testing.T) {
	sidelinktest.Isolate(t, func(t *testing.T) {
		openFiles := func() int {
			files, err := os.ReadDir("/proc/self/fd")
			must(t, err)
			return len(files)
		}
		before := openFiles()
		l := launch(t, Open, loopback(11))
		for i := range maxListens {
			must(t, l.Listen(netip.AddrPortFrom(netip.AddrFrom4([4]byte{239, 1, byte(i >> 8), byte(i)}), 20000)))
		}
		wantError(t, l.Listen(fire), "more than 512")
		must(t, l.Close())
		if after := openFiles(); after != before {
			t.Errorf("%d files are open, were %d", after, before)
		}
	})
}

func TestSecondPhoneTakesTheNextAddress(t *testing.T) {
	sidelinktest.Isolate(t, func(t *testing.T) {
		first, _ := cabled(t)
		if _, err := Open(Config{Interface: "near"}); !errors.Is(err, ErrAddressInUse) {
			t.Fatalf("with no address free got %v", err)
		}
		sidelinktest.IP(t, "address add 169.254.7.21/16 dev near")
		second := launch(t, Open, Config{Interface: "near"}, fire)
		if s := second.Status(); s.IPv4.String() != "169.254.7.21" || len(s.Warnings) != 1 || !strings.Contains(s.Warnings[0], "IPv6") {
			t.Errorf("status is %+v", s)
		}
		send(t, first, fire, "group")
		send(t, second, expect(t, second, "group").From, "private")
		expect(t, first, "private")
	})
}

func TestFloodStarvesNoOtherSocket(t *testing.T) {
	sidelinktest.Isolate(t, func(t *testing.T) {
		alpha, bravo := launch(t, Open, loopback(11)), launch(t, Open, loopback(12), fire, medic)
		for range 20000 {
			send(t, alpha, medic, "junk")
		}
		send(t, alpha, fire, "emergency")
		ahead := 0
		for string(next(t, bravo).Payload) != "emergency" {
			ahead++
		}
		if ahead > queueLength+4 {
			t.Errorf("the emergency waited behind %d packets", ahead)
		}
	})
}

func TestInterceptAndPreview(t *testing.T) {
	sidelinktest.Isolate(t, func(t *testing.T) {
		alpha, bravo := launch(t, Open, loopback(11)), launch(t, Open, loopback(12), fire)
		held := make(chan Packet, 1)
		release := bravo.Intercept(func(p Packet) bool {
			if string(p.Payload) == "held" {
				held <- p
			}
			return string(p.Payload) == "held"
		})
		preview, err := alpha.Preview(Packet{From: OwnPort(ControlPort), To: fire, Payload: []byte("passed"), PPPP: 5})
		must(t, err)
		send(t, alpha, fire, "held")
		send(t, alpha, fire, "passed")
		if got := next(t, bravo); !reflect.DeepEqual(got, preview) {
			t.Errorf("got %+v, previewed as %+v", got, preview)
		}
		release(<-held)
		expect(t, bravo, "held")
	})
}

func TestWatch(t *testing.T) {
	sidelinktest.Isolate(t, func(t *testing.T) {
		var groupsOnly *UDP
		unprivileged(t, func() { groupsOnly = launch(t, Watch, loopback(11), fire) })
		all, alpha := launch(t, Watch, loopback(11), fire), launch(t, Open, loopback(11))
		if s := groupsOnly.Status(); !s.Up || s.IPv4.IsValid() || !strings.Contains(strings.Join(s.Warnings, ""), "CAP_NET_RAW") {
			t.Errorf("status is %+v", s)
		}
		_, err := all.Send(Packet{To: fire})
		wantError(t, err, "only listens")

		private := netip.MustParseAddrPort("127.0.0.12:30000")
		for _, to := range []netip.AddrPort{fire, private, fire, private} {
			if sent, got := send(t, alpha, to, to.String()), next(t, all); !reflect.DeepEqual(got, sent) {
				t.Errorf("saw %+v, want %+v", got, sent)
			}
		}
		expect(t, groupsOnly, fire.String())
		expect(t, groupsOnly, fire.String())
	})
}

// BenchmarkPacket sends a speech frame over loopback and waits for it.
func BenchmarkPacket(b *testing.B) {
	alpha, bravo := launch(b, Open, loopback(201)), launch(b, Open, loopback(202))
	p := Packet{To: netip.AddrPortFrom(bravo.Status().IPv4, ControlPort), Payload: make([]byte, 45), PPPP: 6}
	b.ReportAllocs()
	for b.Loop() {
		if _, err := alpha.Send(p); err != nil {
			b.Fatal(err)
		}
		<-bravo.Received()
	}
}
