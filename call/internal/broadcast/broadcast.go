// Package broadcast is the off-network broadcast group call of TS 24.379 clause
// 10.3: one user talks and the rest listen. Only the originator ever sends.
package broadcast

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"sidetone/call/internal/machine"
	"sidetone/call/internal/session"
	"sidetone/call/monp"
	"sidetone/call/trace"
	"sidetone/media"
	"sidetone/profile"
)

// maxIgnored bounds the calls in B4.
const maxIgnored = 16

// Unit is what a broadcast needs to know of the unit's other business.
type Unit interface {
	Arrived(call string)
}

// Group holds the broadcast machines of one group: one for each call identifier.
type Group struct {
	machine.Scope
	Session *session.Session

	group *profile.Group
	unit  Unit
	// groupCall is the session of the group's ordinary call.
	groupCall *session.Session

	// current is the call in B2 or B3, if any; the ignored ones are in B4.
	current *call
	ignored []*call
	outcome string
}

type call struct {
	state trace.StateName
	// message holds the stored values, as they are sent.
	message          monp.Message
	own              bool
	heard            time.Duration
	tfb1, tfb2, tfb3 *machine.Timer
}

func New(scope machine.Scope, g *profile.Group, media, groupCall *session.Session, unit Unit) *Group {
	b := &Group{Scope: scope, Session: media, group: g, unit: unit, groupCall: groupCall}
	b.Session.SetType(trace.Basic, g.Normal, false)
	// The standard knows only a user's release, so the end of the burst counts as one.
	b.Session.OnFinished = func() { b.end(b.current, "10.3.2.4.7", "you finished the broadcast") }
	return b
}

func (b *Group) newCall(m monp.Message, own bool) *call {
	c := &call{state: trace.B1, message: m, own: own, heard: b.Now}
	c.tfb1 = b.NewTimer("TFB1", func() { b.end(c, "10.3.2.4.11", "the broadcast reached its maximum duration") })
	c.tfb1.Ends = true
	c.tfb2 = b.NewTimer("TFB2", func() { b.announce(c) })
	c.tfb3 = b.NewTimer("TFB3", func() { b.ignore("10.3.2.4.5", "the broadcast was not answered in time") })
	b.current, b.outcome = c, ""
	return c
}

// Start starts a broadcast.
func (b *Group) Start() (machine.Action, error) {
	if b.current != nil {
		return nil, fmt.Errorf("%s already has a broadcast", b.group.Name)
	}
	return b.originate, nil
}

func (b *Group) originate() {
	c := b.newCall(monp.Message{
		Type: monp.Broadcast, CallID: uint16(b.Rand.Uint32()), CallType: monp.BroadcastGroupCall,
		Originator: b.User.ID, Group: b.group.ID, SDP: b.Session.Describe(b.freeMedia(), b.User.FloorPriority),
	}, true)
	b.announce(c)
	b.join("10.3.2.4.1")
	b.Session.Announced()
}

// freeMedia steps past the ports of the calls that we know of.
func (b *Group) freeMedia() media.Description {
	for offset := uint16(profile.BroadcastOffset); ; offset += profile.BroadcastOffset {
		d := session.GroupMedia(b.Team, b.group, offset)
		taken := slices.ContainsFunc(b.ignored, func(c *call) bool {
			other, _, _ := media.ParseDescription(c.message.SDP) // one that cannot be read uses no port
			return other.Speech == d.Speech || other.Floor == d.Floor
		})
		if !taken && !b.groupCall.Uses(d.Speech) && !b.groupCall.Uses(d.Floor) {
			return d
		}
	}
}

func (b *Group) announce(c *call) { // 10.3.2.4.9
	b.send(c.message)
	b.Session.Announced()
	c.tfb2.Start(b.Team.Timers.TFB2)
}

func (b *Group) send(m monp.Message) { b.Send(m, b.group.Address, b.group.Normal.Signalling) }

// Receive handles a GROUP CALL BROADCAST or GROUP CALL BROADCAST END of this group.
func (b *Group) Receive(m *monp.Message) {
	switch c := b.find(m.CallID); {
	case m.Type == monp.Broadcast && m.CallType != monp.BroadcastGroupCall:
		b.Drop("call type does not suit the message", m.CallType.String())
	case c == nil && m.Type == monp.Broadcast:
		b.receiveNew(m)
	case c == nil || c.own:
	case m.Type == monp.BroadcastEnd:
		b.end(c, "10.3.2.4.8", "the broadcast has ended")
	default: // 10.3.2.4.10
		c.heard = b.Now
		if c.state != trace.B3 {
			c.tfb1.Start(b.Team.Timers.TFB1)
		}
	}
}

