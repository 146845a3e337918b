package media

import (
	"math"
	"sync"
	"time"
)

const (
	toneAmplitude = 7000
	toneEdge      = 6 * time.Millisecond // the fade that keeps a note from clicking
	ringInterval  = 2500 * time.Millisecond
)

// note is a pitch in hertz, or a rest if that is zero.
type note struct {
	pitch  float64
	length time.Duration
}

// The tones differ in rhythm and direction as well as pitch, so that they can be told apart
// through a small loudspeaker in noise.
var melodies = func() [ToneTimeNearlyUp + 1][]note {
	const ms = time.Millisecond
	return [...][]note{
		ToneGoAhead:      {{880, 35 * ms}, {1319, 45 * ms}},
		ToneDenied:       {{392, 130 * ms}, {0, 30 * ms}, {294, 220 * ms}},
		ToneIncoming:     {{659, 110 * ms}, {831, 110 * ms}, {988, 200 * ms}},
		ToneEmergency:    {{1568, 120 * ms}, {1109, 120 * ms}, {1568, 120 * ms}, {1109, 120 * ms}, {1568, 120 * ms}, {1109, 120 * ms}},
		ToneTimeNearlyUp: {{1047, 45 * ms}, {0, 70 * ms}, {1047, 45 * ms}, {0, 70 * ms}, {1047, 45 * ms}},
	}
}()

var toneSounds = sync.OnceValue(func() (sounds [len(melodies)][]float32) {
	for tone, melody := range melodies {
		for _, n := range melody {
			sounds[tone] = n.appendTo(sounds[tone])
		}
	}
	return sounds
})

func (n note) appendTo(sound []float32) []float32 {
	for t := time.Duration(0); t < n.length; t += sampleTime {
		edge := min(1, float64(min(t, n.length-t))/float64(toneEdge))
		angle := 2 * math.Pi * n.pitch * t.Seconds()
		wave := math.Sin(angle) + 0.2*math.Sin(2*angle)
		sound = append(sound, float32(toneAmplitude*wave*(1-math.Cos(math.Pi*edge))/2))
	}
	return sound
}

// tonePlayer plays each tone at most once at a time.
type tonePlayer struct {
	rest      [len(melodies)][]float32
	ringing   bool
	untilRing time.Duration
}

func (p *tonePlayer) start(t Tone) {
	if int(t) < len(p.rest) && len(p.rest[t]) == 0 {
		p.rest[t] = toneSounds()[t]
	}
}

func (p *tonePlayer) ring(on bool) {
	if on != p.ringing {
		p.ringing, p.untilRing = on, 0
	}
}

func (p *tonePlayer) sounding() bool {
	for _, rest := range p.rest {
		if len(rest) > 0 {
			return true
		}
	}
	return p.ringing
}

func (p *tonePlayer) mixInto(sum []float32) {
	if p.ringing {
		if p.untilRing <= 0 {
			p.start(ToneIncoming)
			p.untilRing = ringInterval
		}
		p.untilRing -= time.Duration(len(sum)) * sampleTime
	}
	for t, rest := range p.rest {
		n := min(len(rest), len(sum))
		for i, s := range rest[:n] {
			sum[i] += s
		}
		p.rest[t] = rest[n:]
	}
}
