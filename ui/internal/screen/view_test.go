package screen

import (
	"fmt"
	"image"
	"image/color"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/colorprofile"

	"sidetone/call"
	"sidetone/call/trace"
	"sidetone/call/wire"
	"sidetone/media"
	"sidetone/media/audio"
	"sidetone/ui/internal/phone"
	"sidetone/ui/internal/screen/screentest"
	"sidetone/ui/internal/theme"
)

func TestEmergencyIsCompleteInWords(t *testing.T) {
	for _, size := range []image.Point{{60, 20}, {80, 24}, {120, 36}} {
		scene(t, screentest.Emergency(), func(r *rig) {
			r.resize(size.X, size.Y)
			r.event("fire",
				trace.Message{Name: "GROUP CALL ANNOUNCEMENT", Peer: "bravo"},
				trace.State{Machine: trace.GroupTypeMachine, From: trace.T2, To: trace.T1})
			r.sees("alpha", "lo 127.0.0.11 up", "loopback: nothing leaves this laptop", "mic", "spk",
				"fire · EMERGENCY", "█", "PPPP 1/2", "raised by bravo, ends in 3:41", "S3 part of ongoing call", "T1 in-progress",
				"bravo is talking  0:04", "loss 1.0 %", "you are 1st in the queue", "clear", "3 s ago",
				"GROUP CALL ANNOUNCEMENT from bravo  T2→T1")
			if size.X >= fullWidth {
				r.sees("AMR-WB 12.65", "jitter 2 ms", "TFG13", "IMMINENT PERIL")
			}
		})
	}
}

func TestWhatTheViewSays(t *testing.T) {
	fire := func(v *phone.View) *call.Status { return &v.Calls[screentest.Fire] }
	cases := []struct {
		want string
		edit func(*phone.View)
	}{
		{"LINK DOWN, waiting: no such interface", func(v *phone.View) { v.Link.Up, v.Link.Problem = false, "no such interface" }},
		{"FAULTS ON: loss 20 %, delay 1s", func(v *phone.View) { v.Faults = []string{"loss 20 %", "delay 1s"} }},
		{"● REC  STRICT", func(v *phone.View) { v.Recording, v.Strict = "trial", true }},
		{"no sound card", func(v *phone.View) { v.Audio = media.Status{Input: audio.None, Output: audio.None, Problem: "gone"} }},
		{"microphone off", func(v *phone.View) { v.Audio.Input = audio.None }},
		{"mic ▂▃▄···", func(v *phone.View) { v.Audio.InputLevel = 0.5 }},
		{"PPPP is not marked", func(v *phone.View) { v.PriorityMap = "none" }},
		{"IMMINENT PERIL group call", func(v *phone.View) { fire(v).Type = trace.Peril }},
		{"raised by you", func(v *phone.View) { fire(v).RaisedBy = "alpha" }},
		{"YOUR TURN", func(v *phone.View) { fire(v).Floor.YourTurn = true }},
		{"you are 12th in the queue", func(v *phone.View) { fire(v).Floor.Position = 12 }},
		{"0:27 left", func(v *phone.View) {
			v.PTT, fire(v).Floor = true, call.Floor{State: trace.HasPermission, TalkLeft: 27 * time.Second}
		}},
		{"the floor is yours", func(v *phone.View) { fire(v).Floor = call.Floor{State: trace.HasPermission, Talker: "alpha"} }},
		{"protected, verified sip:b@example.org", func(v *phone.View) { fire(v).Protected, fire(v).Verified = true, "sip:b@example.org" }},
		{"last call: bravo is busy", func(v *phone.View) { v.Selected, v.Calls[screentest.Bravo].Outcome = "bravo", "bravo is busy" }},
		{"heard 3 s ago · 127.0.0.12", func(v *phone.View) { v.Selected = "bravo" }},
		{"YOUR ALERT is on for fire · heard by bravo", func(v *phone.View) {
			v.Alerts = []call.Alert{{User: "alpha", Group: "fire", Own: true, Acknowledged: []string{"bravo"}}}
		}},
		{"also in private call delta, delta talking, and 1 more", func(v *phone.View) {
			v.Calls[screentest.Medic].Phase = call.Active
			v.Calls[screentest.Delta].Phase, v.Calls[screentest.Delta].Floor.Talker = call.Active, "delta"
		}},
		{"and 47 more", func(v *phone.View) { v.Alerts = make([]call.Alert, 50) }},
	}
	for _, c := range cases {
		scene(t, screentest.Emergency(), func(r *rig) {
			r.seesNo(c.want)
			r.change(c.edit)
			r.sees(c.want)
		})
	}
}

