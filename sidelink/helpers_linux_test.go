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

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t testing.TB, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Fatalf("got error %v, want %q", err, text)
	}
}

func launch(t testing.TB, begin func(Config) (*UDP, error), config Config, listens ...netip.AddrPort) *UDP {
	t.Helper()
	if config.Priorities.Name == "" {
		config.Priorities = preset(t, "dscp")
	}
	l, err := begin(config)
	must(t, err)
	t.Cleanup(func() { must(t, l.Close()) })
	for _, at := range listens {
		must(t, l.Listen(at))
	}
	return l
}

func loopback(host byte) Config {
	return Config{Interface: "lo", Address: netip.AddrFrom4([4]byte{127, 0, 0, host})}
}

// cable makes the interfaces near and far, joined to each other.
func cable(t testing.TB, options string) {
	t.Helper()
	sysctl(t, "ipv4/conf/all/accept_local", "1") // both ends are this host's
	sysctl(t, "ipv4/conf/all/rp_filter", "0")
	sysctl(t, "ipv4/conf/default/rp_filter", "0")
	sidelinktest.IP(t, "link add near "+options+" type veth peer name far")
	for i, name := range []string{"near", "far"} {
		sidelinktest.IP(t, "link set "+name+" addrgenmode none",
			fmt.Sprintf("address add 169.254.7.1%d/16 dev %s", i+1, name),
			fmt.Sprintf("address add fe80::1%d/64 nodad dev %s", i+1, name),
			"link set "+name+" up")
	}
}

func sysctl(t testing.TB, name, value string) {
	t.Helper()
	must(t, os.WriteFile("/proc/sys/net/"+name, []byte(value), 0))
}

// cabled returns a link at each end of a new cable, both up and in the fire groups.
func cabled(t testing.TB) (near, far *UDP) {
	t.Helper()
	cable(t, "index 50")
	near, far = launch(t, Open, Config{Interface: "near"}, fire, fire6), launch(t, Open, Config{Interface: "far"}, fire, fire6)
	awaitStatus(t, near, isUp)
	awaitStatus(t, far, isUp)
	return near, far
}

func isUp(s Status) bool { return s.Up }

func hasProblem(text string) func(Status) bool {
	return func(s Status) bool { return !s.Up && strings.Contains(s.Problem, text) }
}

// awaitStatus looks again only when Changed says to.
func awaitStatus(t testing.TB, l *UDP, wanted func(Status) bool) {
	t.Helper()
	for timeout := time.After(patience); !wanted(l.Status()); {
		select {
		case <-l.Changed():
		case <-timeout:
			t.Fatalf("the status stays %+v", l.Status())
		}
	}
}

func send(t testing.TB, l *UDP, to netip.AddrPort, text string) Packet {
	t.Helper()
	sent, err := l.Send(Packet{From: OwnPort(ControlPort), To: to, Payload: []byte(text), PPPP: 5})
	must(t, err)
	return sent
}

func next(t testing.TB, l *UDP) Packet {
	t.Helper()
	select {
	case p := <-l.Received():
		return p
	case <-time.After(patience):
		t.Fatal("nothing was received")
		return Packet{}
	}
}

func expect(t testing.TB, l *UDP, text string) Packet {
	t.Helper()
	p := next(t, l)
	if string(p.Payload) != text {
		t.Fatalf("received %q from %s, want %q", p.Payload, p.From, text)
	}
	return p
}

// reaches repeats a packet until it arrives, since a new interface loses the first.
func reaches(t testing.TB, from, to *UDP, at netip.AddrPort) {
	t.Helper()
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
			t.Fatalf("nothing reaches %s from %+v to %+v", at, from.Status(), to.Status())
		}
	}
}

// unprivileged runs f on a thread that has no capabilities meanwhile.
func unprivileged(t testing.TB, f func()) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	header := unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}
	var held [2]unix.CapUserData
	must(t, unix.Capget(&header, &held[0]))
	none := held
	none[0].Effective, none[1].Effective = 0, 0
	must(t, unix.Capset(&header, &none[0]))
	defer func() { must(t, unix.Capset(&header, &held[0])) }()
	f()
}
