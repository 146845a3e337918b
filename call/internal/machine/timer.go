package machine

import (
	"cmp"
	"container/heap"
	"slices"
	"time"

	"sidetone/call/trace"
)

// Timer is a one-shot timer on the unit's monotonic clock. A stopped timer never expires.
type Timer struct {
	scope  Scope
	name   string
	expire func()
	// Ends marks a timer that ends something which others would announce. After
	// a pause it goes before them, so that nothing stale is sent.
	Ends bool
	// Counter is the retransmission counter that goes with the timer, if any.
	Counter *Counter

	length, deadline time.Duration
	// order breaks ties between equal deadlines: the timer started first expires first.
	order uint64
	index int
}

const stopped = -1

// NewTimer returns a stopped timer, whose every start, stop and expiry is traced.
func (s Scope) NewTimer(name string, expire func()) *Timer {
	return &Timer{scope: s, name: name, expire: expire, index: stopped}
}

// NewHiddenTimer returns a timer for housekeeping, which is not traced.
func (s Scope) NewHiddenTimer(expire func()) *Timer { return s.NewTimer("", expire) }

func (t *Timer) Name() string          { return t.name }
func (t *Timer) Call() string          { return t.scope.Call }
func (t *Timer) Running() bool         { return t.index != stopped }
func (t *Timer) Length() time.Duration { return t.length }

// Left is the time until the timer expires, or 0 if it is stopped.
func (t *Timer) Left() time.Duration {
	if !t.Running() {
		return 0
	}
	return max(t.deadline-t.scope.Now, 0)
}

// Start starts the timer, afresh if it runs.
func (t *Timer) Start(length time.Duration) {
	t.schedule(length)
	if t.name != "" {
		t.scope.Emit(trace.Timer{Name: t.name, Action: trace.Start, Length: new(trace.Millis(length))})
	}
}

// Extend is Start for a timer that every RTP packet restarts: only its first start is traced.
func (t *Timer) Extend(length time.Duration) {
	if t.Running() {
		t.schedule(length)
	} else {
		t.Start(length)
	}
}

func (t *Timer) schedule(length time.Duration) {
	env := t.scope.Env
	env.started++
	t.length, t.deadline, t.order = length, env.Now-env.lateness+length, env.started
	if t.Running() {
		heap.Fix(&env.timers, t.index)
	} else {
		heap.Push(&env.timers, t)
	}
}

// Stop stops those of the timers that run.
func Stop(timers ...*Timer) {
	for _, t := range timers {
		if t.Running() {
			t.remove(trace.Stop)
		}
	}
}

// ExpireIfDue runs the expiry of a timer of zero length now, not after the step.
func (t *Timer) ExpireIfDue() {
	if t.Running() && t.Left() == 0 {
		cause := t.scope.Cause
		t.fire()
		t.scope.Cause = cause
	}
}

func (t *Timer) fire() {
	t.remove(trace.Expire)
	if t.name != "" {
		t.scope.Cause = t.name + " expiry"
	}
	t.expire()
}

func (t *Timer) remove(action trace.TimerAction) {
	heap.Remove(&t.scope.timers, t.index)
	if t.name != "" {
		t.scope.Emit(trace.Timer{Name: t.name, Action: action})
	}
}

// Deadline returns when the next timer expires.
func (e *Env) Deadline() (time.Duration, bool) {
	if len(e.timers) == 0 {
		return 0, false
	}
	return e.timers[0].deadline, true
}

// forgivenLateness is how late an expiry may be for the timers that it starts
// to count from its deadline, so that retransmissions keep their cadence.
const forgivenLateness = 5 * time.Millisecond

// Expire runs every timer that is due.
func (e *Env) Expire() {
	for len(e.timers) > 0 && e.timers[0].deadline <= e.Now {
		next := e.timers[0]
		if late := e.Now - next.deadline; late <= forgivenLateness {
			e.lateness = late
		} else if i := slices.IndexFunc(e.timers, func(t *Timer) bool { return t.Ends && t.deadline <= e.Now }); i >= 0 {
			next = e.timers[i]
		}
		next.fire()
		e.lateness = 0
	}
}

// Running returns the traced timers that run, in order of name.
func (e *Env) Running() []*Timer {
	running := slices.DeleteFunc(slices.Clone(e.timers), func(t *Timer) bool { return t.name == "" })
	slices.SortFunc(running, func(a, b *Timer) int { return cmp.Or(cmp.Compare(a.name, b.name), cmp.Compare(a.order, b.order)) })
	return running
}

type timerHeap []*Timer

func (h timerHeap) Len() int { return len(h) }

func (h timerHeap) Less(i, j int) bool {
	return h[i].deadline < h[j].deadline || h[i].deadline == h[j].deadline && h[i].order < h[j].order
}

func (h timerHeap) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].index, h[j].index = i, j
}

func (h *timerHeap) Push(x any) {
	t := x.(*Timer)
	t.index = len(*h)
	*h = append(*h, t)
}

func (h *timerHeap) Pop() any {
	t := (*h)[len(*h)-1]
	*h = slices.Delete(*h, len(*h)-1, len(*h))
	t.index = stopped
	return t
}