func TestIncomingCallAndAlertShowOnASmallScreen(t *testing.T) {
	scene(t, screentest.Busy(), func(r *rig) {
		r.resize(60, 20)
		r.sees("INCOMING private call from delta", "0:24", "ACCEPT", "REJECT", "ALERT from charlie on fire · 51.50070, -0.12460",
			"raised by bravo", "bravo is talking")
		r.change(func(v *phone.View) { v.Selected = "delta" })
		r.press("enter")
		r.sent("accept")
	})
}

func TestTipGoesWithTheFirstMessage(t *testing.T) {
	scene(t, screentest.Idle(), func(r *rig) {
		r.event("", trace.Notice{Text: "no sound card"})
		r.sees("Try the demo.", "no sound card")
		r.event("fire", trace.Message{Name: "GROUP CALL PROBE", Sent: true}, trace.Message{Name: "GROUP CALL PROBE", Sent: true})
		r.seesNo("Try the demo.")
		r.sees("GROUP CALL PROBE  ×2")
	})
}

func TestEveryHeadlineHasItsLetters(t *testing.T) {
	words := "EMERGENCY PERIL ON AIR"
	for _, word := range phaseWords {
		words += word
	}
	for _, letter := range words {
		if _, ok := glyphs[letter]; !ok {
			t.Errorf("no glyph for %q", letter)
		}
	}
}

var style = regexp.MustCompile(`\x1b\[[0-9;]*m`)

func TestPaletteFollowsTheTerminal(t *testing.T) {
	scene(t, screentest.Busy(), func(r *rig) {
		white, seen := tea.BackgroundColorMsg{Color: color.White}, map[string]bool{}
		for _, background := range []tea.Msg{nil, tea.BackgroundColorMsg{Color: color.Black}, white} {
			r.send(background)
			seen[r.model.View().Content] = true
		}
		if len(seen) != 3 {
			r.t.Error("unknown, dark and light backgrounds do not each have their colours")
		}
		r.send(tea.ColorProfileMsg{Profile: colorprofile.ASCII}, white)
		if content := r.model.View().Content; strings.Contains(content, "8;5;") || !strings.Contains(content, "7m") {
			r.t.Errorf("want reverse video and no colour:\n%q", content)
		}
	})
}

// fills checks that the screen is exactly its size and holds nothing but text and styles.
func (r *rig) fills(width, height int) {
	r.t.Helper()
	r.resize(width, height)
	view := r.model.View()
	rows := strings.Split(style.ReplaceAllString(view.Content, ""), "\n")
	if len(rows) != max(height, 1) || wire.Printable(view.WindowTitle) != view.WindowTitle {
		r.t.Fatalf("at %dx%d: %d rows, title %q", width, height, len(rows), view.WindowTitle)
	}
	for _, row := range rows {
		if height > 0 && theme.Width(row) != width || wire.Printable(row) != row {
			r.t.Fatalf("at %dx%d: row %q", width, height, row)
		}
	}
}

var pageKeys = []string{"esc", "tab", "?", "d", ":"}

func TestAnySize(t *testing.T) {
	for _, key := range pageKeys {
		scene(t, screentest.Busy(), func(r *rig) {
			r.model.options.Devices = func() ([]audio.Device, error) { return nil, nil }
			r.event("fire", trace.Message{Name: "Floor Taken"}, trace.Refused{Reason: strings.Repeat("long ", 60)})
			r.press(key)
			r.pass(time.Millisecond)
			for _, width := range []int{0, 1, 3, 9, 30, 49, 50, 61, 72, 80, 120, 250} {
				for _, height := range []int{0, 1, 2, 5, 9, 14, 20, 24, 32, 70} {
					r.fills(width, height)
				}
			}
		})
	}
}

// poison adds text to every string that can be reached from v.
func poison(v reflect.Value, text string) {
	switch v.Kind() {
	case reflect.String:
		if v.CanSet() && v.Type() == reflect.TypeFor[string]() {
			v.SetString(text + v.String())
		}
	case reflect.Struct:
		for i := range v.NumField() {
			poison(v.Field(i), text)
		}
	case reflect.Slice:
		if v.Len() == 0 && v.CanSet() {
			v.Set(reflect.MakeSlice(v.Type(), 1, 1))
		}
		for i := range v.Len() {
			poison(v.Index(i), text)
		}
	}
}

