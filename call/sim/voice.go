package sim

import (
	"sidetone/media"
	"sidetone/media/amrwb"
)

// voice is a microphone that hums and a loudspeaker with no jitter buffer, for which no frame is late.
type voice struct {
	unit      *Unit
	capturing bool
	frame     alarm
}

// hum is loud enough to count as speech.
var hum, lastHum = func() (more, last media.Speech) {
	for i := range more.PCM {
		more.PCM[i] = int16(i%80-40) * 50
	}
	return more, media.Speech{PCM: more.PCM, Last: true}
}()

func newVoice(u *Unit) *voice {
	v := &voice{unit: u}
	v.frame.ring = v.record
	return v
}

func (v *voice) Capture(on bool) {
	if v.capturing = on; on && v.frame.place == 0 {
		v.awaitFrame()
	}
}

func (v *voice) awaitFrame() {
	w := v.unit.world
	w.setAlarm(&v.frame, w.now+amrwb.FrameDuration)
}

func (v *voice) record() {
	if v.capturing {
		v.awaitFrame()
		v.unit.Speech(&hum)
	} else {
		v.unit.Speech(&lastHum)
	}
}

func (*voice) Hear(media.Burst, int, media.Packet) media.Playout { return media.Playout{} }

func (*voice) Finish(media.Burst) {}
func (*voice) Sound(media.Tone)   {}
func (*voice) Ring(bool)          {}
func (*voice) KeepAwake(bool)     {}

// cannedEncoder gives the same well-formed frame of the lowest mode for any sound.
type cannedEncoder struct{}

var cannedFrame = amrwb.Frame{0: 0x04, 17: 0}

func (cannedEncoder) Encode(*amrwb.PCM, amrwb.Mode) amrwb.Frame { return cannedFrame }
func (cannedEncoder) Close()                                    {}
