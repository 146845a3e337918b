package session

import (
	"errors"
	"hash/crc32"
	"net/netip"
	"time"

	"sidetone/call/internal/effect"
	"sidetone/call/mcpt"
	"sidetone/call/trace"
	"sidetone/media"
	"sidetone/sidelink"
)

// ports tells whether a packet is this session's speech, or its floor control.
func (s *Session) ports(p *sidelink.Packet) (speech, floor bool) {
	if !s.config.Private {
		return p.To == s.remote.Speech, p.To == s.remote.Floor
	}
	fromPeer := p.From.Addr() == s.remote.Speech.Addr() && !p.To.Addr().IsMulticast()
	return fromPeer && p.To.Port() == s.User.SpeechPort, fromPeer && p.To.Port() == s.User.FloorPort
}

// receive handles one of the session's packets, unless it comes before floor control can.
func (s *Session) receive(p *sidelink.Packet, isFloor bool) (taken bool) {
	if isFloor && !s.floor.Up() {
		return false
	}
	data, err := s.unprotect(p.Payload, isFloor)
	switch {
	case errors.Is(err, media.ErrOwnPacket):
	case err != nil:
		s.Drop("not authentic", err.Error())
	case isFloor:
		s.receiveFloor(data, p)
	case p.Waited > 0: // it would pass for what is being said now
		s.Drop("stale speech", "it came while this phone was paused")
	default:
		s.receiveSpeech(data, p)
	}
	return true
}

func (s *Session) unprotect(payload []byte, isFloor bool) ([]byte, error) {
	switch {
	case s.cipher == nil:
		return payload, nil
	case isFloor:
		return s.cipher.UnprotectRTCP(payload)
	}
	return s.cipher.UnprotectRTP(payload)
}

func (s *Session) receiveSpeech(data []byte, p *sidelink.Packet) {
	packet, err := media.ParsePacket(data, s.remote.Format.PayloadType, s.remote.Format.Packing)
	// Speech protected with a key that we lack parses now and then, by chance, and would be played as loud noise.
	if from := p.From.Addr(); err != nil {
		s.ear.garbled.add(from)
	} else if s.ear.garbled.doubts(from) {
		err = errors.New("most of this sender's speech is malformed; is the call protected?")
	}
	if errors.Is(err, media.ErrOtherPacking) {
		s.Drop("wrong AMR-WB packing", "the SDP says "+s.remote.Format.Packing.String()+", but the speech is "+s.remote.Format.Packing.Other().String())
		return
	}
	if err != nil {
		s.Drop("malformed speech", err.Error())
		return
	}
	s.Cause = "RTP"
	if !s.floor.Up() {
		s.OnSpeech()
	}
	if packet.SSRC == s.mouth.sender.Stream.SSRC {
		s.collide(data)
		return
	}
	s.hear(packet, p)
}

func (s *Session) receiveFloor(data []byte, p *sidelink.Packet) {
	messages, err := mcpt.Parse(data)
	if err != nil {
		s.Drop("malformed floor message", err.Error())
	}
	for i := 0; i < len(messages) && s.floor.Up(); i++ {
		m := &messages[i]
		if m.SSRC == s.mouth.sender.Stream.SSRC && (m.Type != mcpt.Granted || m.User != s.User.ID || s.echoes.has(data, s.Now)) {
			s.Cause = m.Type.String()
			s.collide(data)
			return
		}
		s.learnFrom(m, p.From.Addr())
		s.Received(m.Type.String(), data, p)
		if b := s.ear.playing; m.Type == mcpt.Release && b != nil && b.ssrc == m.SSRC {
			s.endPlaying()
		}
		s.floor.Receive(m)
	}
}

func (s *Session) learnFrom(m *mcpt.Message, from netip.Addr) {
	switch {
	case m.Type == mcpt.Granted || m.Type == mcpt.Taken:
		s.learnName(m.Subject, s.Directory.Name(m.User))
		if m.Type == mcpt.Taken {
			s.Directory.Learn(m.User, from)
		}
	case m.Type == mcpt.Deny || m.Type == mcpt.PositionInfo || m.User == "":
		// These name another user, or may.
	default:
		s.learnName(m.SSRC, s.Directory.Name(m.User))
		s.Directory.Learn(m.User, from)
	}
}

// collide handles a packet with our SSRC: an echo, or another unit that drew the same number.
func (s *Session) collide(data []byte) {
	if s.echoes.has(data, s.Now) {
		return
	}
	s.Tell(trace.Warning, "another unit uses our SSRC; changing it")
	s.hush()
	s.drawStream()
	s.floor.Collide(s.mouth.sender.Stream.SSRC)
}

func (s *Session) transmitSpeech(data []byte) {
	if p, ok := s.outgoing(data, s.User.SpeechPort, s.remote.Speech, (*media.Cipher).ProtectRTP); ok {
		s.Do(effect.Send{Packet: p})
	}
}

func (s *Session) transmitFloor(m *mcpt.Message) {
	data, err := m.Marshal()
	if err != nil {
		s.Drop("cannot be sent", err.Error())
		return
	}
	if p, ok := s.outgoing(data, s.User.FloorPort, s.remote.Floor, (*media.Cipher).ProtectRTCP); ok {
		s.Transmit(m.Type.String(), data, p)
	}
}

// outgoing makes a packet of data. A protected call never falls back to clear.
func (s *Session) outgoing(data []byte, ownPort uint16, to netip.AddrPort, protect func(*media.Cipher, []byte) ([]byte, error)) (sidelink.Packet, bool) {
	s.echoes.add(data, s.Now)
	if s.cipher != nil {
		var err error
		if data, err = protect(s.cipher, data); err != nil {
			s.Drop("cannot be sent", err.Error())
			return sidelink.Packet{}, false
		}
	}
	return sidelink.Packet{From: sidelink.OwnPort(ownPort), To: to, Payload: data, PPPP: s.pppp}, true
}

// echoes remembers what we have sent lately. The link drops our own packets,
// but a relay may send them back from another address.
type echoes struct {
	sent []sentPacket
	next int
}

type sentPacket struct {
	sum uint32
	at  time.Duration
}

const (
	echoWindow = 2 * time.Second
	maxEchoes  = 160
)

func (e *echoes) add(data []byte, now time.Duration) {
	if len(e.sent) < maxEchoes {
		e.sent = append(e.sent, sentPacket{})
	}
	e.sent[e.next] = sentPacket{crc32.ChecksumIEEE(data), now}
	e.next = (e.next + 1) % maxEchoes
}

func (e *echoes) has(data []byte, now time.Duration) bool {
	sum := crc32.ChecksumIEEE(data)
	for _, sent := range e.sent {
		if sent.sum == sum && now-sent.at <= echoWindow {
			return true
		}
	}
	return false
}

// host is the session as its floor participant sees it.
type host struct{ s *Session }

func (h host) Send(m *mcpt.Message)    { h.s.transmitFloor(m) }
func (h host) Held() bool              { return h.s.mouth.held }
func (h host) Speak()                  { h.s.speak() }
func (h host) Hush()                   { h.s.hush() }
func (h host) Disappoint()             { h.s.letGo() }
func (h host) EndPlaying()             { h.s.endPlaying() }
func (h host) Name(ssrc uint32) string { return h.s.name(ssrc) }

func (h host) Finished() {
	if h.s.OnFinished != nil {
		h.s.OnFinished()
	}
}
