package audio

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

var testDevices = []Device{
	{Index: 0, Name: "HDMI (hw:0,3)", Output: true},
	{Index: 1, Name: "USB Headset (hw:1,0)", Input: true, Output: true},
	{Index: 2, Name: "USB Camera (hw:2,0)", Input: true},
	{Index: 3, Name: "sysdefault", Input: true},
	{Index: 4, Name: "default", Input: true, Output: true, DefaultInput: true, DefaultOutput: true},
}

func TestFindingAMicrophone(t *testing.T) {
	for name, want := range map[string]int{"": 4, "default": 4, "headset": 1, "2": 2} {
		if got, err := find(testDevices, input, name); err != nil || got.Index != want {
			t.Errorf("%q: %+v, %v", name, got, err)
		}
	}
	for _, name := range []string{"usb", "hdmi", "0"} {
		if _, err := find(testDevices, input, name); err == nil || !strings.Contains(err.Error(), `"USB Camera (hw:2,0)" (2)`) {
			t.Errorf("%q: %v", name, err)
		}
	}
}

// bench is a microphone port on a sound system whose faults a test controls.
type bench struct {
	*Port
	t                                 *testing.T
	unplugged, glitching, interrupted atomic.Bool
	hanging, released                 atomic.Bool
	unhang                            chan struct{}
	tries, streams, samples           atomic.Int64

	mu      sync.Mutex
	reports []string
}

type benchCard struct {
	*clock
	bench *bench
	count health
}

func (b *bench) open(d direction, name string, _ time.Duration, t transfer) (stream, error) {
	b.tries.Add(1)
	b.mayHang()
	if b.unplugged.Load() {
		return nil, errors.New("unplugged")
	}
	b.streams.Add(1)
	b.interrupted.Store(false)
	device, err := find(testDevices, d, name)
	return &benchCard{clock: startNone(d, t), bench: b, count: health{name: device.Name}}, err
}

func (b *bench) mayHang() {
	if b.hanging.Load() {
		<-b.unhang
	}
}

func (c *benchCard) health() health {
	if !c.bench.unplugged.Load() {
		c.count.callbacks++
	}
	if c.bench.glitching.Load() {
		c.count.glitches++
	}
	c.count.interrupted = c.bench.interrupted.Load()
	return c.count
}

func (c *benchCard) close() {
	c.bench.mayHang()
	c.clock.close()
	c.bench.streams.Add(-1)
}

func onBench(t *testing.T, prepare, test func(*bench)) {
	synctest.Test(t, func(t *testing.T) {
		b := &bench{t: t, unhang: make(chan struct{})}
		if prepare != nil {
			prepare(b)
		}
		system := soundSystem{list: func() ([]Device, error) { return testDevices, nil }, open: b.open}
		report := func(text string, lost bool) {
			b.mu.Lock()
			defer b.mu.Unlock()
			if lost {
				text = "lost: " + text
			}
			b.reports = append(b.reports, text)
		}
		b.Port, _ = open(system, input, Config{Report: report}, func(samples []int16, _ int) int {
			if b.released.Load() {
				return 0
			}
			b.samples.Add(int64(len(samples)))
			return 320
		})
		time.Sleep(10 * time.Millisecond) // out of step with the checks
		test(b)
		b.hanging.Store(false)
		close(b.unhang)
		if <-b.Close(); b.streams.Load() != 0 {
			t.Errorf("%d streams leaked", b.streams.Load())
		}
	})
}

// expect waits, and then checks the device in use and how the one report so far starts, if any.
func (b *bench) expect(wait time.Duration, device, report string) {
	b.t.Helper()
	time.Sleep(wait)
	synctest.Wait()
	b.mu.Lock()
	defer b.mu.Unlock()
	got := strings.Join(b.reports, "\n")
	if b.State().Device != device || len(b.reports) != min(1, len(report)) || !strings.HasPrefix(got, report) {
		b.t.Errorf("%+v, reporting %q; want %q, reporting %q", b.State(), got, device, report)
	}
	b.reports = nil
}

func (b *bench) expectRealTime() {
	b.t.Helper()
	b.samples.Store(0)
	if time.Sleep(time.Second); b.samples.Load() < sampleRate-320 || b.samples.Load() > sampleRate+320 {
		b.t.Errorf("%d samples in a second", b.samples.Load())
	}
}

func TestUnpluggedAndBack(t *testing.T) {
	onBench(t, nil, func(b *bench) {
		b.expect(time.Second, "default", "")
		b.unplugged.Store(true)
		b.expect(750*time.Millisecond, None, "lost: no microphone")
		b.expectRealTime()
		if b.expect(time.Minute, None, ""); b.tries.Load() > 65 {
			b.t.Errorf("%d tries in a minute", b.tries.Load())
		}
		b.unplugged.Store(false)
		b.expect(1500*time.Millisecond, "default", `the microphone is now "default"`)
		b.expectRealTime()
	})
}

