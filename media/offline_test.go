package media

import (
	"slices"
	"testing"
	"time"
)

func estimate(e *Estimator, packets []TimedPacket) Playout {
	for _, p := range packets {
		e.Add(p.Arrival, p.Packet)
	}
	return e.Finish()
}

func TestRenderConcealsLoss(t *testing.T) {
	expectNoCodecLeak(t)
	packets := spoken(drone(), time.Hour, time.Second, 1)
	sound, playout := Render(slices.Delete(packets, 20, 21))
	if playout.Concealed != 1 || (loudTime(sound)-time.Second).Abs() > 20*milli {
		t.Errorf("%+v, loud for %v", playout, loudTime(sound))
	}
	for block := range slices.Chunk(sound[place(19)/sampleTime:place(30)/sampleTime], 160) {
		if level := strength(block, 200); level < 2500 {
			t.Errorf("the voice sank to %.0f of 5000 around the loss", level)
		}
	}
	if sound, _ := Render(nil); len(sound) != 0 {
		t.Error("sound from nothing")
	}
}

func TestEstimateIsCloseToRendering(t *testing.T) {
	for i, impair := range []impairment{losing(0), losing(0.2), jittering(100 * milli), clumps(160 * milli), backlog} {
		packets := impaired(spoken(phrase(), 100*milli, 20*time.Second, 1), impair)
		_, want := Render(packets)
		got := estimate(new(Estimator), packets)
		if max(got.Concealed-want.Concealed, want.Concealed-got.Concealed, got.Late-want.Late, want.Late-got.Late) > 2 {
			t.Errorf("link %d: estimated %+v, rendered %+v", i, got, want)
		}
	}
}

func TestEstimatorLearnsClumpsAcrossBursts(t *testing.T) {
	var e Estimator
	packets := impaired(spoken(phrase(), 300*milli, 3*time.Second, 1), clumps(320*milli))
	if first, second := estimate(&e, packets), estimate(&e, packets); first.Concealed == 0 || second.Concealed != 0 {
		t.Errorf("%+v, then %+v", first, second)
	}
}

func BenchmarkEstimateAnHour(b *testing.B) {
	packets := impaired(spoken(phrase(), 0, time.Hour, 1), losing(0.05), jittering(30*milli))
	for b.Loop() {
		estimate(new(Estimator), packets)
	}
}
