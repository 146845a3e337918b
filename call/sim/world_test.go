package sim_test

import (
	"bytes"
	"fmt"
	"slices"
	"testing"
	"time"

	"sidetone/call"
	"sidetone/call/sim"
	"sidetone/call/trace"
	"sidetone/media"
	"sidetone/media/amrwb"
	"sidetone/profile"
	"sidetone/sidelink/air"
)

func newTeam(tb testing.TB, size int, overrides ...string) *profile.Team {
	tb.Helper()
	team, err := sim.NewTeam(unitNames(size), overrides...)
	if err != nil {
		tb.Fatal(err)
	}
	return team
}

func unitNames(size int) []string {
	names := []string{"alpha", "bravo", "charlie", "delta"}
	for len(names) < size {
		names = append(names, fmt.Sprint("unit", len(names)))
	}
	return names[:size]
}

func newWorld(tb testing.TB, config sim.Config, team *profile.Team, size int) *sim.World {
	tb.Helper()
	w := sim.New(config)
	setAir(tb, w, air.Conditions{Delay: 2 * time.Millisecond})
	for _, name := range unitNames(size) {
		if _, err := w.Add(sim.UnitConfig{Team: team, User: name}); err != nil {
			tb.Fatal(err)
		}
	}
	return w
}

func setAir(tb testing.TB, w *sim.World, c air.Conditions) {
	tb.Helper()
	if err := w.Air().SetConditions(c); err != nil {
		tb.Fatal(err)
	}
}

// do gives a command to the nth unit, and lets time pass.
func do(w *sim.World, n int, verb call.Verb, wait time.Duration) {
	w.Units()[n%len(w.Units())].Do(call.Command{Verb: verb})
	w.RunUntil(w.Now() + wait)
}

func TestTheSeedAloneDecidesTheEvents(t *testing.T) {
	record := func(seed uint64, stride time.Duration) (lines []byte) {
		w := newWorld(t, sim.Config{Seed: seed, Events: func(e trace.Event) { lines, _ = e.AppendLine(lines) }}, newTeam(t, 4), 4)
		setAir(t, w, air.Conditions{Loss: 0.2, Duplication: 0.1, Jitter: 30 * time.Millisecond})
		for _, u := range w.Units() {
			u.Do(call.Command{Verb: call.PTTDown})
		}
		for w.Now() < 20*time.Second {
			w.RunUntil(w.Now() + stride)
		}
		return lines
	}
	whole := record(1, 20*time.Second)
	if !bytes.Equal(whole, record(1, 10*time.Millisecond)) {
		t.Error("the same seed gave other events when run in small strides")
	}
	if bytes.Equal(whole, record(2, 20*time.Second)) {
		t.Error("another seed gave the same events")
	}
}

func TestAfterKeepsItsOrder(t *testing.T) {
	w := sim.New(sim.Config{})
	var got []int
	for i, d := range []time.Duration{3, 1, 3, 2, 9} {
		w.After(d, func() { got = append(got, i) })
	}
	w.RunUntil(5)
	if next, _ := w.Next(); !slices.Equal(got, []int{1, 3, 0, 2}) || w.Now() != 5 || next != 9 {
		t.Errorf("ran %v, and stands at %d with the next at %d", got, w.Now(), next)
	}
}

func TestAddRefuses(t *testing.T) {
	team := newTeam(t, 1)
	w := newWorld(t, sim.Config{}, team, 1)
	for _, name := range []string{"ALPHA", "nobody"} {
		if _, err := w.Add(sim.UnitConfig{Team: team, User: name}); err == nil {
			t.Errorf("%s was added", name)
		}
	}
}

func TestEventsBearTheTrueTime(t *testing.T) {
	var last trace.Event
	w := newWorld(t, sim.Config{Events: func(e trace.Event) { last = e }}, newTeam(t, 1), 1)
	alpha := w.Unit("alpha")
	alpha.SetClockError(time.Hour)
	do(w, 0, call.CallSelected, 0)
	if own := alpha.Snapshot().Time; !last.Time.Equal(sim.Epoch) || own.Sub(sim.Epoch) != time.Hour {
		t.Errorf("the event is at %v, and the unit's clock at %v", last.Time, own)
	}
}

func TestAUnitThatIsOffHasNoTimerAndHearsNothing(t *testing.T) {
	events := map[string]int{}
	w := newWorld(t, sim.Config{Events: func(e trace.Event) { events[e.Unit]++ }}, newTeam(t, 2), 2)
	do(w, 0, call.PTTDown, time.Second)
	w.Unit("alpha").PowerOff()
	clear(events)
	do(w, 0, call.Emergency, 5*time.Second)
	do(w, 1, call.PTTDown, time.Second)
	if events["alpha"] != 0 || events["bravo"] == 0 {
		t.Errorf("events by unit: %v", events)
	}
	w.Unit("bravo").PowerOff()
	w.RunUntil(w.Now() + time.Second)
	if at, busy := w.Next(); busy {
		t.Errorf("something is still due at %v", at)
	}
}

// outsideVoice is a voice whose microphone the test works by hand.
type outsideVoice struct {
	capturing bool
	heard     []amrwb.Frame
}

func (v *outsideVoice) Capture(on bool) { v.capturing = on }
func (v *outsideVoice) Hear(_ media.Burst, _ int, p media.Packet) media.Playout {
	v.heard = append(v.heard, p.Frames...)
	return media.Playout{}
}
func (*outsideVoice) Finish(media.Burst) {}
func (*outsideVoice) Sound(media.Tone)   {}
func (*outsideVoice) Ring(bool)          {}
func (*outsideVoice) KeepAwake(bool)     {}

func TestSpeechFromOutside(t *testing.T) {
	w, team := sim.New(sim.Config{}), newTeam(t, 2)
	var mouth, ear outsideVoice
	for i, voice := range []*outsideVoice{&mouth, &ear} {
		if _, err := w.Add(sim.UnitConfig{Team: team, User: unitNames(2)[i], Voice: voice}); err != nil {
			t.Fatal(err)
		}
	}
	do(w, 0, call.PTTDown, time.Second)
	if !mouth.capturing || len(ear.heard) > 0 {
		t.Fatalf("capturing is %v, and %d frames came unbidden", mouth.capturing, len(ear.heard))
	}
	for range 10 {
		w.Unit("alpha").Speech(&media.Speech{})
		w.RunUntil(w.Now() + amrwb.FrameDuration)
	}
	if len(ear.heard) != 10 {
		t.Errorf("%d frames of 10 were heard", len(ear.heard))
	}
}
