// Package profile reads, checks and writes the team file: who the users and
// groups are, what each may do, and every timer that is not calculated.
package profile

import (
	"net/netip"
	"time"

	"sidetone/media/amrwb"
	"sidetone/sidelink"
)

// Team is an effective profile: every default is filled in and every value is in range.
type Team struct {
	// Strict turns off the repairs of the standard.
	Strict   bool
	Sidelink Sidelink
	Audio    Audio
	Timers   Timers
	Counters Counters
	Calls    Calls
	Private  Private
	Security Security
	// Users and Groups are in order of name. No name or ID occurs twice among them.
	Users  []User
	Groups []Group
}

// Sidelink says which interface is the PC5 link and how its modem learns the PPPP.
type Sidelink struct {
	Interface   string
	PriorityMap sidelink.PriorityMap
	// Period is how often the link lets a unit send, or 0 if that is not known.
	// Timers and Audio.JitterFloor already allow for it.
	Period time.Duration
}

// Audio holds the codec and sound card settings.
type Audio struct {
	Tones           bool
	Mode            amrwb.Mode
	Packing         amrwb.Packing
	FramesPerPacket int
	DTX             bool
	// Buffer is the sound card's first buffer size, which grows if it proves too small.
	Buffer time.Duration
	// JitterFloor is the least that the jitter buffer holds.
	JitterFloor time.Duration
}

// Timers are named as in TS 24.379 annex B and TS 24.380 clause 11.
type Timers struct {
	TFG1, TFG3, TFG4, TFG5, TFG11, TFG12                 time.Duration
	TFP1, TFP2, TFP3, TFP4, TFP5, TFP6, TFP7, TFP8, TFP9 time.Duration
	TFB1, TFB2, TFB3                                     time.Duration
	TFE1, TFE2                                           time.Duration
	T201, T203, T204, T205, T206, T207, T230, T233       time.Duration
}

// Counters limit the copies of a message, the first included.
type Counters struct {
	CFG11, CFG12           int
	CFP1, CFP3, CFP4, CFP6 int
	C201, C204, C205       int
}

// Calls holds what applies to all of a unit's calls.
type Calls struct {
	// MaxGroup is MaxCallN4, or 0 for no limit; MaxPrivate is MaxCallN10.
	MaxGroup, MaxPrivate int
	// PriorityLevels is NumLevelHierarchy, or 0 for no limit.
	PriorityLevels  int
	RefreshInterval time.Duration
}

// Priorities are the two PPPP values of one type of call.
type Priorities struct {
	Signalling, Media sidelink.PPPP
}

// Private holds the service configuration of private calls.
type Private struct {
	Normal, Emergency Priorities
	// HangTime is T230 in a private call.
	HangTime time.Duration
}

// Security applies to a unit that has keys.
type Security struct {
	AcceptClear bool
	// ClockSkew is how far an I_MESSAGE's time may be from ours.
	ClockSkew time.Duration
}

// User is one member of the team.
type User struct {
	Name, ID     string
	Organization string
	// Address is optional; see Team.Address.
	Address netip.Addr
	// Location is a fixed position, or nil.
	Location      *Location
	FloorPriority uint8
	// SpeechPort and FloorPort are where this user receives private calls.
	SpeechPort, FloorPort uint16
	// EmergencyGroup, PerilGroup and AlertGroup name dedicated groups; empty means the selected one.
	EmergencyGroup, PerilGroup, AlertGroup string
	// Acknowledge asks the user before joining a group or broadcast call.
	Acknowledge bool
	// ConfirmMode asks those who join our group calls to send GROUP CALL ACCEPT.
	ConfirmMode bool
	// HideRejectReason sends FAILED for every reason, if Allow.FailRestrict lets it.
	HideRejectReason bool
	Allow            Permissions
}

// Location is a position in WGS 84 degrees.
type Location struct {
	Latitude, Longitude float64
}

// Permissions are the authorisations of a TS 24.483 user profile.
type Permissions struct {
	GroupEmergency, UpgradeToEmergency, CancelGroupEmergency bool
	ImminentPeril, UpgradeToPeril, CancelImminentPeril       bool
	PrivateCall, AutomaticCommencement, ManualCommencement   bool
	PrivateEmergency, CancelPrivateEmergency, FailRestrict   bool
	Alert, CancelAlert                                       bool
}

// Group is one MCPTT group.
type Group struct {
	Name, ID              string
	Address               netip.Addr
	SpeechPort, FloorPort uint16
	// The lifetimes behind TFG13, TFG14 and TFG6.
	EmergencyCallCancel, ImminentPerilCallCancel, MaxDuration time.Duration
	// HangTime is T230 in this group's calls.
	HangTime  time.Duration
	Queueing  bool
	QueueSize int
	// Rank orders calls of equal type that compete for the loudspeaker; higher wins.
	Rank uint8
	// Protected says that the operator requires end-to-end protection here.
	Protected                              bool
	AllowEmergency, AllowPeril, AllowAlert bool
	Normal, Peril, Emergency               Priorities
	// UserPriority limits the floor priority of the members listed, by MCPTT ID.
	UserPriority map[string]uint8
}

// BroadcastOffset is added to a group's ports for our broadcasts. The group's
// call may start at any time, and only the ports tell their media apart.
const BroadcastOffset = 4
