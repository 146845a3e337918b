package demo

import (
	"fmt"
	"sync/atomic"

	"sidetone/assets"
	"sidetone/media"
	"sidetone/media/amrwb"
)

// topic is what a clip is about. Each has a file for every voice.
type topic string

const (
	routine topic = "basic"
	reply   topic = "reply"
	peril   topic = "peril"
	mayday  topic = "emergency"
	rescue  topic = "rescue"

	voices = 4
)

// clip is a sentence being spoken. Its zero value has not begun.
type clip struct {
	frames  []amrwb.Frame
	decoder *amrwb.Decoder
	spoken  int
	// number tells one speaking of a clip from another.
	number uint32
}

var clipsOpened atomic.Uint32

func openClip(t topic, speaker int) clip {
	file, err := assets.Speech.ReadFile(fmt.Sprintf("speech/%s-%d.awb", t, speaker%voices+1))
	var frames []amrwb.Frame
	if err == nil {
		frames, err = amrwb.ParseFile(file)
	}
	if err != nil {
		panic(err) // the files are built in
	}
	return clip{frames: frames, decoder: amrwb.NewDecoder(), number: clipsOpened.Add(1)}
}

func (c *clip) begun() bool { return c.decoder != nil }

func (c *clip) over() bool { return c.spoken == len(c.frames) }

// next decodes a frame, and returns it as a packet too.
func (c *clip) next(pcm *amrwb.PCM) media.Packet {
	n := c.spoken
	c.spoken++
	c.decoder.Decode(c.frames[n], pcm)
	return media.Packet{SSRC: c.number, Sequence: uint16(n), Timestamp: uint32(n * amrwb.FrameSamples), Marker: n == 0, Frames: c.frames[n : n+1]}
}

func (c *clip) close() {
	if c.begun() {
		c.decoder.Close()
	}
	*c = clip{}
}
