package acceptance

import (
	"net/netip"
	"slices"
	"strconv"
	"testing"

	"sidetone/media/amrwb"
	"sidetone/sidelink"
	"sidetone/sidelink/sidelinktest"
)

// ipVersion is what differs between a trial on IPv4 and one on IPv6.
type ipVersion struct {
	name string
	fire string
	// elsewhere is a group to which only the default route leads.
	elsewhere string
	address   func(*sidelinktest.Host) netip.Addr
	// ttl and tos are tshark's names for the fields.
	ttl, tos string
}

var (
	ipv4 = ipVersion{"IPv4", "239.255.88.1", "239.255.88.99", func(h *sidelinktest.Host) netip.Addr { return h.IPv4 }, "ip.ttl", "ip.dsfield"}
	ipv6 = ipVersion{"IPv6", "ff05::88:1", "ff05::88:99", func(h *sidelinktest.Host) netip.Addr { return h.IPv6 }, "ipv6.hlim", "ipv6.tclass"}
)

func forEachIPVersion(t *testing.T, body func(t *testing.T, v ipVersion)) {
	t.Parallel()
	for _, v := range []ipVersion{ipv4, ipv6} {
		t.Run(v.name, func(t *testing.T) { isolated(t, func(t *testing.T) { body(t, v) }) })
	}
}

// watchDecoy returns a check that nothing has left by a host's other interface.
func watchDecoy(t *testing.T, host *sidelinktest.Host, v ipVersion) (expectNothing func()) {
	// Without these, unicast would wait for a gateway, and IPv6 multicast could choose either interface.
	host.IP("neighbour add 192.0.2.1 lladdr 02:00:00:00:00:fe dev "+sidelinktest.Decoy,
		"neighbour add 2001:db8::1 lladdr 02:00:00:00:00:fe dev "+sidelinktest.Decoy,
		"route add multicast ff05::/16 table local dev "+sidelinktest.Decoy)
	decoy := sniff(t, host, sidelinktest.Decoy)
	return func() {
		// A program that trusts the routing table does show up there.
		output(t, host.Command("bash", "-c", "echo >/dev/udp/"+v.elsewhere+"/9"))
		decoy.await(1, toPort(9))
		if strays := decoy.seen(func(p sidelink.Packet) bool { return p.To.Port() != 9 }); len(strays) > 0 {
			t.Errorf("%d packets left by the wrong interface, the first to %v", len(strays), strays[0].To)
		}
	}
}

func TestGroupCallOnTheWire(t *testing.T) {
	forEachIPVersion(t, func(t *testing.T, v ipVersion) {
		packing := map[string]amrwb.Packing{"IPv4": amrwb.BandwidthEfficient, "IPv6": amrwb.OctetAligned}[v.name]
		hosts := sidelinktest.Hosts(t, 2)
		air, expectNothingElsewhere := sniff(t, nil, sidelinktest.Bridge), watchDecoy(t, hosts[0], v)
		alpha, bravo := pairOn(t, hosts, set("groups.fire.address="+v.fire, "audio.packing="+packing.String())...)

		alpha.press()
		bravo.hears(alpha)
		alpha.do("emergency")
		reach("T1", alpha, bravo)
		bravo.hears(alpha)
		air.await(1, func(p sidelink.Packet) bool { return p.TOS == emergencyMedia })
		frames := alpha.lift(bravo)
		bravo.press()
		alpha.hears(bravo)
		frames += bravo.lift(alpha)
		alpha.do("cancel")
		reach("T2", alpha, alpha, bravo, bravo)
		speech := air.await(frames, toPort(fireSpeech))
		air.await(2, func(p sidelink.Packet) bool { return p.To.Port() == fireFloor && p.Payload[0]&0x1f == 4 })
		air.stop()
		expectNothingElsewhere()

		judgeWithTshark(t, air.file, v, packing, frames)
		heard := eavesdrop(t, speech, packing)
		if hummed := heard.lengthOf(pitches["alpha"]) + heard.lengthOf(pitches["bravo"]); len(heard) != frames*frame || hummed < heard.length()*2/3 {
			t.Errorf("of %d frames ffmpeg made %v of sound, with %v of the two voices", frames, heard.length(), hummed)
		}
	})
}

