package media

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"sidetone/media/amrwb"
)

// linkCondition is a burst over some link, with the most that it may cost.
type linkCondition struct {
	name        string
	clip        func() []amrwb.Frame
	perPacket   int
	impairments []impairment
	warm        bool // an earlier burst has crossed the same link
	listener    listener

	median, final time.Duration // delay, the link's own included
	concealed     int           // beyond the frames that were lost
	late          int
}

func linkConditions() []linkCondition {
	const base = 10 * milli
	with := func(i ...impairment) []impairment { return i }
	conditions := []linkCondition{
		{name: "clean", median: 5 * milli, final: 5 * milli},
		{name: "loss 5%", impairments: with(losing(0.05)), median: base, final: base},
		{name: "loss 20%", impairments: with(losing(0.2)), median: base, final: base},
		{name: "jitter 30ms", impairments: with(jittering(30 * milli)), median: 40 * milli, final: 40 * milli, concealed: 3, late: 1},
		{name: "storm 200ms", impairments: with(jittering(200 * milli)), median: 220 * milli, final: 220 * milli, concealed: 20, late: 8},
		{name: "slow talker 200ppm", impairments: with(drifting(200)), median: 6*milli + base, final: 12*milli + base},
		{name: "fast talker 200ppm", impairments: with(drifting(-200)), median: -6*milli + base, final: -12*milli + base},
		{name: "slow talker never pausing", clip: drone, impairments: with(drifting(200)), median: 6*milli + base, final: 12*milli + base},
		{name: "DTX", clip: phraseWithDTX, median: base, final: base},
		{name: "4 frames a packet", perPacket: 4, median: 60*milli + base, final: 60*milli + base},
		{name: "12 frames a packet", perPacket: 12, median: 220*milli + base, final: 220*milli + base},
		{name: "backlog 500ms", impairments: with(backlog), median: base, final: base},
		{name: "backlog never pausing", clip: drone, impairments: with(backlog), median: 20 * milli, final: 20 * milli},
		{name: "paused 2s", listener: listener{pauseFrom: 10 * time.Second, pauseUntil: 12 * time.Second}, median: base, final: base},
		{name: "paused 10s", listener: listener{pauseFrom: 10 * time.Second, pauseUntil: 20 * time.Second}, median: base, final: base, late: 505 - maxHeld},
		{name: "40ms card buffers", listener: listener{card: 640}, median: 45 * milli, final: 45 * milli, concealed: 2},
		{name: "floor 60ms", listener: listener{mixer: mixer{floor: 60 * milli}}, impairments: with(jittering(50 * milli)), median: 75 * milli, final: 75 * milli},
		{name: "clumps 160ms, loss 20%", warm: true, impairments: with(clumps(160*milli), losing(0.2)), median: 180 * milli, final: 180 * milli, concealed: 3},
	}
	for _, period := range []time.Duration{40 * milli, 80 * milli, 160 * milli, 320 * milli} {
		first := linkCondition{
			name: "clumps " + period.String(), impairments: with(jittering(milli), clumps(period), jittering(2*milli)),
			median: period + 20*milli, final: period + 20*milli,
		}
		later := first
		first.name, first.concealed, later.warm = first.name+", first burst", int(period/amrwb.FrameDuration), true
		conditions = append(conditions, first, later)
	}
	return conditions
}

// run plays a minute of talk, and also returns how many frames the link lost and delivered.
func (c linkCondition) run() (h hearing, stats Stats) {
	clip, l := phrase, c.listener
	if c.clip != nil {
		clip = c.clip
	}
	var start time.Duration
	if c.warm {
		l.listen(0, impaired(spoken(clip(), 0, 3*time.Second, 1), c.impairments...))
		start = 6380 * milli
	} else if c.concealed > 0 {
		start = 300 * milli // just before a clump, which is the worst moment
	}
	packets := impaired(spoken(clip(), start, time.Minute, max(1, c.perPacket)), c.impairments...)
	var m Meter
	for _, p := range packets {
		m.Add(p.Arrival, p.Packet)
	}
	return l.listen(start, packets), m.Stats()
}

func TestLinkConditions(t *testing.T) {
	for _, c := range linkConditions() {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			h, stats := c.run()
			if got := medianDelay(h.delays); got > c.median {
				t.Errorf("median delay %v, want at most %v", got, c.median)
			}
			if got := h.finalDelay(); got > c.final {
				t.Errorf("final delay %v, want at most %v", got, c.final)
			}
			if h.Late > c.late || h.Concealed < stats.Lost || h.Concealed > stats.Lost+c.concealed {
				t.Errorf("%+v with %d lost; want at most %d late and %d more concealed", h.Playout, stats.Lost, c.late, c.concealed)
			}
			if h.played+h.Late != stats.Frames {
				t.Errorf("%d frames came, but %d were played and %d late", stats.Frames, h.played, h.Late)
			}
		})
	}
}

