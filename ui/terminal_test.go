package ui

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/x/ansi"
	"github.com/charmbracelet/x/vt"
)

// What a terminal with the kitty keyboard protocol and focus reports sends.
const (
	kittySupport = "\x1b[?27u"
	spaceDown    = "\x1b[32;;32u"
	spaceRepeat  = "\x1b[32;1:2;32u"
	spaceUp      = "\x1b[32;1:3u"
	focusLost    = "\x1b[O"
)

// display is an emulated 80x24 terminal, and the user at it.
type display struct {
	*vt.SafeEmulator
	t *testing.T
}

func newDisplay(t *testing.T) display { return display{vt.NewSafeEmulator(80, 24), t} }

// connect returns the options that put a program on the display.
func (d display) connect() []tea.ProgramOption {
	// Without a tty, Bubble Tea counts on a line feed to return the carriage too.
	fmt.Fprint(d, ansi.SetModeLineFeedNewLine)
	return []tea.ProgramOption{
		tea.WithInput(d), tea.WithOutput(d), tea.WithWindowSize(80, 24), tea.WithEnvironment([]string{"TERM=xterm-256color"}),
	}
}

func (d display) text() string { return ansi.Strip(d.Render()) }

func (d display) until(what string, holds func() bool) {
	d.t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			d.t.Fatalf("waiting for %s:\n%s", what, d.text())
		}
	}
}

func (d display) await(texts ...string) {
	d.t.Helper()
	for _, text := range texts {
		d.until(fmt.Sprintf("%q", text), func() bool { return strings.Contains(d.text(), text) })
	}
}

// pressOn puts the mouse button down on the last place where the text stands.
func (d display) pressOn(text string) {
	d.t.Helper()
	d.until(fmt.Sprintf("%q to click", text), func() bool {
		for y, line := range slices.Backward(strings.Split(d.text(), "\n")) {
			if before, _, found := strings.Cut(line, text); found {
				d.SendText(fmt.Sprintf("\x1b[<0;%d;%dM", ansi.StringWidth(before)+1, y+1))
				return true
			}
		}
		return false
	})
}

// letGo releases the mouse button, in a corner.
func (d display) letGo() { d.SendText("\x1b[<0;1;1m") }

func (d display) click(text string) {
	d.t.Helper()
	d.pressOn(text)
	d.letGo()
}
