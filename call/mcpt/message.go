// Package mcpt encodes and decodes off-network floor control messages: the
// RTCP APP packets named "MCPT" of TS 24.380 clause 8.
package mcpt

// Message is any floor control message.
type Message struct {
	Type Type
	// SSRC is the sender's.
	SSRC uint32
	// Present says which optional fields are on the wire; the others hold their defaults.
	Present Optional
	// User is the grantee in Floor Granted, the requester in Floor Deny, and otherwise the sender.
	User string
	// Subject is the SSRC field: the grantee's, the talker's or the queued user's.
	Subject   uint32
	Priority  uint8
	Indicator Indicator
	Cause     Cause
	Phrase    string
	// Queue is the users who wait, head first, in Floor Granted.
	Queue []Waiting
	// QueuedUser and Position, with Priority, are what Floor Queue Position Info tells.
	QueuedUser string
	Position   uint8
}

// Optional is a set of the fields that a sender may leave out.
type Optional uint8

// The optional fields whose absence cannot be told from their value.
const (
	HasPriority Optional = 1 << iota
	HasIndicator
	HasQueue
)

// Waiting is an entry of the floor request queue.
type Waiting struct {
	User     string
	SSRC     uint32
	Priority uint8
}

// Type is the RTCP subtype.
type Type uint8

// The messages that exist off-network.
const (
	Request         Type = 0
	Granted         Type = 1
	Taken           Type = 2
	Deny            Type = 3
	Release         Type = 4
	PositionRequest Type = 8
	PositionInfo    Type = 9
)

var typeNames = map[Type]string{
	Request: "Floor Request", Granted: "Floor Granted", Taken: "Floor Taken", Deny: "Floor Deny", Release: "Floor Release",
	PositionRequest: "Floor Queue Position Request", PositionInfo: "Floor Queue Position Info",
}

// String returns the message's name, or nothing if it does not exist off-network.
func (t Type) String() string { return typeNames[t] }

// Indicator is the Floor Indicator field (8.2.3.15).
type Indicator uint16

// The bits that are used off-network.
const (
	NormalCall    Indicator = 0x8000
	BroadcastCall Indicator = 0x4000
	EmergencyCall Indicator = 0x1000
	PerilCall     Indicator = 0x0800
	Queueing      Indicator = 0x0400
)

// Cause is why the floor was denied (8.2.6.2).
type Cause uint16

// The causes that are sent off-network, and the one assumed when none is given.
const (
	AnotherHasPermission Cause = 1
	QueueFull            Cause = 7
	OtherCause           Cause = 255
)

var causeNames = map[Cause]string{
	AnotherHasPermission: "another user has the floor", 2: "internal error", 3: "only one participant",
	4: "retry-after timer is running", 5: "receive only", 6: "no resources", QueueFull: "the queue is full",
}

func (c Cause) String() string {
	if name, ok := causeNames[c]; ok {
		return name
	}
	return "no reason given"
}

// Queue positions with a meaning of their own.
const (
	NotQueued      uint8 = 254
	PositionUntold uint8 = 255
)

// fieldID identifies a field (8.2.3).
type fieldID uint8

const (
	idPriority     fieldID = 0
	idDuration     fieldID = 1
	idCause        fieldID = 2
	idQueueInfo    fieldID = 3
	idGrantedParty fieldID = 4
	idUser         fieldID = 6
	idQueueSize    fieldID = 7
	idQueuedUser   fieldID = 9
	idIndicator    fieldID = 13
	idSSRC         fieldID = 14
	// From here up a field's length takes two octets.
	idFirstLong fieldID = 192
)

const (
	appName    = "MCPT"
	headerSize = 12
	ackBit     = 0x10
)
