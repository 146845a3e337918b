package cli

import (
	"io"
	"os"
	"regexp"
	"time"

	"github.com/charmbracelet/x/ansi"
	"github.com/charmbracelet/x/term"

	"sidetone/sidelink"
)

var (
	keyboardAnswer   = regexp.MustCompile(`\x1b\[\?\d+u`)
	attributesAnswer = regexp.MustCompile(`\x1b\[\?[\d;]*c`)
)

// checkTerminal never fails: without key releases the talk key latches, which works too.
func checkTerminal(c *console) sidelink.CheckResult {
	result := sidelink.CheckResult{Name: "terminal", OK: true}
	switch {
	case !c.interactive():
		result.Detail = "not checked for key release: the output is not a terminal"
	case reportsKeyRelease():
		result.Detail = "reports key release: hold space to talk"
	default:
		result.Detail = "does not report key release: press space to talk, and again to stop"
		result.Remedy = "to hold and talk, use the mouse, or a terminal with the kitty keyboard protocol (kitty, foot, Alacritty) outside tmux"
	}
	return result
}

// reportsKeyRelease asks two questions. Every terminal answers the second, so
// that answer without one to the first is a definite no.
func reportsKeyRelease() bool {
	tty, err := os.OpenFile("/dev/tty", os.O_RDWR, 0)
	if err != nil {
		return false
	}
	defer tty.Close()
	// Not tty.Fd(), which would make the file blocking and so undo the deadline.
	state, err := term.MakeRaw(os.Stdout.Fd())
	if err != nil {
		return false
	}
	defer term.Restore(os.Stdout.Fd(), state) //nolint:errcheck // there is nothing more to try
	if _, err = io.WriteString(tty, ansi.RequestKittyKeyboard+ansi.RequestPrimaryDeviceAttributes); err == nil {
		err = tty.SetReadDeadline(time.Now().Add(time.Second))
	}
	var answers []byte
	for buffer := make([]byte, 256); err == nil && !attributesAnswer.Match(answers); {
		var n int
		n, err = tty.Read(buffer)
		answers = append(answers, buffer[:n]...)
	}
	return keyboardAnswer.Match(answers)
}
