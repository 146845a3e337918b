package media

import (
	"slices"
	"time"

	"sidetone/media/amrwb"
)

const (
	// meterWindow is how many packets back a straggler can still mend a gap.
	meterWindow = 64
	// A sequence number further off than this is a restart, not loss (RFC 3550 appendix A.1).
	maxDropout = 3000
)

// Stats is what the link did to one talk burst.
type Stats struct {
	Frames     int           // speech and comfort noise frames received, each counted once
	Lost       int           // frames in packets that never came
	Duplicates int           // frames that came again
	Jitter     time.Duration // interarrival jitter, RFC 3550 section 6.4.1
}

// Meter measures one talk burst. The zero value is ready.
type Meter struct {
	settled Stats  // its Lost leaves out the gaps within recent
	recent  []span // in order of sequence number
	ssrc    uint32

	lastArrival   time.Duration
	lastTimestamp uint32
}

// span is what one packet covered.
type span struct {
	sequence  uint16
	timestamp uint32
	frames    int
	filled    uint16 // bit i: frame i had content
}

// Add counts a packet. Arrival times may have any origin.
func (m *Meter) Add(arrival time.Duration, p Packet) {
	if m.continues(p) {
		sent := time.Duration(int32(p.Timestamp-m.lastTimestamp)) * time.Second / amrwb.SampleRate
		m.settled.Jitter += ((arrival - m.lastArrival - sent).Abs() - m.settled.Jitter) / 16
	} else {
		m.settled, m.recent, m.ssrc = m.Stats(), m.recent[:0], p.SSRC
	}
	m.lastArrival, m.lastTimestamp = arrival, p.Timestamp

	s := span{sequence: p.Sequence, timestamp: p.Timestamp, frames: len(p.Frames)}
	for i, f := range p.Frames {
		if !f.Speech() && !f.ComfortNoise() {
			continue
		}
		s.filled |= 1 << i
		if m.has(p.Timestamp + uint32(i)*amrwb.FrameSamples) {
			m.settled.Duplicates++
		} else {
			m.settled.Frames++
		}
	}
	m.remember(s)
}

// Stats returns the figures so far.
func (m *Meter) Stats() Stats {
	stats := m.settled
	for i := 1; i < len(m.recent); i++ {
		stats.Lost += lostBetween(m.recent[i-1], m.recent[i])
	}
	return stats
}

func (m *Meter) continues(p Packet) bool {
	if len(m.recent) == 0 || p.SSRC != m.ssrc {
		return false
	}
	step := int(int16(p.Sequence - m.recent[len(m.recent)-1].sequence))
	return -maxDropout < step && step < maxDropout
}

func (m *Meter) has(timestamp uint32) bool {
	return slices.ContainsFunc(m.recent, func(s span) bool {
		return s.filled>>((timestamp-s.timestamp)/amrwb.FrameSamples)&1 != 0
	})
}

func (m *Meter) remember(s span) {
	at := len(m.recent)
	for at > 0 && int16(s.sequence-m.recent[at-1].sequence) < 0 {
		at--
	}
	if at > 0 && m.recent[at-1].sequence == s.sequence {
		return
	}
	if at == 0 && len(m.recent) == meterWindow {
		// Its gap is settled already, so take it back out of the loss.
		m.settled.Lost = max(0, m.settled.Lost-s.frames)
		return
	}
	m.recent = slices.Insert(m.recent, at, s)
	if len(m.recent) > meterWindow {
		m.settled.Lost += lostBetween(m.recent[0], m.recent[1])
		m.recent = slices.Delete(m.recent, 0, 1)
	}
}

// lostBetween counts the frames missing between two packets. The sequence numbers tell loss
// from a pause, and the timestamps limit how much the missing packets can have held.
func lostBetween(a, b span) int {
	packets := int(b.sequence-a.sequence) - 1
	room := int(int32(b.timestamp-a.timestamp))/amrwb.FrameSamples - a.frames
	return max(0, min(room, packets*max(a.frames, b.frames)))
}
