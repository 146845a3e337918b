package media

import (
	"slices"
	"time"

	"sidetone/media/amrwb"
)

const (
	// Made-up speech keeps its level for concealHold, then fades out over concealFade.
	concealHold = int(15 * time.Millisecond / sampleTime)
	concealFade = int(60 * time.Millisecond / sampleTime)
	// seamLength is how many samples smooth the join between repetitions.
	seamLength = 24
)

// concealer continues speech across a gap by repeating its last pitch periods.
//
// The decoder has concealment of its own, but that mutes the missing frame and the next two or
// three as well. Working on the decoded sound also leaves the decoder ready for a frame that
// turns out to be only late.
type concealer struct {
	cycle []int16
	at    int // samples made up in this gap
}

// extend appends n more samples to follow the frame last.
func (c *concealer) extend(out []int16, last *amrwb.PCM, n int) []int16 {
	if c.at == 0 {
		c.findCycle(last)
	}
	for range n {
		left := max(0, min(concealFade, concealHold+concealFade-c.at))
		out = append(out, int16(int(c.cycle[c.at%len(c.cycle)])*left/concealFade))
		c.at++
	}
	return out
}

func (c *concealer) findCycle(last *amrwb.PCM) {
	backwards := *last
	slices.Reverse(backwards[:])
	period, _ := pitchPeriod(&backwards, maxPitch)
	length := maxPitch / period * period // one short period would make a hiss buzz
	c.cycle = append(c.cycle[:0], last[len(last)-length:]...)
	step := int(backwards[0]) - int(backwards[length])
	for i := range seamLength {
		c.cycle[i] = limit(float32(int(c.cycle[i]) + step*(seamLength-i)/seamLength))
	}
}
