package audio

import (
	"bytes"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func sine(frequency float64, rate, samples int) []int16 {
	sound := make([]int16, samples)
	for i := range sound {
		sound[i] = clip(16384 * math.Sin(2*math.Pi*frequency*float64(i)/float64(rate)))
	}
	return sound
}

// errorLevel is the RMS difference from want, in decibels below the sine, leaving out the ends.
func errorLevel(got, want []int16) float64 {
	var sum float64
	for i := 400; i < len(want)-400; i++ {
		sum += math.Pow(float64(got[i])-float64(want[i]), 2)
	}
	return 10 * math.Log10(sum/float64(len(want)-800)/(16384*16384/2))
}

func needTool(t *testing.T, name string) {
	if _, err := exec.LookPath(name); err != nil {
		if os.Getenv("CI") == "true" {
			t.Fatal(err)
		}
		t.Skip(name, "is not installed")
	}
}

func wavOf(sound []int16) []byte {
	var b bytes.Buffer
	_ = WriteWAV(&b, sound) // a buffer does not fail
	return b.Bytes()
}

func TestWAVFilesFromSox(t *testing.T) {
	needTool(t, "sox")
	want, path := sine(1000, sampleRate, 8000), filepath.Join(t.TempDir(), "sound.wav")
	for format, tolerance := range map[string]float64{
		"-r 8000 -e a-law": -30, "-r 8000 -e mu-law": -30, "-r 11025 -b 8": -35,
		"-r 16000": -80, "-r 22050": -55, "-r 44100 -c 2": -55, "-r 44056": -55, "-r 48000 -b 24 -c 6": -55,
		"-r 96000 -b 32": -55, "-r 48000 -e float -b 32": -55, "-r 192000 -e float -b 64 -c 2": -55,
	} {
		sox := exec.Command("sox", slices.Concat([]string{"-D", "-t", "wav", "-"}, strings.Fields(format), []string{path})...)
		sox.Stdin = bytes.NewReader(wavOf(want))
		if out, err := sox.CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, out)
		}
		got, err := readWAVFile(path)
		if err != nil || len(got) < len(want) || len(got) > len(want)+2 {
			t.Errorf("%s: %d samples, %v", format, len(got), err)
		} else if level := errorLevel(got, want); level > tolerance {
			t.Errorf("%s: the error is at %.0f dB", format, level)
		}
	}
}

func patched(wav []byte, at int, with string) []byte {
	wav = slices.Clone(wav)
	copy(wav[at:], with)
	return wav
}

func TestUntidyWAVFilesAreRead(t *testing.T) {
	sound := sine(1000, sampleRate, 100)
	wav := wavOf(sound)
	for name, file := range map[string][]byte{
		"endless length": patched(wav, 40, "\xff\xff\xff\xff"),
		"no length":      patched(wav, 40, "\x00\x00\x00\x00"),
		"odd chunks":     slices.Concat(wav[:36], []byte("LIST\x03\x00\x00\x00abc\x00"), wav[36:], []byte("id3 \x02\x00\x00\x00ab")),
	} {
		if got, err := ReadWAV(bytes.NewReader(file), int64(len(file))); err != nil || !slices.Equal(got, sound) {
			t.Errorf("%s: %d samples, %v", name, len(got), err)
		}
	}
}

func TestBadWAVFilesNameTheCause(t *testing.T) {
	wav := wavOf(make([]int16, 10))
	for cause, file := range map[string][]byte{
		"not a WAV":     []byte("ID3 and so on"),
		"cut off":       wav[:30],
		"no sound":      wav[:36],
		"no format":     patched(wav, 12, "junk"),
		"encoding 0x55": patched(wav, 20, "\x55"),
		"0 channels":    patched(wav, 22, "\x00"),
		"rate is 0":     patched(wav, 24, "\x00\x00"),
		"limit is 10m":  patched(wav, 40, "\xff\xff\xff\x7f"),
	} {
		if _, err := ReadWAV(bytes.NewReader(file), 1<<32); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("want %q, got %v", cause, err)
		}
	}
	if _, err := readWAVFile(t.TempDir()); err == nil {
		t.Error("a directory was read")
	}
}

func FuzzReadWAV(f *testing.F) {
	wav := wavOf(sine(1000, sampleRate, 50))
	f.Add(wav)
	f.Add(patched(wav, 24, "\x44\xac"))
	f.Add(patched(patched(wav, 20, "\x03"), 34, "\x20"))
	f.Fuzz(func(t *testing.T, file []byte) {
		sound, _ := ReadWAV(bytes.NewReader(file), int64(len(file)))
		if len(sound) > len(file)*sampleRate/minWAVRate {
			t.Errorf("%d samples from %d octets", len(sound), len(file))
		}
	})
}

func TestResamplingKeepsTheBandAndRejectsAliases(t *testing.T) {
	convert := func(frequency float64) []int16 {
		r := newResampler(44100, sampleRate)
		return r.flush(r.convert(nil, sine(frequency, 44100, 44100)))
	}
	if level := errorLevel(convert(6500), sine(6500, sampleRate, sampleRate)); level > -50 {
		t.Errorf("the error at 6.5 kHz is at %.0f dB", level)
	}
	if level := errorLevel(convert(9000), make([]int16, sampleRate)); level > -65 {
		t.Errorf("9 kHz comes through at %.0f dB", level)
	}
}

func TestACardAtAnotherRateKeepsThePitch(t *testing.T) {
	for _, rate := range []int{8000, 44100, 48000} {
		var played, recorded []int16
		play := atRate(output, rate, playing(sine(1000, sampleRate, 2*sampleRate)))
		record := atRate(input, rate, recording(&recorded, sampleRate*sampleTime))
		for block, need := make([]int16, 4096), 1; len(played) < rate+400; need = need%300 + 7 {
			n := play(block, need)
			if n < need {
				t.Fatalf("%d Hz: %d samples for a need of %d", rate, n, need)
			}
			played = append(played, block[:n]...)
			record(block[:n], 0)
		}
		if out, in := errorLevel(played, sine(1000, rate, rate)), errorLevel(recorded, sine(1000, sampleRate, sampleRate)); max(out, in) > -55 {
			t.Errorf("%d Hz: errors at %.0f dB out and %.0f dB in", rate, out, in)
		}
	}
}
