package drill

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"sidetone/call/keying"
	"sidetone/call/sim"
	"sidetone/call/trace"
	"sidetone/call/wire"
	"sidetone/ui/internal/ladder"
)

const (
	// maxWindow bounds the events that are kept for expectations to look at.
	maxWindow = 500_000
	// maxEvents ends a drill whose settings make the units chatter without end.
	maxEvents = 50_000_000
	// workTime is about what it takes to make or check a protected call's key.
	workTime = 15 * time.Millisecond
)

// Options are what a run may vary.
type Options struct {
	// Seed decides every random draw.
	Seed uint64
	// Events, if set, gets every event of every unit.
	Events func(trace.Event)
	// Equip, if set, may give a unit a voice or an encoder before it is switched on.
	Equip func(*sim.UnitConfig)
}

// Run is one performance of a drill. It is not safe for concurrent use.
type Run struct {
	drill   *Drill
	options Options
	world   *sim.World
	// began is when the present scenario did.
	began   time.Duration
	heard   history
	servers [forgedKeys + 1]*keying.KMS

	// at is the step in progress; watcher is nil until its watch has begun.
	at        int
	watcher   watcher
	deadline  time.Duration
	narration string
	failure   *Failure
	abandoned bool

	// window holds the events since the latest run of actions began.
	window []trace.Event
	acting bool
	// matched is the place in window after the last line's match: for each unit, and under "" for any.
	matched map[string]int
	events  int
	// stirred holds the units that have done something since the watcher was last asked.
	stirred map[string]bool
	sent    bool
}

// Failure is a line that did not come true.
type Failure struct {
	Drill string
	Line
	Seed uint64
	// At is the time since the start of the run.
	At time.Duration
	// Found says what happened instead. It is safe for a terminal.
	Found string
}

func (f *Failure) Error() string {
	return fmt.Sprintf("%s:%d: %s\n  at %v, with seed %d: %s", wire.Printable(f.Drill), f.Number, f.Text, f.At, f.Seed, f.Found)
}

// Start switches the units on, at time 0.
func (d *Drill) Start(options Options) (*Run, error) {
	r := &Run{drill: d, options: options, heard: newHistory(), stirred: map[string]bool{}}
	r.world = sim.New(sim.Config{Seed: options.Seed, Priorities: d.units[0].team.Sidelink.PriorityMap, WorkTime: workTime, Events: r.record})
	if err := r.world.Air().SetConditions(cleanAir); err != nil {
		return nil, err
	}
	for _, u := range d.units {
		server, err := r.server(u.keys)
		if err != nil {
			return nil, err
		}
		config := sim.UnitConfig{Team: u.team, User: u.name, KMS: server}
		if options.Equip != nil {
			options.Equip(&config)
		}
		if _, err := r.world.Add(config); err != nil {
			return nil, fmt.Errorf("%s: %w", wire.Printable(d.Name), err)
		}
	}
	return r, nil
}

// server returns the KMS that issues a kind of keys, or nil for none.
func (r *Run) server(kind keys) (_ *keying.KMS, err error) {
	if kind != noKeys && r.servers[kind] == nil {
		seed := [32]byte{31: byte(kind)}
		binary.BigEndian.PutUint64(seed[:], r.options.Seed)
		r.servers[kind], err = keying.NewKMS(rand.NewChaCha8(seed))
	}
	return r.servers[kind], err
}

func (r *Run) record(e trace.Event) {
	if r.options.Events != nil {
		r.options.Events(e)
	}
	if m, ok := e.Detail.(trace.Message); ok && m.Sent {
		r.sent = true
	}
	if r.Done() {
		return
	}
	r.events++
	r.stirred[e.Unit] = true
	if r.drill.injects {
		r.heard.add(r, e)
	}
	if _, isPacket := e.Detail.(trace.Packet); isPacket && (!r.drill.watchesSpeech || !isSpeech(e)) {
		return
	}
	if len(r.window) <= maxWindow {
		r.window = append(r.window, e)
	}
}

// World returns the units and their air. They may be used between calls of Advance, and after the drill.
func (r *Run) World() *sim.World { return r.world }

// Done reports whether the drill has ended, failed or been abandoned.
func (r *Run) Done() bool { return r.failure != nil || r.abandoned || r.at == len(r.drill.steps) }

