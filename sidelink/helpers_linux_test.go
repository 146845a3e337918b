package sidelink

import (
	"fmt"
	"net/netip"
	"os"
	"runtime"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"
	"golang.org/x/sys/unix"

	"sidetone/sidelink/sidelinktest"
)

// patience is long because it bounds only a failing test.
const patience = 20 * time.Second

var (
	fire  = netip.MustParseAddrPort("239.255.88.1:8809")
	medic = netip.MustParseAddrPort("239.255.88.2:8809")
	fire6 = netip.MustParseAddrPort("[ff02::88:1]:8809")
)

func TestMain(m *testing.M) {
	if os.Getenv(echoVariable) != "" {
		runEcho()
	}
	goleak.VerifyTestMain(m)
}

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func wantError(tb testing.TB, err error, text string) {
	tb.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		tb.Fatalf("got error %v, want %q", err, text)
	}
}

func launch(tb testing.TB, begin func(Config) (*UDP, error), config Config, listens ...netip.AddrPort) *UDP {
	tb.Helper()
	if config.Priorities.Name == "" {
		config.Priorities = preset(tb, "dscp")
	}
	l, err := begin(config)
	must(tb, err)
	tb.Cleanup(func() { must(tb, l.Close()) })
	for _, at := range listens {
		must(tb, l.Listen(at))
	}
	return l
}

func loopback(host byte) Config {
	return Config{Interface: "lo", Address: netip.AddrFrom4([4]byte{127, 0, 0, host})}
}

// cable makes the interfaces near and far, joined to each other.
func cable(tb testing.TB, options string) {
	tb.Helper()
	sysctl(tb, "ipv4/conf/all/accept_local", "1") // both ends are this host's
	sysctl(tb, "ipv4/conf/all/rp_filter", "0")
	sysctl(tb, "ipv4/conf/default/rp_filter", "0")
	sidelinktest.IP(tb, "link add near "+options+" type veth peer name far")
	for i, name := range []string{"near", "far"} {
		sidelinktest.IP(tb, "link set "+name+" addrgenmode none",
			fmt.Sprintf("address add 169.254.7.1%d/16 dev %s", i+1, name),
			fmt.Sprintf("address add fe80::1%d/64 nodad dev %s", i+1, name),
			"link set "+name+" up")
	}
}

func sysctl(tb testing.TB, name, value string) {
	tb.Helper()
	must(tb, os.WriteFile("/proc/sys/net/"+name, []byte(value), 0))
}

// cabled returns a link at each end of a new cable, both up and in the fire groups.
func cabled(tb testing.TB) (near, far *UDP) {
	tb.Helper()
	cable(tb, "index 50")
	near, far = launch(tb, Open, Config{Interface: "near"}, fire, fire6), launch(tb, Open, Config{Interface: "far"}, fire, fire6)
	awaitStatus(tb, near, isUp)
	awaitStatus(tb, far, isUp)
	return near, far
}

func isUp(s Status) bool { return s.Up }

func hasProblem(text string) func(Status) bool {
	return func(s Status) bool { return !s.Up && strings.Contains(s.Problem, text) }
}

// awaitStatus looks again only when Changed says to.
func awaitStatus(tb testing.TB, l *UDP, wanted func(Status) bool) {
	tb.Helper()
	for timeout := time.After(patience); !wanted(l.Status()); {
		select {
		case <-l.Changed():
		case <-timeout:
			tb.Fatalf("the status stays %+v", l.Status())
		}
	}
}

func send(tb testing.TB, l *UDP, to netip.AddrPort, text string) Packet {
	tb.Helper()
	sent, err := l.Send(Packet{From: OwnPort(ControlPort), To: to, Payload: []byte(text), PPPP: 5})
	must(tb, err)
	return sent
}

func next(tb testing.TB, l *UDP) Packet {
	tb.Helper()
	select {
	case p := <-l.Received():
		return p
	case <-time.After(patience):
		tb.Fatal("nothing was received")
		return Packet{}
	}
}

func expect(tb testing.TB, l *UDP, text string) Packet {
	tb.Helper()
	p := next(tb, l)
	if string(p.Payload) != text {
		tb.Fatalf("received %q from %s, want %q", p.Payload, p.From, text)
	}
	return p
}

// reaches repeats a packet until it arrives, since a new interface loses the first.
func reaches(tb testing.TB, from, to *UDP, at netip.AddrPort) {
	tb.Helper()
	text, again := time.Now().String(), time.After(0)
	for timeout := time.After(patience); ; {
		select {
		case <-again:
			_, _ = from.Send(Packet{To: at, Payload: []byte(text)})
			again = time.After(10 * time.Millisecond)
		case p := <-to.Received():
			if string(p.Payload) == text {
				return
			}
		case <-timeout:
			tb.Fatalf("nothing reaches %s from %+v to %+v", at, from.Status(), to.Status())
		}
	}
}

// unprivileged runs f on a thread that has no capabilities meanwhile.
func unprivileged(tb testing.TB, f func()) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	header := unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}
	var held [2]unix.CapUserData
	must(tb, unix.Capget(&header, &held[0]))
	none := held
	none[0].Effective, none[1].Effective = 0, 0
	must(tb, unix.Capset(&header, &none[0]))
	defer func() { must(tb, unix.Capset(&header, &held[0])) }()
	f()
}
