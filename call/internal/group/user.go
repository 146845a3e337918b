package group

import (
	"fmt"

	"sidetone/call/internal/machine"
	"sidetone/call/trace"
)

// This file decides whether the user's requests are possible and authorised.
// Rights bind the local user only: a receiver never checks the sender's.

// Start starts or joins a call of at least the given type. In a call, it is an upgrade.
func (c *Call) Start(t trace.CallType) (machine.Action, error) {
	if c.state == trace.S3 {
		return c.upgrade(t)
	}
	if err := c.authorise(t, c.User.Allow.GroupEmergency, c.User.Allow.ImminentPeril, "start"); err != nil {
		return nil, err
	}
	asked := t
	if c.unit.Alerting(c.Call) && c.group.AllowEmergency {
		t = trace.Emergency // 10.2.3.4.2
	}
	switch {
	case c.state == trace.S2 && (t <= c.wanted || c.Strict()):
		return nil, fmt.Errorf("already calling %s", c.Call)
	case c.state == trace.S2:
		return func() { c.raiseWhileProbing(t) }, nil
	case c.Prompting() && (asked == trace.Basic || c.Strict()):
		return nil, fmt.Errorf("a call is waiting on %s: accept or reject it", c.Call)
	case c.Prompting():
		return func() { c.raiseFromPrompt(t) }, nil
	case t != trace.Emergency && c.unit.GroupCallsFull():
		return nil, fmt.Errorf("already in %d group calls, the most allowed", c.Team.Calls.MaxGroup)
	case c.state == trace.S6 && c.Now < c.end:
		return func() { c.rejoin(t) }, nil
	}
	return func() { c.startCall(t) }, nil
}

func (c *Call) upgrade(t trace.CallType) (machine.Action, error) {
	switch {
	case t == trace.Basic:
		return nil, fmt.Errorf("already in the call on %s", c.Call)
	case t <= c.record.callType:
		return nil, fmt.Errorf("the call on %s is already an %s", c.Call, kinds[c.record.callType].words)
	}
	if err := c.authorise(t, c.User.Allow.UpgradeToEmergency, c.User.Allow.UpgradeToPeril, "upgrade to"); err != nil {
		return nil, err
	}
	return func() { c.raise(t) }, nil
}

// authorise needs the leave of both the user's profile and the group's.
func (c *Call) authorise(t trace.CallType, emergency, peril bool, verb string) error {
	user := [...]bool{true, peril, emergency}[t]
	group := [...]bool{true, c.group.AllowPeril, c.group.AllowEmergency}[t]
	switch {
	case !user:
		return fmt.Errorf("not authorised to %s an %s call", verb, kinds[t].words)
	case !group:
		return fmt.Errorf("not authorised: %s does not allow %s calls", c.Call, kinds[t].words)
	}
	return nil
}

func (c *Call) Accept() (machine.Action, error) {
	if !c.Prompting() {
		return nil, machine.ErrNotIncoming
	}
	return c.acceptCall, nil
}

func (c *Call) Reject() (machine.Action, error) {
	if !c.Prompting() {
		return nil, machine.ErrNotIncoming
	}
	return func() { c.leave("10.2.2.4.3.7", "you rejected the call") }, nil
}

// Release leaves the call. Nothing is sent: it lives while anyone announces it.
func (c *Call) Release() (machine.Action, error) {
	switch {
	case c.state == trace.S2:
		return c.abandonProbing, nil
	case c.Busy():
		return func() { c.leave("10.2.2.4.5.1", "you left the call") }, nil
	}
	return nil, fmt.Errorf("not in a call on %s", c.Call)
}

// Cancel ends the call's emergency or imminent peril, or else gives up an attempt.
func (c *Call) Cancel() (machine.Action, error) {
	t := c.record.callType
	switch {
	case c.state == trace.S2:
		return c.abandonProbing, nil
	case c.state != trace.S3:
		return nil, fmt.Errorf("not in a call on %s", c.Call)
	case t == trace.Basic:
		return nil, fmt.Errorf("no emergency or imminent peril to cancel on %s", c.Call)
	}
	anyones := t == trace.Emergency && c.User.Allow.CancelGroupEmergency || t == trace.Peril && c.User.Allow.CancelImminentPeril
	if !anyones && !c.mine && c.record.user != c.User.ID {
		return nil, fmt.Errorf("not authorised to cancel the %s that %s raised", kinds[t].words, c.Directory.Name(c.record.user))
	}
	return c.downgrade, nil
}
