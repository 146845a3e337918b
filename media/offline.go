package media

import (
	"math"
	"time"

	"sidetone/media/amrwb"
)

// cardBuffer is the sound card that recorded bursts are taken to be played on, in samples.
const cardBuffer = int(scaleStep / sampleTime)

// TimedPacket is a packet with its arrival time, from any origin.
type TimedPacket struct {
	Arrival time.Duration
	Packet  Packet
}

// Render returns the 16 kHz sound that a listener would have heard for one burst, and its
// counters. The packets are in order of arrival. A wait of over a second is cut to that.
func Render(packets []TimedPacket) ([]int16, Playout) {
	var (
		m       mixer
		sound   []int16
		block   amrwb.PCM
		now     time.Duration
		playout Playout
	)
	pull := func() bool {
		n := m.pull(now, block[:], cardBuffer)
		sound = append(sound, block[:n]...)
		now += time.Duration(n) * sampleTime
		return n > 0
	}
	for _, p := range packets {
		arrival := p.Arrival - packets[0].Arrival
		for now < arrival {
			if !pull() {
				now = arrival
			}
		}
		playout = m.hear(arrival, Burst{}, 0, p.Packet)
	}
	for _, v := range m.voices {
		v.finish(now)
		for !v.drained() {
			pull()
		}
		v.rest()
		playout = v.buffer.Playout
	}
	return sound, playout
}

// Estimator runs one listener's bursts, one after another, through the jitter buffer without
// decoding them. It cannot hear pauses, so it wins delay back at an even, gentle rate.
// The zero value is ready.
type Estimator struct {
	link   link
	buffer jitterBuffer
	now    time.Duration
}

// Add takes the next packet of a burst. Arrival times may have any origin.
func (e *Estimator) Add(arrival time.Duration, p Packet) {
	if e.buffer.link == nil {
		e.now = arrival
	}
	e.buffer.link = &e.link
	e.playUntil(arrival)
	if e.now < arrival {
		dry := (arrival - e.now + scaleStep - 1).Truncate(scaleStep)
		e.buffer.next(e.now, int(min(dry, abandonWait)/sampleTime))
		e.now += dry
	}
	e.buffer.add(arrival, p)
}

// Finish ends the burst and returns its counters. The next keeps what was learned of the link.
func (e *Estimator) Finish() Playout {
	e.playUntil(math.MaxInt64)
	playout := e.buffer.Playout
	e.buffer = jitterBuffer{}
	return playout
}

func (e *Estimator) playUntil(t time.Duration) {
	for b := &e.buffer; e.now < t && len(b.held) > 0; {
		wait := max(scaleStep, (min(t, place(b.held[0].index)+b.target) - e.now).Truncate(scaleStep))
		if f, _ := b.next(e.now, int(min(wait, abandonWait)/sampleTime)); f == nil {
			e.now += wait
			continue
		}
		length := amrwb.FrameDuration
		switch surplus := b.surplus(); {
		case surplus < -margin/3:
			length += scaleStep
		case surplus >= scaleStep && b.played%urgentSpacing == 0:
			length -= scaleStep
		}
		b.rescaled(int(length / sampleTime))
		e.now += length
	}
}
