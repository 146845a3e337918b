package cli

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"text/tabwriter"
	"time"

	"sidetone/call/trace"
	"sidetone/call/wire"
	"sidetone/ui/internal/drill"
)

type drillCommand struct {
	Drills []string `arg:"" optional:"" name:"file" help:"Drill files, or the names of built-in drills."`
	All    bool     `help:"Run every built-in drill."`
	List   bool     `help:"List the built-in drills."`
	Seed   uint64   `default:"1" help:"Decides every random draw: the same seed gives the same run."`
	Seeds  uint64   `default:"1" placeholder:"N" help:"Try N seeds, from --seed up, and stop at the first that fails."`
	JUnit  string   `name:"junit" placeholder:"FILE" help:"Write the results as JUnit XML."`
	Ladder bool     `xor:"output" help:"Print the ladder of a drill that passes, too."`
	Events bool     `xor:"output" help:"Print the events as JSON lines; the results go to stderr."`
}

func (cmd *drillCommand) Run(ctx context.Context, c *console, team *teamFlags) error {
	drills, err := cmd.load(team)
	if err != nil {
		return badInput(err)
	}
	if cmd.List {
		table := tabwriter.NewWriter(c.out, 0, 0, 2, ' ', 0)
		for _, d := range drills {
			fmt.Fprintf(table, "%s\t%s\n", wire.Printable(d.Name), d.Title)
		}
		return table.Flush()
	}
	var results []drill.Result
	failed := 0
	for _, d := range drills {
		result, err := cmd.perform(ctx, c, d)
		if err != nil {
			return err
		}
		if results = append(results, result); result.Failure != nil {
			failed++
		}
	}
	if cmd.JUnit != "" {
		if err := os.WriteFile(cmd.JUnit, drill.JUnit(results), 0o666); err != nil {
			return err
		}
	}
	if failed > 0 {
		return fmt.Errorf("%d of %d drills failed", failed, len(drills))
	}
	return nil
}

// load reads every drill before any runs, so that a slip in the last is not found late.
func (cmd *drillCommand) load(team *teamFlags) ([]*drill.Drill, error) {
	switch {
	case team.Profile != "" || len(team.Set) > 0:
		return nil, errors.New(`a drill brings its own team: in place of --profile and --set, give it "set" lines`)
	case len(cmd.Drills) == 0 && !cmd.All && !cmd.List:
		return nil, errors.New("name a drill, or give --all; --list shows the built-in ones")
	case cmd.Seeds == 0:
		return nil, errors.New("--seeds must be at least 1")
	case strings.HasSuffix(cmd.JUnit, ".drill"):
		return nil, fmt.Errorf("--junit takes the file to write, and %s looks like a drill", cmd.JUnit)
	}
	var drills []*drill.Drill
	var faults []error
	add := func(d *drill.Drill, err error) { drills, faults = append(drills, d), append(faults, err) }
	if cmd.All || len(cmd.Drills) == 0 {
		for _, name := range drill.Names() {
			add(drill.Embedded(name))
		}
	}
	for _, name := range cmd.Drills {
		add(drill.Load(name))
	}
	return drills, errors.Join(faults...)
}

// perform runs one drill under each seed, and prints how it went.
func (cmd *drillCommand) perform(ctx context.Context, c *console, d *drill.Drill) (drill.Result, error) {
	events, verdicts := bufio.NewWriter(c.out), c.out
	options := drill.Options{Seed: cmd.Seed}
	if cmd.Events {
		verdicts = c.err
		options.Events = func(e trace.Event) {
			line, _ := e.AppendLine(events.AvailableBuffer()) // a unit's own events always have a JSON form
			_, _ = events.Write(line)                         // Flush reports it
		}
	}
	result, started := drill.Result{Drill: d}, time.Now()
	var run *drill.Run
	for ; options.Seed-cmd.Seed < cmd.Seeds && result.Failure == nil; options.Seed++ {
		var err error
		if run, err = d.Start(options); err != nil {
			return result, badInput(err)
		}
		for !run.Done() && ctx.Err() == nil {
			run.Advance(run.World().Now()+time.Second, 0)
		}
		if err := errors.Join(events.Flush(), context.Cause(ctx)); err != nil {
			return result, err
		}
		result.Failure = run.Failure()
	}
	result.Took = time.Since(started)
	if result.Failure != nil || cmd.Ladder {
		result.Ladder = run.Ladder()
	}
	printResult(verdicts, result)
	return result, nil
}

func printResult(w io.Writer, result drill.Result) {
	fmt.Fprint(w, result.Ladder)
	if result.Failure != nil {
		fmt.Fprintf(w, "FAIL %v\n", result.Failure)
	} else {
		fmt.Fprintf(w, "ok   %s\n", wire.Printable(result.Drill.Name))
	}
}
