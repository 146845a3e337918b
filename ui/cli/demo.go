package cli

import (
	"context"
	"errors"

	"sidetone/media/audio"
	"sidetone/ui"
	"sidetone/ui/internal/demo"
	"sidetone/ui/internal/drill"
)

type demoCommand struct {
	Drill string `arg:"" optional:"" help:"A lesson to start with: a drill file, or the name of a built-in drill."`
	audioFlags
	Seed uint64 `default:"1" help:"Decides every random draw on the simulated air."`
}

func (cmd *demoCommand) Run(ctx context.Context, c *console, flags *teamFlags) error {
	if flags.Interface != "" {
		return badInput(errors.New("the demo's air is simulated, so it takes no --interface"))
	}
	team, err := flags.load()
	if err != nil {
		return err
	}
	options := demo.Options{FreePlay: drill.Unscripted(team), Screen: ui.PhoneOptions{Devices: audio.Devices}}
	if cmd.Drill != "" {
		if options.Lesson, err = drill.Load(cmd.Drill); err != nil {
			return badInput(err)
		}
	}
	if !c.interactive() {
		return badInput(errors.New("the demo needs a terminal; for scripts, use sidetone drill"))
	}
	sound, err := cmd.open(team)
	if err != nil {
		return err
	}
	defer sound.Close()
	return ui.RunDemo(ctx, demo.NewStage(sound, cmd.Seed), options)
}
