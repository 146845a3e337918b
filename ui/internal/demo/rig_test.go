package demo

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/x/ansi"

	"sidetone/call/trace"
	"sidetone/media"
	"sidetone/media/amrwb"
	"sidetone/profile"
	"sidetone/ui/internal/drill"
)

// headset is a microphone that the test feeds, and a loudspeaker that keeps what it is given.
type headset struct {
	speech chan media.Speech

	mu            sync.Mutex
	open, ringing bool
	presses       int
	frames        []amrwb.Frame
}

func (h *headset) Capture(on bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.open = on; on {
		h.presses++
	} else {
		h.speech <- media.Speech{Last: true}
	}
}

func (h *headset) Hear(_ media.Burst, _ int, p media.Packet) media.Playout {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.frames = append(h.frames, p.Frames...)
	return media.Playout{}
}

func (h *headset) Ring(on bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.ringing = on
}

func (h *headset) state() (open, ringing bool, presses int) {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.open, h.ringing, h.presses
}

// takeSpeech returns how much of what was played since the last call is louder than a pause.
func (h *headset) takeSpeech() (loud time.Duration) {
	h.mu.Lock()
	defer h.mu.Unlock()
	decoder := amrwb.NewDecoder()
	defer decoder.Close()
	for _, frame := range h.frames {
		var pcm amrwb.PCM
		if decoder.Decode(frame, &pcm); slices.Max(pcm[:]) > 1000 {
			loud += amrwb.FrameDuration
		}
	}
	h.frames = nil
	return loud
}

func (h *headset) Speech() <-chan media.Speech { return h.speech }
func (*headset) Notices() <-chan media.Notice  { return nil }
func (*headset) Status() media.Status          { return media.Status{} }
func (*headset) Finish(media.Burst)            {}
func (*headset) Sound(media.Tone)              {}
func (*headset) KeepAwake(bool)                {}
func (*headset) SwitchInput(string)            {}
func (*headset) SwitchOutput(string)           {}

// room is the demo and its trainer, in virtual time. The test stands in for Bubble Tea.
type room struct {
	*Model
	t       *testing.T
	headset *headset
	seen    []trace.Event
}

// inRoom starts with a lesson, or with free play if there is none.
func inRoom(t *testing.T, lesson *drill.Drill, test func(*room)) {
	synctest.Test(t, func(t *testing.T) {
		team, err := profile.Load("", nil)
		if err != nil {
			t.Fatal(err)
		}
		r := &room{t: t, headset: &headset{speech: make(chan media.Speech, 8)}}
		stage := NewStage(r.headset, 1)
		if r.Model, err = New(stage, Options{FreePlay: drill.Unscripted(team), Lesson: lesson}); err != nil {
			t.Fatal(err)
		}
		codecs := amrwb.OpenStates()
		ctx, stop := context.WithCancel(t.Context())
		defer stop()
		go stage.Run(ctx)
		r.resize(80, 24)
		test(r)
		stop()
		if synctest.Wait(); amrwb.OpenStates() != codecs {
			t.Errorf("%d codecs are left open", amrwb.OpenStates()-codecs)
		}
	})
}

func embedded(t *testing.T, name string) *drill.Drill {
	d, err := drill.Embedded(name)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func parsed(t *testing.T, text string) *drill.Drill {
	d, err := drill.Parse("test.drill", text)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func (r *room) resize(width, height int) { r.Update(tea.WindowSizeMsg{Width: width, Height: height}) }

func (r *room) wait(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
	if events, _ := r.events.Take(); len(events) > 0 {
		r.seen = append(r.seen, events...)
		r.Update(batch{r.events, events})
	} else {
		r.Update(beat{})
	}
}

var namedKeys = map[string]rune{
	"space": tea.KeySpace, "enter": tea.KeyEnter, "esc": tea.KeyEscape, "tab": tea.KeyTab,
	"up": tea.KeyUp, "down": tea.KeyDown, "right": tea.KeyRight,
}

func (r *room) press(keys ...string) {
	for _, key := range keys {
		msg := tea.KeyPressMsg{Code: namedKeys[key]}
		if msg.Code == 0 {
			msg = tea.KeyPressMsg{Code: rune(key[0]), Text: key}
		}
		r.Update(msg)
		r.wait(0)
	}
}

// hurry presses a key that starts a rush, and waits for its end.
func (r *room) hurry(key string) {
	for r.press(key); r.board.motion.rushing(); {
		r.wait(200 * breath)
	}
}

// talk holds the key, and hums into the microphone.
func (r *room) talk(d time.Duration) {
	var hum media.Speech
	for i := range hum.PCM {
		hum.PCM[i] = int16(i%80-40) * 100
	}
	r.press("space")
	for range d / amrwb.FrameDuration {
		r.headset.speech <- hum
		time.Sleep(amrwb.FrameDuration)
	}
	r.press("space")
}

func (r *room) text() string {
	return strings.ReplaceAll(ansi.Strip(r.View().Content), "\u00a0", " ")
}

func (r *room) shows(texts ...string) {
	r.t.Helper()
	for _, text := range texts {
		if !strings.Contains(r.text(), text) {
			r.t.Fatalf("%q is not on the screen:\n%s", text, r.text())
		}
	}
}

func (r *room) lacks(text string) {
	r.t.Helper()
	if strings.Contains(r.text(), text) {
		r.t.Fatalf("%q is on the screen:\n%s", text, r.text())
	}
}

// sent lists the messages since the last call.
func (r *room) sent() (messages []string) {
	for _, e := range r.seen {
		if m, ok := e.Detail.(trace.Message); ok && m.Sent {
			messages = append(messages, fmt.Sprint(e.Unit, " ", m.Name))
		}
	}
	r.seen = nil
	return messages
}

// hears checks the talkers of the bursts that a unit has heard to their end.
func (r *room) hears(unit string, talkers ...string) {
	r.t.Helper()
	var got []string
	for _, e := range r.seen {
		if b, ok := e.Detail.(trace.Burst); ok && e.Unit == unit && b.Talker != unit {
			got = append(got, b.Talker)
		}
	}
	if !slices.Equal(got, talkers) {
		r.t.Fatalf("%s has heard %q, want %q\n%s", unit, got, talkers, r.text())
	}
}

func (r *room) plays(least time.Duration) {
	r.t.Helper()
	if got := r.headset.takeSpeech(); got < least {
		r.t.Fatalf("the loudspeaker played %v of speech, want %v or more", got, least)
	}
}

func (r *room) playsNothing() {
	r.t.Helper()
	if got := r.headset.takeSpeech(); got > 0 {
		r.t.Fatalf("the loudspeaker played %v of speech", got)
	}
}
