// Package amrwb encodes and decodes AMR-WB speech and packs it for RTP (RFC 4867).
package amrwb

import (
	"fmt"
	"time"
)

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

var bitRates = [...]string{"6.60", "8.85", "12.65", "14.25", "15.85", "18.25", "19.85", "23.05", "23.85"}

// String gives the bit rate in kbit/s.
func (m Mode) String() string {
	if int(m) >= len(bitRates) {
		return fmt.Sprintf("Mode(%d)", uint8(m))
	}
	return bitRates[m]
}

// Packing is one of the two payload formats of RFC 4867.
type Packing uint8

// The packings. Only the SDP says which one a stream uses.
const (
	BandwidthEfficient Packing = iota
	OctetAligned
)

func (p Packing) String() string {
	if p == OctetAligned {
		return "octet-aligned"
	}
	return "bandwidth-efficient"
}

// Other returns the packing that p is not.
func (p Packing) Other() Packing {
	if p == OctetAligned {
		return BandwidthEfficient
	}
	return OctetAligned
}
