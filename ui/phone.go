// Package ui runs the full-screen programs.
package ui

import (
	"context"
	"image"

	tea "charm.land/bubbletea/v2"

	"sidetone/call/trace"
	"sidetone/ui/internal/screen"
)

// Phone is what RunPhone drives.
type Phone = screen.Phone

// PhoneOptions are what the screen needs besides the phone. Each may be left out.
type PhoneOptions = screen.Options

// RunPhone shows a phone on the terminal until the user quits, ctx ends or the
// events do; none of these is an error. The caller then releases the calls.
func RunPhone(ctx context.Context, p Phone, events *trace.Subscription, options PhoneOptions) error {
	return runPhone(ctx, p, events, options)
}

func runPhone(ctx context.Context, p Phone, events *trace.Subscription, options PhoneOptions, terminal ...tea.ProgramOption) error {
	defer events.Close()
	options.Tip = `Alone? Run "sidetone demo" for a simulated team, or start a second phone in another terminal.`
	return run(ctx, phoneProgram{screen.New(p, options), events}, terminal...)
}

// phoneProgram gives the screen the whole terminal.
type phoneProgram struct {
	*screen.Model
	events *trace.Subscription
}

func (p phoneProgram) Init() tea.Cmd { return tea.Batch(p.Model.Init(), screen.Listen(p.events)) }

func (p phoneProgram) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	switch msg := msg.(type) {
	case tea.WindowSizeMsg:
		p.Place(image.Rect(0, 0, msg.Width, msg.Height))
	case screen.Events:
		if len(msg) == 0 {
			return p, tea.Quit
		}
		return p, tea.Batch(p.Model.Update(msg), screen.Listen(p.events))
	}
	return p, p.Model.Update(msg)
}