// BenchmarkLink reports what a minute of talk costs on each link, in virtual time. The delay runs
// from a frame's completion at the talker to its turn at the listener: the link and the buffer.
func BenchmarkLink(b *testing.B) {
	for _, c := range linkConditions() {
		b.Run(c.name, func(b *testing.B) {
			var (
				h     hearing
				stats Stats
			)
			for b.Loop() {
				h, stats = c.run()
			}
			b.ReportMetric(medianDelay(h.delays).Seconds()*1000, "median-ms")
			b.ReportMetric(h.finalDelay().Seconds()*1000, "final-ms")
			b.ReportMetric(float64(stats.Lost), "lost")
			b.ReportMetric(float64(h.Concealed), "concealed")
			b.ReportMetric(float64(h.Late), "late")
		})
	}
}

func TestAStormCostsTheNextBurstNothing(t *testing.T) {
	var l listener
	l.listen(0, impaired(spoken(phrase(), 0, 10*time.Second, 1), jittering(300*milli)))
	h := l.listen(l.now, spoken(phrase(), l.now, time.Second, 1))
	if worst := slices.Max(h.delays); worst > 5*milli {
		t.Errorf("delay %v", worst)
	}
}

func TestClumpsAreForgottenOnACleanLink(t *testing.T) {
	var l listener
	l.listen(0, impaired(spoken(phrase(), 0, 3*time.Second, 1), clumps(320*milli)))
	if h := l.listen(l.now, spoken(phrase(), l.now, 3*time.Second, 1)); h.delays[0] > 100*milli || h.finalDelay() > 5*milli {
		t.Errorf("delay went from %v to %v", h.delays[0], h.finalDelay())
	}
}

func TestAStallIsWaitedOutAndWonBackInPauses(t *testing.T) {
	stall := func(sent time.Duration, _ *rand.Rand) time.Duration {
		if sent > 400*milli {
			return max(sent, 700*milli)
		}
		return sent
	}
	var clean, stalled listener
	packets := spoken(phrase(), 0, 9*time.Second, 1)
	clean.listen(0, packets)
	h := stalled.listen(0, impaired(packets, stall))
	if h.Late != 0 || h.played != len(packets) || h.Concealed != 14 || h.finalDelay() > 10*milli {
		t.Errorf("%+v, %d played, final delay %v", h.Playout, h.played, h.finalDelay())
	}
	if got, want := loudTime(stalled.sound), loudTime(clean.sound); got < want*95/100 {
		t.Errorf("%v of speech was heard, out of %v", got, want)
	}
}

func TestHurriedSpeechKeepsItsPitch(t *testing.T) {
	var scaler timeScaler
	var out []int16
	sound := voiced(200, 50)
	for chunk := range slices.Chunk(sound, amrwb.FrameSamples) {
		out = scaler.scale(out, (*amrwb.PCM)(chunk), time.Second)
	}
	if len(out) > len(sound)*95/100 || strength(out, 200) < 4900 {
		t.Errorf("%d of %d samples, with %.0f of 5000 at the pitch", len(out), len(sound), strength(out, 200))
	}
}

func TestDuplicatesAreNeitherPlayedNorLate(t *testing.T) {
	var l listener
	packets := spoken(phrase(), 0, time.Second, 1)
	h := l.listen(0, impaired(slices.Concat(packets, spoken(phrase(), 100*milli, time.Second, 1))))
	if h.played != len(packets) || h.Late != 0 || h.Concealed != 0 {
		t.Errorf("%+v, %d played", h.Playout, h.played)
	}
}

func TestAStreamThatJumpsLosesNothing(t *testing.T) {
	for name, jump := range map[string]func(*Packet){
		"new SSRC":        func(p *Packet) { p.SSRC++; p.Timestamp -= 999; p.Sequence -= 40 },
		"timestamp ahead": func(p *Packet) { p.Timestamp += 1 << 30 },
		"timestamp back":  func(p *Packet) { p.Timestamp -= 1 << 20 },
	} {
		var l listener
		packets := spoken(phrase(), 0, time.Second, 1)
		for i := range packets[25:] {
			jump(&packets[25+i].Packet)
		}
		if h := l.listen(0, packets); h.played != len(packets) || h.Concealed != 0 || h.finalDelay() > 5*milli {
			t.Errorf("%s: %+v, %d played", name, h.Playout, h.played)
		}
	}
}
