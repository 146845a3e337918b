package audio

import (
	"errors"
	"io"
	"math"
	"os"
)

const (
	wavHeaderSize = 44
	maxWAVSamples = (math.MaxUint32 - wavHeaderSize) / 2
)

var errWAVFull = errors.New("a WAV file cannot hold more than 37 hours")

// WriteWAV writes 16 kHz mono sound as a WAV file.
func WriteWAV(w io.Writer, samples []int16) error {
	if len(samples) > maxWAVSamples {
		return errWAVFull
	}
	_, err := w.Write(appendSamples(wavHeader(int64(len(samples))), samples))
	return err
}

func wavHeader(samples int64) []byte {
	b := le.AppendUint32([]byte("RIFF"), uint32(wavHeaderSize-8+2*samples))
	b = le.AppendUint32(append(b, "WAVEfmt "...), 16)
	b = le.AppendUint16(b, wavInteger)
	b = le.AppendUint16(b, 1) // channels
	b = le.AppendUint32(b, sampleRate)
	b = le.AppendUint32(b, 2*sampleRate) // octets a second
	b = le.AppendUint16(b, 2)            // octets a sample
	b = le.AppendUint16(b, 16)           // bits a sample
	return le.AppendUint32(append(b, "data"...), uint32(2*samples))
}

func appendSamples(b []byte, samples []int16) []byte {
	for _, s := range samples {
		b = le.AppendUint16(b, uint16(s))
	}
	return b
}

// tape is a growing WAV file that is valid at every moment.
type tape struct {
	file    *os.File
	scratch []byte
}

func createTape(path string) (*tape, error) {
	// Opening for reading too keeps a named pipe from blocking; it then fails to seek.
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_TRUNC, 0o666)
	if err != nil {
		return nil, err
	}
	if _, err := file.WriteAt(wavHeader(0), 0); err != nil {
		file.Close()
		return nil, err
	}
	return &tape{file: file}, nil
}

// write puts samples at a position. What was passed over is silence, and takes no disk space.
func (t *tape) write(position int64, samples []int16) error {
	end := position + int64(len(samples))
	if end > maxWAVSamples {
		return errWAVFull
	}
	t.scratch = appendSamples(t.scratch[:0], samples)
	if _, err := t.file.WriteAt(t.scratch, wavHeaderSize+2*position); err != nil {
		return err
	}
	_, err := t.file.WriteAt(wavHeader(end), 0)
	return err
}