func (b *Group) find(id uint16) *call {
	for _, c := range append([]*call{b.current}, b.ignored...) {
		if c != nil && c.message.CallID == id {
			return c
		}
	}
	return nil
}

func (b *Group) receiveNew(m *monp.Message) {
	if old := b.current; old != nil {
		// Overlap is not specified. Only if the old call's END must have been lost do we change over.
		if old.own || old.message.Originator != m.Originator && b.Now-old.heard <= 3*b.Team.Timers.TFB2 {
			return
		}
		b.end(old, "10.3.2.4.8", "the broadcast has ended")
	}
	c := b.newCall(*m, false)
	b.unit.Arrived(b.Call)
	b.Tell(trace.Info, "broadcast from %s", b.Directory.Name(m.Originator))
	if b.User.Acknowledge {
		c.tfb3.Start(b.Team.Timers.TFB3)
		b.Enter(&c.state, trace.B3, "10.3.2.4.2")
		return
	}
	b.Sound(media.ToneIncoming)
	b.join("10.3.2.4.2")
}

func (b *Group) join(clause trace.Clause) {
	c := b.current
	machine.Stop(c.tfb3)
	c.tfb1.Start(b.Team.Timers.TFB1)
	b.Enter(&c.state, trace.B2, clause)
	b.Session.JoinGroup(b.group, c.message.SDP, c.own)
}

func (b *Group) Accept() (machine.Action, error) {
	if !b.Prompting() {
		return nil, machine.ErrNotIncoming
	}
	return func() { b.join("10.3.2.4.3") }, nil
}

func (b *Group) Reject() (machine.Action, error) {
	if !b.Prompting() {
		return nil, machine.ErrNotIncoming
	}
	return func() { b.ignore("10.3.2.4.4", "you rejected the broadcast") }, nil
}

func (b *Group) Release() (machine.Action, error) {
	switch {
	case b.current == nil:
		return nil, fmt.Errorf("not in a broadcast on %s", b.group.Name)
	case b.Prompting():
		return b.Reject()
	case b.current.own:
		return func() { b.end(b.current, "10.3.2.4.7", "you ended the broadcast") }, nil
	}
	return func() { b.ignore("10.3.2.4.6", "you left the broadcast") }, nil
}

func (b *Group) Cancel() (machine.Action, error) {
	return nil, errors.New("a broadcast has no emergency to cancel")
}

// ignore enters B4, where TFB1 always runs, so that the machine cannot be stranded.
func (b *Group) ignore(clause trace.Clause, why string) {
	c := b.current
	b.leave(why)
	machine.Stop(c.tfb3)
	if !c.tfb1.Running() {
		c.tfb1.Start(b.Team.Timers.TFB1)
	}
	if len(b.ignored) == maxIgnored {
		b.end(b.ignored[0], "10.3.2.4.11", "")
	}
	b.ignored = append(b.ignored, c)
	b.Enter(&c.state, trace.B4, clause)
}

func (b *Group) leave(why string) {
	b.Session.Close()
	b.current, b.outcome = nil, why
	b.Tell(trace.Info, "%s", why)
}

// end returns a call to B1. The originator says so, even at TFB1, so that listeners need not wait for theirs.
func (b *Group) end(c *call, clause trace.Clause, why string) {
	if c == b.current {
		b.leave(why)
	}
	if c.own {
		b.send(monp.Message{Type: monp.BroadcastEnd, CallID: c.message.CallID, Group: b.group.ID, Originator: b.User.ID})
	}
	machine.Stop(c.tfb1, c.tfb2, c.tfb3)
	b.ignored = slices.DeleteFunc(b.ignored, func(other *call) bool { return other == c })
	b.Enter(&c.state, trace.B1, clause)
}

// Status is what the user is shown of a group's broadcast.
type Status struct {
	Originator, Outcome string
	Prompt              *machine.Timer
}

// State is that of the current call, or else B4 if any is ignored.
func (b *Group) State() trace.StateName {
	switch {
	case b.current != nil:
		return b.current.state
	case len(b.ignored) > 0:
		return trace.B4
	}
	return trace.B1
}

func (b *Group) Busy() bool      { return b.current != nil }
func (b *Group) Prompting() bool { return b.State() == trace.B3 }

func (b *Group) Status() Status {
	if b.current == nil {
		return Status{Outcome: b.outcome}
	}
	return Status{Originator: b.Directory.Name(b.current.message.Originator), Prompt: b.current.tfb3}
}
