package media

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"sidetone/media/amrwb"
	"sidetone/media/audio"
)

func soundFile(t *testing.T, sound []int16) string {
	var wav bytes.Buffer
	path := filepath.Join(t.TempDir(), "in.wav")
	if err := audio.WriteWAV(&wav, sound); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, wav.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func soundIn(t *testing.T, path string) []int16 {
	wav, _ := os.ReadFile(path)
	sound, err := audio.ReadWAV(bytes.NewReader(wav), int64(len(wav)))
	if err != nil {
		t.Fatal(err)
	}
	return sound
}

func openEngine(t *testing.T, o Options) *Engine {
	e, err := Open(o)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(e.Close)
	return e
}

func untilLast(e *Engine) (sound []int16) {
	for last := false; !last; {
		s := <-e.Speech()
		sound, last = append(sound, s.PCM[:]...), s.Last
	}
	return sound
}

func TestEachPressDeliversExactlyWhatWasSaid(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		clip := voiced(190, 10)
		e := openEngine(t, Options{Input: soundFile(t, clip), Output: audio.None})
		for _, held := range []time.Duration{107 * milli, 0, 300 * milli, 40 * milli} {
			e.Capture(true)
			time.Sleep(held)
			e.Capture(false)
			e.Capture(false)
			released := time.Now()
			got := untilLast(e)
			want := make([]int16, (held/amrwb.FrameDuration+1)*amrwb.FrameSamples)
			copy(want[:held/sampleTime], clip)
			if !slices.Equal(got, want) || time.Since(released) > amrwb.FrameDuration {
				t.Errorf("held for %v: %d samples after %v, want %d", held, len(got), time.Since(released), len(want))
			}
			if time.Sleep(time.Minute); len(e.Speech()) != 0 {
				t.Error("a frame followed the last")
			}
		}
	})
}

func TestAStalledReaderGetsTheLastFrameAndNoStaleOnes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		e := openEngine(t, Options{Input: audio.None, Output: audio.None})
		for _, held := range []time.Duration{time.Second, 10 * time.Second} {
			e.Capture(true)
			if len(e.Speech()) != 0 {
				t.Error("stale frames opened the press")
			}
			time.Sleep(held)
			e.Capture(false)
			time.Sleep(150 * milli)
		}
		if got := len(untilLast(e)); got != speechQueue*amrwb.FrameSamples {
			t.Errorf("%d samples", got)
		}
	})
}

func TestAMicrophoneThatDeliversNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		e := openEngine(t, Options{Input: audio.None, Output: audio.None, Tones: true})
		dead, err := audio.OpenInput(audio.Config{Device: audio.None}, func([]int16) int { return 0 })
		if err != nil {
			t.Fatal(err)
		}
		closePorts(e.input)
		e.input = dead

		e.Capture(true)
		e.Sound(ToneGoAhead)
		if time.Sleep(50 * milli); e.Status().OutputLevel > 0 {
			t.Error("the go-ahead sounded before the microphone ran")
		}
		e.record(make([]int16, 80))
		if time.Sleep(50 * milli); e.Status().OutputLevel == 0 {
			t.Error("the go-ahead did not sound")
		}
		e.Capture(false)
		released := time.Now()
		if untilLast(e); time.Since(released) >= 150*milli {
			t.Errorf("the last frame took %v", time.Since(released))
		}
	})
}

func TestAWAVOutputKeepsRealTimeAndIsAlwaysValid(t *testing.T) {
	expectNoCodecLeak(t)
	synctest.Test(t, func(t *testing.T) {
		path := filepath.Join(t.TempDir(), "out.wav")
		e := openEngine(t, Options{Input: audio.None, Output: path})
		e.Sound(ToneEmergency) // tones are off
		time.Sleep(40 * time.Second)
		for i := range 20 {
			e.Hear(Burst{}, 0, framePacket(drone(), i))
		}
		time.Sleep(200 * milli)
		synctest.Wait()
		if got := loudTime(soundIn(t, path)); got < 180*milli {
			t.Errorf("a kill would have left %v of speech", got)
		}
		e.Close()
		sound := soundIn(t, path)
		if before, after := loudTime(sound[:40*amrwb.SampleRate]), loudTime(sound[40*amrwb.SampleRate:]); before != 0 || after < 380*milli {
			t.Errorf("loud for %v before the burst and %v after", before, after)
		}
		if s := e.Status(); s.Played != 20 || s.Concealed != 0 {
			t.Errorf("%+v", s)
		}
	})
}

func TestDevicesSleepAndWake(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		e := openEngine(t, Options{Input: audio.None, Output: audio.None, Tones: true})
		after := func(d time.Duration, asleep bool) {
			t.Helper()
			if time.Sleep(d); e.Status().Asleep != asleep {
				t.Errorf("asleep is %v", !asleep)
			}
		}
		after(29*time.Second, false)
		after(2*time.Second, true)
		e.KeepAwake(true)
		after(time.Hour+time.Second, false)
		e.KeepAwake(false)
		after(29*time.Second, false)
		after(2*time.Second, true)
		e.Ring(true)
		after(time.Minute, false)
	})
}

func TestCloseOutlivesADeviceThatHangs(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		e := openEngine(t, Options{Input: audio.None, Output: audio.None})
		never := make(chan int)
		defer close(never)
		closePorts(e.output)
		e.output, _ = audio.OpenOutput(audio.Config{Device: audio.None}, func([]int16, int) int { return <-never })
		e.Hear(Burst{}, 0, framePacket(drone(), 0))
		synctest.Wait()
		start := time.Now()
		if e.Close(); time.Since(start) > time.Second {
			t.Errorf("Close took %v", time.Since(start))
		}
	})
}

func TestSwitchingDevices(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		path := soundFile(t, voiced(190, 50))
		e := openEngine(t, Options{Input: audio.None, Output: audio.None})
		expect := func(text, input string) {
			t.Helper()
			if n := <-e.Notices(); !strings.Contains(n.Text, text) || n.MicrophoneLost || e.Status().Input != input {
				t.Errorf("%+v, %+v", n, e.Status())
			}
		}
		e.Capture(true)
		e.SwitchInput(path + ".wav")
		expect("no such file", audio.None)
		e.SwitchInput(path)
		expect("is now", path)
		e.SwitchOutput(path)
		expect("same file", path)
		if time.Sleep(100 * milli); e.Status().InputLevel < 0.5 {
			t.Error("the press did not go on with the new microphone")
		}
	})
}

func TestOpenRefusesBadFilesAndHarmsNone(t *testing.T) {
	path := soundFile(t, voiced(190, 1))
	for _, o := range []Options{
		{Input: path, Output: path},
		{Input: path + ".wav", Output: path},
		{Input: path, Output: filepath.Join(path, "below.wav")},
	} {
		if _, err := Open(o); err == nil || len(soundIn(t, path)) != amrwb.FrameSamples {
			t.Errorf("%+v: %v", o, err)
		}
	}
}
