package observer

import (
	"cmp"
	"encoding/binary"

	"sidetone/call/mcpt"
	"sidetone/call/trace"
	"sidetone/ui/internal/message"
)

const floorClause = "TS 24.380 8.1"

// floor takes a datagram for a floor control port.
func (o *Observer) floor(p *packet, c *call) {
	messages, err := mcpt.Parse(p.Payload)
	if len(messages) == 0 && isSRTCP(p.Payload) {
		o.protectedFloor(p, c)
		return
	}
	if len(messages) == 0 && err == nil {
		return // other RTCP, which a receiver skips
	}
	what := unknownMessage
	if len(messages) > 0 {
		what = messages[0].Type.String()
	} else if isRTCP(p.Payload) {
		what = cmp.Or(message.Name(p.Payload), what)
	}
	for i := range messages {
		o.names.learnFloor(p.From.Addr(), &messages[i])
	}
	p.sender = o.names.at(p.From.Addr())
	name := o.callName(c, p)
	o.emitMessage(p, name, what)
	if err != nil {
		o.find(p.fault(name, malformed, floorClause, err.Error()))
	}
	for i := range messages {
		m := &messages[i]
		o.handOver(p, m.Type, m.SSRC, m.Subject == m.SSRC)
		if c != nil && c.name == "" {
			o.privateIndicator(p, m)
		}
	}
	if c != nil && len(messages) > 0 {
		c.protected, c.plain = false, true
		o.checkMarking(p, c, mediaPlane, what)
		// A sender that names the type we know cannot be acting on a change that we missed.
		if kind, ok := indicated(&messages[0]); ok && kind == c.kind {
			o.convict(c, func(s suspect) bool { return s.LastPacket == p.Frame })
		}
	}
}

// indicated returns the call type of a message's Floor Indicator, if it has one.
func indicated(m *mcpt.Message) (kind trace.CallType, ok bool) {
	switch {
	case m.Indicator&mcpt.EmergencyCall != 0:
		kind = trace.Emergency
	case m.Indicator&mcpt.PerilCall != 0:
		kind = trace.Peril
	}
	return kind, m.Present&mcpt.HasIndicator != 0
}

// protectedFloor goes by the eight octets that SRTCP leaves in clear.
func (o *Observer) protectedFloor(p *packet, c *call) {
	const applicationDefined, subtypeBits = 204, 0x0f
	kind := mcpt.Type(p.Payload[0] & subtypeBits)
	if p.Payload[1] != applicationDefined || kind.String() == "" {
		return
	}
	ssrc := binary.BigEndian.Uint32(p.Payload[4:])
	o.emit(o.callName(c, p), trace.Notice{Text: p.sender + " sent " + kind.String() + " (protected)"})
	_, talking := o.bursts.get(burstKey{p.From.Addr(), ssrc})
	o.handOver(p, kind, ssrc, !talking)
	if c != nil {
		c.protected, c.plain = true, false
		o.checkMarking(p, c, mediaPlane, kind.String())
	}
}

// isSRTCP looks behind the first RTCP packet for a GCM tag, the E bit with an index, and an MKI (RFC 7714 section 9).
func isSRTCP(datagram []byte) bool {
	const tag, index, encrypted = 16, 4, 0x80
	if !isRTCP(datagram) || isFloorMessage(datagram) {
		return false
	}
	end := 4 * (int(binary.BigEndian.Uint16(datagram[2:])) + 1)
	for _, mki := range []int{0, 4, 8} {
		if at := len(datagram) - mki - index; at-tag >= end && datagram[at]&encrypted != 0 {
			return true
		}
	}
	return false
}

// handOver notes what a floor message says about the end of its sender's burst.
func (o *Observer) handOver(p *packet, kind mcpt.Type, ssrc uint32, aboutItself bool) {
	b, ok := o.bursts.get(burstKey{p.From.Addr(), ssrc})
	if !ok {
		return
	}
	switch {
	case kind == mcpt.Release, kind == mcpt.Granted && !aboutItself:
		if b.released.IsZero() {
			b.released = o.now
		}
	case kind == mcpt.Request && (!b.released.IsZero() || o.now.Sub(b.last) > o.flight):
		o.endBurst(b, o.now)
	}
}
