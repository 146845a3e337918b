package ui

import (
	"context"
	"sync"

	tea "charm.land/bubbletea/v2"

	"sidetone/ui/internal/demo"
)

// RunDemo shows a simulated team on the terminal until the user quits or ctx ends.
func RunDemo(ctx context.Context, stage *demo.Stage, options demo.Options) error {
	return runDemo(ctx, stage, options)
}

func runDemo(ctx context.Context, stage *demo.Stage, options demo.Options, terminal ...tea.ProgramOption) error {
	model, err := demo.New(stage, options)
	if err != nil {
		return err
	}
	var running sync.WaitGroup
	defer running.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	running.Go(func() { stage.Run(ctx) })
	return run(ctx, model, terminal...)
}
