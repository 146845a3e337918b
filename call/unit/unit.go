package unit

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"sidetone/call"
	"sidetone/call/internal/effect"
	"sidetone/call/trace"
	"sidetone/media"
	"sidetone/sidelink"
)

// Audio is a Voice that runs in real time.
type Audio interface {
	Voice
	Speech() <-chan media.Speech
	Notices() <-chan media.Notice
}

// Config is the parts of a unit.
type Config struct {
	call.Config
	Link   sidelink.Link
	Audio  Audio
	Events *trace.Hub
	// Clock is the system's, if nil.
	Clock func() call.Time
}

// Unit is the one loop that owns a client. It waits for nothing but input: the
// screen, the disk and the sound card can stall without delaying a timer.
type Unit struct {
	config   Config
	driver   Driver
	requests chan func()
	stopped  chan struct{}

	// mu is held for each step, so that Snapshot can come between them.
	mu     sync.Mutex
	client *call.Client
	now    call.Time
	link   sidelink.Status
	ready  bool
}

const (
	// quitLimit bounds the wait for the last word to leave and a release to be acknowledged.
	quitLimit = time.Second
	// longestWait makes up for Go's timers, which stand still while the laptop sleeps.
	longestWait = time.Second
	// stepNotice is the least change of the wall clock that the user is told of.
	stepNotice = 5 * time.Second
)

// New opens the unit's ports and publishes its first event. Run must follow.
func New(config Config) *Unit {
	if config.Clock == nil {
		config.Clock = func() call.Time { return call.Time{Elapsed: uptime(), Wall: time.Now().Round(0)} }
	}
	u := &Unit{config: config, client: call.NewClient(config.Config), now: config.Clock(),
		requests: make(chan func(), 256), stopped: make(chan struct{})}
	u.driver = Driver{Port: config.Link, Voice: config.Audio, Emit: config.Events.Publish, Work: u.work}

	// Whatever goes wrong in opening the ports is told after "ready".
	var early []trace.Detail
	u.driver.Report = func(d trace.Detail) { early = append(early, d) }
	u.driver.Apply(u.client.Start(u.now, config.Link.Status()))
	u.driver.Report = u.publish
	u.followLink()
	for _, detail := range early {
		u.publish(detail)
	}
	return u
}

// Run serves until ctx ends, and then releases the floor and the calls.
func (u *Unit) Run(ctx context.Context) {
	defer close(u.stopped)
	alarm := newAlarm()
	defer alarm.Stop()
	link, audio, quit := u.config.Link, u.config.Audio, ctx.Done()
	var giveUp <-chan time.Time
	for done := false; !done; {
		select {
		case p := <-link.Received():
			u.step(func() {
				u.publish(trace.Packet{Packet: p})
				u.driver.Apply(u.client.Receive(u.now, p))
			})
		case speech := <-audio.Speech():
			u.step(func() { u.driver.Apply(u.client.Speech(u.now, &speech)) })
		case request := <-u.requests:
			u.step(request)
		case <-alarm.C:
			alarm.armed = false
			u.step(func() { u.driver.Apply(u.client.Advance(u.now)) })
		case <-link.Changed():
			u.step(u.followLink)
		case notice := <-audio.Notices():
			u.step(func() { u.followAudio(notice) })
		case <-quit:
			for range len(u.requests) {
				u.step(<-u.requests)
			}
			u.step(func() { u.driver.Apply(u.client.Quit(u.now)) })
			quit, giveUp = nil, time.After(quitLimit)
		case <-giveUp:
			return
		}
		u.mu.Lock()
		if deadline, ok := u.client.Deadline(); ok {
			alarm.set(deadline, u.config.Clock)
		}
		done = quit == nil && u.client.Done()
		u.mu.Unlock()
	}
}

