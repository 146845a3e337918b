package call

import (
	"slices"
	"strings"
	"testing"
	"time"

	"sidetone/call/monp"
	"sidetone/call/trace"
	"sidetone/media"
	"sidetone/sidelink"
)

func TestRingingAndTones(t *testing.T) {
	b := newBench(t)
	alpha, bravo := b.add("alpha", false), b.add("bravo", false)
	alpha.do(Command{Verb: CallPrivate, Target: "bravo"})
	b.converse(1)
	if alpha.ringing || !bravo.ringing || !bravo.awake {
		t.Errorf("ringing: alpha %t, bravo %t; bravo awake: %t", alpha.ringing, bravo.ringing, bravo.awake)
	}
	bravo.do(Command{Verb: Accept})
	b.converse(2)
	alpha.do(Command{Verb: Emergency})
	alpha.do(Command{Verb: PTTDown})
	b.converse(2)
	bravo.do(Command{Verb: PTTDown})
	b.converse(2)
	if want := []media.Tone{media.ToneGoAhead}; !slices.Equal(alpha.tones, want) {
		t.Errorf("alpha's tones are %v, want %v", alpha.tones, want)
	}
	if want := []media.Tone{media.ToneEmergency, media.ToneDenied}; !slices.Equal(bravo.tones, want) || bravo.ringing || bravo.capturing {
		t.Errorf("bravo's tones are %v, want %v; ringing %t, microphone %t", bravo.tones, want, bravo.ringing, bravo.capturing)
	}
}

func TestTheMoreUrgentCallIsHeardOnTop(t *testing.T) {
	b := newBench(t)
	alpha, bravo, charlie := b.add("alpha", false), b.add("bravo", false), b.add("charlie", false, "groups.fire.rank=255")
	urgencies := func() (fire, medic int) {
		b.converse(20)
		byCall := map[string]int{}
		for _, h := range charlie.heard {
			byCall[h.Burst.Call] = h.Urgency
		}
		if len(byCall) != 2 {
			t.Fatalf("charlie hears %v", byCall)
		}
		return byCall["fire"], byCall["medic"]
	}
	alpha.do(Command{Verb: PTTDown})
	bravo.do(Command{Verb: Select, Target: "medic"})
	bravo.do(Command{Verb: PTTDown})
	if fire, medic := urgencies(); fire <= medic {
		t.Errorf("the higher rank has urgency %d, the other %d", fire, medic)
	}
	bravo.do(Command{Verb: Peril})
	if fire, medic := urgencies(); fire >= medic {
		t.Errorf("the imminent peril has urgency %d, the basic call %d", medic, fire)
	}
}

func TestTheFloorIsKeptForTheLastWord(t *testing.T) {
	for name, test := range map[string]struct {
		late   []media.Speech
		frames int
	}{
		"two frames after the key": {[]media.Speech{{PCM: loud}, {PCM: loud}, {PCM: loud, Last: true}}, 4},
		"a microphone that hangs":  {nil, 2},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t)
			alpha := b.add("alpha", false)
			alpha.do(Command{Verb: PTTDown})
			b.wait(time.Second)
			alpha.do(Command{Verb: PTTUp})
			b.wait(100 * time.Millisecond)
			if state := alpha.status("fire").Floor.State; state != trace.HasPermission || alpha.capturing {
				t.Fatalf("the floor is in %q, and the microphone on: %t", state, alpha.capturing)
			}
			for _, speech := range test.late {
				alpha.apply(alpha.Speech(alpha.now(), &speech))
			}
			b.wait(100 * time.Millisecond)
			// One frame of silence follows the last, to push out what the codec holds back.
			if bursts := eventsOf[trace.Burst](alpha); len(bursts) != 1 || bursts[0].Frames != test.frames {
				t.Errorf("bursts %+v, want one of %d frames", bursts, test.frames)
			}
		})
	}
}

