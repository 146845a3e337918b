// Package sim runs many units on simulated air, in virtual time.
//
// Each unit is the phone's own client and driver. A World has no goroutine and
// reads no clock: the same seed and the same calls give the same events. To run
// in real time, call RunUntil with the time that has passed. A World is not
// safe for concurrent use.
package sim

import (
	"container/heap"
	"math/rand/v2"
	"strings"
	"time"

	"sidetone/call/trace"
	"sidetone/sidelink"
	"sidetone/sidelink/air"
)

// Epoch is the true time at which every world starts.
var Epoch = time.Date(2030, time.January, 1, 10, 0, 0, 0, time.UTC)

// Config describes a world.
type Config struct {
	Seed       uint64
	Priorities sidelink.PriorityMap
	// WorkTime is how long a slow computation, such as checking a signature, takes.
	WorkTime time.Duration
	// Events, if set, gets every unit's events. They bear the true time,
	// whatever the unit's clock says. It must not call into the world.
	Events func(trace.Event)
}

// World is units and the air between them.
type World struct {
	config    Config
	now       time.Duration
	random    *rand.Rand
	air       *air.Air
	units     []*Unit
	byName    map[string]*Unit
	byStation map[*air.Station]*Unit
	alarms    alarms
	set       uint64
}

// New returns a world with clean air and no units, at time 0.
func New(config Config) *World {
	if config.Events == nil {
		config.Events = func(trace.Event) {}
	}
	w := &World{config: config, random: rand.New(rand.NewPCG(config.Seed, 1)), byName: map[string]*Unit{}, byStation: map[*air.Station]*Unit{}}
	w.air = air.New(air.Config{Now: w.Now, Seed: config.Seed, Priorities: config.Priorities})
	return w
}

// Now returns the time since the start.
func (w *World) Now() time.Duration { return w.now }

// Time returns the true time.
func (w *World) Time() time.Time { return Epoch.Add(w.now) }

// Air returns the air, for its faults.
func (w *World) Air() *air.Air { return w.air }

// Units returns the units in the order in which they were added. Leave the slice as it is.
func (w *World) Units() []*Unit { return w.units }

// Unit finds a unit by its name, in any letter case, or returns nil.
func (w *World) Unit(name string) *Unit { return w.byName[strings.ToLower(name)] }

// Next returns the time of the next Step, unless nothing will ever happen.
func (w *World) Next() (time.Duration, bool) {
	at, inFlight := w.air.Next()
	if len(w.alarms) > 0 && (!inFlight || w.alarms[0].at < at) {
		return w.alarms[0].at, true
	}
	return at, inFlight
}

// Step does the next thing that is due by the time until: one delivery, one
// frame of speech, or one unit's timers. If there is none, it moves the time on
// to until and returns false.
func (w *World) Step(until time.Duration) bool {
	at, ok := w.Next()
	if !ok || at > until {
		w.now = max(w.now, until)
		return false
	}
	w.now = at
	if d, ok := w.air.Pop(); ok {
		w.byStation[d.To].link.arrive(d.Packet)
	} else if len(w.alarms) > 0 && w.alarms[0].at == at {
		heap.Pop(&w.alarms).(*alarm).ring()
	}
	return true
}

// RunUntil does all that is due by the given time.
func (w *World) RunUntil(until time.Duration) {
	for more := true; more; {
		more = w.Step(until)
	}
}

// After calls f once, when so much time has passed.
func (w *World) After(d time.Duration, f func()) { w.setAlarm(&alarm{ring: f}, w.now+d) }

// alarm is an entry of the world's one heap of deadlines.
type alarm struct {
	ring  func()
	at    time.Duration
	order uint64
	// place counts from 1, and is 0 for an alarm that is not set.
	place int
}

func (w *World) setAlarm(a *alarm, at time.Duration) {
	if at = max(at, w.now); a.place > 0 && a.at == at {
		return
	}
	w.set++
	a.at, a.order = at, w.set
	if a.place > 0 {
		heap.Fix(&w.alarms, a.place-1)
	} else {
		heap.Push(&w.alarms, a)
	}
}

func (w *World) stopAlarm(a *alarm) {
	if a.place > 0 {
		heap.Remove(&w.alarms, a.place-1)
	}
}

type alarms []*alarm

func (h alarms) Len() int { return len(h) }

func (h alarms) Less(i, j int) bool {
	return h[i].at < h[j].at || h[i].at == h[j].at && h[i].order < h[j].order
}

func (h alarms) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].place, h[j].place = i+1, j+1
}

func (h *alarms) Push(x any) {
	*h = append(*h, x.(*alarm))
	x.(*alarm).place = len(*h)
}

func (h *alarms) Pop() any {
	last := len(*h) - 1
	a := (*h)[last]
	(*h)[last], a.place = nil, 0
	*h = (*h)[:last]
	return a
}
