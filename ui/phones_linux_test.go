package ui

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"

	"sidetone/sidelink/sidelinktest"
)

// handset is a process of the real phone, on a display.
type handset struct {
	display
	process *exec.Cmd
}

func startHandset(t *testing.T, program string) handset {
	master, slave := openPTY(t)
	defer slave.Close()
	h := handset{newDisplay(t), exec.CommandContext(t.Context(), program, "--audio-in", "none", "--audio-out", "none")}
	h.process.Env = []string{"TERM=xterm-256color", "HOME=" + t.TempDir()}
	h.process.Stdin, h.process.Stdout, h.process.Stderr = slave, slave, slave
	h.process.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Setctty: true, Pdeathsig: syscall.SIGKILL}
	if err := h.process.Start(); err != nil {
		t.Fatal(err)
	}
	go io.Copy(h, master) //nolint:errcheck // it ends with the process
	go io.Copy(master, h) //nolint:errcheck // likewise
	return h
}

func openPTY(t *testing.T) (master, slave *os.File) {
	check := func(err error) {
		if err != nil {
			t.Fatalf("open a pseudo-terminal: %v", err)
		}
	}
	master, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	check(err)
	t.Cleanup(func() { master.Close() })
	fd := int(master.Fd())
	check(unix.IoctlSetPointerInt(fd, unix.TIOCSPTLCK, 0))
	check(unix.IoctlSetWinsize(fd, unix.TIOCSWINSZ, &unix.Winsize{Col: 80, Row: 24}))
	number, err := unix.IoctlGetInt(fd, unix.TIOCGPTN)
	check(err)
	slave, err = os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	check(err)
	return master, slave
}

// TestTwoPhones plays both users: alpha holds keys on a terminal that reports their release, and bravo clicks.
func TestTwoPhones(t *testing.T) {
	sidelinktest.Isolate(t, func(t *testing.T) {
		program := filepath.Join(t.TempDir(), "sidetone")
		if output, err := exec.Command("go", "build", "-o", program, "..").CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, output)
		}
		alpha := startHandset(t, program)
		alpha.await("alpha  lo 127.0.0.11 up", "loopback: nothing leaves this laptop", "sidetone demo")
		alpha.SendText(kittySupport)
		alpha.await("hold space to talk")
		bravo := startHandset(t, program)
		bravo.await("bravo  lo 127.0.0.12 up")

		groupCall(alpha, bravo)
		privateCall(alpha, bravo)
		alert(alpha, bravo)

		// A terminal that goes away in mid-burst gives up the floor.
		alpha.SendText("k")
		alpha.await("medic · group call")
		alpha.SendText(spaceDown)
		bravo.await("alpha is talking")
		if err := alpha.process.Process.Signal(syscall.SIGHUP); err != nil {
			t.Fatal(err)
		}
		bravo.await("Floor Release from alpha", "nobody is talking")
		bravo.SendText("q")
		for _, h := range []handset{alpha, bravo} {
			if err := h.process.Wait(); err != nil {
				t.Errorf("%v\n%s", err, h.text())
			}
		}
	})
}

func groupCall(alpha, bravo handset) {
	bravo.click("CANCEL")
	bravo.await("✗ cancel: ")

	alpha.SendText(spaceDown)
	alpha.await("YOU ARE TALKING")
	bravo.await("alpha is talking", "PPPP 5/6")
	alpha.SendText("e")
	bravo.await("EMERGENCY group call", "raised by alpha, ends in", "PPPP 1/2")
	alpha.SendText(spaceUp)
	bravo.await("nobody is talking")

	bravo.pressOn("TALK")
	alpha.await("bravo is talking")
	bravo.letGo()
	alpha.await("nobody is talking")
	alpha.SendText("c")
	bravo.await("fire · group call")

	bravo.click("IMMINENT PERIL")
	alpha.await("IMMINENT PERIL group call", "raised by bravo", "PPPP 3/4")
	bravo.click("CANCEL")
	alpha.await("fire · group call")
	bravo.click("RELEASE")
	alpha.SendText("r")
	alpha.await("S6")
	bravo.await("S6")
}

func privateCall(alpha, bravo handset) {
	alpha.SendText("jj")
	alpha.await("bravo · private call")
	alpha.SendText("\r")
	alpha.await("ringing at bravo")
	bravo.await("INCOMING private call from alpha")
	bravo.click(" ACCEPT   ")
	alpha.await("P4")
	bravo.await("alpha · private call", "P4")

	bravo.click("│ EMERGENCY │")
	alpha.await("EMERGENCY private call", "raised by bravo")
	bravo.click("│ CANCEL │")
	alpha.await("bravo · private call", "Q1")
	alpha.SendText("r")
	bravo.await("last call: ")
}

func alert(alpha, bravo handset) {
	alpha.SendText(":location 51.5 -0.12\r!")
	bravo.await("ALERT from alpha on fire · 51.5")
	alpha.await("YOUR ALERT is on for fire · heard by bravo")
	alpha.click("│ ALERT │")
	bravo.await("ALERT from alpha cancelled")
}