// Abandon drops the lines that are left. The units run on.
func (r *Run) Abandon() { r.abandoned, r.window = true, nil }

// Failure returns the line that failed, or nil.
func (r *Run) Failure() *Failure { return r.failure }

// Line returns the line that is in progress, is next or has failed. After the last there is none.
func (r *Run) Line() (Line, bool) {
	if r.at == len(r.drill.steps) {
		return Line{}, false
	}
	return r.drill.steps[r.at].Line, true
}

// Narration returns the latest paragraph, which is safe for a terminal.
func (r *Run) Narration() string { return r.narration }

// Progress counts the steps that are over, and all of them.
func (r *Run) Progress() (done, all int) { return r.at, len(r.drill.steps) }

// Ladder draws a run so far or, if it has failed, the scenario that did. It runs
// the drill again, which spares the runs that pass the cost of drawing; so it
// does not show what was done to the World from outside.
func (r *Run) Ladder() string {
	l, from := ladder.New(ladder.DefaultBytes), sim.Epoch
	if r.failure != nil {
		from = from.Add(r.began)
	}
	again, err := r.drill.Start(Options{Seed: r.options.Seed, Events: func(e trace.Event) {
		if !e.Time.Before(from) {
			l.Add(e)
		}
	}})
	if err != nil {
		return ""
	}
	again.Advance(r.world.Now(), 0)
	return l.Text(l.Rows(ladder.Filter{}))
}

// Stop is a set of reasons for Advance to return.
type Stop uint8

const (
	// AtTime and AtEnd always stop Advance. A drill ends once: after that the units run on.
	AtTime Stop = 1 << iota
	AtEnd
	// AtNarration follows a new paragraph, AtLine any line, and AtMessage
	// the sending of a message of call control or floor control.
	AtNarration
	AtLine
	AtMessage
)

// Forever is a time that no drill reaches.
const Forever = time.Duration(math.MaxInt64)

// Advance runs until the world's time is until, or one of stops comes first, and says why it stopped.
func (r *Run) Advance(until time.Duration, stops Stop) Stop {
	for {
		r.sent = false
		passed := r.tick(until)
		if r.sent {
			passed |= AtMessage
		}
		if passed &= stops | AtTime | AtEnd; passed != 0 {
			return passed
		}
	}
}

// Finish runs the rest of the drill, and returns its Failure.
func (r *Run) Finish() *Failure {
	if !r.Done() {
		r.Advance(Forever, 0)
	}
	return r.failure
}

// tick does the least that can be done.
func (r *Run) tick(until time.Duration) Stop {
	if r.Done() {
		return r.stepWorld(until, until)
	}
	s := &r.drill.steps[r.at]
	switch {
	case s.narration != "":
		r.narration = s.narration
		return r.endStep(nil) | AtNarration
	case s.act != nil:
		if !r.acting {
			r.window, r.matched, r.acting = r.window[:0], nil, true
		}
		return r.endStep(s.act(r))
	case r.watcher == nil:
		r.watcher, r.deadline, r.acting = s.watch(r), r.world.Now()+s.length, false
		r.matched = nil
	}
	if r.events > maxEvents {
		return r.endStep(fmt.Errorf("the units have had more than %d events", maxEvents))
	}
	if next, ok := r.world.Next(); !ok || next > r.world.Now() {
		done, fault := r.watcher(r.world.Now() >= r.deadline)
		clear(r.stirred)
		if done || fault != nil {
			return r.endStep(fault)
		}
	}
	return r.stepWorld(min(until, r.deadline), until)
}

func (r *Run) stepWorld(limit, until time.Duration) Stop {
	if _, busy := r.world.Next(); !busy && limit == Forever {
		return AtTime
	}
	if !r.world.Step(limit) && r.world.Now() >= until && (r.Done() || r.world.Now() < r.deadline) {
		return AtTime
	}
	return 0
}

func (r *Run) endStep(fault error) Stop {
	s := &r.drill.steps[r.at]
	if s.watch != nil && r.matched == nil {
		r.matched = map[string]int{"": len(r.window)}
	}
	if r.watcher = nil; fault != nil {
		r.failure = &Failure{r.drill.Name, s.Line, r.options.Seed, r.world.Now(), wire.Printable(fault.Error())}
	} else {
		r.at++
	}
	if r.Done() {
		r.window = nil
		return AtLine | AtEnd
	}
	return AtLine
}
