package media

import (
	"time"

	"sidetone/media/audio"
)

// meterFall is how long a meter takes from full to empty.
const meterFall = 600 * time.Millisecond

// levelMeter is a peak meter that rises at once and falls slowly.
type levelMeter struct {
	level float64
	at    time.Duration
}

func (m *levelMeter) add(now time.Duration, samples []int16) {
	m.level, m.at = max(m.read(now), audio.Level(samples)), now
}

func (m *levelMeter) read(now time.Duration) float64 {
	return max(0, m.level-float64(now-m.at)/float64(meterFall))
}
