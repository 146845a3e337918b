package acceptance

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"sidetone/sidelink/sidelinktest"
)

// phone is a process of `sidetone headless`.
type phone struct {
	*eventLog
	process *exec.Cmd
	stdin   io.WriteCloser
	stdout  *os.File
	stderr  bytes.Buffer
	exited  chan struct{}
	// tape is the WAV file that stands for the loudspeaker.
	tape string
}

// setup is what a test chooses about a phone.
type setup struct {
	user string
	// host is nil for a phone on loopback.
	host       *sidelinktest.Host
	flags, env []string
	// ownDevices leaves the sound devices to the phone. Otherwise it hums at its user's pitch and plays to a tape.
	ownDevices bool
	// hasty keeps the default counters, with which a private call gives up on a peer that is starved of CPU for 120 ms.
	hasty bool
}

func set(settings ...string) (flags []string) {
	for _, s := range settings {
		flags = append(flags, "--set", s)
	}
	return flags
}

func program(t *testing.T, host *sidelinktest.Host, args ...string) *exec.Cmd {
	cmd := exec.Command(os.Getenv(builtProgram), args...)
	if host != nil {
		cmd = host.Command(cmd.Path, args...)
	}
	home := t.TempDir()
	cmd.Env = append(os.Environ(), "HOME="+home, "XDG_CONFIG_HOME="+home)
	return cmd
}

// launch starts a phone whose stdout nobody reads yet.
func (s setup) launch(t *testing.T) *phone {
	p := &phone{eventLog: &eventLog{t: t, name: s.user, grown: make(chan struct{}, 1)}, exited: make(chan struct{})}
	args := []string{"headless", "--user", s.user, "--set", "audio.tones=false"}
	if s.host != nil {
		args = append(args, "--interface", sidelinktest.Interface)
	}
	if !s.hasty {
		args = append(args, set("counters.CFP1=255", "counters.CFP3=255", "counters.CFP4=255", "counters.CFP6=255")...)
	}
	if !s.ownDevices {
		p.tape = filepath.Join(t.TempDir(), "ear.wav")
		args = append(args, "--audio-in", hum(pitches[s.user], patience).file(t), "--audio-out", p.tape)
	}
	p.process = program(t, s.host, append(args, s.flags...)...)
	p.process.Env = append(p.process.Env, s.env...)

	stdout, itsEnd, err := os.Pipe()
	check(t, err)
	defer itsEnd.Close()
	p.stdout, p.process.Stdout, p.process.Stderr = stdout, itsEnd, &p.stderr
	p.stdin, err = p.process.StdinPipe()
	check(t, err)
	check(t, p.process.Start())
	go func() {
		_ = p.process.Wait() // exit reads the status
		close(p.exited)
	}()
	t.Cleanup(p.cleanUp)
	return p
}

func (p *phone) cleanUp() {
	_ = p.process.Process.Kill()
	<-p.exited
	if strings.Contains(p.stderr.String(), "goroutine ") {
		p.t.Errorf("%s crashed", p.name)
	}
	if p.t.Failed() {
		p.t.Logf("the last events of %s:\n%s%s", p.name, p.tail(), &p.stderr)
	}
}

// spawn starts a phone that may never be ready.
func (s setup) spawn(t *testing.T) *phone {
	p := s.launch(t)
	go p.read(p.stdout)
	return p
}

func (s setup) start(t *testing.T) *phone {
	t.Helper()
	p := s.spawn(t)
	p.name = p.await("ready", "format=1").text("unit")
	return p
}

// pair starts alpha and bravo on loopback.
func pair(t *testing.T, flags ...string) (alpha, bravo *phone) {
	t.Helper()
	return setup{user: "alpha", flags: flags}.start(t), setup{user: "bravo", flags: flags}.start(t)
}

// pairOn starts alpha and bravo on a host each.
func pairOn(t *testing.T, hosts []*sidelinktest.Host, flags ...string) (alpha, bravo *phone) {
	t.Helper()
	return setup{user: "alpha", host: hosts[0], flags: flags}.start(t), setup{user: "bravo", host: hosts[1], flags: flags}.start(t)
}

func (p *phone) do(commands ...string) {
	p.t.Helper()
	_, err := fmt.Fprintln(p.stdin, strings.Join(commands, "\n"))
	check(p.t, err)
}

func (p *phone) signal(s syscall.Signal) { check(p.t, p.process.Process.Signal(s)) }

