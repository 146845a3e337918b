package acceptance

import (
	"bytes"
	"encoding/binary"
	"io"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"sidetone/media/amrwb"
	"sidetone/media/audio"
	"sidetone/sidelink/sidelinktest"
)

// sound is 16 kHz mono.
type sound []int16

// pitch is in hertz: a multiple of 50, so that a frame holds whole periods.
type pitch float64

const (
	sampleTime = time.Second / amrwb.SampleRate
	frame      = amrwb.FrameSamples
	humLevel   = 8000
)

// pitches tell the users' voices apart. None is a harmonic of another.
var pitches = map[string]pitch{"alpha": 500, "bravo": 800, "charlie": 1300}

func hum(p pitch, length time.Duration) sound {
	s := make(sound, frame)
	for i := range s {
		s[i] = int16(humLevel * math.Sin(2*math.Pi*float64(p)*float64(i)/amrwb.SampleRate))
	}
	return slices.Repeat(s, int(length/amrwb.FrameDuration))
}

func (s sound) length() time.Duration { return time.Duration(len(s)) * sampleTime }

func (s sound) raw() []byte {
	raw, _ := binary.Append(nil, binary.LittleEndian, []int16(s)) // it takes any []int16
	return raw
}

func fromRaw(raw []byte) sound {
	s := make(sound, len(raw)/2)
	_, _ = binary.Decode(raw, binary.LittleEndian, []int16(s)) // raw is long enough
	return s
}

// file writes the sound as a WAV file.
func (s sound) file(t *testing.T) string {
	size := uint32(2 * len(s))
	wav := binary.LittleEndian.AppendUint32([]byte("RIFF"), 36+size)
	wav = append(wav, "WAVEfmt \x10\x00\x00\x00\x01\x00\x01\x00\x80\x3e\x00\x00\x00\x7d\x00\x00\x02\x00\x10\x00data"...)
	path := filepath.Join(t.TempDir(), "mouth.wav")
	check(t, os.WriteFile(path, append(binary.LittleEndian.AppendUint32(wav, size), s.raw()...), 0o600))
	return path
}

// readSound returns the samples that a growing file has so far, from an offset.
func readSound(t *testing.T, path string, offset int64) sound {
	file, err := os.Open(path)
	check(t, err)
	defer file.Close()
	raw, err := io.ReadAll(io.NewSectionReader(file, offset, math.MaxInt32))
	check(t, err)
	return fromRaw(raw)
}

// level is the amplitude of one pitch in a short sound (Goertzel).
// The race detector would make it ten times slower.
//
//go:norace
func (s sound) level(p pitch) float64 {
	turn := cmplx.Rect(1, 2*math.Pi*float64(p)/amrwb.SampleRate)
	var last, before float64
	for _, sample := range s {
		last, before = float64(sample)+2*real(turn)*last-before, last
	}
	return 2 * cmplx.Abs(complex(last, 0)-turn*complex(before, 0)) / float64(len(s))
}

// framesOf lists the frames in which a pitch is hummed.
func (s sound) framesOf(p pitch) (frames []int) {
	for i := range len(s) / frame {
		if s[i*frame:][:frame].level(p) > humLevel/3 {
			frames = append(frames, i)
		}
	}
	return frames
}

func (s sound) lengthOf(p pitch) time.Duration {
	return time.Duration(len(s.framesOf(p))) * amrwb.FrameDuration
}

// spokenOrder is synthesised speech that is loud from its first moment to its last.
func spokenOrder(t *testing.T) sound {
	sidelinktest.Need(t, "espeak-ng")
	path := filepath.Join(t.TempDir(), "order.wav")
	output(t, exec.Command("espeak-ng", "-w", path, "All units, leave the building now"))
	wav, err := os.ReadFile(path)
	check(t, err)
	s, err := audio.ReadWAV(bytes.NewReader(wav), int64(len(wav)))
	check(t, err)
	loud := func(sample int16) bool { return sample > 4000 }
	for range 2 {
		s = s[slices.IndexFunc(s, loud):]
		slices.Reverse(s)
	}
	return s
}

// spectrum is the level in each 100 Hz of the band that carries vowels.
type spectrum [32]float64

func (s sound) spectra(hop int) (spectra []spectrum) {
	windowed := make(sound, frame)
	var window [frame]float64
	for i := range window {
		window[i] = (1 - math.Cos(2*math.Pi*float64(i)/frame)) / 2
	}
	for ; len(s) >= frame; s = s[hop:] {
		for i := range windowed {
			windowed[i] = int16(float64(s[i]) * window[i])
		}
		var bands spectrum
		for i := range bands {
			bands[i] = math.Hypot(windowed.level(pitch(200+100*i)), windowed.level(pitch(250+100*i)))
		}
		spectra = append(spectra, bands)
	}
	return spectra
}

func (a *spectrum) distance(b *spectrum) (d float64) {
	for i := range a {
		d += (a[i] - b[i]) * (a[i] - b[i])
	}
	return math.Sqrt(d)
}

// hearing is the spectra of a sound at close intervals, among which speech can be looked for.
type hearing []spectrum

const hopsPerFrame = 8

func (s sound) hearing() hearing {
	return slices.Concat(make(sound, frame), s, make(sound, frame)).spectra(frame / hopsPerFrame)
}

// missing says how many loud frames of spoken speech, out of how many, have no
// likeness in what was heard. The likenesses must come in order, but may be
// further apart or a little closer, as a jitter buffer makes them.
func (heard hearing) missing(spoken sound) (missed, loud int) {
	const closest = hopsPerFrame - 1
	// found[j] is the most frames so far that can be matched within the first j spectra.
	found := make([]int, len(heard)+1)
	for _, want := range spoken.spectra(frame) {
		size := want.distance(&spectrum{})
		if size < 800 {
			continue
		}
		loud++
		before := slices.Clone(found)
		for j := range heard {
			found[j+1] = max(found[j], before[j+1])
			if want.distance(&heard[j]) < size*0.45 {
				found[j+1] = max(found[j+1], before[max(j+1-closest, 0)]+1)
			}
		}
	}
	return loud - found[len(heard)], loud
}

// damage says what is amiss with speech as it was heard, if anything.
func damage(spoken, heard sound) string {
	const syllable = 7 * frame
	hearing := heard.hearing()
	for _, part := range []struct {
		name  string
		sound sound
	}{{"first syllable", spoken[:syllable]}, {"last word", spoken[len(spoken)-syllable:]}, {"middle", spoken}} {
		if missed, loud := hearing.missing(part.sound); missed > max(2, loud/8) {
			return "the " + part.name + " is not whole"
		}
	}
	return ""
}

func expectWhole(t *testing.T, spoken, heard sound) {
	t.Helper()
	if fault := damage(spoken, heard); fault != "" {
		t.Error(fault)
	}
}

func TestTheJudgeOfSpeechNoticesDamage(t *testing.T) {
	t.Parallel()
	order := spokenOrder(t)
	const cut = 5 * frame
	noise, random := make(sound, 2*len(order)), rand.New(rand.NewPCG(1, 1))
	for i := range noise {
		noise[i] = int16(random.NormFloat64() * 5000)
	}
	if fault := damage(order, order); fault != "" {
		t.Errorf("in the speech itself, %s", fault)
	}
	for name, heard := range map[string]sound{
		"a late start": order[cut:], "an early end": order[:len(order)-cut], "noise": noise,
		"a hole": slices.Concat(order[:len(order)/3], order[len(order)*2/3:]),
	} {
		if damage(order, heard) == "" {
			t.Errorf("%s passes for whole speech", name)
		}
	}
}
