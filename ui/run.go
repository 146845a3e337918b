package ui

import (
	"context"
	"errors"
	"fmt"
	"time"

	tea "charm.land/bubbletea/v2"
)

const (
	framesPerSecond = 30
	// restoreTime is how long a terminal may take to be put back. A stalled one must not keep a call up.
	restoreTime = time.Second
)

// run runs a program until it quits or ctx ends. Signals are the caller's to turn into the end of ctx.
func run(ctx context.Context, model tea.Model, terminal ...tea.ProgramOption) error {
	options := []tea.ProgramOption{tea.WithContext(ctx), tea.WithoutSignalHandler(), tea.WithFPS(framesPerSecond)}
	program := tea.NewProgram(model, append(options, terminal...)...)
	ended := make(chan error, 1)
	go func() {
		_, err := program.Run()
		ended <- err
	}()

	var err error
	select {
	case err = <-ended:
	case <-ctx.Done():
		select {
		case err = <-ended:
		case <-time.After(restoreTime):
		}
	}
	// After a hang-up the terminal fails as a matter of course.
	if ctx.Err() == nil && err != nil || errors.Is(err, tea.ErrProgramPanic) {
		return fmt.Errorf("the screen: %w", err)
	}
	return nil
}
