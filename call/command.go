package call

import (
	"net/netip"

	"sidetone/call/trace"
	"sidetone/profile"
)

// Command is something that the user asks for.
type Command struct {
	Verb Verb
	// Target is the group, user or call: a name of the team file or a full ID.
	Target string
	// Type is the type of call to start.
	Type trace.CallType
	// Automatic asks that a private call be answered without ringing.
	Automatic bool
	// Address, if valid, is where a private call's peer is.
	Address netip.Addr
	// Location is the user's position, or nil to forget it.
	Location *profile.Location
	// Text is the command as it was written, for the event that may refuse it.
	Text string
}

// Verb is what a command does. One that takes no target acts on the selected call.
type Verb uint8

// The verbs.
const (
	CallGroup Verb = iota + 1
	CallBroadcast
	CallPrivate
	// CallSelected starts a basic call on the selected group or peer.
	CallSelected
	// Accept and Reject answer the selected call or, if that is not incoming, the one that is.
	Accept
	Reject
	Release
	Select
	Emergency
	Peril
	Cancel
	Withdraw
	Position
	PTTDown
	PTTUp
	AlertOn
	AlertOff
	SetLocation
)
