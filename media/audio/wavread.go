package audio

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"time"
)

// Limits on a WAV input, which is held in memory.
const (
	maxWAVLength   = 10 * time.Minute
	maxWAVChunks   = 1000
	maxWAVChannels = 64
	minWAVRate     = 4000
	maxWAVRate     = 384000
)

// The format tags of a WAV file.
const (
	wavInteger    = 1
	wavFloat      = 3
	wavALaw       = 6
	wavMuLaw      = 7
	wavExtensible = 0xfffe
)

var le = binary.LittleEndian

type wavFormat struct {
	format
	width  int                  // octets in a sample
	sample func([]byte) float64 // scaled to 16 bits
}

func readWAVFile(path string) ([]int16, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a regular file", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	samples, err := ReadWAV(file, info.Size())
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return samples, nil
}

// ReadWAV converts a WAV file of up to ten minutes to 16 kHz mono.
func ReadWAV(r io.ReaderAt, size int64) ([]int16, error) {
	var header [12]byte
	if _, err := r.ReadAt(header[:], 0); err != nil || string(header[:4]) != "RIFF" || string(header[8:]) != "WAVE" {
		return nil, errors.New("not a WAV file: it has no RIFF WAVE header")
	}
	var f wavFormat
	at := int64(len(header))
	for range maxWAVChunks {
		var chunk [8]byte
		if _, err := r.ReadAt(chunk[:], at); err != nil {
			break
		}
		at += int64(len(chunk))
		// A program that wrote to a pipe could not go back to put the true length in.
		length := min(int64(le.Uint32(chunk[4:])), size-at)
		switch string(chunk[:4]) {
		case "fmt ":
			var err error
			if f, err = readWAVFormat(io.NewSectionReader(r, at, length)); err != nil {
				return nil, err
			}
		case "data":
			if f.sample == nil {
				return nil, errors.New("WAV file has no format before its sound")
			}
			if length == 0 {
				length = size - at
			}
			return f.read(io.NewSectionReader(r, at, length))
		}
		at += length + length%2
	}
	return nil, errors.New("WAV file has no sound in it")
}

func readWAVFormat(r io.Reader) (wavFormat, error) {
	var b [26]byte
	n, _ := io.ReadFull(r, b[:]) // the plain header is shorter than the extensible one
	if n < 16 {
		return wavFormat{}, errors.New("WAV format is cut off")
	}
	tag, bits := le.Uint16(b[0:]), int(le.Uint16(b[14:]))
	if tag == wavExtensible {
		tag = le.Uint16(b[24:])
	}
	f := wavFormat{format: format{rate: int(le.Uint32(b[4:])), channels: int(le.Uint16(b[2:]))}, width: (bits + 7) / 8}
	f.sample = sampleReader(tag, f.width)
	switch {
	case f.sample == nil:
		return f, fmt.Errorf("WAV encoding %#x with %d bits is not supported; use PCM, float, A-law or mu-law", tag, bits)
	case f.rate < minWAVRate || f.rate > maxWAVRate:
		return f, fmt.Errorf("WAV rate is %d Hz; it must be from %d to %d", f.rate, minWAVRate, maxWAVRate)
	case f.channels < 1 || f.channels > maxWAVChannels:
		return f, fmt.Errorf("WAV file has %d channels; it must have from 1 to %d", f.channels, maxWAVChannels)
	}
	return f, nil
}

func sampleReader(tag uint16, width int) func([]byte) float64 {
	switch {
	case tag == wavInteger && width == 1:
		return func(b []byte) float64 { return (float64(b[0]) - 128) * 256 }
	case tag == wavInteger && width >= 2 && width <= 4:
		return func(b []byte) float64 { return float64(int16(le.Uint16(b[width-2:]))) }
	case tag == wavFloat && width == 4:
		return func(b []byte) float64 { return float64(math.Float32frombits(le.Uint32(b))) * 32768 }
	case tag == wavFloat && width == 8:
		return func(b []byte) float64 { return math.Float64frombits(le.Uint64(b)) * 32768 }
	case tag == wavALaw && width == 1:
		return func(b []byte) float64 { return expandALaw(b[0]) }
	case tag == wavMuLaw && width == 1:
		return func(b []byte) float64 { return expandMuLaw(b[0]) }
	}
	return nil
}

// expandALaw and expandMuLaw follow ITU-T G.711.
func expandALaw(code byte) float64 {
	code ^= 0x55
	size := int(code&0xf)<<4 + 8
	if segment := code >> 4 & 7; segment > 0 {
		size = (size + 0x100) << (segment - 1)
	}
	if code&0x80 == 0 {
		size = -size
	}
	return float64(size)
}

func expandMuLaw(code byte) float64 {
	code = ^code
	size := (int(code&0xf)<<3+0x84)<<(code>>4&7) - 0x84
	if code&0x80 != 0 {
		size = -size
	}
	return float64(size)
}

func (f wavFormat) read(data *io.SectionReader) ([]int16, error) {
	stride := f.width * f.channels
	frames := data.Size() / int64(stride)
	if length := time.Duration(frames) * time.Second / time.Duration(f.rate); length > maxWAVLength {
		return nil, fmt.Errorf("WAV file lasts %v; the limit is %v", length.Round(time.Second), maxWAVLength)
	}
	out := make([]int16, 0, frames*sampleRate/int64(f.rate)+1)
	var r *resampler
	if f.rate != sampleRate {
		r = newResampler(f.rate, sampleRate)
	}
	mono := make([]int16, 4096)
	raw := make([]byte, len(mono)*stride)
	for frames > 0 {
		n := min(len(mono), int(frames))
		frames -= int64(n)
		if _, err := io.ReadFull(data, raw[:n*stride]); err != nil {
			return nil, fmt.Errorf("reading WAV sound: %w", err)
		}
		for i := range n {
			var sum float64
			for channel := range f.channels {
				sum += f.sample(raw[i*stride+channel*f.width:])
			}
			mono[i] = clip(sum / float64(f.channels))
		}
		if r == nil {
			out = append(out, mono[:n]...)
		} else {
			out = r.convert(out, mono[:n])
		}
	}
	if r != nil {
		out = r.flush(out)
	}
	return out, nil
}