func TestOutsideTextStaysText(t *testing.T) {
	details := []trace.Detail{
		trace.Message{}, trace.State{}, trace.TypeChange{Type: trace.Peril}, trace.Floor{What: trace.Denied}, trace.Alert{},
		trace.Burst{}, trace.Notice{}, trace.Marker{}, trace.Repair{}, trace.Dropped{}, trace.Status{}, trace.Refused{},
	}
	for _, text := range []string{"\x1b]0;x\a\x1b[2J\r\n\u009b\u202e\xff", strings.Repeat("消防", 20000)} {
		view := screentest.Busy()
		poison(reflect.ValueOf(&view).Elem(), text)
		for _, selected := range []int{screentest.Fire, screentest.Charlie, screentest.Delta} {
			view.Selected, view.Link.Up = view.Calls[selected].Name, selected == screentest.Fire
			scene(t, view, func(r *rig) {
				r.model.options.Devices = func() ([]audio.Device, error) {
					return []audio.Device{{Name: text, Input: true}}, fmt.Errorf("%s", text)
				}
				for _, d := range details {
					poisoned := reflect.New(reflect.TypeOf(d)).Elem()
					poisoned.Set(reflect.ValueOf(d))
					poison(poisoned, text)
					r.event(text, poisoned.Interface().(trace.Detail))
				}
				for _, key := range append(pageKeys, "select ", "tab") {
					if key == "d" {
						r.press("esc")
					}
					r.press(key)
					r.pass(time.Millisecond)
					r.fills(80, 24)
					r.fills(160, 60)
				}
			})
		}
	}
}

// countingPhone counts how often it is looked at.
type countingPhone struct {
	Phone
	looks int
}

func (p *countingPhone) View() phone.View {
	p.looks++
	return p.Phone.View()
}

func TestScreenRestsWhenNothingMoves(t *testing.T) {
	scene(t, screentest.Emergency(), func(r *rig) {
		counter := &countingPhone{Phone: r.phone}
		r.model.Attach(counter)
		looksInAMinute := func() int {
			r.pass(2 * time.Second)
			counter.looks = 0
			r.pass(time.Minute)
			return counter.looks
		}
		if looks := looksInAMinute(); looks < 600 {
			r.t.Errorf("%d looks at a talker's level", looks)
		}
		r.phone.Change(func(v *phone.View) { *v = screentest.Idle() })
		r.press("eeerrr")
		if looks := looksInAMinute(); looks > 61 {
			r.t.Errorf("%d looks at an idle phone", looks)
		}
	})
}

func flood(n int) Events {
	events := make(Events, n)
	for i := range events {
		events[i] = trace.Event{Unit: "alpha", Call: "fire", Detail: trace.Message{Name: "GROUP CALL PROBE", Peer: fmt.Sprint("sip:", i)}}
	}
	return events
}

func TestFloodHidesNoRefusal(t *testing.T) {
	scene(t, screentest.Idle(), func(r *rig) {
		r.event("", trace.Refused{Command: "cancel", Reason: "there is no call"})
		r.send(flood(10000))
		r.sees("cancel: there is no call", "sip:9999")
		if n := len(r.model.log.entries); n > logLength {
			r.t.Errorf("the log has %d entries", n)
		}
	})
}

func BenchmarkFrame(b *testing.B) {
	for _, size := range []image.Point{{80, 24}, {120, 36}} {
		b.Run(fmt.Sprintf("%dx%d", size.X, size.Y), func(b *testing.B) {
			m := New(screentest.NewPhone(screentest.Emergency()), Options{})
			m.Place(image.Rectangle{Max: size})
			m.Update(flood(100))
			for b.Loop() {
				m.Update(wake{})
				m.View()
			}
		})
	}
}

// BenchmarkFloodBatch is how long a key can wait behind the events of 10,000 messages a second.
func BenchmarkFloodBatch(b *testing.B) {
	m := New(screentest.NewPhone(screentest.Emergency()), Options{})
	m.Place(image.Rect(0, 0, 120, 36))
	batch := flood(int(10000 * batchInterval / time.Second))
	for b.Loop() {
		m.Update(batch)
		m.View()
	}
}
