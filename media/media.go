// Package media carries speech between the sound devices and RTP.
//
//	microphone -> Engine.Speech -> encoder -> RTP
//	RTP -> ParsePacket -> Engine.Hear -> jitter buffer -> decoder -> mixer -> loudspeaker
//	                      Engine.Sound -> tones ---------------------^
package media

import (
	"time"

	"sidetone/media/amrwb"
)

// Burst names one talk burst.
type Burst struct {
	ID   uint64 // unique in the process
	Call string
}

// Playout is how a burst has fared in the jitter buffer so far.
type Playout struct {
	Late      int           // frames that came after their turn and were dropped
	Concealed int           // frames of made-up sound, for loss or to wait for a packet
	Delay     time.Duration // how long the newest frame waits in the buffer
}

// Tone is a signal to the user.
type Tone uint8

// The tones.
const (
	ToneGoAhead Tone = iota
	ToneDenied
	ToneIncoming
	ToneEmergency
	ToneTimeNearlyUp
)

// Speech is one frame from the microphone.
type Speech struct {
	PCM  amrwb.PCM
	Last bool // nothing follows until the next press
}

// Notice is news about a sound device, for the user.
type Notice struct {
	Text           string
	MicrophoneLost bool // a talker should give up the floor
}
