package cli

import (
	"cmp"
	"context"
	"time"

	"sidetone/call/trace"
	"sidetone/sidelink"
	"sidetone/ui"
	"sidetone/ui/internal/observer/monitor"
	"sidetone/ui/internal/phone"
	"sidetone/ui/internal/recorder"
)

type monitorCommand struct {
	JSON   bool   `help:"Print the events, one JSON object a line. The default without a terminal."`
	Record string `placeholder:"DIR" help:"Write events.jsonl and capture.pcapng there."`
}

func (cmd *monitorCommand) Run(ctx context.Context, c *console, flags *teamFlags) error {
	team, err := flags.load()
	if err != nil {
		return err
	}
	name := team.Sidelink.Interface
	link, err := sidelink.Watch(sidelink.Config{Interface: name, Priorities: team.Sidelink.PriorityMap})
	if err != nil {
		return badInput(err)
	}
	defer link.Close()

	hub := new(trace.Hub)
	events := hub.Subscribe()
	record := recorder.New(hub, recorder.Options{Interface: name})
	if cmd.Record != "" {
		if _, err := record.Start(cmd.Record); err != nil {
			return badInput(cmp.Or(err, record.Close()))
		}
	}
	ctx, quit := context.WithCancel(ctx)
	defer quit()
	// The screen must give the terminal back, but a reader of stdout may be left behind.
	shown := make(chan error, 1)
	var patience <-chan time.Time
	printing := cmd.JSON || !c.interactive()
	go func() {
		defer quit()
		if printing {
			shown <- phone.WriteEvents(c.out, events)
		} else {
			shown <- ui.RunViewer(ctx, ui.ViewerOptions{Source: name, Live: events})
		}
	}()
	monitor.Run(ctx, link, team, hub)
	hub.Close()
	if err = record.Close(); printing {
		patience = time.After(flushLimit)
	}
	select {
	case errShown := <-shown:
		return cmp.Or(errShown, err)
	case <-patience:
		return err
	}
}
