package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"time"

	"sidetone/call/keying"
	"sidetone/call/trace"
	"sidetone/call/wire"
	"sidetone/media"
	"sidetone/media/audio"
	"sidetone/profile"
	"sidetone/sidelink/air"
	"sidetone/ui"
	"sidetone/ui/internal/phone"
	"sidetone/ui/internal/recorder"
)

type userFlag struct {
	User string `placeholder:"NAME" help:"Who we are. Default: on loopback, the first user whose address is free."`
}

type audioFlags struct {
	AudioIn  string `placeholder:"DEVICE" help:"The microphone: a device, a .wav file or none. Default: the system's."`
	AudioOut string `placeholder:"DEVICE" help:"The loudspeaker: a device, a .wav file or none. Default: the system's."`
}

func (f *audioFlags) open(team *profile.Team) (*media.Engine, error) {
	engine, err := media.Open(media.Options{Input: f.AudioIn, Output: f.AudioOut,
		Tones: team.Audio.Tones, Buffer: team.Audio.Buffer, JitterFloor: team.Audio.JitterFloor})
	return engine, badInput(err)
}

type phoneFlags struct {
	userFlag
	audioFlags
	Record string `placeholder:"DIR" help:"Write events.jsonl and capture.pcapng there."`
	Keys   string `placeholder:"DIR" help:"Key files; turns end-to-end protection on."`
}

// gcPercent trades a little CPU for memory, since what a phone keeps is mostly history.
const gcPercent = 30

// start assembles a phone. Files are made last, so that a bad flag leaves nothing behind.
func (f *phoneFlags) start(ctx context.Context, flags *teamFlags) (*phone.Phone, *trace.Subscription, error) {
	team, err := flags.load()
	if err != nil {
		return nil, nil, err
	}
	users, guessed, err := candidates(team, f.User)
	if err == nil && f.Record != "" {
		err = badInput(recorder.Check(f.Record))
	}
	if err != nil {
		return nil, nil, err
	}
	link, user, err := openLink(team, users)
	if err != nil {
		return nil, nil, err
	}
	parts := phone.Parts{Team: team, User: user, Link: air.Impair(link), Events: &trace.Hub{}}
	if err := f.complete(&parts); err != nil {
		return nil, nil, errors.Join(err, parts.Link.Close())
	}
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(gcPercent)
	}
	events := parts.Events.Subscribe()
	p := phone.Start(ctx, parts)
	if guessed {
		p.Warn(fmt.Sprintf("this phone is %s; give each laptop its own --user", user.Name))
	}
	return p, events, nil
}

func (f *phoneFlags) complete(parts *phone.Parts) (err error) {
	if f.Keys != "" {
		if parts.Keys, err = keying.Load(f.Keys, parts.User.ID); err != nil {
			return badInput(err)
		}
	}
	if parts.Audio, err = f.open(parts.Team); err != nil {
		return err
	}
	parts.Recorder = recorder.New(parts.Events, recorder.Options{Unit: parts.User.Name, Interface: parts.Team.Sidelink.Interface})
	if f.Record != "" {
		if _, err = parts.Recorder.Start(f.Record); err != nil {
			parts.Audio.Close()
			return badInput(errors.Join(err, parts.Recorder.Close()))
		}
	}
	return nil
}

// stop ends a phone. One whose link never came up was most likely given a wrong interface.
func stop(p *phone.Phone) error {
	problem := p.View().Link.Problem
	if err := p.Stop(); err != nil || p.Ready() {
		return err
	}
	return badInput(fmt.Errorf("the link never came up: %s", problem))
}

type phoneCommand struct{ phoneFlags }

func (cmd *phoneCommand) Run(ctx context.Context, c *console, flags *teamFlags) error {
	p, events, err := cmd.start(ctx, flags)
	if err != nil {
		return err
	}
	if !c.interactive() {
		return cmp.Or(stop(p), badInput(errors.New("the screen needs a terminal; for scripts, use sidetone headless")))
	}
	err = ui.RunPhone(ctx, p, events, ui.PhoneOptions{Devices: audio.Devices})
	return errors.Join(err, stop(p))
}

type headlessCommand struct{ phoneFlags }

// flushLimit is how long a reader of stdout may hold up the exit.
const flushLimit = 500 * time.Millisecond

func (cmd *headlessCommand) Run(ctx context.Context, c *console, flags *teamFlags) error {
	ctx, quit := context.WithCancel(ctx)
	defer quit()
	p, events, err := cmd.start(ctx, flags)
	if err != nil {
		return err
	}
	if !p.Ready() {
		fmt.Fprintln(c.err, "sidetone: waiting for the link:", wire.Printable(p.View().Link.Problem))
	}
	// Either stream can block for ever, so each has a goroutine that may be left behind.
	read, written := make(chan error, 1), make(chan error, 1)
	go func() { read <- p.Follow(ctx, c.in) }()
	go func() {
		written <- phone.WriteEvents(c.out, events)
		quit()
	}()
	select {
	case err = <-read:
	case <-ctx.Done():
	}
	err = errors.Join(err, stop(p))
	select {
	case errWrite := <-written:
		return errors.Join(err, errWrite)
	case <-time.After(flushLimit):
		return err
	}
}
