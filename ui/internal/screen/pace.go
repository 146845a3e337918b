package screen

import (
	"time"

	tea "charm.land/bubbletea/v2"

	"sidetone/call"
	"sidetone/call/trace"
)

// How often the screen looks at the phone, when no event comes first.
const (
	afterChange  = 40 * time.Millisecond
	whileSpeech  = 80 * time.Millisecond
	whileCounted = 250 * time.Millisecond
	whileIdle    = time.Second
)

// batchInterval is the least time between two batches of events, which leaves room for keys in a flood.
const batchInterval = 25 * time.Millisecond

// Events is the message that brings events to the screen.
type Events []trace.Event

// Listen waits for the next Events; there are none once the subscription has
// ended. Call it again for each batch.
func Listen(events *trace.Subscription) tea.Cmd {
	return func() tea.Msg {
		time.Sleep(batchInterval)
		return Events(events.Next())
	}
}

// wake is the screen's only timer. It carries the time for which it was set.
type wake time.Time

type pace struct {
	// due is the earliest wake that is on its way.
	due time.Time
	// stirred is the time of the last command or event, whose effect the view may show a little later.
	stirred time.Time
}

func (p *pace) stir() { p.stirred = time.Now() }

func (p *pace) woken(w wake) {
	if time.Time(w).Equal(p.due) {
		p.due = time.Time{}
	}
}

// schedule sets a wake, unless one is due soon enough.
func (m *Model) schedule() tea.Cmd {
	interval := m.interval()
	due := time.Now().Add(interval)
	if !m.pace.due.IsZero() && !m.pace.due.After(due) {
		return nil
	}
	m.pace.due = due
	return tea.Tick(interval, func(time.Time) tea.Msg { return wake(due) })
}

func (m *Model) interval() time.Duration {
	if time.Since(m.pace.stirred) < inFlight || m.talk.latch.undecided() {
		return afterChange
	}
	interval := whileIdle
	if len(m.view.Alerts) > 0 {
		interval = whileCounted
	}
	for _, c := range m.view.Calls {
		if m.view.PTT || c.Floor.Talker != "" {
			return whileSpeech
		}
		if c.Phase != call.Idle {
			interval = whileCounted
		}
	}
	return interval
}
