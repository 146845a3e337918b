package media

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"sidetone/media/amrwb"
)

const milli = time.Millisecond

// voiced is a vowel at a pitch.
func voiced(pitch float64, frames int) (sound []int16) {
	for i := range frames * amrwb.FrameSamples {
		angle := 2 * math.Pi * pitch * float64(i) / amrwb.SampleRate
		sound = append(sound, int16(5000*math.Sin(angle)+2500*math.Sin(2*angle+1)+1500*math.Sin(3*angle+2)))
	}
	return sound
}

func encoded(sound []int16, dtx bool) (frames []amrwb.Frame) {
	e := amrwb.NewEncoder(dtx)
	defer e.Close()
	for chunk := range slices.Chunk(sound, amrwb.FrameSamples) {
		frames = append(frames, e.Encode((*amrwb.PCM)(chunk), 2))
	}
	return frames
}

func phraseFrames(dtx bool) func() []amrwb.Frame {
	return sync.OnceValue(func() []amrwb.Frame {
		return encoded(append(voiced(190, 70), make([]int16, 30*amrwb.FrameSamples)...), dtx)
	})
}

// A phrase is 1.4 s of voice and a pause of 0.6 s. A drone never pauses.
var (
	phrase, phraseWithDTX = phraseFrames(false), phraseFrames(true)
	drone                 = sync.OnceValue(func() []amrwb.Frame { return encoded(voiced(200, 100), false) })
)

// spoken is what a talker sends: each packet leaves when its last frame is complete.
func spoken(clip []amrwb.Frame, start, length time.Duration, perPacket int) (packets []TimedPacket) {
	for i := 0; place(i) < length; i += perPacket {
		p := Packet{SSRC: 7, Sequence: uint16(len(packets)), Timestamp: uint32(i * amrwb.FrameSamples)}
		for j := range perPacket {
			p.Frames = append(p.Frames, clip[(i+j)%len(clip)])
		}
		if !p.Frames[0].NoData() {
			packets = append(packets, TimedPacket{start + place(i+perPacket-1), p})
		}
	}
	return packets
}

// An impairment gives the arrival time of a packet that was sent at some time, or dropped.
type impairment func(sent time.Duration, random *rand.Rand) time.Duration

const dropped = time.Duration(-1)

func clumps(period time.Duration) impairment {
	return func(sent time.Duration, _ *rand.Rand) time.Duration { return sent.Truncate(period) + period - milli }
}

func losing(share float64) impairment {
	return func(sent time.Duration, random *rand.Rand) time.Duration {
		if random.Float64() < share {
			return dropped
		}
		return sent
	}
}

func jittering(most time.Duration) impairment {
	return func(sent time.Duration, random *rand.Rand) time.Duration {
		return sent + time.Duration(random.Int64N(int64(most)))
	}
}

func drifting(ppm int64) impairment {
	return func(sent time.Duration, _ *rand.Rand) time.Duration { return sent + time.Duration(int64(sent)*ppm/1e6) }
}

// backlog holds the first half second back, then sends at twice real time.
func backlog(sent time.Duration, _ *rand.Rand) time.Duration { return max(sent, 500*milli+sent/2) }

func impaired(packets []TimedPacket, impairments ...impairment) (arrived []TimedPacket) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, p := range packets {
		for _, impair := range impairments {
			if p.Arrival != dropped {
				p.Arrival = impair(p.Arrival, random)
			}
		}
		if p.Arrival != dropped {
			arrived = append(arrived, p)
		}
	}
	slices.SortStableFunc(arrived, func(a, b TimedPacket) int { return cmp.Compare(a.Arrival, b.Arrival) })
	return arrived
}

// listener is a mixer and a sound card in virtual time.
type listener struct {
	mixer
	now    time.Duration
	card   int // samples in a buffer; zero means the default
	held   int
	sound  []int16
	bursts uint64
	// The process does not run from pauseFrom to pauseUntil.
	pauseFrom, pauseUntil time.Duration
}

func (l *listener) callback() {
	card := cmp.Or(l.card, cardBuffer)
	if l.held < card {
		var block [4 * amrwb.FrameSamples]int16
		n := max(l.pull(l.now, block[:], card-l.held), card-l.held)
		l.sound, l.held = append(l.sound, block[:n]...), l.held+n
	}
	l.held -= card
	l.now += time.Duration(card) * sampleTime
}

func (l *listener) runUntil(t time.Duration) {
	for l.now < t {
		l.callback()
	}
}

// hearing is how a burst went.
type hearing struct {
	Playout
	played int
	delays []time.Duration // from when a played frame was complete at the talker to its turn
}

// listen plays a whole burst that the talker began at start.
func (l *listener) listen(start time.Duration, packets []TimedPacket) (h hearing) {
	l.bursts++
	b := Burst{ID: l.bursts}
	lead := int(packets[0].Packet.Timestamp) / amrwb.FrameSamples
	for v := (*voice)(nil); v == nil || !v.idle(l.now); v = l.find(b) {
		if l.now >= l.pauseFrom {
			l.now = max(l.now, l.pauseUntil)
		}
		for ; len(packets) > 0 && packets[0].Arrival <= l.now; packets = packets[1:] {
			arrival := packets[0].Arrival
			if arrival >= l.pauseFrom {
				arrival = max(arrival, l.pauseUntil)
			}
			l.hear(arrival, b, 0, packets[0].Packet)
		}
		if len(packets) == 0 {
			l.finish(l.now, b)
		}
		now := l.now
		l.callback()
		if v != nil && v.buffer.played > h.played {
			h.played, h.delays = v.buffer.played, append(h.delays, now-start-place(v.buffer.last.index-firstIndex+lead))
		}
	}
	l.callback()
	h.Playout = l.find(b).buffer.Playout
	return h
}

func medianDelay(delays []time.Duration) time.Duration {
	return slices.Sorted(slices.Values(delays))[len(delays)/2]
}

func (h hearing) finalDelay() time.Duration { return medianDelay(h.delays[len(h.delays)-25:]) }

// strength is the amplitude of one frequency in some sound.
func strength(sound []int16, frequency float64) float64 {
	var re, im float64
	for i, s := range sound {
		sin, cos := math.Sincos(2 * math.Pi * frequency * float64(i) / amrwb.SampleRate)
		re, im = re+float64(s)*cos, im+float64(s)*sin
	}
	return 2 * math.Hypot(re, im) / float64(len(sound))
}

// loudTime is how much of some sound is more than a murmur, counted in 5 ms blocks.
func loudTime(sound []int16) (total time.Duration) {
	for block := range slices.Chunk(sound, cardBuffer) {
		if slices.Max(block) > 1000 || slices.Min(block) < -1000 {
			total += scaleStep
		}
	}
	return total
}
