package demo

import (
	"time"

	"sidetone/call/trace"
	"sidetone/media/amrwb"
	"sidetone/ui/internal/drill"
)

// motion is how the simulated time moves.
type motion uint8

const (
	paused motion = iota
	// reading is a pause that a lesson makes by itself, at each paragraph.
	reading
	playing
	// stepping runs fast to the next message, and skipping to the next change of state.
	stepping
	skipping
)

func (m motion) rushing() bool { return m == stepping || m == skipping }

const (
	// A rush goes by stride at a time, and lets go of the stage for a breath in between.
	stride, breath = 500 * time.Millisecond, time.Millisecond
	// longestRush ends a rush in which nothing happens. It outlasts the default timers of an emergency.
	longestRush = 10 * time.Minute
	// longestLag is the most that is made up for after a stall; the rest counts as a pause.
	longestLag = time.Second
	// longestRest keeps the clock on the screen going while nothing happens.
	longestRest = longestLag / 4
)

const nothingHappens = "ten minutes have passed, and there was nothing to stop at"

// transport is the demo's pause, play and fast forward.
type transport struct {
	motion motion
	// synced is the real time to which playing has caught up.
	synced time.Time
	// A rush gives up at the simulated time giveUp; a skip goes on with after.
	giveUp time.Duration
	after  motion
	// changed is set by the events that end a skip.
	changed bool
}

func (t *transport) observe(e trace.Event) {
	switch e.Detail.(type) {
	case trace.State, trace.Alert:
		t.changed = true
	}
}

func (p *performance) setMotion(m motion) {
	t := &p.transport
	t.motion, t.synced = m, time.Now()
	p.retune()
}

// catchUp brings a stage that plays up to the real time.
func (p *performance) catchUp() {
	if t := &p.transport; t.motion == playing {
		now := time.Now()
		lag := min(now.Sub(t.synced), longestLag)
		t.synced = now
		p.advance(p.world().Now() + lag)
	}
}

// rush goes one stride further, if the stage steps or skips.
func (p *performance) rush() {
	t := &p.transport
	if !t.motion.rushing() {
		return
	}
	until := min(p.world().Now()+stride, t.giveUp)
	// One instant at a time, so that a skip does not run past what it looks for.
	for t.motion.rushing() && p.world().Now() < until {
		next, busy := p.world().Next()
		if !busy || next > until {
			next = until
		}
		if p.advance(next); t.motion == skipping && t.changed {
			p.setMotion(t.after)
		}
	}
	if t.motion.rushing() && until == t.giveUp {
		p.setMotion(t.after)
		p.held.unit.Emit(trace.Notice{Level: trace.Warning, Text: nothingHappens})
	}
}

// advance runs to a simulated time, unless the lesson or a step stops it sooner.
func (p *performance) advance(until time.Duration) {
	t, stops := &p.transport, drill.AtNarration
	if t.motion == stepping {
		stops |= drill.AtMessage
	}
	switch stop := p.run.Advance(until, stops); {
	case stop&drill.AtNarration != 0:
		p.setMotion(reading)
	case stop&drill.AtMessage != 0:
		p.setMotion(paused)
	case stop&drill.AtEnd != 0 && t.motion.rushing():
		p.setMotion(t.after)
	}
}

// rest is how long the loop may sleep.
func (p *performance) rest() time.Duration {
	switch m := p.transport.motion; {
	case m.rushing():
		return breath
	case m != playing:
		return time.Hour
	}
	rest := longestRest
	if !p.run.Done() {
		rest = amrwb.FrameDuration // a drill's next line may start speech, and the world does not know when
	}
	if next, busy := p.world().Next(); busy {
		rest = min(rest, next-p.world().Now())
	}
	return rest
}

// playOrPause also goes on from a paragraph, and stops a rush.
func (s *Stage) playOrPause() {
	s.act(func() {
		if m := s.transport.motion; m == paused || m == reading {
			s.setMotion(playing)
		} else {
			s.setMotion(paused)
		}
	})
}

// hurry starts to step or to skip. A step ends in a pause; a skip, as it began.
func (s *Stage) hurry(how motion) {
	s.act(func() {
		t := &s.transport
		if t.motion.rushing() {
			return
		}
		t.after, t.changed, t.giveUp = playing, false, s.world().Now()+longestRush
		if how == stepping || t.motion == paused {
			t.after = paused
		}
		s.setMotion(how)
	})
}

// leaveScript drops the rest of a lesson, and lets the units run on as they are.
func (s *Stage) leaveScript() {
	s.act(func() {
		s.run.Abandon()
		s.setMotion(playing)
		for _, m := range s.members {
			m.Ring(m.ringing)
		}
	})
}
