// Package phone is a running phone as its front ends see it: command lines go
// in, and events and views come out.
package phone

import (
	"context"
	"crypto/rand"
	"errors"
	"sync"
	"time"

	"sidetone/call"
	"sidetone/call/keying"
	"sidetone/call/trace"
	"sidetone/call/unit"
	"sidetone/media"
	"sidetone/media/amrwb"
	"sidetone/profile"
	"sidetone/sidelink/air"
	"sidetone/ui/internal/recorder"
)

// Parts are what a phone is made of. It closes them when it stops.
type Parts struct {
	Team     *profile.Team
	User     profile.User
	Keys     *keying.Keyring
	Link     *air.Impaired
	Audio    *media.Engine
	Events   *trace.Hub
	Recorder *recorder.Recorder
}

// Phone may be used from any goroutine.
type Phone struct {
	parts Parts
	unit  *unit.Unit
	quit  context.CancelFunc
	// disk takes the recorder's slow commands, in order.
	disk    chan func()
	stopped chan struct{}
	err     error
}

// Start runs a phone until ctx ends or it is told to quit.
func Start(ctx context.Context, parts Parts) *Phone {
	config := call.Config{Team: parts.Team, User: parts.User, Keys: parts.Keys,
		NewEncoder: func() media.Encoder { return amrwb.NewEncoder(parts.Team.Audio.DTX) }}
	rand.Read(config.Seed[:])
	p := &Phone{parts: parts, disk: make(chan func(), 8), stopped: make(chan struct{})}
	p.unit = unit.New(unit.Config{Config: config, Link: parts.Link, Audio: parts.Audio, Events: parts.Events})
	ctx, p.quit = context.WithCancel(ctx)
	go p.chores(ctx)
	go func() {
		p.unit.Run(ctx)
		p.close()
	}()
	return p
}

// close lets the devices and the disk, either of which may hang, take their time side by side.
func (p *Phone) close() {
	var closing sync.WaitGroup
	closing.Go(p.parts.Audio.Close)
	p.err = errors.Join(p.parts.Link.Close(), p.parts.Recorder.Close())
	p.parts.Events.Close()
	closing.Wait()
	close(p.stopped)
}

// chores does what must not hold up the unit.
func (p *Phone) chores(ctx context.Context) {
	told := map[string]bool{}
	var checkKeys <-chan time.Time
	if p.parts.Keys != nil {
		checkKeys = time.After(0)
	}
	for {
		select {
		case <-ctx.Done():
			return
		case job := <-p.disk:
			job()
		case now := <-checkKeys:
			checkKeys = time.After(time.Minute)
			for _, warning := range p.parts.Keys.Warnings(now) {
				if !told[warning] {
					told[warning] = true
					p.Warn(warning)
				}
			}
		}
	}
}

// Warn tells the user something through the event stream.
func (p *Phone) Warn(text string) { p.unit.Publish(trace.Notice{Level: trace.Warning, Text: text}) }

// Stop releases the floor and the calls, and closes the parts.
func (p *Phone) Stop() error {
	p.quit()
	<-p.stopped
	return p.err
}

// Ready reports whether the link has ever been up.
func (p *Phone) Ready() bool { return p.unit.Ready() }

func (p *Phone) View() View { return p.view(p.unit.Snapshot()) }

func (p *Phone) view(s call.Snapshot) View {
	return View{
		Snapshot: s, Link: p.parts.Link.Status(), PriorityMap: p.parts.Team.Sidelink.PriorityMap.Name,
		Audio: p.parts.Audio.Status(), Faults: p.parts.Link.Faults(), Recording: p.parts.Recorder.Dir(),
	}
}
