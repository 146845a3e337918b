package call

import (
	"errors"
	"fmt"
	"strings"

	"sidetone/call/internal/machine"
	"sidetone/call/internal/private"
	"sidetone/call/trace"
)

// plan returns what a command would do, or why it cannot be done. Planning changes no call.
func (c *Client) plan(command Command) (machine.Action, error) {
	switch command.Verb {
	case CallGroup, CallBroadcast, CallPrivate, Select:
		return c.planTargeted(command)
	case CallSelected:
		return c.start(c.selected, Command{})
	case Emergency:
		return c.raise(trace.Emergency, c.env.User.EmergencyGroup)
	case Peril:
		return c.raise(trace.Peril, c.env.User.PerilGroup)
	case Accept:
		l := c.prompting()
		return c.selecting(l)(l.Accept())
	case Reject:
		return c.prompting().Reject()
	case Release:
		return c.selected.Release()
	case Cancel:
		return c.selected.Cancel()
	case Withdraw:
		return c.selected.media().Withdraw()
	case Position:
		return c.selected.media().AskPosition()
	case PTTDown:
		return c.press()
	case PTTUp:
		return c.lift, nil
	case AlertOn:
		return c.alertGroup().alert.Raise()
	case AlertOff:
		return c.alertingGroup().alert.Cancel()
	case SetLocation:
		return func() { c.env.User.Location = command.Location }, nil
	}
	return nil, errors.New("unknown command")
}

func (c *Client) planTargeted(command Command) (machine.Action, error) {
	l, err := c.lineFor(command)
	switch {
	case err != nil:
		return nil, err
	case command.Verb == Select:
		return func() { c.selected = l }, nil
	}
	return c.start(l, command)
}

func (c *Client) lineFor(command Command) (line, error) {
	name, isBroadcast := strings.CutSuffix(command.Target, trace.BroadcastSuffix)
	g := c.group(name)
	switch {
	case command.Verb == CallPrivate || command.Verb == Select && g == nil:
		return c.contactLine(command.Target)
	case g == nil:
		return nil, fmt.Errorf("unknown group %q", command.Target)
	case command.Verb == Select && isBroadcast && !g.broadcast.Busy():
		return nil, fmt.Errorf("%s has no broadcast", g.Name)
	case command.Verb == CallBroadcast || command.Verb == Select && isBroadcast:
		return g.broadcast, nil
	}
	return g.call, nil
}

func (c *Client) contactLine(nameOrID string) (line, error) {
	if own := &c.env.User; nameOrID == own.ID || strings.EqualFold(nameOrID, own.Name) {
		return nil, fmt.Errorf("%s is this phone", own.Name)
	}
	who := c.contacts.find(nameOrID)
	if who == nil && strings.Contains(nameOrID, ":") && c.group(nameOrID) == nil {
		who = c.contacts.admit(nameOrID)
	}
	if who == nil {
		return nil, fmt.Errorf("unknown user or call %q: give a name from the team file, or a full ID", nameOrID)
	}
	return c.privateLine(who), nil
}

// start starts a call on a line, or upgrades the one that is there.
func (c *Client) start(l line, command Command) (machine.Action, error) {
	switch l := l.(type) {
	case groupLine:
		return c.selecting(l)(l.Start(command.Type))
	case broadcastLine:
		return c.selecting(l)(l.Start())
	}
	if command.Type == trace.Peril {
		return nil, errors.New("a private call cannot be an imminent peril")
	}
	p := l.(privateLine)
	request := private.Request{Address: command.Address, Automatic: command.Automatic, Emergency: command.Type == trace.Emergency}
	if !request.Address.IsValid() {
		request.Address = p.of.address()
	}
	return c.selecting(l)(p.Place(request))
}

// selecting makes an action select its line first.
func (c *Client) selecting(l line) func(machine.Action, error) (machine.Action, error) {
	return func(action machine.Action, err error) (machine.Action, error) {
		return func() {
			c.selected = l
			action()
		}, err
	}
}

// raise upgrades the selected call, or starts one: on the dedicated group, if the user has one.
func (c *Client) raise(t trace.CallType, dedicated string) (machine.Action, error) {
	l := c.selected
	b, isBroadcast := l.(broadcastLine) // a broadcast's type never changes
	switch {
	case dedicated != "" && (isBroadcast || !l.Busy()):
		l = c.group(dedicated).call
	case isBroadcast:
		l = b.of.call
	}
	return c.start(l, Command{Type: t})
}

// prompting returns the selected line, unless it does not ask for an answer and another does.
func (c *Client) prompting() line {
	for l := range c.lines {
		if l.Prompting() && !c.selected.Prompting() {
			return l
		}
	}
	return c.selected
}

// alertGroup is the dedicated group, or else the selected one, or else the first.
func (c *Client) alertGroup() *groupLines {
	if dedicated := c.env.User.AlertGroup; dedicated != "" {
		return c.group(dedicated)
	}
	switch l := c.selected.(type) {
	case groupLine:
		return l.of
	case broadcastLine:
		return l.of
	}
	return c.groups[0]
}

// alertingGroup is alertGroup, unless our alert is on somewhere else only.
func (c *Client) alertingGroup() *groupLines {
	preferred := c.alertGroup()
	for _, g := range c.groups {
		if g.alert.On() && !preferred.alert.On() {
			return g
		}
	}
	return preferred
}

func (c *Client) press() (machine.Action, error) {
	l := c.selected
	_, isGroup := l.(groupLine)
	switch {
	case c.sessions.Held() != nil:
		return func() {}, nil // a key that is down cannot go down again
	case l.Prompting():
		return nil, errors.New("accept the call first")
	case !l.Busy() && !isGroup:
		return nil, fmt.Errorf("not in a call with %s: call first", l.name())
	case !l.Busy():
		start, err := c.start(l, Command{})
		return func() {
			start()
			c.pressOn(l)
		}, err
	}
	return func() { c.pressOn(l) }, nil
}

func (c *Client) pressOn(l line) {
	if connected := l.State() == trace.S3 || l.State() == trace.B2; connected && !l.media().IsOpen() {
		l.media().Tell(trace.Warning, "cannot talk: this call has no speech that we can use")
		return
	}
	l.media().Press()
}

// lift goes to the call in which the key went down, whichever is selected now.
func (c *Client) lift() {
	if held := c.sessions.Held(); held != nil {
		held.Lift()
	}
}
