// Package call is one user's MCPTT client. It routes input to the state
// machines and collects what they want done.
//
// A Client is pure: it has no socket, goroutine or clock, and no randomness but
// its seed. Each input comes with the time and returns a list of effects, valid
// until the next input. Package unit runs one for real, and package sim many in
// virtual time.
package call

import (
	"math/rand/v2"
	"slices"
	"time"

	"sidetone/call/internal/effect"
	"sidetone/call/internal/machine"
	"sidetone/call/internal/session"
	"sidetone/call/keying"
	"sidetone/call/trace"
	"sidetone/media"
	"sidetone/profile"
	"sidetone/sidelink"
)

// Config is who a client is.
type Config struct {
	Team *profile.Team
	User profile.User
	// Keys turns protection on.
	Keys *keying.Keyring
	// Seed must be secret and unique for a real phone: keys and SSRCs follow from it.
	Seed       [32]byte
	NewEncoder func() media.Encoder
}

// RepairNames lists the names that a repair event can have.
func RepairNames() []string { return slices.Clone(machine.RepairNames) }

// Time is one moment on both of a unit's clocks.
type Time struct {
	// Elapsed never goes back, and runs every timer.
	Elapsed time.Duration
	// Wall is UTC as the unit believes it.
	Wall time.Time
}

// Client is the calls of one user. Use it from one goroutine at a time.
type Client struct {
	env      *machine.Env
	sessions *session.Shared
	groups   []*groupLines
	contacts *contacts
	selected line

	ringing, awake, quitting bool
}

// NewClient returns an idle client. Its first input must be Start.
func NewClient(config Config) *Client {
	env := &machine.Env{
		Team: config.Team, User: config.User, Keys: config.Keys,
		Rand: rand.New(rand.NewChaCha8(config.Seed)), NewEncoder: config.NewEncoder,
	}
	c := &Client{env: env, sessions: session.NewShared(env)}
	c.contacts = newContacts(env, func(who *contact) bool { return c.selected == line(privateLine{who.call, who}) })
	env.Directory = c.contacts
	for i := range env.Team.Groups {
		c.groups = append(c.groups, c.newGroupLines(&env.Team.Groups[i]))
	}
	c.selected = c.groups[0].call
	return c
}

// Start opens the ports. Those of the team's own calls stay open, because the
// first speech of a call comes too soon after its announcement to open them then.
func (c *Client) Start(now Time, link sidelink.Status) []effect.Effect {
	return c.step(now, func() {
		c.env.Link = link
		c.contacts.enrol()
		c.env.Do(effect.Listen{At: sidelink.OwnPort(c.env.User.SpeechPort)})
		c.env.Do(effect.Listen{At: sidelink.OwnPort(c.env.User.FloorPort)})
		for _, g := range c.groups {
			for _, at := range g.ports(c.env.Team) {
				c.env.Do(effect.Listen{At: at})
			}
		}
	})
}

// SetLink follows a change of the interface. Calls keep their state.
func (c *Client) SetLink(link sidelink.Status) { c.env.Link = link }

// Do carries out a command, or says why not in a refused event.
func (c *Client) Do(now Time, command Command) []effect.Effect {
	return c.step(now, func() {
		c.env.Cause = command.Text
		if action, err := c.plan(command); err != nil {
			c.env.Scope("").Emit(trace.Refused{Command: command.Text, Reason: err.Error()})
		} else {
			action()
		}
	})
}

// Receive handles a datagram.
func (c *Client) Receive(now Time, p sidelink.Packet) []effect.Effect {
	return c.step(now, func() {
		if p.To.Port() == sidelink.ControlPort {
			c.receiveControl(&p)
			return
		}
		c.contacts.heardAt(&p)
		c.sessions.Receive(&p)
	})
}

// Speech takes a frame from the microphone.
func (c *Client) Speech(now Time, speech *media.Speech) []effect.Effect {
	return c.step(now, func() { c.sessions.Speech(speech) })
}

// Resume takes the result of slow work.
func (c *Client) Resume(now Time, result effect.Result) []effect.Effect { return c.step(now, result) }

// Advance runs the timers that are due.
func (c *Client) Advance(now Time) []effect.Effect { return c.step(now, func() {}) }

// Deadline returns the elapsed time at which Advance next has something to do.
func (c *Client) Deadline() (time.Duration, bool) { return c.env.Deadline() }

// Quit releases the floor and then the calls. An alert is left to lapse at the
// others, who are told "lost": closing the program does not mean that all is well.
func (c *Client) Quit(now Time) []effect.Effect {
	return c.step(now, func() {
		c.env.Cause, c.quitting = "quit", true
		c.lift()
	})
}

// Done reports whether Quit has nothing left to send or wait for.
func (c *Client) Done() bool {
	for l := range c.lines {
		if l.Busy() || l.State() == trace.P3 {
			return false
		}
	}
	return c.quitting
}

// step runs one input between the timers that were due before it and those that it makes due.
func (c *Client) step(now Time, input func()) []effect.Effect {
	c.env.Now, c.env.Wall = now.Elapsed, now.Wall
	c.env.Expire()
	input()
	c.env.Expire()
	if c.quitting && !c.sessions.Draining() {
		c.releaseAll()
	}
	if c.env.Moved {
		c.sessions.Replay()
		c.settle()
		c.env.Moved = false
	}
	return c.env.Effects()
}

func (c *Client) releaseAll() {
	c.env.Cause = "quit"
	for l := range c.lines {
		if release, err := l.Release(); err == nil {
			release()
		}
	}
}

// settle brings what depends on all calls together up to date.
func (c *Client) settle() {
	var ringing, awake bool
	for l := range c.lines {
		ringing, awake = ringing || l.Prompting(), awake || l.Busy()
	}
	if awake != c.awake {
		c.env.Do(effect.KeepAwake{On: awake})
	}
	if ringing != c.ringing {
		c.env.Do(effect.Ring{On: ringing})
	}
	c.ringing, c.awake = ringing, awake
	if b, ok := c.selected.(broadcastLine); ok && !b.Busy() {
		c.selected = b.of.call
	}
}
