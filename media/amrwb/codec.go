package amrwb

/*
#cgo pkg-config: vo-amrwbenc opencore-amrwb
#include <opencore-amrwb/dec_if.h>
#include <vo-amrwbenc/enc_if.h>
*/
import "C"

import (
	"slices"
	"sync/atomic"
	"unsafe"
)

var openStates atomic.Int64

// OpenStates counts the encoders and decoders that have not been closed.
// Each holds C memory, which no Go profile shows.
func OpenStates() int { return int(openStates.Load()) }

// scratch has room for any frame, since neither library takes a length.
type scratch [64]byte

// Encoder codes one stream, from one goroutine at a time.
type Encoder struct {
	state unsafe.Pointer
	dtx   C.int
	out   *scratch
}

// NewEncoder returns an encoder, which must be closed.
// With dtx, pauses become comfort noise and NO_DATA frames.
func NewEncoder(dtx bool) *Encoder {
	openStates.Add(1)
	e := &Encoder{state: C.E_IF_init(), out: new(scratch)}
	if dtx {
		e.dtx = 1
	}
	return e
}

// Encode codes the next 20 ms. A closed encoder gives NO_DATA.
func (e *Encoder) Encode(pcm *PCM, m Mode) Frame {
	if e.state == nil {
		return Frame{noData.header()}
	}
	n := C.E_IF_encode(e.state, C.int(m), (*C.short)(&pcm[0]), (*C.uchar)(&e.out[0]), e.dtx)
	return slices.Clone(e.out[:n])
}

// Close frees the encoder. Closing it again does nothing.
func (e *Encoder) Close() {
	if e.state != nil {
		C.E_IF_exit(e.state)
		e.state = nil
		openStates.Add(-1)
	}
}

// Decoder decodes one stream, from one goroutine at a time.
type Decoder struct {
	state unsafe.Pointer
	in    *scratch
}

// NewDecoder returns a decoder, which must be closed.
func NewDecoder() *Decoder {
	openStates.Add(1)
	return &Decoder{state: C.D_IF_init(), in: new(scratch)}
}

// Decode writes the next 20 ms to pcm. For a nil, damaged or malformed frame it conceals
// the loss or, in a pause, continues the comfort noise. A closed decoder gives silence.
func (d *Decoder) Decode(f Frame, pcm *PCM) {
	if d.state == nil {
		*pcm = PCM{}
		return
	}
	*d.in = scratch{noData.header()}
	// The library ignores the quality bit, so a damaged frame must not reach it.
	if f.wellFormed() && f[0]&qualityBit != 0 {
		copy(d.in[:], f)
	}
	C.D_IF_decode(d.state, (*C.uchar)(&d.in[0]), (*C.short)(&pcm[0]), 0)
}

// Close frees the decoder. Closing it again does nothing.
func (d *Decoder) Close() {
	if d.state != nil {
		C.D_IF_exit(d.state)
		d.state = nil
		openStates.Add(-1)
	}
}
