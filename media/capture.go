package media

import (
	"time"

	"sidetone/media/amrwb"
)

// speechQueue is how many frames wait for a reader that has stalled: about five seconds.
const speechQueue = 256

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

func (c *capture) end() {
	if c.open {
		clear(c.frame[c.filled:])
		c.speech <- Speech{PCM: c.frame, Last: true}
		c.open, c.running = false, false
	}
}
