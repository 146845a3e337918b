package acceptance

import (
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"sidetone/sidelink/sidelinktest"
)

func TestPhonesOnOneLaptopTakeTheUsersInTurn(t *testing.T) {
	isolated(t, func(t *testing.T) {
		var phones []*phone
		for _, want := range []string{"alpha", "bravo", "charlie", "delta"} {
			p := setup{flags: []string{"--audio-in", hum(pitches[want], patience).file(t)}}.start(t)
			if p.name != want {
				t.Fatalf("phone %d is %s, want %s", len(phones)+1, p.name, want)
			}
			phones = append(phones, p)
		}
		fifth := setup{}.spawn(t)
		fifth.exit(1)
		if text := fifth.stderr.String(); !strings.Contains(text, "already running") {
			t.Errorf("a fifth phone says %q", text)
		}

		alpha, bravo := phones[0], phones[1]
		alpha.talkTo(phones[1:]...)
		bravo.talkTo(alpha, phones[2], phones[3])
		for p, address := range map[*phone]string{alpha: "127.0.0.11", bravo: "127.0.0.12"} {
			p.quit()
			p.never("rx", "address="+address)
			p.never("burst", "talker="+p.name)
			if echo := p.played().lengthOf(pitches[p.name]); echo > 0 {
				t.Errorf("%s heard itself for %v", p.name, echo)
			}
		}
		if next := (setup{}).start(t); next.name != "alpha" {
			t.Errorf("with alpha gone, a new phone is %s", next.name)
		}
	})
}

func TestNoSoundCardGivesANoticeAndNoLibraryText(t *testing.T) {
	isolated(t, func(t *testing.T) {
		// The devices are defined but lead nowhere, which is what makes ALSA talk.
		config := t.TempDir() + "/asound.conf"
		check(t, os.WriteFile(config, []byte("pcm.default { type hw; card 31 }\npcm.front { type nonesuch }\n"), 0o600))
		alpha := setup{user: "alpha", ownDevices: true, env: []string{"ALSA_CONFIG_PATH=" + config, "PULSE_SERVER=unix:" + config}}.start(t)
		bravo := setup{user: "bravo"}.start(t)
		alpha.await("notice", "text~no microphone")
		alpha.await("notice", "text~no loudspeaker")
		alpha.press()
		alpha.await("tx", "message=Floor Taken")
		alpha.lift(bravo)
		alpha.quit()
		if alpha.stderr.Len() > 0 { // on stdout, any line that is no event fails the test
			t.Errorf("stderr has %q", &alpha.stderr)
		}
	})
}

func TestEveryWayOfEndingReleasesTheFloorAndTheCalls(t *testing.T) {
	isolated(t, func(t *testing.T) {
		for name, end := range map[string]func(*phone){
			"SIGHUP":       func(p *phone) { p.signal(syscall.SIGHUP) },
			"SIGTERM":      func(p *phone) { p.signal(syscall.SIGTERM) },
			"SIGINT":       func(p *phone) { p.signal(syscall.SIGINT) },
			"end of stdin": func(p *phone) { p.stdin.Close() },
		} {
			t.Log(name)
			alpha, bravo := pair(t)
			alpha.do("call private bravo auto")
			reach("P4", alpha, bravo)
			alpha.do("select fire")
			alpha.press()
			bravo.hears(alpha)
			end(alpha)
			bravo.await("state", "call=fire", "to=silence", "cause=Floor Release")
			bravo.await("state", "call=alpha", "to=P1", "cause=PRIVATE CALL RELEASE")
			alpha.exit(0)
			alpha.await("state", "call=fire", "to=S6")
			bravo.quit()
		}
	})
}

func TestAWrongInterfaceIsWaitedForAndTheRightOnesListed(t *testing.T) {
	isolated(t, func(t *testing.T) {
		host := sidelinktest.Hosts(t, 1)[0]
		alpha := setup{user: "alpha", host: host, flags: []string{"--interface", "pc6"}}.spawn(t)
		alpha.await("notice", "text~waiting", `text~"pc6"`, "text~"+sidelinktest.Interface, "text~"+sidelinktest.Decoy)
		alpha.do("status")
		alpha.await("status", "link=down")
		alpha.signal(syscall.SIGTERM)
		alpha.exit(2)
		alpha.never("ready")
		if text := alpha.stderr.String(); !strings.Contains(text, "never came up") || !strings.Contains(text, sidelinktest.Interface) {
			t.Errorf("stderr has %q", text)
		}
	})
}

func TestAStdoutThatNobodyReadsStopsNothing(t *testing.T) {
	isolated(t, func(t *testing.T) {
		bravo := setup{user: "bravo"}.start(t)
		alpha := setup{user: "alpha"}.launch(t)
		// Far more than the pipe and the phone's own queue can hold.
		alpha.do(strings.Repeat("mark "+strings.Repeat("x", 100)+"\n", 30_000), "ptt down")

		// It takes TFG3 to repeat the probe and TFG1 to start the call.
		first := bravo.await("rx", "message=GROUP CALL PROBE")
		noteTime(t, bravo.await("rx", "message=GROUP CALL ANNOUNCEMENT").time().Sub(first.time()), "TFG1")
		bravo.hears(alpha)
		alpha.do("ptt up")
		note(t, bravo.await("burst", "talker=alpha", "lost=0").number("jitter_ms"), "jitter-ms")
		bravo.press()
		alpha.hears(bravo)
		bravo.lift()
		alpha.do("ptt down")
		bravo.hears(alpha)

		bravo.forget()
		began := time.Now()
		alpha.quit()
		noteTime(t, time.Since(began), "quit")
		bravo.await("rx", "message=Floor Release")
	})
}

func BenchmarkUnreadStdout(b *testing.B) { measure(b, "TestAStdoutThatNobodyReadsStopsNothing") }

func TestAPhoneWhoseReaderHasGoneReleasesTheFloor(t *testing.T) {
	isolated(t, func(t *testing.T) {
		alpha, bravo := pair(t)
		alpha.press()
		bravo.hears(alpha)
		alpha.stdout.Close()
		alpha.do("status")
		bravo.await("state", "to=silence", "cause=Floor Release")
		alpha.exit(1)
	})
}