func (u *Unit) step(input func()) {
	u.mu.Lock()
	defer u.mu.Unlock()
	before := u.now
	u.now = u.config.Clock()
	if step := u.now.Wall.Sub(before.Wall) - (u.now.Elapsed - before.Elapsed); step.Abs() >= stepNotice {
		u.notice(trace.Warning, "the clock was changed by %v; running timers are not affected", step.Round(time.Second))
	}
	input()
}

// alarm is a timer that is moved only to an earlier time, since most steps put their deadline off.
type alarm struct {
	*time.Timer
	armed bool
	at    time.Duration
}

func newAlarm() *alarm { return &alarm{Timer: time.NewTimer(0)} }

func (a *alarm) set(deadline time.Duration, clock func() call.Time) {
	if a.armed && a.at <= deadline {
		return
	}
	now := clock().Elapsed
	a.armed, a.at = true, min(deadline, now+longestWait)
	a.Reset(a.at - now)
}

// Do queues a command. Requests are carried out in order.
func (u *Unit) Do(command call.Command) {
	u.request(func() { u.driver.Apply(u.client.Do(u.now, command)) })
}

// Publish queues an event about the unit.
func (u *Unit) Publish(detail trace.Detail) { u.request(func() { u.publish(detail) }) }

// Send queues a packet that no machine has made.
func (u *Unit) Send(p sidelink.Packet) { u.request(func() { u.driver.Send(p) }) }

// Then queues a function that must not block. An event that it returns is published.
func (u *Unit) Then(f func(call.Snapshot) trace.Detail) {
	u.request(func() {
		if detail := f(u.client.Snapshot(u.now)); detail != nil {
			u.publish(detail)
		}
	})
}

func (u *Unit) request(f func()) {
	select {
	case u.requests <- f:
	case <-u.stopped:
	}
}

func (u *Unit) work(run func() effect.Result) {
	go func() {
		result := run()
		u.request(func() { u.driver.Apply(u.client.Resume(u.now, result)) })
	}()
}

// Snapshot returns the client's state now. It may be called from any goroutine.
func (u *Unit) Snapshot() call.Snapshot {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.client.Snapshot(u.config.Clock())
}

// Ready reports whether the link has ever been up.
func (u *Unit) Ready() bool {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.ready
}

func (u *Unit) publish(detail trace.Detail) {
	u.config.Events.Publish(trace.Event{Time: u.now.Wall, Unit: u.config.User.Name, Detail: detail})
}

func (u *Unit) notice(level trace.Level, format string, args ...any) {
	u.publish(trace.Notice{Level: level, Text: fmt.Sprintf(format, args...)})
}

func (u *Unit) followLink() {
	before, link := u.link, u.config.Link.Status()
	u.link = link
	u.client.SetLink(link)
	switch moved := link.IPv4 != before.IPv4 || link.IPv6 != before.IPv6; {
	case link.Up && !u.ready:
		u.ready = true
		u.publish(trace.Ready{Format: trace.Format, ID: u.config.User.ID, Interface: link.Interface, Address: link.Address(),
			PriorityMap: u.config.Team.Sidelink.PriorityMap.Name, Strict: u.config.Team.Strict})
	case link.Up && (!before.Up || moved):
		u.notice(trace.Info, "link up: %s has the address %v", link.Interface, link.Address())
	case link.Up || link.Problem == before.Problem:
	case u.ready:
		u.notice(trace.Warning, "link down: %s", link.Problem)
	default:
		u.notice(trace.Warning, "waiting for the link: %s", link.Problem)
	}
	for _, warning := range link.Warnings {
		if !slices.Contains(before.Warnings, warning) {
			u.notice(trace.Warning, "%s", warning)
		}
	}
}

func (u *Unit) followAudio(notice media.Notice) {
	u.notice(trace.Warning, "%s", notice.Text)
	if notice.MicrophoneLost {
		u.driver.Apply(u.client.Do(u.now, call.Command{Verb: call.PTTUp, Text: "microphone lost"}))
	}
}
