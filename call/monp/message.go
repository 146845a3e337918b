// Package monp encodes and decodes the MCPTT off-network protocol, the call
// control messages of TS 24.379 clause 15.
package monp

import (
	"fmt"
	"time"
)

// Message is any MONP message. Its Type says which of the other fields it has.
type Message struct {
	Type     Type
	CallID   uint16
	CallType CallType
	Mode     CommencementMode
	Reason   Reason
	// Refresh is the interval between periodic announcements, in whole milliseconds.
	Refresh            time.Duration
	Started, Changed   Seconds
	Group              string
	Originator, Sender string
	// Changer is the last user to change the call type.
	Changer string
	// Caller and Callee are roles: a reply does not swap them.
	Caller, Callee string
	Organization   string
	SDP            string
	// Location is opaque here; see DescribeLocation.
	Location                   string
	ConfirmMode, ProbeResponse bool
	// Payload is the MCData or MCVideo message in a carrier.
	Payload string
}

// Seconds counts UTC seconds since 1970 in 40 bits (15.2.14). It is no
// time.Time, because the difference of two can overflow a time.Duration.
type Seconds int64

// MaxSeconds is the latest time that a message can carry.
const MaxSeconds Seconds = 1<<40 - 1

// SecondsAt returns t as a message carries it.
func SecondsAt(t time.Time) Seconds { return min(max(Seconds(t.Unix()), 0), MaxSeconds) }

// Type is the message type (15.2.2).
type Type uint8

// The message types.
const (
	GroupProbe Type = iota + 1
	GroupAnnouncement
	GroupAccept
	GroupEmergencyEnd
	GroupPerilEnd
	Broadcast
	BroadcastEnd
	PrivateSetup
	PrivateRinging
	PrivateAccept
	PrivateReject
	PrivateRelease
	PrivateReleaseAck
	PrivateAcceptAck
	PrivateCancel
	PrivateCancelAck
	Alert
	AlertAck
	AlertCancel
	AlertCancelAck
	MCDataCarrier
	MCVideoCarrier
)

func (t Type) String() string {
	if !t.defined() {
		return fmt.Sprintf("message type %d", uint8(t))
	}
	return layouts[t].name
}

// Private reports whether the message belongs to a private call, and so goes by unicast.
func (t Type) Private() bool { return PrivateSetup <= t && t <= PrivateCancelAck }

func (t Type) defined() bool { return GroupProbe <= t && t <= MCVideoCarrier }

// CallType is the Call type IE (15.2.11). Its codes are not in order of urgency.
type CallType uint8

// The call types.
const (
	BasicGroupCall CallType = iota + 1
	BroadcastGroupCall
	EmergencyGroupCall
	PerilGroupCall
	PrivateCall
	EmergencyPrivateCall
)

// CommencementMode says whether a private call rings (15.2.7).
type CommencementMode uint8

// The commencement modes.
const (
	Automatic CommencementMode = iota
	Manual
)

// Reason is why a private call was rejected (15.2.8).
type Reason uint8

// The reasons.
const (
	Rejected Reason = iota
	MediaFailure
	Busy
	SecurityFailure
	Failed
)

// codes names the values of a one-octet IE. A value without a name is reserved.
type codes []string

var (
	callTypes = codes{"", "BASIC GROUP CALL", "BROADCAST GROUP CALL", "EMERGENCY GROUP CALL",
		"IMMINENT PERIL GROUP CALL", "PRIVATE CALL", "EMERGENCY PRIVATE CALL"}
	modes   = codes{"AUTOMATIC COMMENCEMENT MODE", "MANUAL COMMENCEMENT MODE"}
	reasons = codes{"REJECT", "MEDIA FAILURE", "BUSY", "E2E SECURITY CONTEXT FAILURE", "FAILED"}
)

func (c codes) name(value uint8) string {
	if int(value) >= len(c) {
		return ""
	}
	return c[value]
}

func (t CallType) String() string         { return callTypes.name(uint8(t)) }
func (m CommencementMode) String() string { return modes.name(uint8(m)) }
func (r Reason) String() string           { return reasons.name(uint8(r)) }
