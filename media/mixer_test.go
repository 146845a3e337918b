package media

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
	"time"

	"sidetone/media/amrwb"
)

func framePacket(clip []amrwb.Frame, i int) Packet {
	return Packet{Sequence: uint16(i), Timestamp: uint32(i * amrwb.FrameSamples), Frames: clip[i%len(clip):][:1]}
}

func (l *listener) last(d time.Duration) []int16 { return l.sound[len(l.sound)-int(d/sampleTime):] }

func expectNoCodecLeak(t *testing.T) {
	before := amrwb.OpenStates()
	t.Cleanup(func() {
		if leaked := amrwb.OpenStates() - before; leaked != 0 {
			t.Errorf("%d codec states leaked", leaked)
		}
	})
}

func TestAHundredTalkersLoseNoFrame(t *testing.T) {
	expectNoCodecLeak(t)
	var l listener
	random := rand.New(rand.NewPCG(3, 4))
	sent, at := 0, time.Duration(0)
	for id := range uint64(100) {
		b := Burst{ID: id, Call: "fire"}
		p := Packet{SSRC: random.Uint32(), Sequence: uint16(random.Uint32()), Timestamp: random.Uint32()}
		if id%2 == 0 {
			p.Sequence, p.Timestamp = math.MaxUint16-2, math.MaxUint32-700
		}
		for i := range 5 + random.IntN(30) {
			l.runUntil(at)
			p.Frames = phrase()[i:][:1]
			l.hear(at, b, 0, p)
			p.Sequence, p.Timestamp, sent, at = p.Sequence+1, p.Timestamp+amrwb.FrameSamples, sent+1, at+20*milli
		}
		l.finish(l.now, b)
		at += time.Duration(random.IntN(40)-19) * milli
	}
	l.runUntil(at + time.Second)
	if l.played != sent || l.concealed != 0 {
		t.Errorf("%d frames sent, %d played, %d concealed", sent, l.played, l.concealed)
	}
}

func TestTheNextBurstWaitsForTheTail(t *testing.T) {
	var l listener
	first, second, high := Burst{1, "fire"}, Burst{2, "fire"}, encoded(voiced(330, 20), false)
	for i := range 20 {
		l.hear(0, first, 0, framePacket(drone(), i))
	}
	l.finish(0, first)
	for i := range 20 {
		l.runUntil(place(i))
		l.hear(l.now, second, 0, framePacket(high, i))
	}
	l.finish(l.now, second)
	if tail := l.last(200 * milli); strength(tail, 200) < 3000 || strength(tail, 330) > 200 {
		t.Errorf("the tail has %.0f of the first talker and %.0f of the second", strength(tail, 200), strength(tail, 330))
	}
	l.runUntil(520 * milli)
	if next := l.last(100 * milli); strength(next, 330) < 2000 || strength(next, 200) > 300 {
		t.Errorf("then came %.0f of the first talker and %.0f of the second", strength(next, 200), strength(next, 330))
	}
	if l.runUntil(2 * time.Second); l.played != 40 {
		t.Errorf("%d frames played", l.played)
	}
}

func TestTheMoreUrgentCallIsOnTop(t *testing.T) {
	var l listener
	high := encoded(voiced(330, 100), false)
	for i := range 100 {
		l.runUntil(place(i))
		l.hear(l.now, Burst{1, "fire"}, 1, framePacket(drone(), i))
		l.hear(l.now, Burst{2, "medic"}, i/33, framePacket(high, i))
		if i%33 == 32 {
			ratio := strength(l.last(200*milli), 330) / strength(l.last(200*milli), 200)
			if want := []float64{duckedGain, 1, 1 / duckedGain}[i/33]; math.Abs(ratio/want-1) > 0.25 {
				t.Errorf("at urgency %d against 1 the ratio is %.2f, want %.2f", i/33, ratio, want)
			}
		}
	}
	l.runUntil(4 * time.Second)
}

