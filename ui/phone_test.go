package ui

import (
	"context"
	"fmt"
	"io"
	"slices"
	"testing"

	tea "charm.land/bubbletea/v2"

	"sidetone/call/trace"
	"sidetone/ui/internal/screen/screentest"
)

// desk is the real program on a display, with a phone that only notes its commands.
type desk struct {
	display
	phone  *screentest.Phone
	hub    *trace.Hub
	signal context.CancelFunc
	// wait returns when the program has.
	wait func() error
}

func newDesk(t *testing.T, terminal ...tea.ProgramOption) desk {
	ctx, signal := context.WithCancel(t.Context())
	d := desk{display: newDisplay(t), phone: screentest.NewPhone(screentest.Idle()), hub: new(trace.Hub), signal: signal}
	terminal = append(d.connect(), terminal...)
	events, ended := d.hub.Subscribe(), make(chan struct{})
	var err error
	go func() {
		defer close(ended)
		err = runPhone(ctx, d.phone, events, PhoneOptions{}, terminal...)
	}()
	d.wait = func() error {
		<-ended
		return err
	}
	t.Cleanup(func() { <-ended })
	return d
}

func (d desk) sent(want ...string) {
	d.t.Helper()
	var got []string
	d.until(fmt.Sprintf("the commands %q", want), func() bool {
		got = append(got, d.phone.TakeCommands()...)
		return len(got) >= len(want)
	})
	if !slices.Equal(got, want) {
		d.t.Fatalf("the screen sent %q, want %q", got, want)
	}
}

func TestPhoneOnAPlainTerminal(t *testing.T) {
	d := newDesk(t)
	d.await("sidetone demo", "space latches talk")
	d.SendText(" ")
	d.await("latched")
	d.SendText(focusLost)
	d.sent("ptt down", "ptt up")

	d.click("IMMINENT PERIL")
	d.click("charlie")
	d.pressOn("TALK")
	d.sent("peril", "select charlie", "ptt down")
	d.letGo()
	d.SendText("\r:fault lo\t5\r")
	d.sent("ptt up", "call", "fault loss 5")

	d.hub.Publish(trace.Event{Detail: trace.Refused{Command: "call", Reason: "\x1b[2Jno address"}})
	d.await(`call: \x1b[2Jno address`)
}

func TestPhoneOnATerminalWithKeyReleases(t *testing.T) {
	d := newDesk(t)
	d.await("space latches talk")
	d.SendText(kittySupport)
	d.await("hold space to talk")
	const (
		tapE       = "\x1b[101;;101u\x1b[101;1:2;101u\x1b[101;1:3u"
		capsLockC  = "\x1b[99;65;67u\x1b[99;65:3u"
		shiftedOne = "\x1b[57441;2u\x1b[49;2;33u\x1b[49;2:3u\x1b[57441;1:3u"
		numLockTab = "\x1b[9;129u\x1b[9;129:3u"
	)
	d.SendText(spaceDown + spaceRepeat + tapE + spaceRepeat + spaceUp + capsLockC + shiftedOne)
	d.sent("ptt down", "emergency", "ptt up", "cancel", "alert on")
	d.SendText(numLockTab)
	d.await("Ladder")
	d.SendText(spaceDown + focusLost + spaceRepeat + tapE)
	d.sent("ptt down", "ptt up", "emergency")
}

func TestPhoneEnds(t *testing.T) {
	for name, end := range map[string]func(desk){
		"q":             func(d desk) { d.SendText("q") },
		"Ctrl+C":        func(d desk) { d.SendText(":mark\x03") },
		"signal":        func(d desk) { d.signal() },
		"end of events": func(d desk) { d.hub.Close() },
	} {
		t.Run(name, func(t *testing.T) {
			d := newDesk(t)
			d.await("RECENT")
			end(d)
			if err := d.wait(); err != nil {
				t.Error(err)
			}
			d.until("the terminal to be put back", func() bool { return !d.IsAltScreen() })
		})
	}
}

func TestStalledTerminalDoesNotOutlastASignal(t *testing.T) {
	unread, stalled := io.Pipe()
	defer unread.Close()
	d := newDesk(t, tea.WithOutput(stalled))
	if _, err := unread.Read(make([]byte, 1)); err != nil {
		t.Fatal(err)
	}
	d.signal()
	if err := d.wait(); err != nil {
		t.Error(err)
	}
}

func TestKeysGetThroughAFlood(t *testing.T) {
	d := newDesk(t)
	go func() {
		for i := 0; t.Context().Err() == nil; i++ {
			d.hub.Publish(trace.Event{Unit: "alpha", Call: "fire", Detail: trace.Message{Name: "GROUP CALL PROBE", Peer: fmt.Sprint("sip:", i)}})
		}
	}()
	d.await("PROBE from sip:")
	d.SendText("e")
	d.sent("emergency")
	d.hub.Publish(trace.Event{Detail: trace.Notice{Text: "charlie needs help", Level: trace.Alarm}})
	d.await("charlie needs help")
}
