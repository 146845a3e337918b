package acceptance

import (
	"bytes"
	"fmt"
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

// soundCard is the virtual sound card of rig/soundcard, under a name that outlasts its server.
type soundCard struct {
	t      *testing.T
	socket string
	server int
}

func newSoundCard(t *testing.T) *soundCard {
	sidelinktest.Need(t, "pulseaudio", "pactl", "pacat", "parec")
	dir, err := os.MkdirTemp("", "card") //nolint:usetesting // a socket's path must be short
	check(t, err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	c := &soundCard{t: t, socket: filepath.Join(dir, "socket")}
	c.plug()
	return c
}

func (c *soundCard) plug() {
	rig := exec.Command("../../../rig/soundcard", "sh", "-c", `echo "$PULSE_SERVER $SOUNDCARD_PID"; cat`)
	rig.Stderr = os.Stderr
	hold, err := rig.StdinPipe()
	check(c.t, err)
	out, err := rig.StdoutPipe()
	check(c.t, err)
	check(c.t, rig.Start())
	c.t.Cleanup(func() {
		hold.Close()
		_ = rig.Wait()
	})
	var address string
	_, err = fmt.Fscan(out, &address, &c.server)
	check(c.t, err)
	check(c.t, os.Symlink(strings.TrimPrefix(address, "unix:"), c.socket))
}

func (c *soundCard) kill() {
	check(c.t, syscall.Kill(c.server, syscall.SIGKILL))
	check(c.t, os.Remove(c.socket))
}

// pair starts alpha at the card's mouth and bravo at its ear, with buffers for a machine under load.
func (c *soundCard) pair() (alpha, bravo *phone) {
	start := func(user, device string, flags ...string) *phone {
		return setup{user: user, ownDevices: true, env: []string{"PULSE_SERVER=unix:" + c.socket, device},
			flags: append(flags, set("audio.buffer=40ms")...)}.start(c.t)
	}
	alpha = start("alpha", "PULSE_SOURCE=mic", "--audio-in", "pulse", "--audio-out", "none")
	bravo = start("bravo", "PULSE_SINK=ear", "--audio-in", "none", "--audio-out", "pulse")
	c.awaitStreams()
	return alpha, bravo
}

func (c *soundCard) awaitStreams() {
	for _, kind := range []string{"source-outputs", "sink-inputs"} {
		eventually(c.t, "a phone among the "+kind, func() bool {
			return bytes.Contains(output(c.t, c.command("pactl", "list", kind)), []byte("ALSA plug-in"))
		})
	}
}

func (c *soundCard) command(name string, args ...string) *exec.Cmd {
	cmd := exec.Command(name, args...)
	cmd.Env = append(os.Environ(), "PULSE_SERVER=unix:"+c.socket, "HOME="+c.t.TempDir())
	return cmd
}

func (c *soundCard) stream(tool, device string, args ...string) *exec.Cmd {
	return c.command(tool, append(args, "--device", device, "--raw", "--format=s16le", "--rate=16000")...)
}

// say returns when the last sample has entered the microphone.
func (c *soundCard) say(s sound) {
	pacat := c.stream("pacat", "mouth", "--channels=1", "--latency-msec=400")
	pacat.Stdin = bytes.NewReader(s.raw())
	output(c.t, pacat)
}

// record returns a function that gives both sides' sound so far, on one clock.
func (c *soundCard) record() func() (mouth, ear sound) {
	file, err := os.Create(filepath.Join(c.t.TempDir(), "bench.raw"))
	check(c.t, err)
	defer file.Close()
	parec := c.stream("parec", "bench.monitor", "--channels=2", "--latency-msec=40")
	parec.Stdout = file
	background(c.t, parec)
	var mouth, ear sound
	read := func() (sound, sound) {
		for both := readSound(c.t, file.Name(), int64(4*len(mouth))); len(both) >= 2; both = both[2:] {
			mouth, ear = append(mouth, both[0]), append(ear, both[1])
		}
		return mouth, ear
	}
	eventually(c.t, "the recording to start", func() bool { mouth, _ := read(); return len(mouth) > 0 })
	return read
}

// mouthToEar hums a pitch not used before, and returns how long it took to come out.
func (c *soundCard) mouthToEar(recording func() (mouth, ear sound), p pitch) time.Duration {
	c.t.Helper()
	c.say(hum(p, 400*time.Millisecond))
	var said, heard []int
	eventually(c.t, "the hum at the ear", func() bool {
		mouth, ear := recording()
		said, heard = mouth.framesOf(p), ear.framesOf(p)
		return len(heard) >= 5
	})
	return time.Duration(heard[0]-said[0]) * frame * sampleTime
}

// awaitQuiet returns what the ear has heard, once it has been silent for a second.
func awaitQuiet(t *testing.T, recording func() (mouth, ear sound)) (ear sound) {
	_, before := recording()
	eventually(t, "silence", func() bool {
		const second = int(time.Second / sampleTime)
		_, ear = recording()
		return len(ear) > len(before)+second && slices.Max(ear[len(ear)-second:]) < 500
	})
	return ear
}

func TestSpeechArrivesWholeThroughASoundCard(t *testing.T) {
	isolated(t, func(t *testing.T) {
		order, card := spokenOrder(t), newSoundCard(t)
		alpha, bravo := card.pair()
		// The user speaks as the key goes down, well before the call or the floor is there.
		for _, waiting := range []string{"S2", "pending request"} {
			recording := card.record()
			alpha.do("ptt down")
			reach(waiting, alpha)
			card.say(order)
			alpha.lift(bravo)
			expectWhole(t, order, awaitQuiet(t, recording))
		}
	})
}

func TestATalkersLoudspeakerRestsYetMissesNothing(t *testing.T) {
	isolated(t, func(t *testing.T) {
		order, card := spokenOrder(t), newSoundCard(t)
		alpha, bravo := card.pair()
		bravo.do("call group medic")
		reach("S3", alpha, bravo)
		bravo.press()
		eventually(t, "the loudspeaker to rest", func() bool {
			return !bytes.Contains(output(t, card.command("pactl", "list", "sink-inputs")), []byte("ALSA plug-in"))
		})

		recording := card.record()
		alpha.do("select fire")
		alpha.do("ptt down")
		reach("S2", alpha)
		card.say(order)
		alpha.lift(bravo)
		expectWhole(t, order, awaitQuiet(t, recording))
	})
}

func TestTheSoundServerDiesInMidBurst(t *testing.T) {
	isolated(t, func(t *testing.T) {
		card := newSoundCard(t)
		alpha, bravo := card.pair()
		alpha.press()
		card.mouthToEar(card.record(), 500)
		card.say(hum(500, 500*time.Millisecond)) // a device counts as lost only once it has been seen to work

		began := time.Now()
		card.kill()
		noteTime(t, alpha.await("notice", "text~microphone", "level=warning").time().Sub(began), "notice")
		bravo.await("notice", "text~loudspeaker", "level=warning")
		bravo.await("state", "to=silence", "cause=Floor Release")
		alpha.expect("fire", "S3", "basic")
		before := alpha.cpuTime()
		time.Sleep(time.Second)
		note(t, 100*(alpha.cpuTime()-before).Seconds(), "cpu-%")

		card.plug()
		alpha.await("notice", "text~the microphone is now")
		bravo.await("notice", "text~the loudspeaker is now")
		alpha.press()
		card.mouthToEar(card.record(), 800)
		for _, p := range []*phone{alpha, bravo} {
			p.quit()
			if p.stderr.Len() > 0 {
				t.Errorf("the stderr of %s has %q", p.name, &p.stderr)
			}
		}
	})
}

func BenchmarkSoundServerDies(b *testing.B) { measure(b, "TestTheSoundServerDiesInMidBurst") }
