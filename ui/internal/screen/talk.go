package screen

import (
	"time"

	tea "charm.land/bubbletea/v2"
)

// holder is what holds the talk key down.
type holder uint8

const (
	byNothing holder = iota
	bySpace
	byPointer
)

// talk is the screen's side of push to talk.
type talk struct {
	// keyReleases is true once the terminal has said that it reports them.
	keyReleases bool
	// held outlasts a denied floor, so that a key still down does not ask again.
	held holder
	// on is the phone's PTT, or what we asked for at the time changed if it does not show yet.
	on      bool
	changed time.Time
	latch   latch
}

func (t *talk) follow(ptt bool) {
	if ptt == t.on || time.Since(t.changed) >= inFlight {
		t.on, t.changed = ptt, time.Time{}
	}
}

func (m *Model) setTalking(on bool) {
	m.talk.on, m.talk.changed = on, time.Now()
	if on {
		m.execute("ptt down")
	} else {
		m.execute("ptt up")
	}
}

// StopTalking closes the microphone, however it was opened.
func (m *Model) StopTalking() {
	if m.talk.on || m.talk.held != byNothing {
		m.setTalking(false)
	}
	m.talk.held, m.talk.latch.doubtful = byNothing, false
}

func (m *Model) hold(by holder) {
	if m.talk.held == byNothing && !m.talk.on {
		m.setTalking(true)
	}
	m.talk.held = by
}

func (m *Model) letGo(by holder) {
	if m.talk.held == by {
		m.StopTalking()
	}
}

// setKeyReleases changes the mode. A key that went down in the other mode could never be let go.
func (m *Model) setKeyReleases(reported bool) {
	if reported != m.talk.keyReleases {
		m.StopTalking()
	}
	m.talk.keyReleases = reported
}

func (m *Model) pressSpace(key tea.KeyPressMsg) {
	m.settleLatch()
	switch {
	case key.IsRepeat:
	case m.talk.keyReleases:
		m.hold(bySpace)
	case m.talk.latch.press():
		m.flipLatch()
	}
}

func (m *Model) flipLatch() {
	if m.talk.on {
		m.StopTalking()
	} else {
		m.setTalking(true)
	}
}

// settleLatch acts on what the silence since the last space has shown.
func (m *Model) settleLatch() {
	l := &m.talk.latch
	switch quiet := time.Since(l.last); {
	case l.doubtful && quiet > repeatGap:
		l.doubtful = false
		m.flipLatch()
	case l.repeating && quiet > repeatsEnded:
		*l = latch{}
		m.StopTalking()
	}
}

// The bounds of a keyboard's auto-repeat.
const (
	// firstRepeat is the longest wait from a press to its first repeat.
	firstRepeat = 1200 * time.Millisecond
	// repeatGap is the longest wait between repeats.
	repeatGap = 140 * time.Millisecond
	// repeatsEnded is a silence too long to be a stall of the terminal: the key is up.
	repeatsEnded = 600 * time.Millisecond
)

// latch tells presses of space from auto-repeat, on a terminal that sends both
// alike. A first repeat looks just like a second press, until another follows it.
type latch struct {
	last time.Time
	// doubtful: the last space was a press unless another comes within repeatGap.
	doubtful bool
	// repeating: the key is held, and talk ends when the repeats do.
	repeating bool
}

// press reports whether a space is surely a new press.
func (l *latch) press() bool {
	gap := time.Since(l.last)
	l.last = time.Now()
	l.repeating = l.repeating || gap <= repeatGap
	l.doubtful = !l.repeating && gap <= firstRepeat
	return !l.undecided()
}

func (l *latch) undecided() bool { return l.doubtful || l.repeating }

// talkHint says how to talk in the present mode.
func (m *Model) talkHint() string {
	switch {
	case m.talk.on && m.talk.held == byNothing && !m.talk.latch.repeating:
		return "latched: space stops"
	case m.talk.keyReleases:
		return "hold space to talk"
	}
	return "space latches talk"
}