// exit waits for the process to end with the given status.
func (p *phone) exit(want int) {
	p.t.Helper()
	select {
	case <-p.exited:
	case <-time.After(patience):
		p.t.Fatalf("%s does not exit", p.name)
	}
	if got := p.process.ProcessState.ExitCode(); got != want {
		p.t.Fatalf("%s ended with %v, want status %d", p.name, p.process.ProcessState, want)
	}
}

func (p *phone) quit() {
	p.t.Helper()
	p.do("quit")
	p.exit(0)
}

// callStatus is one call in the answer to the status command.
type callStatus struct {
	Call, State, Type, Floor string
	Protected                bool
}

func (p *phone) status(call string) callStatus {
	p.t.Helper()
	p.do("status")
	var calls []callStatus
	check(p.t, json.Unmarshal(p.await("status").keys["calls"], &calls))
	i := slices.IndexFunc(calls, func(c callStatus) bool { return c.Call == call })
	if i < 0 {
		p.t.Fatalf("%s has no call %s: %+v", p.name, call, calls)
	}
	return calls[i]
}

// expect checks a call's state and type now.
func (p *phone) expect(call, state, callType string) {
	p.t.Helper()
	if got := p.status(call); got.State != state || got.Type != callType {
		p.t.Fatalf("%s has %+v, want %s and %s", p.name, got, state, callType)
	}
}

// reach waits until each phone has entered a state.
func reach(state string, phones ...*phone) {
	for _, p := range phones {
		p.t.Helper()
		p.await("state", "to="+state)
	}
}

// press takes the floor.
func (p *phone) press() {
	p.t.Helper()
	p.do("ptt down")
	p.await("floor", "what=granted")
}

// playedFromNow returns a function that gives what the loudspeaker has played since.
func (p *phone) playedFromNow() func() sound {
	info, err := os.Stat(p.tape)
	check(p.t, err)
	return func() sound { return readSound(p.t, p.tape, info.Size()&^1) }
}

// played is all that the loudspeaker has played.
func (p *phone) played() sound {
	const wavHeader = 44
	return readSound(p.t, p.tape, wavHeader)
}

// hears waits for more of a talker's hum from the loudspeaker.
func (p *phone) hears(talker *phone) {
	p.t.Helper()
	played := p.playedFromNow()
	eventually(p.t, p.name+" to hear "+talker.name, func() bool {
		return played().lengthOf(pitches[talker.name]) >= 100*time.Millisecond
	})
}

// lift ends a burst, of which the listeners must have had every frame, and returns their number.
func (p *phone) lift(listeners ...*phone) int {
	p.t.Helper()
	p.do("ptt up")
	own := p.await("burst", "talker="+p.name)
	for _, l := range listeners {
		if heard := l.await("burst", "ssrc="+own.text("ssrc")); !heard.is("burst", "talker="+p.name, "frames="+own.text("frames"), "lost=0") {
			p.t.Fatalf("sent %s\nheard %s", own.line, heard.line)
		}
	}
	return int(own.number("frames"))
}

// talkTo is one whole burst.
func (p *phone) talkTo(listeners ...*phone) {
	p.t.Helper()
	p.press()
	for _, l := range listeners {
		l.hears(p)
	}
	p.lift(listeners...)
}

func (p *phone) proc(file string) string {
	text, err := os.ReadFile(fmt.Sprintf("/proc/%d/%s", p.process.Process.Pid, file))
	check(p.t, err)
	return string(text)
}

func (p *phone) cpuTime() time.Duration {
	const tick = 10 * time.Millisecond
	_, fields, _ := strings.Cut(p.proc("stat"), ") ")
	var user, system int64
	_, err := fmt.Sscan(strings.Join(strings.Fields(fields)[11:], " "), &user, &system)
	check(p.t, err)
	return time.Duration(user+system) * tick
}

func (p *phone) peakMegabytes() float64 {
	_, rest, _ := strings.Cut(p.proc("status"), "VmHWM:")
	var kibibytes float64
	_, err := fmt.Sscan(rest, &kibibytes)
	check(p.t, err)
	return kibibytes * 1024 / 1e6
}

// pause freezes the process until the returned function is called.
func (p *phone) pause() (resume func()) {
	p.signal(syscall.SIGSTOP)
	eventually(p.t, p.name+" to stop", func() bool { return strings.Contains(p.proc("status"), "T (stopped)") })
	return func() { p.signal(syscall.SIGCONT) }
}
