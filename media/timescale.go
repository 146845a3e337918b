package media

import (
	"math"
	"time"

	"sidetone/media/amrwb"
)

const (
	// scaleStep is the unit in which delay is changed: the default sound card buffer.
	// A smaller change would not move a frame to another of the card's callbacks.
	scaleStep = 5 * time.Millisecond

	// A frame is quiet below -54 dBFS, or 26 dB under the talker's recent peak.
	quietLevel = 64
	quietRatio = 20
	peakDecay  = 0.995
	// A shorter quiet is part of a word, such as the closure of a t.
	pauseFrames = 3
	// A pause is played at up to four times its speed.
	maxPauseCut = amrwb.FrameSamples * 3 / 4

	// Speech gains or loses one pitch period, between 400 and 80 Hz, every so many frames.
	minPitch, maxPitch = 40, 200
	spliceOverlap      = amrwb.FrameSamples - maxPitch
	gentleSpacing      = 10
	urgentSpacing      = 3
	// Speech is left alone for a surplus below speechSurplus, and hurried above urgentSurplus.
	speechSurplus = 15 * time.Millisecond
	urgentSurplus = 150 * time.Millisecond
	minLikeness   = 0.6
)

// timeScaler changes a burst's delay without changing its pitch or losing a word.
type timeScaler struct {
	peak        float64
	quietFrames int
	sinceSplice int
}

// scale appends a frame to out, shortened by no more than surplus, or lengthened if that is negative.
func (t *timeScaler) scale(out []int16, pcm *amrwb.PCM, surplus time.Duration) []int16 {
	t.listen(pcm)
	spare := int(surplus.Truncate(scaleStep) / sampleTime)
	switch {
	case t.quietFrames >= pauseFrames && spare > 0:
		return splice(out, pcm, 0, min(spare, maxPauseCut))
	case t.quietFrames >= pauseFrames && surplus < -margin/3:
		return splice(out, pcm, int(scaleStep/sampleTime), 0)
	case surplus >= urgentSurplus && t.sinceSplice >= urgentSpacing:
		period, _ := pitchPeriod(pcm, maxPitch)
		t.sinceSplice = 0
		return splice(out, pcm, 0, period)
	case surplus >= speechSurplus && t.sinceSplice >= gentleSpacing:
		if period, likeness := pitchPeriod(pcm, min(spare, maxPitch)); likeness >= minLikeness {
			t.sinceSplice = 0
			return splice(out, pcm, 0, period)
		}
	case surplus < -margin*2/3 && t.sinceSplice >= urgentSpacing:
		if period, likeness := pitchPeriod(pcm, maxPitch); likeness >= minLikeness || t.sinceSplice > 5*gentleSpacing {
			t.sinceSplice = 0
			return splice(out, pcm, period, 0)
		}
	}
	return append(out, pcm[:]...)
}

func (t *timeScaler) listen(pcm *amrwb.PCM) {
	level := math.Sqrt(dot(pcm[:], pcm[:]) / amrwb.FrameSamples)
	t.peak = max(level, t.peak*peakDecay)
	t.sinceSplice++
	t.quietFrames++
	if level > max(quietLevel, t.peak/quietRatio) {
		t.quietFrames = 0
	}
}

// pitchPeriod finds the shift at which a frame is most like itself, and how like, up to 1.
func pitchPeriod(pcm *amrwb.PCM, longest int) (period int, likeness float64) {
	head := pcm[:spliceOverlap]
	headEnergy := dot(head, head)
	period = minPitch
	for shift := minPitch; shift <= longest; shift++ {
		shifted := pcm[shift:][:spliceOverlap]
		if l := dot(head, shifted) / math.Sqrt(headEnergy*dot(shifted, shifted)+1); l > likeness {
			period, likeness = shift, l
		}
	}
	return period, likeness
}

func dot(a, b []int16) float64 {
	var sum int64
	for i, s := range a {
		sum += int64(s) * int64(b[i])
	}
	return float64(sum)
}

// splice appends a frame that jumps smoothly from one position to another.
func splice(out []int16, pcm *amrwb.PCM, from, to int) []int16 {
	out = append(append(out, pcm[:from]...), pcm[to:]...)
	overlap := min(spliceOverlap, len(pcm)-max(from, to))
	crossFade(out[len(out)-len(pcm[to:]):], pcm[from:][:overlap])
	return out
}

// crossFade makes sound grow out of old, over the length of old.
func crossFade(sound, old []int16) {
	for i, s := range old {
		sound[i] = int16((int(s)*(len(old)-i) + int(sound[i])*i) / len(old))
	}
}
