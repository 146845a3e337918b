package session

import (
	"fmt"
	"net/netip"
	"time"

	"sidetone/call/internal/effect"
	"sidetone/call/internal/floor"
	"sidetone/call/internal/machine"
	"sidetone/call/trace"
	"sidetone/media"
	"sidetone/sidelink"
)

// ear is the receiving half of a session.
type ear struct {
	// ended is the burst before, for as long as stragglers may add to it.
	playing, ended *heardBurst
	// quiet ends a burst that floor control has lost sight of.
	quiet, linger *machine.Timer
	names         map[uint32]string
	garbled       garbled
}

// garbled counts one sender's malformed speech packets, less the sound ones since.
type garbled struct {
	from  netip.Addr
	count int
}

const garbledLimit = 4

func (g *garbled) add(from netip.Addr) {
	if from != g.from {
		*g = garbled{from: from}
	}
	g.count = min(g.count+1, garbledLimit)
}

// doubts takes a sound packet, and reports whether it follows a run of malformed ones.
func (g *garbled) doubts(from netip.Addr) bool {
	if from != g.from || g.count == 0 {
		return false
	}
	g.count--
	return g.count > 0
}

const maxNames = 256

type heardBurst struct {
	id          media.Burst
	ssrc        uint32
	started     time.Time
	first, last time.Duration
	pppp        sidelink.PPPP
	meter       media.Meter
	playout     media.Playout
	report      func(media.Playout)
}

func (s *Session) hear(packet media.Packet, p *sidelink.Packet) {
	e := &s.ear
	s.nameByAddress(packet.SSRC, p.From.Addr())
	switch s.floor.Media(packet.SSRC) {
	case floor.Play:
		if e.playing == nil || e.playing.ssrc != packet.SSRC {
			s.startPlaying(packet.SSRC)
		}
		e.quiet.Start(s.Team.Timers.T203)
		s.play(e.playing, packet, p)
	case floor.Straggle:
		if e.playing == nil && e.ended != nil && e.ended.ssrc == packet.SSRC {
			s.play(e.ended, packet, p)
		}
	}
}

func (s *Session) startPlaying(ssrc uint32) {
	s.endPlaying()
	s.shared.bursts++
	b := &heardBurst{id: media.Burst{ID: s.shared.bursts, Call: s.Call}, ssrc: ssrc, started: s.Wall, first: s.Now}
	b.report = func(playout media.Playout) { b.playout = playout }
	s.ear.playing = b
}

func (s *Session) play(b *heardBurst, packet media.Packet, p *sidelink.Packet) {
	b.meter.Add(s.Now, packet)
	b.last, b.pppp = s.Now, p.PPPP
	if s.config.Private && packet.Request <= highestMode {
		s.modeRequest = packet.Request
	}
	s.Do(effect.Hear{Burst: b.id, Urgency: int(s.callType)<<8 | int(s.config.Rank), Packet: packet, Report: b.report})
}

func (s *Session) endPlaying() {
	e := &s.ear
	if e.playing == nil {
		return
	}
	s.reportEnded()
	s.Do(effect.Finish{Burst: e.playing.id})
	e.playing, e.ended = nil, e.playing
	machine.Stop(e.quiet)
	e.linger.Start(floor.StragglerWindow)
}

func (s *Session) reportEnded() {
	if b := s.ear.ended; b != nil {
		s.Emit(s.summary(b))
		s.ear.ended = nil
		machine.Stop(s.ear.linger)
	}
}

func (s *Session) summary(b *heardBurst) trace.Burst {
	stats := b.meter.Stats()
	return trace.Burst{
		Talker: s.name(b.ssrc), SSRC: b.ssrc, Started: b.started, Duration: trace.Millis(b.last - b.first), PPPP: b.pppp,
		Frames: stats.Frames, Lost: stats.Lost, Jitter: trace.Millis(stats.Jitter), Late: b.playout.Late, Concealed: b.playout.Concealed,
	}
}

// learnName notes whose an SSRC is. RTP carries no name.
func (s *Session) learnName(ssrc uint32, name string) {
	if _, known := s.ear.names[ssrc]; !known && (s.ear.names == nil || len(s.ear.names) >= maxNames) {
		kept := map[uint32]string{}
		if b := s.ear.playing; b != nil {
			kept[b.ssrc] = s.name(b.ssrc)
		}
		s.ear.names = kept
	}
	s.ear.names[ssrc] = name
}

// nameByAddress serves a late joiner until a floor message names the talker.
func (s *Session) nameByAddress(ssrc uint32, from netip.Addr) {
	if _, known := s.ear.names[ssrc]; !known {
		if name := s.Directory.At(from); name != "" {
			s.learnName(ssrc, name)
		}
	}
}

func (s *Session) name(ssrc uint32) string {
	if name, ok := s.ear.names[ssrc]; ok {
		return name
	}
	return fmt.Sprintf("SSRC %08x", ssrc)
}
