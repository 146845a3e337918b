package acceptance

import (
	"net"
	"net/netip"
	"testing"
	"time"

	"sidetone/call/monp"
	"sidetone/media"
	"sidetone/sidelink"
)

const fireID, medicID, alphaID = "sip:fire@example.org", "sip:medic@example.org", "sip:alpha@example.org"

var (
	strangerAddress = netip.MustParseAddr("127.0.0.99")
	alphaAddress    = netip.MustParseAddr("127.0.0.11")
	fireAddress     = netip.MustParseAddr("239.255.88.1")
	medicAddress    = netip.MustParseAddr("239.255.88.2")
)

// stranger is a device on the loopback of the test's own namespace that sends whatever it likes.
type stranger struct {
	t    *testing.T
	conn *net.UDPConn
}

func newStranger(t *testing.T) stranger {
	conn, err := net.ListenUDP("udp4", net.UDPAddrFromAddrPort(netip.AddrPortFrom(strangerAddress, sidelink.ControlPort)))
	check(t, err)
	t.Cleanup(func() { conn.Close() })
	return stranger{t, conn}
}

func (s stranger) send(payload []byte, to netip.Addr, port uint16) {
	if _, err := s.conn.WriteToUDPAddrPort(payload, netip.AddrPortFrom(to, port)); err != nil {
		s.t.Error(err)
	}
}

func (s stranger) signal(m monp.Message, to netip.Addr) {
	payload, err := m.Marshal()
	if err != nil {
		s.t.Error(err)
	}
	s.send(payload, to, sidelink.ControlPort)
}

func sdpFor(address netip.Addr, speechPort uint16) string {
	return media.Description{
		Speech: netip.AddrPortFrom(address, speechPort), Floor: netip.AddrPortFrom(address, speechPort+2), Format: media.Format{PayloadType: 96},
	}.Marshal(media.Writer{Address: strangerAddress, FramesPerPacket: 1})
}

func TestAnSDPCannotAimUsAtAThirdParty(t *testing.T) {
	isolated(t, func(t *testing.T) {
		const id = "sip:visitor@example.org"
		victim := netip.MustParseAddr("127.0.0.77")
		air, visitor, alpha := sniff(t, nil, "lo"), newStranger(t), setup{user: "alpha", flags: set("counters.CFP3=1")}.start(t)
		now := monp.SecondsAt(time.Now())
		m := monp.Message{CallID: 1, Refresh: 10 * time.Second, Started: now, Changed: now, SDP: sdpFor(victim, 40000),
			Group: fireID, Originator: id, Changer: id, Caller: id, Callee: alphaID}

		m.Type, m.CallType = monp.GroupAnnouncement, monp.EmergencyGroupCall
		visitor.signal(m, fireAddress)
		reach("T1", alpha) // the user is still told of the emergency
		alpha.await("notice", "call=fire", "text~"+victim.String())
		alpha.do("ptt down", "ptt up", "release")
		alpha.await("notice", "text~cannot talk")

		m.Type, m.CallType = monp.Broadcast, monp.BroadcastGroupCall
		visitor.signal(m, fireAddress)
		alpha.await("notice", "call=fire/broadcast", "text~"+victim.String())
		alpha.do("ptt down", "ptt up")

		m.Type, m.CallType = monp.PrivateSetup, monp.PrivateCall
		visitor.signal(m, alphaAddress)
		alpha.await("notice", "call="+id, "text~"+victim.String())

		// The answer to a call of our own, with the talk key down.
		alpha.do("call private "+id+" auto", "ptt down")
		var request monp.Message
		for _, p := range air.await(1, func(p sidelink.Packet) bool {
			return p.From.Addr() == alphaAddress && monp.Type(p.Payload[0]) == monp.PrivateSetup
		}) {
			var err error
			request, err = monp.Parse(p.Payload)
			check(t, err)
		}
		request.Type, request.SDP = monp.PrivateAccept, m.SDP
		visitor.signal(request, alphaAddress)
		alpha.await("notice", "call="+id, "text~"+victim.String())
		alpha.quit()

		visitor.send([]byte("last"), victim, 9)
		air.await(1, toPort(9))
		if aimed := air.seen(toAddress(victim)); len(aimed) > 1 {
			t.Errorf("%v sent to %v", aimed[0].From, aimed[0].To)
		}
	})
}
