package call

import (
	"net/netip"
	"slices"
	"strings"

	"sidetone/call/internal/alert"
	"sidetone/call/internal/broadcast"
	"sidetone/call/internal/floor"
	"sidetone/call/internal/group"
	"sidetone/call/internal/machine"
	"sidetone/call/internal/private"
	"sidetone/call/internal/session"
	"sidetone/call/trace"
	"sidetone/profile"
	"sidetone/sidelink"
)

// line is what the user can select: a group's call, its broadcast, or a private call.
type line interface {
	name() string
	media() *session.Session
	status() Status

	State() trace.StateName
	// Busy is true from the first step towards a call until it is left.
	Busy() bool
	// Prompting is true while the user is asked to accept or reject.
	Prompting() bool
	Accept() (machine.Action, error)
	Reject() (machine.Action, error)
	Release() (machine.Action, error)
	Cancel() (machine.Action, error)
}

type (
	groupLine struct {
		*group.Call
		of *groupLines
	}
	broadcastLine struct {
		*broadcast.Group
		of *groupLines
	}
	privateLine struct {
		*private.Call
		of *contact
	}
)

func (l groupLine) name() string     { return l.Scope.Call }
func (l broadcastLine) name() string { return l.Call }
func (l privateLine) name() string   { return l.Scope.Call }

func (l groupLine) media() *session.Session     { return l.Session }
func (l broadcastLine) media() *session.Session { return l.Session }
func (l privateLine) media() *session.Session   { return l.Session }

// groupLines is all the machines of one group.
type groupLines struct {
	*profile.Group
	call      groupLine
	broadcast broadcastLine
	alert     *alert.Group
}

func (c *Client) newGroupLines(g *profile.Group) *groupLines {
	scope, broadcastScope := c.env.Scope(g.Name), c.env.Scope(g.Name+trace.BroadcastSuffix)
	callMedia := session.New(scope, session.Config{Rank: g.Rank, Config: floor.Config{
		Queueing: g.Queueing, QueueSize: g.QueueSize, HangTime: g.HangTime, UserPriority: g.UserPriority,
	}}, c.sessions)
	broadcastMedia := session.New(broadcastScope, session.Config{Rank: g.Rank, Config: floor.Config{
		Broadcast: true, HangTime: g.HangTime, UserPriority: g.UserPriority,
	}}, c.sessions)

	lines := &groupLines{Group: g, alert: alert.New(scope, g)}
	lines.call = groupLine{group.New(scope, g, callMedia, overview{c}), lines}
	lines.broadcast = broadcastLine{broadcast.New(broadcastScope, g, broadcastMedia, callMedia, overview{c}), lines}
	return lines
}

func (g *groupLines) ports(team *profile.Team) []netip.AddrPort {
	call, broadcast := session.GroupMedia(team, g.Group, 0), session.GroupMedia(team, g.Group, profile.BroadcastOffset)
	return []netip.AddrPort{netip.AddrPortFrom(g.Address, sidelink.ControlPort), call.Speech, call.Floor, broadcast.Speech, broadcast.Floor}
}

// privateLine returns a contact's machines, making them at first need.
func (c *Client) privateLine(who *contact) privateLine {
	if who.call == nil {
		scope := c.env.Scope(who.name)
		media := session.New(scope, session.Config{Config: floor.Config{Private: true, HangTime: c.env.Team.Private.HangTime}}, c.sessions)
		c.contacts.equip(who, private.New(scope, who.id, media, overview{c}))
	}
	return privateLine{who.call, who}
}

// lines yields every line that has machines.
func (c *Client) lines(yield func(line) bool) {
	for _, g := range c.groups {
		if !yield(g.call) || !yield(g.broadcast) {
			return
		}
	}
	for _, who := range c.contacts.called {
		if !yield(privateLine{who.call, who}) {
			return
		}
	}
}

// group finds a group by name or ID.
func (c *Client) group(nameOrID string) *groupLines {
	i := slices.IndexFunc(c.groups, func(g *groupLines) bool { return g.ID == nameOrID || strings.EqualFold(g.Name, nameOrID) })
	if i < 0 {
		return nil
	}
	return c.groups[i]
}

// overview answers the machines' questions about each other.
type overview struct{ *Client }

func (o overview) GroupCallsFull() bool {
	busy := 0
	for _, g := range o.groups {
		if g.call.Busy() {
			busy++
		}
	}
	return o.env.Team.Calls.MaxGroup > 0 && busy >= o.env.Team.Calls.MaxGroup
}

func (o overview) PrivateCallsFull(except *private.Call) bool {
	busy := 0
	for _, who := range o.contacts.called {
		if who.call != except && who.call.Busy() {
			busy++
		}
	}
	return busy >= o.env.Team.Calls.MaxPrivate
}

func (o overview) Alerting(group string) bool { return o.group(group).alert.On() }

func (o overview) AlertingAnywhere() bool {
	return slices.ContainsFunc(o.groups, func(g *groupLines) bool { return g.alert.On() })
}

// Arrived selects an incoming call, if the selected one is idle.
func (o overview) Arrived(call string) {
	if o.selected.Busy() {
		return
	}
	for l := range o.lines {
		if l.name() == call {
			o.selected = l
		}
	}
}
