package random

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"sidetone/ui/internal/message"
)

var (
	names  = strings.Fields("alpha bravo charlie delta echo foxtrot golf hotel india juliett kilo lima mike november oscar papa")
	groups = []string{"fire", "medic"}
)

// The narration that marks the moments at which the units are examined.
const (
	cleared = "The air has been clean for a few seconds."
	settled = "Nobody has touched a key for a while."
	tested  = "One user has tried the floor."
	ended   = "Everyone has left."
)

// scenario is a drill in three parts, of which the first two can be cut down.
type scenario struct {
	seed         uint64
	units        []string
	setUp, storm []string
	// group is where most of the storm is, and tester who tries its floor afterwards.
	group, tester string
}

func (s scenario) String() string {
	lines := slices.Concat([]string{"units " + strings.Join(s.units, " ")}, s.setUp, s.storm, []string{
		"air clear", "all: resume", "all: power on", "all: fault off", "wait 5s", "say " + cleared,
		"all: ptt up", "wait 65s", "say " + settled,
		s.tester + ": select " + s.group, s.tester + ": try ptt down", "wait 700ms", "say " + tested,
		"all: ptt up",
	})
	for _, g := range groups {
		lines = append(lines, "all: select "+g, "all: try release", "all: try alert off")
	}
	// A private call ends by its maximum duration, and a broadcast whose END was lost by TFB1.
	return strings.Join(append(lines, "wait 10m", "say "+ended, ""), "\n")
}

// writer draws a scenario.
type writer struct {
	*rand.Rand
	scenario
	// stopped holds the command that will start each unit that is paused or off.
	stopped map[string]string
	clocks  bool
}

func newScenario(seed uint64) scenario {
	w := &writer{Rand: rand.New(rand.NewPCG(seed, 2)), stopped: map[string]string{}}
	w.seed, w.units = seed, names[:2+min(w.IntN(15), w.IntN(15), w.IntN(15))]
	if w.chance(2) {
		w.units = names
	}
	w.group, w.tester, w.clocks = pick(w, groups), w.unit(), w.chance(25)
	w.writeSetUp()
	w.write("all: select %s", w.group)
	// Each run has its own mix, since a fault may need one kind of step to be common and another absent.
	var mix []func()
	for _, kind := range []func(){w.groupStep, w.groupStep, w.typeStep, w.typeStep, w.floorStep, w.privateStep, w.otherStep, w.airStep, w.unitStep} {
		for range w.IntN(4) {
			mix = append(mix, kind)
		}
	}
	mix = append(mix, w.groupStep)
	for range 10 + w.IntN(50) {
		pick(w, mix)()
		if longest := pick(w, []int{0, 0, 10, 100, 100, 500, 500, 2000, 6000}); longest > 0 {
			w.write("wait %dms", 1+w.IntN(longest))
		}
	}
	return w.scenario
}

func pick[T any](w *writer, from []T) T { return from[w.IntN(len(from))] }

func (w *writer) chance(percent int) bool { return w.IntN(100) < percent }
func (w *writer) unit() string            { return pick(w, w.units) }

func (w *writer) write(format string, args ...any) {
	w.storm = append(w.storm, fmt.Sprintf(format, args...))
}

func (w *writer) writeSetUp() {
	add := func(percent int, format string, args ...any) {
		if w.chance(percent) {
			w.setUp = append(w.setUp, fmt.Sprintf(format, args...))
		}
	}
	// Speech is most of the work, and longer packets make less of it.
	add(90, "set audio.frames_per_packet=4")
	add(50, "set timers.T206=2s")
	add(20, "set groups.%s.emergency_call_cancel=%ds", w.group, 5+w.IntN(60))
	add(20, "set groups.%s.imminent_peril_call_cancel=%ds", w.group, 5+w.IntN(60))
	add(5, "set groups.%s.max_duration=%ds", w.group, 5+w.IntN(60))
	add(10, "set groups.%s.hang_time=%ds", w.group, 5+w.IntN(20))
	add(10, "set groups.medic.queue_size=1")
	add(10, "set timers.TFP8=%ds", 2+w.IntN(20))
	add(20, "set calls.max_private=2")
	// A unit that takes clear calls and has restarted would take a protected call's upgrade for one.
	add(1, "keys\nset security.accept_clear=false")
	strict := pick(w, []int{0, 0, 20, 50})
	var strictOnes []string
	for _, u := range w.units {
		add(10, "set users.%s.acknowledge=true", u)
		add(10, "set users.%s.confirm_mode=false", u)
		add(15, "set users.%s.floor_priority=%d", u, w.IntN(4))
		add(10, "set users.%s.allow.cancel_group_emergency=false", u)
		if u != w.tester && w.chance(strict) {
			strictOnes = append(strictOnes, u)
		}
	}
	if strictOnes != nil {
		add(100, "%s: set strict=true", strings.Join(strictOnes, " "))
	}
}

