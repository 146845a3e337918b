package acceptance

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"sidetone/media/amrwb"
	"sidetone/sidelink"
)

// trial is the folder that `keys init` wrote.
type trial struct {
	t   *testing.T
	dir string
}

func newTrial(t *testing.T) trial {
	dir := filepath.Join(t.TempDir(), "keys")
	output(t, program(t, nil, "keys", "init", dir))
	return trial{t, dir}
}

// phone starts a user's phone with its own share of the keys.
func (k trial) phone(s setup) *phone {
	share := filepath.Join(k.t.TempDir(), "share")
	output(k.t, program(k.t, nil, "keys", "export", k.dir, s.user, share))
	s.flags = append([]string{"--keys", share}, s.flags...)
	return s.start(k.t)
}

var secretInKeyFile = regexp.MustCompile(`(?is)(?:(?:UserDecryptKey|UserSigningKeySSK)[^>]*>\s*|\n(?:key|ksak|z)\s*=\s*["'])([0-9a-f]{32,})`)

// expectNoSecretIn looks for the end of each secret as octets, in hexadecimal and in base64.
func (k trial) expectNoSecretIn(what string, data []byte) {
	for _, file := range []string{"users/alpha.xml", "users/bravo.xml", "groups.toml", "master-secret.toml"} {
		text, err := os.ReadFile(filepath.Join(k.dir, file))
		check(k.t, err)
		secrets := secretInKeyFile.FindAllSubmatch(text, -1)
		if len(secrets) < 2 {
			k.t.Fatalf("found only %d secrets in %s to look for", len(secrets), file)
		}
		for _, secret := range secrets {
			end, err := hex.DecodeString(string(secret[1][len(secret[1])-28:]))
			check(k.t, err)
			forms := []string{string(end), hex.EncodeToString(end), strings.ToUpper(hex.EncodeToString(end))}
			for shift := range 3 {
				forms = append(forms, base64.StdEncoding.EncodeToString(end[shift:][:12]))
			}
			for _, form := range forms {
				if bytes.Contains(data, []byte(form)) {
					k.t.Errorf("%s holds a secret of %s", what, file)
				}
			}
		}
	}
}

func (p *phone) expectProtected(call string) {
	p.t.Helper()
	if !p.status(call).Protected {
		p.t.Errorf("%s says that %s is not protected", p.name, call)
	}
}

func TestProtectedCallsCarrySpeechAndShowNoSecret(t *testing.T) {
	isolated(t, func(t *testing.T) {
		keys, recording := newTrial(t), filepath.Join(t.TempDir(), "recording")
		alpha, bravo := keys.phone(setup{user: "alpha", flags: []string{"--record", recording}}), keys.phone(setup{user: "bravo"})

		alpha.do("call private bravo manual")
		reach("P5", bravo)
		bravo.do("accept")
		reach("P4", alpha, bravo)
		reach("Q1", alpha, bravo)
		alpha.talkTo(bravo)
		for _, change := range [][2]string{{"emergency", "Q2"}, {"cancel", "Q1"}} {
			bravo.do(change[0])
			reach(change[1], alpha, bravo)
			bravo.talkTo(alpha)
			alpha.talkTo(bravo)
			alpha.expectProtected("bravo")
			bravo.expectProtected("alpha")
		}
		alpha.do("release", "select fire")
		reach("P1", alpha, bravo)

		alpha.talkTo(bravo)
		bravo.talkTo(alpha)
		bravo.expectProtected("fire")

		for _, p := range []*phone{alpha, bravo} {
			p.quit()
			p.never("dropped", "reason=not authentic")
			told := p.stderr.Bytes()
			for _, e := range p.all() {
				told = append(told, e.line...)
			}
			keys.expectNoSecretIn("the output of "+p.name, told)
		}
		for _, name := range []string{"events.jsonl", "capture.pcapng"} {
			data, err := os.ReadFile(filepath.Join(recording, name))
			check(t, err)
			keys.expectNoSecretIn(name, data)
		}
	})
}

