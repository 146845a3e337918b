package sidelink

import (
	"fmt"
	"log"
	"net/netip"
	"os"
	"strings"
	"testing"
	"time"

	"sidetone/sidelink/sidelinktest"
)

// echoVariable turns the test binary into a phone that answers each packet privately, with the header that it saw.
const echoVariable = "SIDETONE_TEST_ECHO"

func runEcho() {
	dscp, _ := Preset("dscp")
	l, err := Open(Config{Interface: sidelinktest.Interface, Priorities: dscp})
	if err != nil || l.Listen(fire) != nil || l.Listen(fire6) != nil {
		log.Fatal("the echo cannot start: ", err)
	}
	for p := range l.Received() {
		answer := fmt.Sprintf("%s TTL %d PPPP %d", p.To, p.TTL, p.PPPP)
		_, _ = l.Send(Packet{From: OwnPort(ControlPort), To: p.From, Payload: []byte(answer)})
	}
}

func TestHostsTalkPastTheDefaultRoute(t *testing.T) {
	sidelinktest.Isolate(t, func(t *testing.T) {
		hosts := sidelinktest.Hosts(t, 2)
		self, err := os.Executable()
		must(t, err)
		for _, host := range hosts {
			echo := host.Command(self)
			echo.Env, echo.Stderr = append(os.Environ(), echoVariable+"=1"), os.Stderr
			must(t, echo.Start())
		}
		// No host has a route to this IPv4 subnet, except by its decoy.
		sidelinktest.IP(t, "address add 10.9.9.9/24 dev air", "address add fe80::99/64 nodad dev air")
		for _, host := range hosts {
			must(t, host.Command("sh", "-c", "for f in /proc/sys/net/ipv4/conf/*/rp_filter; do echo 0 >$f; done").Run())
		}
		sysctl(t, "ipv4/conf/all/rp_filter", "0")
		sysctl(t, "ipv4/conf/air/rp_filter", "0")
		l := launch(t, Open, Config{Interface: sidelinktest.Bridge})

		for _, host := range hosts {
			answers(t, l, fire, host.IPv4)
			answers(t, l, fire6, host.IPv6)
		}
		hosts[0].Unplug()
		hosts[0].Plug()
		answers(t, l, fire, hosts[0].IPv4)
		answers(t, l, fire6, hosts[0].IPv6)
		answers(t, l, netip.AddrPortFrom(hosts[1].IPv4, ControlPort), hosts[1].IPv4)
		answers(t, l, netip.AddrPortFrom(hosts[1].IPv6, ControlPort), hosts[1].IPv6)
	})
}

func answers(t *testing.T, l *UDP, to netip.AddrPort, host netip.Addr) {
	t.Helper()
	again := time.Tick(20 * time.Millisecond)
	for timeout := time.After(patience); ; {
		select {
		case <-again:
			_, _ = l.Send(Packet{From: OwnPort(ControlPort), To: to, PPPP: 2})
		case p := <-l.Received():
			if answer := string(p.Payload); p.From.Addr() == host && strings.HasPrefix(answer, to.String()) {
				if !strings.HasSuffix(answer, "TTL 255 PPPP 2") {
					t.Errorf("%s saw %s", host, answer)
				}
				return
			}
		case <-timeout:
			t.Fatalf("%s does not answer at %s", host, to)
		}
	}
}
