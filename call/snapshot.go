package call

import (
	"net/netip"
	"time"

	"sidetone/call/trace"
	"sidetone/profile"
	"sidetone/sidelink"
)

// Snapshot is a client's state at one moment. It shares no memory with the
// client. Its text may come from the network: show it through wire.Printable.
type Snapshot struct {
	Time     time.Time
	User, ID string
	Strict   bool
	// Codec describes what we send when we start a call, such as "AMR-WB 12.65".
	Codec    string
	Location *profile.Location
	// Calls lists the groups, each followed by its broadcast if it has one, and then every contact.
	Calls    []Status
	Selected string
	// PTT is true while the talk key counts as held. It turns false by itself
	// when the floor is denied, pre-empted or timed out, or the call ends.
	PTT bool
	// Alerts lists the users in emergency, our own alerts first.
	Alerts []Alert
	// Refusals says why each verb without a target would be refused now. A verb that is absent can act.
	Refusals map[Verb]string
}

// Call returns the call with the given name.
func (s *Snapshot) Call(name string) (Status, bool) {
	for _, c := range s.Calls {
		if c.Name == name {
			return c, true
		}
	}
	return Status{}, false
}

// Kind tells the three kinds of call apart.
type Kind uint8

// The kinds of call.
const (
	GroupCall Kind = iota
	BroadcastCall
	PrivateCall
)

// Phase is a call's state as its user sees it, whatever its kind.
type Phase uint8

// The phases.
const (
	// Idle: there is no call.
	Idle Phase = iota
	// Connecting: we have called or answered, and wait for the other side.
	Connecting
	// Ringing: the peer's phone rings.
	Ringing
	// Incoming: the user is asked to accept or reject.
	Incoming
	// Active: we are in the call.
	Active
	// Releasing: we have hung up and wait for the acknowledgement.
	Releasing
	// Ignoring: we left or rejected a call that may go on without us.
	Ignoring
)

// Status is the state of one group, broadcast or contact.
type Status struct {
	Name, ID string
	Kind     Kind
	Phase    Phase
	Type     trace.CallType
	// State and TypeState are those of call control and call type control; a broadcast has only the first.
	State, TypeState trace.StateName
	Originator       string
	// RaisedBy is who made the call an emergency or imminent peril.
	RaisedBy string
	// Lapse counts down to the implicit downgrade, and Prompt to the end of an
	// incoming call's ringing. Each has no Name unless it runs.
	Lapse, Prompt Countdown
	Priorities    profile.Priorities
	// Codec describes the call's speech, once it has media.
	Codec string
	// Protected says that speech and floor control are encrypted; for an idle call, that they would be.
	Protected bool
	// Verified is the MCPTT ID that a private caller proved with a signature.
	Verified string
	// Accepted lists who confirmed that they joined a group call.
	Accepted []string
	// Outcome says in plain words why the last call ended or failed.
	Outcome  string
	Floor    Floor
	Timers   []Countdown
	Counters []Count
	// Contact is set for a private call.
	Contact Contact
}

// Countdown is a running timer.
type Countdown struct {
	Name        string
	Left, Total time.Duration
}

// Count is a retransmission counter that is in use.
type Count struct {
	Name         string
	Value, Limit int
}

// Floor is the state of a call's floor control.
type Floor struct {
	State trace.StateName
	// Talker is who has the floor, ourselves included, and For how long.
	Talker string
	For    time.Duration
	// TalkLeft is the time until our own burst is cut.
	TalkLeft time.Duration
	// Position is our place in the queue, or 0 if we have none or are not told.
	Position int
	// YourTurn is true while a grant waits for the user to press.
	YourTurn bool
	// Queue lists who waits, when we hold the queue.
	Queue []string
	// Burst holds the figures so far of the burst that we hear or send, or is nil.
	Burst *trace.Burst
	// Buffered is how much speech the jitter buffer holds.
	Buffered time.Duration
}

// Contact is what is known of another user.
type Contact struct {
	// Address is where a private call would go; it is invalid if unknown.
	Address netip.Addr
	// Heard says whether the user has been heard, and Ago how long since.
	Heard bool
	Ago   time.Duration
	// PPPP is the marking of the user's last packet, or 0 if it does not tell.
	PPPP sidelink.PPPP
	// ClockAhead is how far the user's clock is ahead of ours, if ClockKnown.
	ClockAhead time.Duration
	ClockKnown bool
	// Location is the last that the user sent.
	Location string
}

// Alert is a user in emergency on one group.
type Alert struct {
	User, Group            string
	Own                    bool
	Organization, Location string
	// For is how long we have known of it.
	For time.Duration
	// Acknowledged lists who answered our own alert.
	Acknowledged []string
	// Timer is TFE2 for our own alert and TFE1 for another's.
	Timer Countdown
}
