package screen

import (
	"errors"
	"fmt"
	"image"
	"slices"
	"testing"
	"time"

	tea "charm.land/bubbletea/v2"

	"sidetone/call"
	"sidetone/call/trace"
	"sidetone/media/audio"
	"sidetone/ui/internal/phone"
	"sidetone/ui/internal/screen/screentest"
	"sidetone/ui/internal/script"
)

func TestButtonsByKeyAndClickAtEverySize(t *testing.T) {
	buttons := []struct{ label, key, command string }{
		{"CALL", "enter", "call"}, {"EMERGENCY", "e", "emergency"}, {"PERIL", "i", "peril"},
		{"CANCEL", "c", "cancel"}, {"RELEASE", "r", "release"}, {"ALERT", "!", "alert on"},
	}
	areas := []image.Rectangle{
		image.Rect(0, 0, 80, 24), image.Rect(0, 0, 60, 20), image.Rect(0, 0, 120, 36), image.Rect(0, 0, 40, 16), image.Rect(3, 7, 83, 31),
	}
	for _, area := range areas {
		scene(t, screentest.Idle(), func(r *rig) {
			r.model.Place(area)
			for _, b := range buttons {
				r.press(b.key)
				r.click(b.label)
				r.sent(b.command, b.command)
				if _, err := script.Parse(b.command); err != nil {
					r.t.Error(err)
				}
			}
		})
	}
}

func TestOtherKeys(t *testing.T) {
	scene(t, screentest.Idle(), func(r *rig) {
		r.press("E", "b", "w", "o", "m", "behind the quay", "enter")
		r.sent("emergency", "call broadcast fire", "withdraw", "record", "mark behind the quay")
		r.change(func(v *phone.View) {
			v.Selected, v.Recording, v.Alerts = "bravo", "trial", []call.Alert{{User: "alpha", Own: true}}
		})
		r.press("!", "o", "b")
		r.sent("alert off", "record off")
		r.sees("a broadcast goes to a group")
		r.press("q")
		r.pass(time.Millisecond)
		if !r.quit {
			r.t.Error("q did not quit")
		}
	})
}

func TestHeldAlertKeyActsOnce(t *testing.T) {
	scene(t, screentest.Idle(), func(r *rig) {
		r.press("!")
		r.pass(600 * time.Millisecond)
		r.press("!!!")
		r.send(releasesReported, tea.KeyPressMsg{Code: '!', Text: "!", IsRepeat: true})
		r.sent("alert on")
	})
}

func TestDimmedButtonSaysWhy(t *testing.T) {
	scene(t, screentest.Idle(), func(r *rig) {
		r.sees("╎ CANCEL ╎", "│ EMERGENCY │")
		r.click("CANCEL")
		r.event("", trace.Refused{Command: "cancel", Reason: "there is no call"})
		r.press("?") // a page without the log
		r.sees("cancel: there is no call")
		r.pass(toastTime + whileIdle)
		r.seesNo("there is no call")
	})
}

func TestUrgentKeysWorkOnEveryPage(t *testing.T) {
	for _, page := range []string{"tab", "?", "d"} {
		scene(t, screentest.Busy(), func(r *rig) {
			r.model.options.Devices = func() ([]audio.Device, error) { return nil, nil }
			r.press(page)
			r.seesNo("CONTACTS")
			r.sees("INCOMING private call from delta", "ALERT from charlie", "bravo is talking")
			r.press("space", "e", "y")
			r.click("REJECT")
			r.sent("ptt down", "emergency", "accept", "reject")
			r.press("esc")
			r.sees("CONTACTS")
		})
	}
}

func manyGroups() phone.View {
	v := screentest.Idle()
	for i := range 18 {
		v.Calls = slices.Insert(v.Calls, screentest.Bravo+i, call.Status{Name: fmt.Sprintf("team%02d", i), State: trace.S1})
	}
	return v
}

func TestListScrollsWithTwentyGroups(t *testing.T) {
	scene(t, manyGroups(), func(r *rig) {
		r.seesNo("team17")
		r.press("down", "down", "up") // faster than the view follows
		r.sent("select medic", "select team00", "select medic")
		r.press("end")
		r.sent("select delta")
		r.sees("▸delta", "team17", "▲ 13")
		for range 30 {
			r.send(tea.MouseWheelMsg{Button: tea.MouseWheelUp})
		}
		r.sees("medic")
		r.click("▼")
		r.click("team12")
		r.sent("select team12")
	})
}

