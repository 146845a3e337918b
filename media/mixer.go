package media

import (
	"math"
	"slices"
	"time"

	"sidetone/media/amrwb"
)

const (
	// maxVoices bounds the bursts that are playing, waiting or remembered.
	maxVoices = 64
	// duckedGain puts a less urgent call 14 dB down.
	duckedGain = 0.2
	// gainSlope takes a gain from nothing to full in 10 ms.
	gainSlope = 1.0 / 160
)

// mixer makes the loudspeaker's sound from bursts and tones. It is pure: time comes in with
// each call, and sound goes out when it is pulled.
type mixer struct {
	floor  time.Duration
	link   link
	voices []*voice // oldest first
	tones  tonePlayer

	played, concealed int // frames, over all bursts

	audible []*voice
	sum     []float32
}

func (m *mixer) find(b Burst) *voice {
	for _, v := range slices.Backward(m.voices) {
		if v.burst.ID == b.ID {
			return v
		}
	}
	return nil
}

func (m *mixer) hear(now time.Duration, b Burst, urgency int, p Packet) Playout {
	v := m.find(b)
	if v == nil {
		v = m.admit(now, b)
	}
	v.urgency = urgency
	v.hear(now, p)
	return v.buffer.Playout
}

func (m *mixer) admit(now time.Duration, b Burst) *voice {
	if len(m.voices) == maxVoices {
		spared := m.leastMissed(now)
		m.voices[spared].cut(now)
		m.voices = slices.Delete(m.voices, spared, spared+1)
	}
	for _, earlier := range m.voices {
		if earlier.burst.Call == b.Call {
			earlier.finish(now) // a call has one talker
		}
	}
	v := &voice{burst: b, gain: 1, buffer: jitterBuffer{floor: m.floor, link: &m.link}}
	m.voices = append(m.voices, v)
	return v
}

// leastMissed picks the oldest idle voice, or else the oldest of the least urgent.
func (m *mixer) leastMissed(now time.Duration) int {
	pick := 0
	for i, v := range m.voices {
		if v.idle(now) {
			return i
		}
		if v.urgency < m.voices[pick].urgency {
			pick = i
		}
	}
	return pick
}

func (m *mixer) finish(now time.Duration, b Burst) {
	if v := m.find(b); v != nil {
		v.finish(now)
	}
}

// pull writes at least need samples to out and returns their number, or 0 if there is nothing
// to play. It goes beyond need as far as no decision is taken early, which is usually to the
// end of a frame.
func (m *mixer) pull(now time.Duration, out []int16, need int) int {
	m.pickAudible(now)
	if len(m.audible) == 0 && !m.tones.sounding() {
		return 0
	}
	n, top := min(len(out), max(need, amrwb.FrameSamples)), math.MinInt
	for _, v := range m.audible {
		played, concealed := v.buffer.played, v.buffer.Concealed
		v.prepare(now, need)
		m.played += v.buffer.played - played
		m.concealed += v.buffer.Concealed - concealed
		n = min(n, len(v.sound))
		if v.buffer.started {
			top = max(top, v.urgency)
		}
	}
	m.sum = append(m.sum[:0], make([]float32, n)...)
	for _, v := range m.audible {
		gain := float32(1)
		if v.urgency < top {
			gain = duckedGain
		}
		v.mixInto(m.sum, gain)
	}
	m.tones.mixInto(m.sum)
	for i, s := range m.sum {
		out[i] = limit(s)
	}
	return n
}

// pickAudible finds each call's oldest burst that still has something to say.
func (m *mixer) pickAudible(now time.Duration) {
	m.audible = m.audible[:0]
	for _, v := range m.voices {
		if v.idle(now) {
			v.rest()
			continue
		}
		earlier := slices.IndexFunc(m.audible, func(e *voice) bool { return e.burst.Call == v.burst.Call })
		switch {
		case earlier < 0:
			m.audible = append(m.audible, v)
		case m.audible[earlier].drained() && v.buffer.ready(now):
			m.audible[earlier].cut(now) // a straggler could no longer be played in order
			m.audible[earlier] = v
		}
	}
}

func (v *voice) mixInto(sum []float32, gain float32) {
	for i := range sum {
		if v.gain != gain {
			v.gain = max(v.gain-gainSlope, min(v.gain+gainSlope, gain))
		}
		sum[i] += v.gain * float32(v.sound[i])
	}
	v.sound = append(v.sound[:0], v.sound[len(sum):]...)
}

// limit leaves a sample alone up to a knee, and bends the rest in below full scale.
func limit(s float32) int16 {
	const knee, room = 28000, math.MaxInt16 - 28000
	over := max(s, -s) - knee
	if over <= 0 {
		return int16(s)
	}
	bent := knee + room*over/(over+room)
	if s < 0 {
		bent = -bent
	}
	return int16(bent)
}
