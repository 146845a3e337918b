package random

import (
	"flag"
	"fmt"
	"slices"
	"testing"
	"time"

	"sidetone/call/trace"
	"sidetone/ui/internal/drill"
	"sidetone/ui/internal/ladder"
)

var (
	runs  = flag.Uint64("runs", 300, "how many random scenarios to run")
	first = flag.Uint64("seed", 1, "the seed of the first")
)

// A tap stands between the events and the watch.
type tap func(e trace.Event, see func(trace.Event))

// play returns the first fault of a scenario, or nil.
func play(s scenario, tap tap) *fault { return playText(s, s.String(), tap) }

func playText(s scenario, text string, tap tap) (found *fault) {
	w := newWatch()
	defer func() {
		if cause := recover(); cause != nil {
			found = &fault{"panic", fmt.Sprint(cause), w.now}
		}
	}()
	options := drill.Options{Seed: s.seed, Events: w.see}
	if tap != nil {
		options.Events = func(e trace.Event) { tap(e, w.see) }
	}
	d, err := drill.Parse("random", text)
	if err != nil {
		return &fault{drillFailure, err.Error(), w.now}
	}
	run, err := d.Start(options)
	if err != nil {
		return &fault{drillFailure, err.Error(), w.now}
	}
	w.team = run.World().Units()[0].Team()
	for !run.Done() && w.fault == nil {
		if run.Advance(drill.Forever, drill.AtNarration)&drill.AtNarration != 0 {
			w.examine(s, run.Narration(), run.World())
		}
	}
	if failure := run.Failure(); failure != nil {
		w.report(drillFailure, "%v", failure)
	}
	return w.fault
}

// shrink takes away every line and unit that the rule can be broken without.
func shrink(s scenario, rule string) scenario {
	for size := 0; size != len(s.String()); {
		size = len(s.String())
		for _, part := range []*[]string{&s.storm, &s.setUp, &s.units} {
			for n := len(*part); n > 0; n /= 2 {
				for i := len(*part) - n; i >= 0; i -= n {
					whole := *part
					*part = slices.Concat(whole[:i], whole[i+n:])
					if f := play(s, nil); f == nil || f.rule != rule {
						*part = whole
					}
				}
			}
		}
	}
	return s
}

// explain gives the scenario as a drill, with its ladder up to the fault.
func explain(s scenario) string {
	f, l := play(s, nil), ladder.New(ladder.DefaultBytes)
	play(s, func(e trace.Event, see func(trace.Event)) {
		if see(e); e.Time.Sub(f.at) < time.Millisecond {
			l.Add(e)
		}
	})
	shown := ladder.Filter{Kinds: []ladder.Kind{ladder.Message, ladder.Speech, ladder.State, ladder.Type, ladder.Repair}}
	return fmt.Sprintf("%v\n\n# Run with --seed %d.\n%s\n%s", f, s.seed, s, l.Text(l.Rows(shown)))
}

func TestRandomScenarios(t *testing.T) {
	seeds := map[string][]uint64{}
	for seed := *first; seed < *first+*runs; seed++ {
		s := newScenario(seed)
		if f := play(s, nil); f != nil {
			if seeds[f.rule] = append(seeds[f.rule], seed); len(seeds[f.rule]) == 1 {
				t.Errorf("seed %d: %s", seed, explain(shrink(s, f.rule)))
			}
		}
	}
	for rule, broken := range seeds {
		t.Logf("%s, in %d of %d runs: seeds %v", rule, len(broken), *runs, broken[:min(len(broken), 20)])
	}
}