func TestEmergencyOutOfSight(t *testing.T) {
	v := manyGroups()
	v.Calls[19] = screentest.Emergency().Calls[screentest.Fire]
	v.Calls[19].Name = "team17"
	scene(t, v, func(r *rig) {
		r.sees("EMERGENCY group call team17, bravo talking")
		if title := r.model.View().WindowTitle; title != "EMERGENCY team17 - sidetone alpha" {
			r.t.Errorf("the title is %q", title)
		}
		r.press("tab", "g")
		r.pass(afterChange + time.Millisecond)
		r.sent("select team17")
		r.sees("▸team17", "raised by bravo")
		r.seesNo("go there")
	})
}

func TestPromptCompletes(t *testing.T) {
	scene(t, screentest.Idle(), func(r *rig) {
		r.press(":cal", "tab")
		r.sees("tab: group  broadcast  private")
		r.press("g", "tab", "tab", "tab")
		r.sees("fire  [medic]")
		r.press(" e", "tab", "enter")
		r.sent("call group medic emergency")
		r.press(":fault loss ")
		r.sees("fault loss PERCENT: lose this share")
	})
}

func TestPromptRemembers(t *testing.T) {
	scene(t, screentest.Idle(), func(r *rig) {
		r.press(":status", "enter", ":nonsense", "enter", ":", "up", "up", "up", "enter")
		r.press(":rel", "up", "down", "ease", "enter")
		r.sent("status", "nonsense", "status", "release")
	})
}

func TestPromptKeepsKeysAndPastesAsText(t *testing.T) {
	scene(t, screentest.Idle(), func(r *rig) {
		r.send(tea.PasteMsg{Content: "e q"})
		r.press(":e q", "space", "esc", ":", "backspace", ":wait 1s", "enter")
		r.sent()
		r.sees("only a script can wait")
		r.press("m")
		r.send(tea.PasteMsg{Content: "one\ntwo"})
		r.press("enter")
		r.sent("mark one two")
	})
}

func TestDevicePicker(t *testing.T) {
	scene(t, screentest.Idle(), func(r *rig) {
		r.model.options.Devices = func() ([]audio.Device, error) {
			time.Sleep(time.Second)
			return []audio.Device{{Name: "USB headset", Input: true}, {Name: "HDMI 0", Output: true}}, nil
		}
		r.press("d", "enter")
		r.sees("Looking for sound devices")
		r.pass(2 * time.Second)
		r.press("enter", "down", "enter")
		r.click("HDMI 0")
		r.sent("audio in USB headset", "audio in none", "audio out HDMI 0")

		r.model.options.Devices = func() ([]audio.Device, error) { return nil, errors.New("the sound server is gone") }
		r.press("esc", "d")
		r.pass(time.Millisecond)
		r.sees("the sound server is gone", "none")
	})
}

func TestHelpHasEveryCommand(t *testing.T) {
	scene(t, screentest.Idle(), func(r *rig) {
		r.press("?", "end")
		r.sees("release the floor and the calls")
		r.resize(100, 100)
		for _, form := range script.Forms {
			if form.Words != "wait" {
				r.sees(form.Usage())
			}
		}
	})
}

func TestInspectorTakesItsKeysAndClicks(t *testing.T) {
	scene(t, screentest.Emergency(), func(r *rig) {
		r.model.Place(image.Rect(0, 5, 80, 29))
		r.event("fire", trace.Message{Name: "Floor Taken", Peer: "bravo"}, trace.Message{Name: "Floor Request", Sent: true})
		r.click("inspect")
		r.sees("Floor Taken", "Floor Request")
		r.press("space", "/", "request e")
		r.sent("ptt down", "ptt up")
		r.seesNo("Floor Taken")
		r.press("esc")
		r.sees("Floor Taken")
		r.click("Diagram")
		r.sees("Diagram]")
		r.press("esc")
		r.sees("CONTACTS")
	})
}