func judgeWithTshark(t *testing.T, file string, v ipVersion, packing amrwb.Packing, frames int) {
	const port, complaint, frameType, app, subtype, user = "udp.dstport", "_ws.expert.message", "amr.wb.toc.ft",
		"rtcp.app.name", "rtcp.app.subtype", "rtcp.app_data.mcptt.user_id"
	tos := map[string][]uint64{}
	var floor []string
	for _, p := range dissect(t, file, packing, port, v.ttl, v.tos, complaint, frameType, app, subtype, user) {
		if p[v.ttl] != "255" || p[complaint] != "" {
			t.Fatalf("tshark finds fault with %v", p)
		}
		marking, err := strconv.ParseUint(p[v.tos], 0, 8)
		check(t, err)
		tos[p[port]] = append(tos[p[port]], marking)
		if p[frameType] == "2" {
			frames--
		}
		if p[app] == "MCPT" {
			floor = append(floor, p[subtype]+" "+p[user])
		}
	}
	if frames != 0 {
		t.Errorf("tshark misses %d frames of 12.65 kbit/s", frames)
	}
	// Floor Granted and Release, then Request, Taken and Release.
	for _, want := range []string{"1 sip:alpha", "4 sip:alpha", "0 sip:bravo", "2 sip:bravo", "4 sip:bravo"} {
		if !slices.Contains(floor, want+"@example.org") {
			t.Errorf("tshark sees no floor message %q among %q", want, floor)
		}
	}
	for port, want := range map[int][]uint64{fireSpeech: {basicMedia, emergencyMedia}, fireFloor: {basicMedia, emergencyMedia}} {
		if got := slices.Compact(tos[strconv.Itoa(port)]); !slices.Equal(got, want) {
			t.Errorf("the TOS at port %d went %#x, want %#x", port, got, want)
		}
	}
	if got := tos["8809"]; got[0] != basicSignalling || !slices.Contains(got, emergencySignalling) {
		t.Errorf("the TOS of call control went %#x", got)
	}
}

func TestPrivateEmergencyBetweenLinkLocalHosts(t *testing.T) {
	forEachIPVersion(t, func(t *testing.T, v ipVersion) {
		hosts := sidelinktest.Hosts(t, 2)
		for _, h := range hosts {
			h.IP(map[string]string{"IPv4": "address delete " + h.IPv6.String() + "/64", "IPv6": "address delete " + h.IPv4.String() + "/16"}[v.name] +
				" dev " + sidelinktest.Interface)
		}
		air, expectNothingElsewhere := sniff(t, nil, sidelinktest.Bridge), watchDecoy(t, hosts[0], v)
		alpha, bravo := pairOn(t, hosts, set("groups.fire.address="+v.fire)...)

		alpha.do("call private bravo")
		alpha.await("refused", "reason~address")
		bravo.do("alert on")
		alpha.await("alert", "user=bravo", "what=raised")

		privateEmergency(t, air, alpha, bravo)
		for _, p := range air.seen(toPort(privateSpeech)) {
			if ends := []netip.Addr{v.address(hosts[0]), v.address(hosts[1])}; !slices.Contains(ends, p.From.Addr()) || !slices.Contains(ends, p.To.Addr()) {
				t.Fatalf("speech went from %v to %v", p.From, p.To)
			}
		}
		expectNothingElsewhere()
	})
}

func TestPrivateEmergencyOnOneLaptop(t *testing.T) {
	isolated(t, func(t *testing.T) {
		air := sniff(t, nil, "lo")
		alpha, bravo := pair(t)
		privateEmergency(t, air, alpha, bravo)
	})
}

// privateEmergency rings, talks both ways, cancels the emergency, talks again and hangs up.
func privateEmergency(t *testing.T, air *sniffer, alpha, bravo *phone) {
	alpha.do("call private bravo emergency")
	reach("P5", bravo)
	bravo.do("accept")
	reach("P4", alpha, bravo)
	reach("Q2", alpha, bravo)
	alpha.talkTo(bravo)
	bravo.talkTo(alpha)
	alpha.do("cancel")
	reach("Q1", alpha, bravo)
	alpha.talkTo(bravo)
	bravo.do("release")
	reach("P1", alpha, bravo)

	const releaseAck = 13
	air.await(1, func(p sidelink.Packet) bool { return p.To.Port() == sidelink.ControlPort && p.Payload[0] == releaseAck })
	control := air.seen(func(p sidelink.Packet) bool { return p.To.Port() == sidelink.ControlPort && !p.To.Addr().IsMulticast() })
	if got := markings(control); got[0] != emergencySignalling || got[len(got)-1] != basicSignalling {
		t.Errorf("the TOS of call control went %#x", got)
	}
	for _, port := range []uint16{privateSpeech, privateFloor} {
		if got, want := markings(air.seen(toPort(port))), []uint8{emergencyMedia, basicMedia}; !slices.Equal(got, want) {
			t.Errorf("the TOS at port %d went %#x, want %#x", port, got, want)
		}
	}
	if short := air.seen(func(p sidelink.Packet) bool { return p.TTL != 255 }); len(short) > 0 {
		t.Errorf("a packet to %v has TTL %d", short[0].To, short[0].TTL)
	}
}
