package observer

import (
	"bytes"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"time"

	"sidetone/call/mcpt"
	"sidetone/call/monp"
	"sidetone/media"
	"sidetone/profile"
	"sidetone/sidelink"
	"sidetone/sidelink/capture"
)

// port is where a call's speech or floor control goes.
type port struct {
	// call is nil for floor messages that nothing has announced.
	call  *call
	floor bool
	// The rest is what an SDP said of speech. Without one, any AMR-WB passes.
	announced bool
	format    media.Format
	// otherCodec is whether the SDP has no format that we can read.
	otherCodec bool
	// listed holds every payload type of the SDP.
	listed [128]bool
	// replaced is when this format took the place of another.
	replaced time.Time
}

var payloadTypes = regexp.MustCompile(`(?i)a=rtpmap: *(\d+)`)

func (o *Observer) addTeamGroup(settings profile.Group) {
	g := newGroup(settings.Name, settings)
	o.teamGroups[settings.ID] = g
	for offset, c := range map[uint16]*call{0: g.call, profile.BroadcastOffset: g.broadcast} {
		o.teamPorts[netip.AddrPortFrom(settings.Address, settings.SpeechPort+offset)] = port{call: c}
		o.teamPorts[netip.AddrPortFrom(settings.Address, settings.FloorPort+offset)] = port{call: c, floor: true}
	}
}

// Multicast lists where a live observer should listen: at the team's groups,
// and at the latest multicast ports, up to a number, that calls have announced.
func (o *Observer) Multicast(announced int) []netip.AddrPort {
	var places []netip.AddrPort
	for at := range o.ports.all() {
		if at.Addr().IsMulticast() {
			places = append(places, at)
		}
	}
	places = places[max(0, len(places)-announced):]
	for at := range o.teamPorts {
		places = append(places, at, netip.AddrPortFrom(at.Addr(), sidelink.ControlPort))
	}
	slices.SortFunc(places, netip.AddrPort.Compare)
	return slices.Compact(places)
}

// Preview learns names and ports from a packet that is yet to be observed. After
// a first pass over a file, it knows the speech that comes before its announcement.
func (o *Observer) Preview(r capture.Record) {
	from := r.From.Addr()
	if _, ok := o.names.learned.get(from); !ok && isFloorMessage(r.Payload) {
		messages, _ := mcpt.Parse(r.Payload)
		for i := range messages {
			o.names.learnFloor(from, &messages[i])
		}
	}
	if r.To.Port() != sidelink.ControlPort {
		return
	}
	m, err := monp.Parse(r.Payload)
	if err != nil {
		return
	}
	if _, ok := o.names.learned.get(from); !ok {
		o.names.learnControl(from, r.To.Addr(), &m)
	}
	if m.Type != monp.GroupAnnouncement && m.Type != monp.Broadcast {
		return
	}
	d, _, _ := media.ParseDescription(m.SDP)
	if _, known := o.lookUp(d.Speech); known || !d.Speech.IsValid() || !d.Floor.IsValid() {
		return
	}
	c := o.group(m.Group).call
	if m.Type == monp.Broadcast {
		c = o.group(m.Group).broadcast
	}
	o.setPort(d.Speech, port{call: c})
	o.setPort(d.Floor, port{call: c, floor: true})
}

// describe takes in a message's SDP.
func (o *Observer) describe(p *packet, c *call, m *monp.Message) media.Description {
	d, _, err := media.ParseDescription(m.SDP)
	if !d.Speech.IsValid() || !d.Floor.IsValid() {
		clause := "TS 24.379 10.2.1.1.2"
		if m.Type.Private() {
			clause = "TS 24.379 11.2.1.1.2"
		}
		o.find(p.fault(o.callName(c, p), malformed, clause, clip(fmt.Sprintf("%v: %v", m.Type, err))))
		return media.Description{}
	}
	c.protected = c.protected || d.Keyed
	speech := port{call: c, announced: true, format: d.Format, otherCodec: err != nil}
	for _, match := range payloadTypes.FindAllStringSubmatch(m.SDP, len(speech.listed)) {
		if number, err := strconv.ParseUint(match[1], 10, 7); err == nil {
			speech.listed[number] = true
		}
	}
	if old, _ := o.lookUp(d.Speech); old.announced && old.format != d.Format {
		speech.replaced = o.now
	} else {
		speech.replaced = old.replaced
	}
	o.setPort(d.Speech, speech)
	o.setPort(d.Floor, port{call: c, floor: true})
	return d
}

func (o *Observer) setPort(at netip.AddrPort, p port) {
	if _, ok := o.teamPorts[at]; ok {
		o.teamPorts[at] = p
	} else {
		o.ports.put(at, p)
	}
}

func (o *Observer) lookUp(at netip.AddrPort) (port, bool) {
	if p, ok := o.teamPorts[at]; ok {
		return p, true
	}
	return o.ports.get(at)
}

// portOf says what a packet is part of, if it is any of our business.
func (o *Observer) portOf(r capture.Record) (port, bool) {
	at, ok := o.lookUp(r.To)
	private := !r.To.Addr().IsMulticast()
	if ok && (at.call.name != "" || !private) {
		return at, true
	}
	// A user's ports serve one private call after another, and other programs in between.
	if ok {
		at.call = o.private(r.From.Addr(), r.To.Addr()).call
		if at.call.known {
			return at, true
		}
	}
	userPort := ok || private && slices.ContainsFunc(o.team.Users, func(u profile.User) bool {
		return r.To.Port() == u.SpeechPort || r.To.Port() == u.FloorPort
	})
	switch {
	case isFloorMessage(r.Payload):
		return port{floor: true}, true
	case userPort && isSpeech(r.Payload):
		return port{call: o.private(r.From.Addr(), r.To.Addr()).call}, true
	}
	return port{}, false
}

func isFloorMessage(datagram []byte) bool {
	return isRTCP(datagram) && len(datagram) >= 12 && bytes.Equal(datagram[8:12], []byte("MCPT"))
}

// isRTCP goes by RFC 5761 section 4.
func isRTCP(datagram []byte) bool {
	return len(datagram) >= 8 && datagram[0]>>6 == 2 && 192 <= datagram[1] && datagram[1] <= 223
}
