package private

import (
	"errors"
	"fmt"
	"net/netip"

	"sidetone/call/internal/machine"
	"sidetone/call/monp"
	"sidetone/call/trace"
)

// This file decides whether the user's requests are possible and authorised.

// Request is a private call as the user asks for it.
type Request struct {
	Address              netip.Addr
	Automatic, Emergency bool
}

// Place calls the peer. In a call, a request for an emergency is an upgrade.
func (c *Call) Place(r Request) (machine.Action, error) {
	allow := &c.User.Allow
	switch {
	case c.state == trace.P4 && r.Emergency:
		return c.upgrade()
	case c.Prompting():
		return nil, fmt.Errorf("%s is calling: accept or reject", c.Call)
	case c.state == trace.P4:
		return nil, fmt.Errorf("already in a call with %s", c.Call)
	case c.Busy() || c.state == trace.P3:
		return nil, fmt.Errorf("the call with %s is being set up or released", c.Call)
	case !allow.PrivateCall:
		return nil, errors.New("not authorised to place private calls")
	case !allow.ManualCommencement && (!r.Automatic || !allow.AutomaticCommencement):
		return nil, errors.New("not authorised to place a call in that commencement mode")
	case c.unit.PrivateCallsFull(c):
		return nil, errors.New("already in as many private calls as are allowed")
	case !r.Address.IsValid():
		return nil, fmt.Errorf("address unknown: %s has not been heard; give an address in the team file, or with \"at ADDRESS\"", c.Call)
	case c.OwnAddress(r.Address).IsUnspecified():
		return nil, fmt.Errorf("%s has no address that can reach %v", c.Link.Interface, r.Address)
	}
	return func() { c.place(r) }, nil
}

func (c *Call) upgrade() (machine.Action, error) {
	switch {
	case c.typeState == trace.Q2:
		return nil, fmt.Errorf("the call with %s is already an emergency", c.Call)
	case !c.User.Allow.PrivateEmergency:
		return nil, errors.New("not authorised to make an emergency private call")
	}
	return c.raise, nil
}

func (c *Call) Accept() (machine.Action, error) {
	if !c.Prompting() {
		return nil, machine.ErrNotIncoming
	}
	return func() { c.answer("11.2.2.4.4.3") }, nil
}

func (c *Call) Reject() (machine.Action, error) {
	if c.state != trace.P5 {
		return nil, machine.ErrNotIncoming
	}
	return c.Release()
}

// Release hangs up, whatever stage the call has reached.
func (c *Call) Release() (machine.Action, error) {
	switch {
	case c.sealing != nil:
		return func() { c.abandonSealing("you cancelled the call") }, nil
	case c.state == trace.P2:
		return func() { c.hangUp("11.2.2.4.2.9", "you cancelled the call") }, nil
	case c.Prompting():
		return func() { c.refuse(monp.Rejected, "11.2.2.4.4.7", trace.Info, "you rejected the call") }, nil
	case c.Busy():
		// After our ACCEPT the caller may be connected, and would discard a REJECT.
		return func() { c.hangUp("11.2.2.4.5.1", "you ended the call") }, nil
	}
	return nil, fmt.Errorf("not in a call with %s", c.Call)
}

// Cancel ends the call's emergency, or else gives up an attempt.
func (c *Call) Cancel() (machine.Action, error) {
	switch {
	case c.sealing != nil || c.state == trace.P2:
		return c.Release()
	case c.typeState != trace.Q2:
		return nil, fmt.Errorf("no emergency to cancel with %s", c.Call)
	case !c.ownEmergency && !c.User.Allow.CancelPrivateEmergency:
		return nil, fmt.Errorf("not authorised to cancel the emergency that %s raised", c.Call)
	}
	return c.cancelEmergency, nil
}