func TestLoudCallsDoNotWrapRound(t *testing.T) {
	var one, many listener
	for i := range 10 {
		one.hear(0, Burst{}, 0, framePacket(drone(), i))
		for id := range 10 {
			many.hear(0, Burst{uint64(id), strconv.Itoa(id)}, 0, framePacket(drone(), i))
		}
	}
	one.runUntil(2 * time.Second)
	many.runUntil(2 * time.Second)
	for i, s := range one.sound {
		if int(s)*int(many.sound[i]) < 0 {
			t.Fatalf("sample %d changed sign", i)
		}
	}
	if slices.Max(many.sound) < 30000 {
		t.Error("the mix was not loud")
	}
}

func TestFinishTakesStragglersButConcealsNoTail(t *testing.T) {
	expectNoCodecLeak(t)
	var l listener
	b := Burst{ID: 1}
	for i := range 5 {
		l.hear(0, b, 0, framePacket(drone(), i))
	}
	l.finish(0, b)
	if l.runUntil(150 * milli); slices.Max(l.last(40*milli)) != 0 {
		t.Error("the tail was concealed")
	}
	l.hear(l.now, b, 0, framePacket(drone(), 5))
	l.runUntil(250 * milli)
	playout := l.hear(l.now, b, 0, framePacket(drone(), 6))
	if l.runUntil(time.Second); l.played != 6 || playout.Late != 1 {
		t.Errorf("%d played, %+v", l.played, playout)
	}
}

func TestCutIsImmediate(t *testing.T) {
	expectNoCodecLeak(t)
	var l listener
	for i := range 50 {
		l.hear(0, Burst{}, 0, framePacket(drone(), i))
	}
	l.runUntil(100 * milli)
	l.find(Burst{}).cut(l.now)
	if l.runUntil(200 * milli); slices.Max(l.last(80*milli)) != 0 || l.played != 5 {
		t.Errorf("%d frames played", l.played)
	}
}

func TestAnUnfinishedBurstRestsAndResumes(t *testing.T) {
	expectNoCodecLeak(t)
	var l listener
	for _, i := range []int{0, 500} {
		l.runUntil(place(i))
		l.hear(l.now, Burst{}, 0, framePacket(drone(), i))
	}
	l.runUntil(12 * time.Second)
	if l.played != 2 || l.pull(l.now, make([]int16, 320), 80) != 0 {
		t.Errorf("%d frames played, or the mixer is still busy", l.played)
	}
}

func TestAFloodOfBurstsSparesTheEmergency(t *testing.T) {
	expectNoCodecLeak(t)
	var l listener
	emergency := Burst{0, "fire"}
	for i := range 20 {
		l.runUntil(place(i))
		l.hear(l.now, emergency, 2, framePacket(drone(), i))
		for id := 100 * i; id < 100*i+100; id++ {
			l.hear(l.now, Burst{uint64(id + 1), strconv.Itoa(id)}, 0, framePacket(drone(), 0))
		}
	}
	l.runUntil(3 * time.Second)
	if played := l.find(emergency).buffer.played; played != 20 || len(l.voices) > maxVoices {
		t.Errorf("%d emergency frames played, %d voices", played, len(l.voices))
	}
}

func TestTonesAreShortDistinctAndFreeOfClicks(t *testing.T) {
	var heard [][]int16
	for tone := range ToneTimeNearlyUp + 1 {
		var l listener
		l.tones.start(tone)
		l.runUntil(time.Second)
		if loudTime(l.sound) < 50*milli || l.tones.sounding() || slices.Max(l.sound[:8]) > 300 {
			t.Errorf("tone %d is loud for %v and starts with %v", tone, loudTime(l.sound), l.sound[:8])
		}
		for other, sound := range heard {
			if likeness := dot(sound, l.sound) / math.Sqrt(dot(sound, sound)*dot(l.sound, l.sound)); likeness > 0.3 {
				t.Errorf("tones %d and %d are alike", tone, other)
			}
		}
		heard = append(heard, l.sound)
	}
}

func TestRingRepeatsUntilItIsStopped(t *testing.T) {
	var once, l listener
	once.tones.start(ToneIncoming)
	once.runUntil(time.Second)
	l.tones.ring(true)
	l.runUntil(2*ringInterval + time.Second)
	l.tones.ring(false)
	l.runUntil(5 * ringInterval)
	if got, want := loudTime(l.sound), 3*loudTime(once.sound); got != want {
		t.Errorf("rang for %v, want %v", got, want)
	}
}