// try gives commands to a unit, after starting it if need be.
func (w *writer) try(u string, commands ...string) {
	if start, ok := w.stopped[u]; ok {
		w.write("%s: %s", u, start)
		delete(w.stopped, u)
	}
	for _, command := range commands {
		w.write("%s: try %s", u, command)
	}
}

func (w *writer) someGroup() string {
	if w.chance(10) {
		return pick(w, groups)
	}
	return w.group
}

func (w *writer) groupStep() {
	call := "call group " + w.someGroup()
	w.try(w.unit(), pick(w, []string{call, call, call, call + " emergency", call + " peril", "accept", "accept", "reject", "release", "select " + w.someGroup()}))
}

func (w *writer) typeStep() {
	w.try(w.unit(), pick(w, []string{"emergency", "emergency", "peril", "cancel", "cancel"}))
}

func (w *writer) floorStep() {
	w.try(w.unit(), pick(w, []string{"ptt down", "ptt down", "ptt down", "ptt up", "ptt up", "ptt up", "withdraw", "position"}))
}

// privateStep keeps to three units, so that calls meet.
func (w *writer) privateStep() {
	few := w.units[:min(3, len(w.units))]
	u, peer := pick(w, few), pick(w, few)
	if w.chance(50) {
		w.try(u, "call private "+peer+pick(w, []string{"", " auto", " auto", " emergency", " auto emergency"}))
	} else {
		w.try(u, "select "+peer, pick(w, []string{"accept", "accept", "reject", "release", "emergency", "cancel", "ptt down"}))
	}
}

func (w *writer) otherStep() {
	broadcast := "call broadcast " + w.someGroup()
	w.try(w.unit(), pick(w, [][]string{{"alert on"}, {"alert off"}, {broadcast}, {broadcast, "ptt down"}})...)
}

func (w *writer) airStep() {
	switch w.IntN(10) {
	case 0:
		w.write("air loss %d%%", pick(w, []int{0, 10, 30, 60}))
	case 1:
		w.write("air %s %dms", pick(w, []string{"delay", "jitter", "jitter", "period"}), pick(w, []int{1, 10, 40, 160, 320}))
	case 2:
		w.write("air duplication %d%%", pick(w, []int{0, 20, 100}))
	case 3, 4:
		side := slices.DeleteFunc(slices.Clone(w.units[1:]), func(string) bool { return w.chance(50) })
		w.write("air partition %s %s", w.units[0], strings.Join(side, " "))
	case 5:
		w.write("air block %s to %s", w.unit(), w.unit())
	case 6:
		w.write("air cut %s", w.unit())
	case 7:
		w.write("air drop %d %s to %s", 1+w.IntN(6), pick(w, message.Names()), w.unit())
	default:
		w.write("air heal")
	}
}

func (w *writer) unitStep() {
	u := w.unit()
	switch n := w.IntN(6); {
	case n == 0:
		w.try(u, "restart")
	case n == 1:
		w.try(u, "power off")
		w.stopped[u] = "power on"
	case n == 2:
		w.try(u, "pause")
		w.stopped[u] = "resume"
	case w.clocks:
		errors := []time.Duration{700 * time.Millisecond, 3 * time.Second, 40 * time.Second, 4 * time.Minute, time.Hour}
		w.write("%s: clock %s%v", u, pick(w, []string{"+", "-"}), pick(w, errors))
	}
}
