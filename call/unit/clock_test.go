package unit_test

import (
	"net/netip"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"sidetone/call"
	"sidetone/call/monp"
	"sidetone/call/trace"
	"sidetone/sidelink"
)

// lifetime is how long an emergency lasts in the embedded team.
const lifetime = 255 * time.Second

const (
	basic     = trace.Basic
	emergency = trace.Emergency
)

// expectTypes checks every type that the call has had, so that a brief loss or revival shows too.
func expectTypes(l *laptop, want ...trace.CallType) {
	l.t.Helper()
	var got []trace.CallType
	for _, change := range told[trace.TypeChange](l) {
		got = append(got, change.Type)
	}
	if got = slices.Compact(got); !slices.Equal(got, want) {
		l.t.Fatalf("at %s the call has been %v, want %v", l.Snapshot().User, got, want)
	}
}

func expectAll(laptops []*laptop, want ...trace.CallType) {
	for _, l := range laptops {
		l.t.Helper()
		expectTypes(l, want...)
	}
}

// forEachStep has the wall clock of the raiser or of a listener stepped by an hour, either way.
func forEachStep(t *testing.T, body func(t *testing.T, laptops []*laptop, step func())) {
	for i, who := range []string{"raiser", "listener"} {
		for _, by := range []time.Duration{time.Hour, -time.Hour} {
			t.Run(who+"/"+by.String(), func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					laptops := start(t, "alpha", "bravo", "charlie")
					stepper := laptops[i]
					laptops[0].do(call.CallSelected)
					body(t, laptops, func() { stepper.change(func() { stepper.stepped += by }) })
					if !slices.ContainsFunc(told[trace.Notice](stepper), func(n trace.Notice) bool { return strings.Contains(n.Text, "changed by "+by.String()) }) {
						t.Error("the user was not told of the step")
					}
				})
			})
		}
	}
}

func TestAClockStepNeitherShortensNorProlongsAnEmergency(t *testing.T) {
	forEachStep(t, func(_ *testing.T, laptops []*laptop, step func()) {
		laptops[0].do(call.Emergency)
		step()
		pass(lifetime - 5*time.Second)
		expectAll(laptops, basic, emergency)
		pass(10 * time.Second)
		expectAll(laptops, basic, emergency, basic)
		pass(2 * time.Hour)
		expectAll(laptops, basic, emergency, basic)
	})
}

func TestAfterAClockStepAnEmergencyCanBeCancelledAndRaisedAgain(t *testing.T) {
	forEachStep(t, func(_ *testing.T, laptops []*laptop, step func()) {
		laptops[0].do(call.Emergency)
		step()
		want := []trace.CallType{basic, emergency}
		for _, l := range laptops {
			l.do(call.Cancel)
			pass(time.Minute)
			want = append(want, basic)
			expectAll(laptops, want...)
			l.do(call.Emergency)
			pass(lifetime / 2)
			want = append(want, emergency)
			expectAll(laptops, want...)
		}
	})
}

func TestAClockStepInMidBurstDisturbsNoSpeech(t *testing.T) {
	forEachStep(t, func(t *testing.T, laptops []*laptop, step func()) {
		alpha, bravo := laptops[0], laptops[1]
		buffered := func() time.Duration { return bravo.Snapshot().Calls[0].Floor.Buffered }
		alpha.do(call.PTTDown)
		before := buffered()
		step()
		pass(time.Second)
		if after := buffered(); after != before {
			t.Errorf("the delay went from %v to %v", before, after)
		}
		alpha.do(call.PTTUp)
		sent := told[trace.Burst](alpha)
		if frames, sound := sent[len(sent)-1].Frames, bravo.audio.Status(); frames < 90 || sound.Played != frames || sound.Concealed != 0 {
			t.Errorf("of %d frames, %d were played and %d concealed", frames, sound.Played, sound.Concealed)
		}
	})
}

func TestAnEmergencyThatRanOutDuringSleepIsNotAnnouncedAgain(t *testing.T) {
	for _, length := range []time.Duration{lifetime, time.Hour} {
		synctest.Test(t, func(t *testing.T) {
			alpha := start(t, "alpha")[0]
			alpha.do(call.Emergency)
			pass(time.Second)
			before := len(told[trace.Message](alpha))
			alpha.change(func() { alpha.slept += length })
			pass(time.Second)
			expectTypes(alpha, emergency, basic)
			sent := told[trace.Message](alpha)[before:]
			if len(sent) != 1 {
				t.Fatalf("on waking it sent %d messages, want one announcement", len(sent))
			}
			if m, _ := monp.Parse(sent[0].Data); m.CallType != monp.BasicGroupCall {
				t.Errorf("on waking it announced %v", m.CallType)
			}
		})
	}
}

func TestSleepCountsTowardsAnEmergencyButDoesNotEndIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		alpha := start(t, "alpha")[0]
		alpha.do(call.Emergency)
		alpha.change(func() { alpha.slept += lifetime - 20*time.Second })
		pass(15 * time.Second)
		expectTypes(alpha, emergency)
		pass(5 * time.Second)
		expectTypes(alpha, emergency, basic)
		if slices.ContainsFunc(told[trace.Notice](alpha), func(n trace.Notice) bool { return strings.Contains(n.Text, "clock") }) {
			t.Error("sleep was taken for a change of the clock")
		}
	})
}

func TestALaptopThatWakesFollowsWhatItMissed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		laptops := start(t, "alpha", "bravo", "charlie")
		alpha, bravo := laptops[0], laptops[1]
		alpha.do(call.CallSelected)
		want := []trace.CallType{basic}
		for _, missed := range []struct {
			verb call.Verb
			to   trace.CallType
		}{{call.Emergency, emergency}, {call.Cancel, basic}} {
			bravo.change(func() { bravo.cut = true })
			alpha.do(missed.verb)
			pass(time.Minute)
			bravo.change(func() { bravo.cut = false })
			pass(30 * time.Second)
			want = append(want, missed.to)
			expectAll(laptops, want...)
		}
	})
}

func TestAnAnnouncementThatLayUnreadStartsNoEmergency(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		laptops := start(t, "alpha", "bravo")
		alpha, bravo := laptops[0], laptops[1]
		bravo.change(func() { bravo.cut = true })
		alpha.do(call.Emergency)
		alpha.do(call.AlertOn)
		backlog := told[trace.Message](alpha)
		alpha.do(call.AlertOff)
		pass(time.Hour)
		for _, m := range backlog {
			bravo.received <- sidelink.Packet{From: netip.AddrPortFrom(alpha.address, m.Port), To: netip.AddrPortFrom(m.Address, m.Port),
				Payload: m.Data, Waited: time.Hour}
		}
		bravo.change(func() { bravo.cut = false })
		pass(time.Minute)
		expectTypes(bravo, basic)
		if alerts := told[trace.Alert](bravo); len(alerts) > 0 {
			t.Errorf("an alert of an hour ago is told as %+v", alerts[0])
		}
	})
}
