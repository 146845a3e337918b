// Package amrwb encodes and decodes AMR-WB speech and packs it for RTP (RFC 4867).
package amrwb

import "time"

// The shape of a frame: mono, 16 bits a sample.
const (
	SampleRate    = 16000
	FrameSamples  = 320
	FrameDuration = 20 * time.Millisecond
)

// PCM is one frame of sound.
type PCM [FrameSamples]int16

// Mode is a bit rate, from 0 (6.60 kbit/s) to 8 (23.85 kbit/s).
type Mode uint8

// Packing is one of the two payload formats of RFC 4867.
type Packing uint8

// The packings. Only the SDP says which one a stream uses.
const (
	BandwidthEfficient Packing = iota
	OctetAligned
)
