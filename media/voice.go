package media

import (
	"time"

	"sidetone/media/amrwb"
)

const (
	// stragglerWait is how long packets are still taken after the talker has stopped.
	stragglerWait = 200 * time.Millisecond
	// abandonWait is how long a burst that nobody finished keeps its decoder with nothing to play.
	abandonWait = time.Second
	// resumeOverlap blends made-up sound into the frame that ends it.
	resumeOverlap = 80
)

// voice turns one burst's packets into sound.
type voice struct {
	burst   Burst
	urgency int
	buffer  jitterBuffer
	scaler  timeScaler
	gain    float32

	heard    time.Duration
	finished bool
	closes   time.Duration // when finished, the end of the wait for stragglers

	decoder   *amrwb.Decoder // nil while the voice rests
	pcm       *amrwb.PCM     // what it last gave
	pausing   bool           // the last frame was comfort noise
	noise     []int16        // comfort noise in pcm, not yet used
	concealer concealer
	sound     []int16 // ready to be mixed
}

func (v *voice) hear(now time.Duration, p Packet) {
	if v.finished && now >= v.closes {
		v.buffer.Late += len(p.Frames)
		return
	}
	v.heard = now
	v.buffer.add(now, p)
}

func (v *voice) finish(now time.Duration) {
	if !v.finished {
		v.finished, v.closes = true, now+stragglerWait
	}
}

// cut drops what the voice holds, and whatever else comes for it.
func (v *voice) cut(now time.Duration) {
	v.finished, v.closes = true, now
	v.buffer.held, v.sound = nil, nil
	v.rest()
}

func (v *voice) rest() {
	if v.decoder != nil {
		v.decoder.Close()
		v.decoder, v.pcm, v.noise = nil, nil, nil
	}
}

func (v *voice) drained() bool { return len(v.buffer.held) == 0 && len(v.sound) == 0 }

// idle reports whether the voice has nothing to play and expects nothing.
func (v *voice) idle(now time.Duration) bool {
	if v.finished {
		return v.drained() && now >= v.closes
	}
	return v.drained() && now-v.heard > abandonWait
}

// prepare makes at least need samples ready.
func (v *voice) prepare(now time.Duration, need int) {
	for len(v.sound) < need {
		short := need - len(v.sound)
		if v.finished && len(v.buffer.held) == 0 {
			v.sound = append(v.sound, make([]int16, short)...)
		} else if f, afterGap := v.buffer.next(now, short); f != nil {
			v.play(f, afterGap)
		} else {
			v.sound = v.makeUp(v.sound, short)
		}
	}
}

func (v *voice) play(f amrwb.Frame, afterGap bool) {
	if v.decoder == nil {
		v.decoder, v.pcm, afterGap = amrwb.NewDecoder(), new(amrwb.PCM), false
	}
	var overlap [resumeOverlap]int16
	old := overlap[:0]
	if afterGap {
		old = v.makeUp(old, resumeOverlap)
	}
	v.pausing, v.noise, v.concealer.at = f.ComfortNoise(), nil, 0
	v.decoder.Decode(f, v.pcm)
	crossFade(v.pcm[:], old)

	before := len(v.sound)
	v.sound = v.scaler.scale(v.sound, v.pcm, v.buffer.surplus())
	v.buffer.rescaled(len(v.sound) - before)
}

// makeUp appends n samples for which there is no frame.
func (v *voice) makeUp(out []int16, n int) []int16 {
	switch {
	case v.decoder == nil:
		return append(out, make([]int16, n)...)
	case !v.pausing:
		return v.concealer.extend(out, v.pcm, n)
	}
	for n > 0 {
		if len(v.noise) == 0 {
			v.decoder.Decode(nil, v.pcm)
			v.noise = v.pcm[:]
		}
		taken := min(n, len(v.noise))
		out, v.noise, n = append(out, v.noise[:taken]...), v.noise[taken:], n-taken
	}
	return out
}
