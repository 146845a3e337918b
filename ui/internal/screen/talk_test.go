package screen

import (
	"testing"
	"time"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/x/ansi"

	"sidetone/ui/internal/phone"
	"sidetone/ui/internal/screen/screentest"
)

var (
	releasesReported = tea.KeyboardEnhancementsMsg{Flags: ansi.KittyReportEventTypes}
	spaceRepeat      = tea.KeyPressMsg{Code: tea.KeySpace, Text: " ", IsRepeat: true}
	spaceUp          = tea.KeyReleaseMsg{Code: tea.KeySpace}
)

func floorDenied(v *phone.View) { v.PTT = false }

func TestHoldToTalk(t *testing.T) {
	scene(t, screentest.Idle(), func(r *rig) {
		r.sees("space latches talk")
		r.send(releasesReported)
		r.sees("hold space to talk")
		r.press("space")
		r.send(spaceRepeat, spaceRepeat, tea.KeyReleaseMsg{Code: 'e'}, tea.MouseReleaseMsg{})
		r.press("space") // a repeat that the terminal did not mark
		r.pass(10 * time.Second)
		r.sent("ptt down")
		r.send(tea.KeyReleaseMsg{Code: tea.KeySpace, Mod: tea.ModShift})
		r.sent("ptt up")
	})
}

func TestKeyHeldThroughADenialDoesNotAskAgain(t *testing.T) {
	scene(t, screentest.Idle(), func(r *rig) {
		r.send(releasesReported)
		r.press("space")
		r.change(floorDenied)
		r.send(spaceRepeat)
		r.press("space")
		r.send(spaceUp)
		r.press("space")
		r.sent("ptt down", "ptt up", "ptt down")
	})
}

func TestLatch(t *testing.T) {
	for _, burst := range []time.Duration{200 * time.Millisecond, time.Second, 20 * time.Second} {
		scene(t, screentest.Idle(), func(r *rig) {
			r.press("space")
			r.sent("ptt down")
			r.pass(burst)
			r.sent()
			r.sees("latched: space stops")
			r.press("space")
			r.pass(repeatGap + afterChange)
			r.sent("ptt up")
		})
	}
}

// autoRepeat holds space for three seconds on a terminal that marks nothing.
func (r *rig) autoRepeat(delay, gap time.Duration) {
	r.press("space")
	r.pass(delay)
	for range 3 * time.Second / gap {
		r.press("space")
		r.pass(gap)
	}
}

func TestAutoRepeatDoesNotFlapTheLatch(t *testing.T) {
	const ms = time.Millisecond
	for _, delay := range []time.Duration{100 * ms, 250 * ms, 660 * ms, 1100 * ms} {
		for _, gap := range []time.Duration{20 * ms, 40 * ms, 125 * ms} {
			scene(t, screentest.Idle(), func(r *rig) {
				r.autoRepeat(delay, gap)
				r.sent("ptt down")
				r.pass(time.Second)
				r.sent("ptt up") // the key was let go

				r.pass(time.Second)
				r.press("space")
				r.pass(5 * time.Second)
				r.autoRepeat(delay, gap) // a long press to stop
				r.pass(5 * time.Second)
				r.sent("ptt down", "ptt up")
			})
		}
	}
}

func TestLatchFollowsThePhone(t *testing.T) {
	scene(t, screentest.Idle(), func(r *rig) {
		r.press("space")
		r.pass(2 * time.Second)
		r.change(floorDenied)
		r.sees("space latches talk")
		r.press("space")
		r.sent("ptt down", "ptt down")

		r.change(floorDenied)
		r.press(":ptt down", "enter")
		r.pass(time.Second)
		r.press("space")
		r.sent("ptt down", "ptt up")
	})
}

func TestMicrophoneNeverSticks(t *testing.T) {
	starts := map[string]func(*rig){
		"latched": func(r *rig) { r.press("space") },
		"held":    func(r *rig) { r.send(releasesReported); r.press("space") },
		"clicked": func(r *rig) { r.pressOn("TALK") },
	}
	ends := map[string]func(*rig){
		"blur":          func(r *rig) { r.send(tea.BlurMsg{}) },
		"prompt":        func(r *rig) { r.press(":") },
		"marker":        func(r *rig) { r.press("m") },
		"quit":          func(r *rig) { r.press("q") },
		"interrupt":     func(r *rig) { r.press("ctrl+c") },
		"another call":  func(r *rig) { r.press("down") },
		"another phone": func(r *rig) { r.model.Attach(screentest.NewPhone(screentest.Idle())) },
	}
	for start, open := range starts {
		for end, interrupt := range ends {
			t.Run(start+"/"+end, func(t *testing.T) {
				scene(t, screentest.Idle(), func(r *rig) {
					open(r)
					r.pass(time.Second)
					r.sent("ptt down")
					interrupt(r)
					r.send(spaceRepeat)
					if r.phone.View().PTT {
						r.t.Error("the microphone is open")
					}
				})
			})
		}
	}
}

func TestPointerTalksUntilReleasedAnywhere(t *testing.T) {
	scene(t, screentest.Idle(), func(r *rig) {
		r.pressOn("TALK")
		r.send(tea.MouseMotionMsg{X: 70, Y: 2})
		r.pass(3 * time.Second)
		r.sent("ptt down")
		r.send(tea.MouseReleaseMsg{X: 70, Y: 2})
		r.sent("ptt up")
	})
}

func TestClickingEmergencyLeavesTheLatchOn(t *testing.T) {
	scene(t, screentest.Idle(), func(r *rig) {
		r.press("space")
		r.click("EMERGENCY")
		r.pass(time.Second)
		r.sent("ptt down", "emergency")
	})
}