func TestStartingWithNoCard(t *testing.T) {
	onBench(t, func(b *bench) { b.unplugged.Store(true) }, func(b *bench) {
		b.expect(0, None, "no microphone")
		b.expectRealTime()
	})
}

func TestAnOpenThatHangs(t *testing.T) {
	onBench(t, func(b *bench) { b.hanging.Store(true) }, func(b *bench) {
		b.expect(2*time.Second, None, "no microphone: the sound system does not answer")
		b.expectRealTime()
		if b.expect(time.Minute, None, ""); b.tries.Load() != 1 {
			b.t.Errorf("%d calls are hanging", b.tries.Load())
		}
		b.unhang <- struct{}{}
		b.expect(time.Second, "default", "the microphone is now")
	})
}

func TestACloseThatHangs(t *testing.T) {
	onBench(t, nil, func(b *bench) {
		b.hanging.Store(true)
		b.Switch(None)
		b.expect(0, None, "the microphone is now")
		b.expectRealTime() // the card that would not close is no longer heard
	})
}

func TestBuffersGrowForRepeatedGlitchesAndShrinkWhenIdle(t *testing.T) {
	onBench(t, nil, func(b *bench) {
		glitch := func(d time.Duration) {
			b.glitching.Store(true)
			time.Sleep(d)
			b.glitching.Store(false)
		}
		for range 10 {
			glitch(checkInterval)
			b.expect(5*time.Second, "default", "")
		}
		glitch(2 * time.Second)
		b.expect(0, "default", "the microphone could not keep up, so its buffer is now 15ms")
		glitch(time.Minute)
		if time.Sleep(time.Minute); b.State().Buffer != maxBuffer {
			b.t.Errorf("in mid-press: %+v", b.State())
		}
		b.released.Store(true)
		if time.Sleep(time.Second); b.State().Buffer != minInputBuffer {
			b.t.Errorf("after the press: %+v", b.State())
		}
	})
}

func TestSleepLetsGoOfTheCard(t *testing.T) {
	onBench(t, nil, func(b *bench) {
		b.Sleep(true)
		if b.expect(time.Hour, "default", ""); b.streams.Load() != 0 || b.tries.Load() != 1 {
			b.t.Error("the card is still in use")
		}
		b.Sleep(false)
		b.expectRealTime()
	})
}

func TestASearchForDevicesIsNoFault(t *testing.T) {
	onBench(t, nil, func(b *bench) {
		b.interrupted.Store(true)
		if b.expect(time.Second, "default", ""); b.tries.Load() != 2 {
			b.t.Error("the card was not opened again")
		}
	})
}

func TestSwitchingCards(t *testing.T) {
	onBench(t, nil, func(b *bench) {
		b.Switch("piano")
		b.expect(time.Second, "default", `no microphone is called "piano"`)
		b.Switch("1")
		b.expect(time.Second, "USB Headset (hw:1,0)", "the microphone is now")
		b.expectRealTime()
	})
}

func TestAFullWAVOutputIsReportedOnceAndPlayGoesOn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var reports, calls atomic.Int64
		config := Config{Device: filepath.Join(t.TempDir(), "out.wav"), Report: func(string, bool) { reports.Add(1) }}
		var talking atomic.Bool
		p, err := OpenOutput(config, func(_ []int16, need int) int {
			if !talking.Load() {
				return 0
			}
			calls.Add(1)
			return need
		})
		if err != nil {
			t.Fatal(err)
		}
		time.Sleep(38 * time.Hour)
		talking.Store(true)
		p.Wake()
		time.Sleep(time.Second)
		if <-p.Close(); reports.Load() != 1 || calls.Load() < 200 || !strings.Contains(p.State().Problem, "37 hours") {
			t.Errorf("%d reports, %d calls, %+v", reports.Load(), calls.Load(), p.State())
		}
	})
}

func TestRecordTestJudgesTheLevel(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		path := filepath.Join(t.TempDir(), "mic.wav")
		for peak, want := range map[int16]string{0: "silence", 300: "faint", 9000: "", 32767: "overloaded"} {
			if err := os.WriteFile(path, wavOf([]int16{peak}), 0o600); err != nil {
				t.Fatal(err)
			}
			sound, v := RecordTest(context.Background(), path, time.Second)
			if len(sound) != sampleRate || !strings.Contains(v.Problem, want) || (v.Remedy == "") != (want == "") {
				t.Errorf("peak %d: %d samples, %+v", peak, len(sound), v)
			}
		}
	})
}

func TestPlayReturnsWhenTheSoundHasBeenHeard(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		path, sound, start := filepath.Join(t.TempDir(), "out.wav"), sine(1000, sampleRate, sampleRate), time.Now()
		if err := Play(t.Context(), path, sound); err != nil || time.Since(start) != time.Second {
			t.Errorf("%v after %v", err, time.Since(start))
		}
		if got, err := readWAVFile(path); err != nil || len(got) < len(sound) || errorLevel(got, sound) > -100 {
			t.Errorf("%d samples, %v", len(got), err)
		}
	})
}