func TestAnAutomaticProtectedCallConnectsWithTheDefaultTimers(t *testing.T) {
	isolated(t, func(t *testing.T) {
		keys := newTrial(t)
		alpha, bravo := keys.phone(setup{user: "alpha", hasty: true}), keys.phone(setup{user: "bravo"})
		// A machine under load may miss the three tries, so the user dials again.
		attempts := 0
		eventually(t, "a call to connect", func() bool {
			attempts++
			alpha.forget()
			alpha.do("call private bravo auto")
			dialled := alpha.await("state", "to=P2")
			outcome := alpha.await("state", "from=P2")
			if !outcome.is("state", "to=P4") {
				return false
			}
			noteTime(t, outcome.time().Sub(dialled.time()), "connect")
			return true
		})
		note(t, float64(attempts), "attempts")
		eventually(t, "the callee to connect", func() bool { return bravo.status("alpha").State == "P4" })
		alpha.talkTo(bravo)
		bravo.talkTo(alpha)
		bravo.expectProtected("alpha")
	})
}

func BenchmarkProtectedCall(b *testing.B) {
	measure(b, "TestAnAutomaticProtectedCallConnectsWithTheDefaultTimers")
}

func TestACaptureOfAProtectedCallHoldsNoSpeech(t *testing.T) {
	t.Parallel()
	for _, mode := range []string{"clear", "protected"} {
		t.Run(mode, func(t *testing.T) {
			isolated(t, func(t *testing.T) {
				order, air := spokenOrder(t), sniff(t, nil, "lo")
				start := func(s setup) *phone { return s.start(t) }
				if mode == "protected" {
					start = newTrial(t).phone
				}
				alpha, bravo := start(setup{user: "alpha", flags: []string{"--audio-in", order.file(t)}}), start(setup{user: "bravo"})
				overhear := func(port uint16) {
					played := bravo.playedFromNow()
					alpha.speak(air, port, order, bravo)
					bravo.awaitSpeech(order, played)
					missed, loud := eavesdrop(t, air.seen(toPort(port)), amrwb.BandwidthEfficient).hearing().missing(order)
					t.Logf("at port %d, %d of %d frames are recognised", port, loud-missed, loud)
					// Random frames are noise of every colour, so some resemble a vowel.
					if mode == "clear" && missed > loud/8 || mode == "protected" && missed < loud/2 {
						t.Fail()
					}
					named := air.seen(func(p sidelink.Packet) bool {
						return p.To.Port() == port+2 && bytes.Contains(p.Payload, []byte(alphaID))
					})
					if (len(named) > 0) != (mode == "clear") {
						t.Errorf("%d floor messages name the talker", len(named))
					}
				}
				overhear(fireSpeech)
				alpha.do("call private bravo auto")
				reach("P4", alpha, bravo)
				alpha.do("emergency")
				reach("Q2", alpha, bravo)
				overhear(privateSpeech)
			})
		})
	}
}

func TestACalleeWithoutTheRightKeysRefuses(t *testing.T) {
	isolated(t, func(t *testing.T) {
		alpha := newTrial(t).phone(setup{user: "alpha"})
		keyless, foreign := setup{user: "bravo"}.start(t), newTrial(t).phone(setup{user: "charlie"})
		for _, callee := range []*phone{keyless, foreign} {
			alpha.do("call private " + callee.name + " auto")
			reject := alpha.await("rx", "call="+callee.name, "message=PRIVATE CALL REJECT")
			if fields := output(t, program(t, nil, "decode", reject.text("hex"))); !bytes.Contains(fields, []byte("E2E SECURITY CONTEXT FAILURE")) {
				t.Errorf("%s rejected with\n%s", callee.name, fields)
			}
			alpha.await("notice", "call="+callee.name, "text~E2E SECURITY CONTEXT FAILURE")
			callee.await("notice", "text~claims to be from alpha")
			callee.never("state", "to=P4")
		}

		// They are in the group's call, since that is signalled in clear, but hear nothing of it.
		alpha.do("select fire")
		alpha.press()
		foreign.await("dropped", "reason=not authentic")
		keyless.await("dropped")
		foreign.await("dropped", "reason=not authentic") // a second later
		alpha.lift()
		for _, p := range []*phone{keyless, foreign} {
			p.quit()
			if heard := p.played().lengthOf(pitches["alpha"]); heard > 2*amrwb.FrameDuration {
				t.Errorf("%s heard %v of a protected call", p.name, heard)
			}
		}
	})
}