func TestSpeechThatOvertakesItsAnnouncementIsHeard(t *testing.T) {
	b := newBench(t)
	alpha, bravo := b.add("alpha", false), b.add("bravo", false)
	alpha.do(Command{Verb: PTTDown})
	alpha.apply(alpha.Speech(alpha.now(), &media.Speech{PCM: loud}))
	b.wait(150 * time.Millisecond)
	slices.Reverse(b.inFlight)
	b.deliver()
	if talker := bravo.status("fire").Floor.Talker; len(bravo.heard) != 1 || talker != "alpha" {
		t.Errorf("bravo heard %d packets, of %q", len(bravo.heard), talker)
	}
}

func TestWhatLayUnreadIsDiscarded(t *testing.T) {
	b := newBench(t)
	alpha, bravo := b.add("alpha", false), b.add("bravo", false)
	alpha.do(Command{Verb: PTTDown})
	b.converse(20)
	bravo.heard = nil
	alpha.do(Command{Verb: Emergency})
	alpha.apply(alpha.Speech(alpha.now(), &media.Speech{PCM: loud}))
	for i := range b.inFlight {
		b.inFlight[i].Waited = time.Minute
	}
	b.deliver()
	bravo.mustHaveDropped("stale message")
	bravo.mustHaveDropped("stale speech")
	if s := bravo.status("fire"); s.Type != trace.Basic || bravo.heard != nil {
		t.Errorf("the call is %v, and %d packets were heard", s.Type, len(bravo.heard))
	}
}

func TestAPrivatePeerLowersOurRate(t *testing.T) {
	b := newBench(t)
	alpha, bravo := b.add("alpha", false), b.add("bravo", false)
	alpha.do(Command{Verb: CallPrivate, Target: "bravo", Automatic: true})
	alpha.do(Command{Verb: PTTDown})
	b.converse(5)
	alpha.apply(alpha.Speech(alpha.now(), &media.Speech{PCM: loud}))
	const requestAt = 12 // the top four bits after the RTP header (RFC 4867 section 4.3.1)
	b.inFlight[len(b.inFlight)-1].Payload[requestAt] &= 0x0f
	b.deliver()
	if codec := bravo.status("alpha").Codec; codec != "AMR-WB 6.60" {
		t.Errorf("bravo would send %s", codec)
	}
}

func TestTheScreenIsToldWhyACommandWouldBeRefused(t *testing.T) {
	alpha := newBench(t).add("alpha", false)
	alpha.do(Command{Verb: Select, Target: "bravo"})
	alpha.SetLink(sidelink.Status{Interface: "pc5"})
	for _, verb := range []Verb{CallSelected, Accept, Release, Emergency, Peril, Cancel, PTTDown, AlertOff} {
		foretold := alpha.Snapshot(alpha.now()).Refusals[verb]
		alpha.events = nil
		alpha.do(Command{Verb: verb})
		if refusals := eventsOf[trace.Refused](alpha); len(refusals) != 1 || refusals[0].Reason != foretold {
			t.Errorf("verb %d: refused with %v, foretold %q", verb, refusals, foretold)
		}
	}
	if reason := alpha.Snapshot(alpha.now()).Refusals[CallSelected]; !strings.Contains(reason, "pc5 has no address") {
		t.Errorf("a call without an address of our own: %q", reason)
	}
	alpha.do(Command{})
	if last := alpha.events[len(alpha.events)-1]; last != (trace.Refused{Reason: "unknown command"}) {
		t.Errorf("no verb: %v", last)
	}
}

func TestAnEmergencyStartsWhileTheLinkHasNoAddress(t *testing.T) {
	b := newBench(t)
	alpha := b.add("alpha", false)
	alpha.SetLink(sidelink.Status{Interface: "pc5"})
	alpha.do(Command{Verb: Emergency})
	b.wait(time.Second)
	m, err := monp.Parse(b.sent[len(b.sent)-1].Payload)
	if err != nil || m.CallType != monp.EmergencyGroupCall || !strings.Contains(m.SDP, "IN IP4 0.0.0.0") {
		t.Errorf("the last packet is %+v, %v", m, err)
	}
}
