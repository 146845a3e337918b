package media

import (
	"slices"
	"testing"
	"time"
)

func TestMeterCounts(t *testing.T) {
	steady, fours := spoken(phrase(), 0, 4*time.Second, 1), spoken(phrase(), 0, 4*time.Second, 4)
	paused := spoken(phraseWithDTX(), 0, 4*time.Second, 1)
	inPause := 1 + slices.IndexFunc(paused, func(p TimedPacket) bool { return p.Packet.Frames[0].ComfortNoise() })
	repeated := slices.Clone(steady)
	for i := 1; i < len(repeated); i++ {
		repeated[i].Packet.Timestamp = steady[i-1].Packet.Timestamp
		repeated[i].Packet.Frames = slices.Concat(steady[i-1].Packet.Frames, steady[i].Packet.Frames)
	}
	for name, c := range map[string]struct {
		packets []TimedPacket
		want    Stats
	}{
		"clean":           {steady, Stats{Frames: 200}},
		"loss":            {slices.Concat(steady[:10], steady[13:190], steady[191:]), Stats{Frames: 196, Lost: 4}},
		"loss in frames":  {slices.Concat(fours[:10], fours[12:]), Stats{Frames: 192, Lost: 8}},
		"reordered":       {slices.Concat(steady[1:9], steady[:1], steady[10:20], steady[9:10], steady[20:]), Stats{Frames: 200}},
		"very late":       {slices.Concat(steady[:5], steady[6:], steady[5:6]), Stats{Frames: 200}},
		"duplicated":      {slices.Concat(steady[:20], steady[17:]), Stats{Frames: 200, Duplicates: 3}},
		"redundancy":      {slices.Concat(repeated[:50], repeated[51:]), Stats{Frames: 200, Duplicates: 197}},
		"DTX":             {paused, Stats{Frames: len(paused)}},
		"loss in a pause": {slices.Concat(paused[:inPause], paused[inPause+1:]), Stats{Frames: len(paused) - 1, Lost: 1}},
	} {
		var m Meter
		for _, p := range c.packets {
			p.Packet.Sequence -= 11 // both counters wrap
			p.Packet.Timestamp -= 3700
			m.Add(p.Arrival, p.Packet)
		}
		got := m.Stats()
		if got.Jitter < milli {
			got.Jitter = 0
		}
		if got != c.want {
			t.Errorf("%s: %+v, want %+v", name, got, c.want)
		}
	}
}

func TestMeterJitterSettlesAtTheMeanDeviation(t *testing.T) {
	var m Meter
	for i, p := range spoken(phrase(), time.Hour, 4*time.Second, 1) {
		m.Add(p.Arrival+time.Duration(i%2)*6*milli, p.Packet)
	}
	if got := m.Stats().Jitter.Round(milli / 10); got != 6*milli {
		t.Errorf("jitter %v", got)
	}
}
