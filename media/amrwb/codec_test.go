package amrwb

import (
	"bytes"
	"encoding/binary"
	"math"
	"os"
	"os/exec"
	"reflect"
	"slices"
	"testing"
)

const codecDelay = 95 // samples

func vowel(frames int) (sound []int16) {
	for i := range frames * FrameSamples {
		angle := 2 * math.Pi * 190 * float64(i) / SampleRate
		sound = append(sound, int16(4000*(math.Sin(angle)+math.Sin(2*angle+1)+math.Sin(3*angle+2))))
	}
	return sound
}

func encodeAll(sound []int16, m Mode, dtx bool) (frames []Frame) {
	e := NewEncoder(dtx)
	defer e.Close()
	for chunk := range slices.Chunk(sound, FrameSamples) {
		frames = append(frames, e.Encode((*PCM)(chunk), m))
	}
	return frames
}

func decodeAll(frames []Frame) (sound []int16) {
	d := NewDecoder()
	defer d.Close()
	for _, f := range frames {
		var pcm PCM
		d.Decode(f, &pcm)
		sound = append(sound, pcm[:]...)
	}
	return sound
}

func correlation(a, b []int16) float64 {
	var ab, aa, bb float64
	for i := range min(len(a), len(b)) {
		x, y := float64(a[i]), float64(b[i])
		ab, aa, bb = ab+x*y, aa+x*x, bb+y*y
	}
	return ab / math.Sqrt(aa*bb+1)
}

func awb(frames []Frame) []byte { return append([]byte(fileMagic), slices.Concat(frames...)...) }

func TestEveryModeSurvivesTheRoundTrip(t *testing.T) {
	sound := vowel(25)
	for m := range Mode(9) {
		frames := encodeAll(sound, m, false)
		if f := frames[0]; f.kind() != frameType(m) || !f.wellFormed() || !f.Speech() {
			t.Errorf("%s kbit/s gave the frame %x", m, f)
		}
		if c := correlation(sound, decodeAll(frames)[codecDelay:]); c < 0.8 {
			t.Errorf("%s kbit/s: correlation %.2f", m, c)
		}
	}
	if !slices.Equal(sound, vowel(25)) {
		t.Error("the encoder changed its input")
	}
}

func TestFFmpegDecodesOurFrames(t *testing.T) {
	if _, err := exec.LookPath("ffmpeg"); err != nil && os.Getenv("CI") != "true" {
		t.Skip("ffmpeg is not installed")
	}
	sound := vowel(25)
	frames := slices.Concat(encodeAll(sound, 2, false), encodeAll(sound, 8, false))
	ffmpeg := exec.Command("ffmpeg", "-v", "error", "-i", "-", "-f", "s16le", "-")
	ffmpeg.Stdin = bytes.NewReader(awb(frames))
	raw, err := ffmpeg.Output()
	if err != nil {
		t.Fatal(err)
	}
	heard := make([]int16, 2*len(sound))
	if _, err := binary.Decode(raw, binary.LittleEndian, heard); err != nil {
		t.Fatal(err)
	}
	for half := range slices.Chunk(heard, len(sound)) {
		if c := correlation(sound, half[codecDelay:]); c < 0.8 {
			t.Errorf("correlation %.2f", c)
		}
	}
}

func TestDTXTurnsSilenceIntoComfortNoise(t *testing.T) {
	frames := encodeAll(make([]int16, 40*FrameSamples), 2, true)
	if !slices.ContainsFunc(frames, Frame.ComfortNoise) || !slices.ContainsFunc(frames, Frame.NoData) {
		t.Errorf("frames: %x", frames)
	}
}

func TestBadFramesAreConcealed(t *testing.T) {
	frames := encodeAll(vowel(10), 2, false)
	last := frames[9]
	frames[9] = nil
	concealed := decodeAll(frames)
	damaged := slices.Clone(last)
	damaged[0] &^= qualityBit
	for _, bad := range []Frame{damaged, last[:5], {0x54}} {
		frames[9] = bad
		if !slices.Equal(decodeAll(frames), concealed) {
			t.Errorf("%x was decoded", bad)
		}
	}
}

func TestCloseFreesEachStateOnce(t *testing.T) {
	before := OpenStates()
	e, d := NewEncoder(false), NewDecoder()
	if got := OpenStates() - before; got != 2 {
		t.Errorf("%d states open", got)
	}
	for range 2 {
		e.Close()
		d.Close()
	}
	pcm := PCM{1}
	d.Decode(nil, &pcm)
	if OpenStates() != before || !e.Encode(&pcm, 2).NoData() || pcm != (PCM{}) {
		t.Error("a closed state is still in use")
	}
}

func TestParseFile(t *testing.T) {
	frames := encodeAll(make([]int16, 20*FrameSamples), 2, true)
	if got, err := ParseFile(awb(frames)); err != nil || !reflect.DeepEqual(got, frames) {
		t.Errorf("got %x, %v", got, err)
	}
	for _, bad := range []string{"#!AMR\n", fileMagic + "\x14\x00", fileMagic + "\x54"} {
		if _, err := ParseFile([]byte(bad)); err == nil {
			t.Errorf("%q was accepted", bad)
		}
	}
}
