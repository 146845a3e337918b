package demo

import (
	"slices"

	"sidetone/media"
	"sidetone/media/amrwb"
)

// voice is a member's side of unit.Voice. It speaks clips on the simulated
// clock, unless the trainer has pressed the key; only the held unit is audible.
type voice struct {
	// trainerPresses is true during a press that comes from the screen, and trainerTalks until the next.
	trainerPresses, trainerTalks bool
	capturing, ticking           bool
	// granted is true from the go-ahead on: a teammate does not speak before it.
	granted bool
	ringing bool
	clip    clip
	// encoder is that of the latest burst, which a unit that is switched off does not close.
	encoder *amrwb.Encoder
}

func (v *voice) newEncoder(dtx bool) media.Encoder {
	v.close()
	v.encoder = amrwb.NewEncoder(dtx)
	return v.encoder
}

// close frees the codecs.
func (v *voice) close() {
	if v.clip.close(); v.encoder != nil {
		v.encoder.Close()
	}
}

func (m *member) audible() bool { return m == m.held && m.transport.motion == playing }

func (m *member) Capture(on bool) {
	if on == m.capturing {
		return
	}
	if m.capturing = on; on {
		m.trainerTalks, m.granted = m.trainerPresses, false
		m.clip.close()
	} else {
		m.errand = false
	}
	if m.trainerTalks {
		m.miked = m
		m.speaker.Capture(on)
		if !on && m.granted {
			m.awaitReply()
		}
	}
	m.awaitFrame()
}

// record takes a frame from the real microphone. Its last one counts even in a pause, since the unit waits for it.
func (p *performance) record(speech *media.Speech) {
	if m := p.miked; m != nil && m.trainerTalks && (p.transport.motion == playing || speech.Last) {
		m.unit.Speech(speech)
	}
}

func (m *member) awaitFrame() {
	if !m.ticking {
		m.ticking = true
		m.world().After(amrwb.FrameDuration, m.frame)
	}
}

// frame is the simulated microphone's next 20 ms.
func (m *member) frame() {
	m.ticking = false
	speech := media.Speech{Last: !m.capturing}
	if m.capturing {
		m.awaitFrame()
	}
	switch {
	case m.trainerTalks && (speech.Last || !m.transport.motion.rushing()):
		return // the real microphone has it
	case speech.Last:
		m.clip.close()
	case m.granted && !m.trainerTalks:
		m.say(&speech.PCM)
	}
	m.unit.Speech(&speech)
}

// say goes on with the clip. A teammate on an errand lets go at its end; one whose key a drill holds starts again.
func (m *member) say(pcm *amrwb.PCM) {
	if m.clip.over() {
		if m.clip.begun() && (m.errand || m.run.Done()) {
			m.do("ptt up")
			return
		}
		m.clip.close()
		m.clip = openClip(m.topic(), m.index)
	}
	packet := m.clip.next(pcm)
	if m.audible() {
		// A phone does not play its own speech, but nobody in the room is saying this.
		m.speaker.hear(media.Burst{ID: ownBurst + uint64(packet.SSRC)}, 0, packet)
	}
}

func (m *member) Hear(b media.Burst, urgency int, p media.Packet) media.Playout {
	if !m.audible() {
		return media.Playout{}
	}
	return m.speaker.hear(b, urgency, p)
}

func (m *member) Finish(b media.Burst) {
	if m.audible() {
		m.speaker.finish(b)
	}
}

func (m *member) Sound(t media.Tone) {
	goAhead := t == media.ToneGoAhead
	m.granted = m.granted || goAhead
	if m.audible() && (m.trainerTalks || !goAhead) {
		m.speaker.Sound.Sound(t)
	}
}

func (m *member) Ring(on bool) {
	if m.ringing = on; on {
		m.awaitAnswer()
	}
	if m.audible() {
		m.speaker.Ring(on)
	}
}

func (m *member) KeepAwake(on bool) {
	if m == m.held {
		m.speaker.KeepAwake(on)
	}
}

// retune makes the loudspeaker follow a change of the held unit or of the motion.
func (p *performance) retune() {
	p.speaker.hush()
	p.speaker.Ring(p.held.ringing && p.held.audible())
}

// speaker gives the loudspeaker a new burst after each pause or jump, whose
// packets would otherwise seem very late.
type speaker struct {
	Sound
	era  uint64
	open []media.Burst
}

// A burst's ID at the loudspeaker is its era, then a mark for the held unit's own, then the unit's number for it.
const (
	ownBurst = 1 << 32
	eraShift = 33
)

func (s *speaker) hear(b media.Burst, urgency int, p media.Packet) media.Playout {
	if b.ID |= s.era << eraShift; !slices.Contains(s.open, b) {
		s.finishWhere(func(old media.Burst) bool { return old.Call == b.Call })
		s.open = append(s.open, b)
	}
	return s.Hear(b, urgency, p)
}

func (s *speaker) finish(b media.Burst) {
	b.ID |= s.era << eraShift
	s.Finish(b)
}

func (s *speaker) hush() {
	s.finishWhere(func(media.Burst) bool { return true })
	s.era++
}

func (s *speaker) finishWhere(over func(media.Burst) bool) {
	s.open = slices.DeleteFunc(s.open, func(b media.Burst) bool {
		if !over(b) {
			return false
		}
		s.Finish(b)
		return true
	})
}
