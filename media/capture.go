package media

import (
	"time"

	"sidetone/media/amrwb"
)

// speechQueue is how many frames wait for a reader that has stalled: about five seconds.
const speechQueue = 256

// After the process has been paused, a sound server hands over all that it recorded meanwhile.
// So after a gap of pauseGap, sound is discarded until it has come in real time for paceWindow.
const (
	pauseGap   = time.Second
	paceWindow = 150 * time.Millisecond
)

// capture cuts the microphone's sound into the frames of one press after another.
type capture struct {
	speech chan Speech

	open      bool // the press has not had its last frame
	running   bool // the microphone has delivered during this press
	released  bool
	owed      int           // after the release, samples from before it that are still to come
	delivered time.Duration // when samples last came
	frame     amrwb.PCM
	filled    int

	skipping    bool
	windowStart time.Duration
	windowSound time.Duration // delivered since windowStart
}

func (c *capture) press(now time.Duration) {
	for len(c.speech) > 0 {
		select {
		case <-c.speech:
		default: // the reader took it
		}
	}
	*c = capture{speech: c.speech, open: true, delivered: now}
}

// release ends the press once the card, which holds latency of sound, has caught up with now.
func (c *capture) release(now, latency time.Duration) {
	c.released, c.owed = true, int((now-c.delivered+latency)/sampleTime)
	if c.owed == 0 {
		c.end()
	}
}

// add takes samples, and returns how many more it takes to have something to send.
func (c *capture) add(now time.Duration, samples []int16) (want int) {
	if c.stale(now, len(samples)) {
		samples = nil
	}
	c.running, c.delivered = true, now
	if c.released {
		samples = samples[:min(len(samples), c.owed)]
		c.owed -= len(samples)
	}
	for len(samples) > 0 {
		n := copy(c.frame[c.filled:], samples)
		samples, c.filled = samples[n:], c.filled+n
		if c.filled == len(c.frame) {
			if len(c.speech) < cap(c.speech)-1 { // the last frame must always fit
				c.speech <- Speech{PCM: c.frame}
			}
			c.filled = 0
		}
	}
	want = len(c.frame) - c.filled
	if c.released {
		want = min(want, c.owed)
	}
	if want == 0 {
		c.end()
	}
	return want
}

// stale reports whether samples may have been recorded during a pause of the process.
func (c *capture) stale(now time.Duration, samples int) bool {
	switch window := now - c.windowStart; {
	case c.running && now-c.delivered > pauseGap:
		c.skipping, c.windowStart, c.windowSound = true, now, 0
	case c.skipping && window >= paceWindow:
		c.skipping, c.windowStart, c.windowSound = c.windowSound > window*3/2, now, 0
	default:
		c.windowSound += time.Duration(samples) * sampleTime
	}
	return c.skipping
}

func (c *capture) end() {
	if c.open {
		clear(c.frame[c.filled:])
		c.speech <- Speech{PCM: c.frame, Last: true}
		c.open, c.running = false, false
	}
}
