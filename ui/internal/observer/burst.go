package observer

import (
	"fmt"
	"net/netip"
	"time"

	"github.com/pion/rtp"

	"sidetone/call/trace"
	"sidetone/media"
	"sidetone/media/amrwb"
	"sidetone/sidelink"
	"sidetone/ui/internal/message"
)

const (
	rtpClause     = "RFC 3550 5.1"
	payloadClause = "RFC 4867 4.2"
	packingClause = "RFC 4867 8.1"
	talkerClause  = "TS 24.380 7.2.3"

	// longestBurst splits a burst that goes on, so that its figures can be followed over time.
	longestBurst = time.Minute
	// sample is how many packets are held back to judge whether a burst is protected.
	sample = 8
	// overlap is how long two may talk in a hand-over, with one's last packets still on their way.
	overlap = 300 * time.Millisecond
)

type burstKey struct {
	from netip.Addr
	ssrc uint32
}

type burst struct {
	key          burstKey
	at           port
	to           netip.AddrPort
	name, talker string
	// released is when the talker gave the floor up, if it has.
	first, last, released time.Time
	// frames is how many the latest packet held.
	frames int
	pppp   sidelink.PPPP

	held   []*packet
	stream *stream
	meter  media.Meter
	player *player
}

// player estimates what a listener's jitter buffer makes of one talker's bursts.
type player struct {
	media.Estimator
	origin time.Time
}

// speech takes a datagram for a speech port.
func (o *Observer) speech(p *packet, at port) {
	if isRTCP(p.Payload) {
		return
	}
	var header rtp.Header
	if _, err := header.Unmarshal(p.Payload); err != nil || header.Version != 2 {
		o.find(p.fault(o.callName(at.call, p), malformed, rtpClause, fmt.Sprintf("%d octets for the speech port are not RTP", len(p.Payload))))
		return
	}
	if at.announced && header.PayloadType != at.format.PayloadType && at.listed[header.PayloadType] && !at.otherCodec {
		return // such as telephone events
	}
	b := o.burstOf(p, at, &header)
	b.at, b.last, b.pppp, p.sender = at, later(b.last, p.Time), o.priorities.PPPP(p.TOS), b.talker
	o.checkMarking(p, at.call, mediaPlane, message.Speech)
	o.checkTalkers(p, b)
	if b.stream != nil {
		o.measure(b, p)
	} else if b.held = append(b.held, p); len(b.held) == sample {
		o.classify(b)
	}
}

func (o *Observer) burstOf(p *packet, at port, header *rtp.Header) *burst {
	key := burstKey{p.From.Addr(), header.SSRC}
	if b, ok := o.bursts.get(key); ok {
		if b.to == p.To && (b.released.IsZero() || !header.Marker) && p.Time.Sub(b.first) < longestBurst {
			o.bursts.put(key, b)
			return b
		}
		o.endBurst(b, o.now)
	}
	if _, named := o.names.known(key.from); !named {
		talker, _ := o.names.talkers.get(key.ssrc)
		o.names.learn(key.from, talker)
	}
	b := &burst{key: key, to: p.To, name: o.callName(at.call, p), talker: o.names.at(key.from), first: p.Time}
	if b.player, _ = o.players.get(key.from); b.player == nil {
		b.player = &player{origin: p.Time}
	}
	o.players.remove(key.from)
	if displaced, full := o.bursts.put(key, b); full {
		o.endBurst(displaced, o.now)
	}
	return b
}

// checkTalkers blames the one who began last.
func (o *Observer) checkTalkers(p *packet, b *burst) {
	for _, other := range o.bursts.all() {
		if other.at.call != b.at.call || !other.first.Before(b.first) || b.last.Sub(other.last) > o.flight {
			continue
		}
		if earlier(b.last, other.last).Sub(b.first) > overlap+o.team.Sidelink.Period {
			o.find(p.fault(b.name, twoTalkers, talkerClause, "talks while "+other.talker+" is talking"))
			return
		}
	}
}

func (o *Observer) classify(b *burst) {
	datagrams := make([][]byte, len(b.held))
	for i, p := range b.held {
		datagrams[i] = p.Payload
	}
	c := b.at.call
	b.stream = classify(datagrams, c.protected, c.plain)
	if len(datagrams) == sample {
		c.protected, c.plain = b.stream.protected, !b.stream.protected
	}
	for _, p := range b.held {
		o.measure(b, p)
	}
	b.held = nil
}

func (o *Observer) measure(b *burst, p *packet) {
	parsed, err := b.stream.parse(p.Payload)
	b.meter.Add(p.Time.Sub(b.first), parsed)
	b.player.Add(p.Time.Sub(b.player.origin), parsed)
	b.frames = len(parsed.Frames)

	at := &b.at
	if !at.announced || at.otherCodec || b.stream.protected || p.Time.Sub(at.replaced) < o.flight {
		return
	}
	switch payloadType := payloadTypeOf(p.Payload); {
	case payloadType != at.format.PayloadType:
		o.find(p.fault(b.name, malformed, rtpClause, fmt.Sprintf("RTP has payload type %d, but the SDP says %d", payloadType, at.format.PayloadType)))
	case err != nil:
		o.find(p.fault(b.name, malformed, payloadClause, err.Error()))
	case b.stream.packing != at.format.Packing && !fits(p.Payload, at.format.Packing):
		o.find(p.fault(b.name, wrongPacking, packingClause, fmt.Sprintf("the payload is %v, but the SDP says %v", b.stream.packing, at.format.Packing)))
	}
}

// endOf returns when a burst is over, unless more of it comes.
func (o *Observer) endOf(b *burst) time.Time {
	if b.released.IsZero() {
		return b.last.Add(o.team.Timers.T203)
	}
	return b.released.Add(o.flight)
}

func (o *Observer) endBurst(b *burst, at time.Time) {
	o.bursts.remove(b.key)
	if b.stream == nil {
		o.classify(b)
	}
	stats, playout := b.meter.Stats(), b.player.Finish()
	o.players.put(b.key.from, b.player)
	o.emitAt(at, b.name, trace.Burst{
		Talker: b.talker, Frames: stats.Frames, Lost: stats.Lost, Jitter: trace.Millis(stats.Jitter),
		Late: playout.Late, Concealed: playout.Concealed, Started: b.first,
		Duration: trace.Millis(b.last.Sub(b.first) + time.Duration(b.frames)*amrwb.FrameDuration), SSRC: b.key.ssrc, PPPP: b.pppp,
	})
}
