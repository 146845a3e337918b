package screen

import (
	"image"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"
	"unicode/utf8"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/x/ansi"

	"sidetone/call/trace"
	"sidetone/ui/internal/phone"
	"sidetone/ui/internal/screen/screentest"
)

// rig runs a Model as Bubble Tea would, in virtual time.
type rig struct {
	t     *testing.T
	phone *screentest.Phone
	model *Model
	inbox chan tea.Msg
	quit  bool
}

// scene runs a test on an 80x24 screen that shows the view.
func scene(t *testing.T, view phone.View, test func(*rig)) {
	synctest.Test(t, func(t *testing.T) {
		r := &rig{t: t, phone: screentest.NewPhone(view), inbox: make(chan tea.Msg, 1024)}
		r.model = New(r.phone, Options{Tip: "Try the demo."})
		r.resize(80, 24)
		r.start(r.model.Init())
		defer time.Sleep(2 * whileIdle) // for the timers that are still set
		test(r)
	})
}

func (r *rig) start(cmd tea.Cmd) {
	if cmd != nil {
		go func() { r.inbox <- cmd() }()
	}
}

func (r *rig) send(messages ...tea.Msg) {
	for _, msg := range messages {
		switch msg := msg.(type) {
		case tea.BatchMsg:
			for _, cmd := range msg {
				r.start(cmd)
			}
		case tea.QuitMsg:
			r.quit = true
		default:
			r.start(r.model.Update(msg))
		}
	}
}

// pass lets time go by.
func (r *rig) pass(d time.Duration) {
	for end := time.After(d); ; {
		select {
		case msg := <-r.inbox:
			r.send(msg)
		case <-end:
			return
		}
	}
}

func (r *rig) resize(width, height int) { r.model.Place(image.Rect(0, 0, width, height)) }

// change alters the phone, and waits until the screen has looked at it.
func (r *rig) change(edit func(*phone.View)) {
	r.phone.Change(edit)
	r.pass(whileIdle + time.Millisecond)
}

func (r *rig) event(call string, details ...trace.Detail) {
	var events Events
	for _, d := range details {
		events = append(events, trace.Event{Time: time.Now(), Unit: "alpha", Call: call, Detail: d})
	}
	r.send(events)
}

var namedKeys = map[string]tea.KeyPressMsg{
	"space": {Code: tea.KeySpace, Text: " "}, "enter": {Code: tea.KeyEnter}, "tab": {Code: tea.KeyTab},
	"esc": {Code: tea.KeyEscape}, "up": {Code: tea.KeyUp}, "down": {Code: tea.KeyDown}, "end": {Code: tea.KeyEnd},
	"backspace": {Code: tea.KeyBackspace}, "ctrl+c": {Code: 'c', Mod: tea.ModCtrl},
}

// press sends named keys, and types anything else.
func (r *rig) press(keys ...string) {
	for _, key := range keys {
		if named, ok := namedKeys[key]; ok {
			r.send(named)
			continue
		}
		for _, letter := range key {
			r.send(tea.KeyPressMsg{Code: letter, Text: string(letter)})
		}
	}
}

func (r *rig) text() string { return ansi.Strip(r.model.View().Content) }

// pressOn puts the mouse button down on the last place where the text stands.
func (r *rig) pressOn(text string) {
	r.t.Helper()
	for y, line := range slices.Backward(strings.Split(r.text(), "\n")) {
		if before, _, found := strings.Cut(line, text); found {
			at := r.model.area.Min.Add(image.Pt(utf8.RuneCountInString(before), y))
			r.send(tea.MouseClickMsg{X: at.X, Y: at.Y, Button: tea.MouseLeft})
			return
		}
	}
	r.t.Fatalf("no %q to click in\n%s", text, r.text())
}

func (r *rig) click(text string) {
	r.t.Helper()
	r.pressOn(text)
	r.send(tea.MouseReleaseMsg{})
}

func (r *rig) sees(texts ...string) {
	r.t.Helper()
	for _, text := range texts {
		if !strings.Contains(r.text(), text) {
			r.t.Errorf("no %q in\n%s", text, r.text())
		}
	}
}

func (r *rig) seesNo(text string) {
	r.t.Helper()
	if strings.Contains(r.text(), text) {
		r.t.Errorf("%q is in\n%s", text, r.text())
	}
}

// sent checks the commands since the last check.
func (r *rig) sent(want ...string) {
	r.t.Helper()
	if got := r.phone.TakeCommands(); !slices.Equal(got, want) {
		r.t.Errorf("the screen sent %q, want %q", got, want)
	}
}
