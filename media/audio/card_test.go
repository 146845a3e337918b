package audio

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"
)

const (
	insideVariable = "SIDETONE_TEST_SOUNDCARD"
	ownText        = "our own text"
	// patience is far more than anything should take, for a machine under load.
	patience = 30 * time.Second
)

// inChild reruns the test in a process of its own, since PortAudio and ALSA read their
// surroundings once, and checks that no library wrote to its output. It returns true in the child.
func inChild(t *testing.T, prefix []string, environment ...string) bool {
	if os.Getenv(insideVariable) != "" {
		t.Cleanup(func() { fmt.Fprintln(os.Stderr, ownText) })
		return true
	}
	t.Parallel()
	command := slices.Concat(prefix, []string{os.Args[0], "-test.run=^" + t.Name() + "$", "-test.timeout=3m"})
	child := exec.Command(command[0], command[1:]...)
	child.Env = slices.Concat(os.Environ(), environment, []string{insideVariable + "=1"})
	out, err := child.CombinedOutput()
	if text, _, _ := strings.Cut(string(out), "PASS\n"); err != nil || text != ownText+"\n" {
		t.Errorf("%v\n%s", err, out)
	}
	return false
}

// onVirtualCard is inChild with a sound card whose loudspeaker feeds its microphone.
func onVirtualCard(t *testing.T) bool {
	needTool(t, "pulseaudio")
	return inChild(t, []string{"../../rig/soundcard"}, "PULSE_SINK=mouth", "PULSE_SOURCE=mic")
}

// loopback plays a 1 kHz tone without end, and counts the blocks that come back at that pitch.
type loopback struct {
	in, out     *Port
	heard, lost atomic.Int64
}

func startLoopback(t *testing.T) *loopback {
	l := new(loopback)
	config := Config{Report: func(_ string, lost bool) {
		if lost {
			l.lost.Add(1)
		}
	}}
	tone := sine(1000, sampleRate, 1600)
	l.out, _ = OpenOutput(config, func(out []int16, need int) int { return copy(out, tone[:(need+15)/16*16]) })
	l.in, _ = OpenInput(config, func(samples []int16) int {
		// Half a period later the tone is upside down.
		good := len(samples) > 160 && slices.Max(samples) > 14000
		for i := 8; good && i < len(samples); i++ {
			good = max(samples[i]+samples[i-8], -samples[i]-samples[i-8]) < 1000
		}
		if good {
			l.heard.Add(1)
		}
		return 320
	})
	t.Cleanup(func() { _, _ = <-l.in.Close(), <-l.out.Close() })
	return l
}

func (l *loopback) await(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("%s did not happen: %+v, %+v", what, l.in.State(), l.out.State())
		}
	}
}

func (l *loopback) awaitTone(t *testing.T) {
	t.Helper()
	l.heard.Store(0)
	l.await(t, "the tone", func() bool { return l.heard.Load() >= 30 && l.in.State().Problem+l.out.State().Problem == "" })
}

func TestRealStreamsSleepAndWakeWithoutLeaking(t *testing.T) {
	if !onVirtualCard(t) {
		return
	}
	l := startLoopback(t)
	var files []int
	for range 3 {
		l.awaitTone(t)
		l.in.Sleep(true)
		l.out.Sleep(true)
		l.await(t, "sleep", func() bool {
			library.Lock()
			defer library.Unlock()
			return len(library.open) == 0
		})
		open, _ := os.ReadDir("/proc/self/fd")
		files = append(files, len(open))
		l.in.Sleep(false)
		l.out.Sleep(false)
	}
	if files[2] > files[0] {
		t.Errorf("open files: %v", files)
	}
}

func TestRealStreamsIn44100Stereo(t *testing.T) {
	if onVirtualCard(t) {
		formats = func(format) []format { return []format{{sampleRate, 999}, {44100, 2}} }
		l := startLoopback(t)
		l.awaitTone(t)

		// An outside tone tells a right pitch from two errors that cancel.
		l.out.Switch(None)
		l.await(t, "the switch", func() bool { return l.out.State().Device == None })
		path := filepath.Join(t.TempDir(), "tone.wav")
		if err := os.WriteFile(path, wavOf(sine(1000, sampleRate, int(patience/sampleTime))), 0o600); err != nil {
			t.Fatal(err)
		}
		background(t, "paplay", "--latency-msec=200", path)
		l.awaitTone(t)
	}
}

func background(t *testing.T, name string, args ...string) {
	ctx, cancel := context.WithCancel(context.Background())
	command := exec.CommandContext(ctx, name, args...)
	if err := command.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		cancel()
		_ = command.Wait() // it was killed
	})
}

func TestTheSoundServerFreezesThenDiesThenReturns(t *testing.T) {
	if !onVirtualCard(t) {
		return
	}
	server, err := strconv.Atoi(os.Getenv("SOUNDCARD_PID"))
	if err != nil {
		t.Fatal(err)
	}
	send := func(s syscall.Signal) {
		if err := syscall.Kill(server, s); err != nil {
			t.Fatal(err)
		}
	}
	l := startLoopback(t)
	awaitLoss := func(s syscall.Signal) {
		l.lost.Store(0)
		send(s)
		l.await(t, "the notices", func() bool { return l.lost.Load() >= 2 })
	}
	l.awaitTone(t)
	func() {
		defer send(syscall.SIGCONT)
		awaitLoss(syscall.SIGSTOP)
	}()
	l.awaitTone(t)
	awaitLoss(syscall.SIGKILL)

	dir := filepath.Dir(strings.TrimPrefix(os.Getenv("PULSE_SERVER"), "unix:"))
	background(t, "env", "HOME="+dir, "XDG_RUNTIME_DIR="+dir,
		"pulseaudio", "-n", "-F", dir+"/card.pa", "--exit-idle-time=-1", "--use-pid-file=no")
	l.awaitTone(t)
}

func TestChecksPassOnARealCard(t *testing.T) {
	if onVirtualCard(t) {
		if in, out := CheckInput(t.Context(), ""), CheckOutput(t.Context(), "pulse"); in.Problem+out.Problem != "" || in.Latency == 0 {
			t.Errorf("%+v, %+v", in, out)
		}
	}
}

func TestNoSoundCardIsExplainedQuietly(t *testing.T) {
	config, err := filepath.Abs("testdata/no-card.conf")
	if err != nil {
		t.Fatal(err)
	}
	if inChild(t, nil, "ALSA_CONFIG_PATH="+config, "JACK_DEFAULT_SERVER=absent") {
		if v := CheckInput(t.Context(), ""); !strings.Contains(v.Problem, "no sound card") || v.Remedy == "" {
			t.Errorf("%+v", v)
		}
	}
}

func TestAnEmptyALSAConfigurationIsNoCrash(t *testing.T) {
	if inChild(t, nil, "ALSA_CONFIG_PATH="+os.DevNull) {
		if v := CheckOutput(t.Context(), ""); !strings.Contains(v.Problem, "ALSA has no configuration") {
			t.Errorf("%+v", v)
		}
	}
}
