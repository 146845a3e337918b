package audio

import (
	"context"
	"fmt"
	"math"
	"time"
)

const (
	levelRange  = 60.0 // decibels from level 0 to level 1
	probeLength = 300 * time.Millisecond

	// Speech should peak between -30 dBFS and just under full scale.
	faintLevel   = 0.5
	clippedLevel = 0.999

	deviceRemedy = "Plug the device in and close other programs that hold it, check that the sound server " +
		"(PipeWire or PulseAudio) is running, or choose another device from `sidetone devices`."
	gainRemedy = "in the system's sound settings, or with alsamixer."
)

// Level is the peak of some sound on a meter: 0 at -60 dBFS or less, 1 at full scale.
func Level(samples []int16) float64 {
	peak := 0
	for _, s := range samples {
		peak = max(peak, int(s), -int(s))
	}
	return max(0, 1+20*math.Log10(float64(peak)/-math.MinInt16)/levelRange)
}

// Verdict is the outcome of trying a device.
type Verdict struct {
	Device  string
	Latency time.Duration // zero without a sound card
	Level   float64       // of what was recorded; see Level
	Problem string        // empty if all is well
	Remedy  string
}

func verdict(state State, err error) Verdict {
	v := Verdict{Device: state.Device, Latency: state.Latency}
	if err != nil {
		v.Problem, v.Remedy = err.Error(), deviceRemedy
	}
	return v
}

// CheckInput opens a microphone, named as in Config, and sees that it delivers sound.
func CheckInput(ctx context.Context, device string) Verdict {
	_, v := record(ctx, device, probeLength)
	return v
}

// CheckOutput opens a loudspeaker and sees that it takes sound. Nothing is heard, and a WAV
// file is not touched.
func CheckOutput(ctx context.Context, device string) Verdict {
	if IsFile(device) {
		return Verdict{Device: device}
	}
	return verdict(useOnce(ctx, output, device, playing(make([]int16, probeLength/sampleTime))))
}

// RecordTest records someone speaking and judges the level. Play lets them hear the result.
func RecordTest(ctx context.Context, device string, length time.Duration) ([]int16, Verdict) {
	sound, v := record(ctx, device, length)
	switch {
	case v.Problem != "":
	case v.Level == 0:
		v.Problem, v.Remedy = "the microphone gave only silence", "Check its mute switch, and unmute it "+gainRemedy
	case v.Level < faintLevel:
		v.Problem = fmt.Sprintf("the microphone is faint: its peak was %.0f dBFS", (v.Level-1)*levelRange)
		v.Remedy = "Speak closer to it, or raise its gain " + gainRemedy
	case v.Level > clippedLevel:
		v.Problem, v.Remedy = "the microphone is overloaded, which distorts speech", "Lower its gain "+gainRemedy
	}
	return sound, v
}

func record(ctx context.Context, device string, length time.Duration) (sound []int16, v Verdict) {
	v = verdict(useOnce(ctx, input, device, recording(&sound, length)))
	v.Level = Level(sound)
	return sound, v
}
