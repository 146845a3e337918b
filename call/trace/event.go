// Package trace is the event stream: everything that a unit does, in one form
// for the screen, the JSON output, recordings, drills and reports.
//
// Text in an event may come from the network. Show it through wire.Printable.
package trace

import (
	"net/netip"
	"time"

	"sidetone/sidelink"
)

// BroadcastSuffix follows a group's name in the name of its broadcast.
const BroadcastSuffix = "/broadcast"

// Format is the version of the JSON form. Readers ignore keys and events that they do not know.
const Format = 1

// Event is one thing that happened at a unit.
type Event struct {
	Time time.Time
	Unit string
	// Call names the group, peer or broadcast that the event is about, if any.
	Call   string
	Detail Detail
}

// Detail is what happened: one of the struct types of this package.
// A user is given by the team file's name, or by MCPTT ID if it has none.
type Detail interface {
	kind() string
}

// Ready comes first, once the unit can send and receive.
type Ready struct {
	Format    int        `json:"format"`
	ID        string     `json:"id"`
	Interface string     `json:"interface"`
	Address   netip.Addr `json:"address"`
	// PriorityMap names the mapping from PPPP to packet marking.
	PriorityMap string `json:"priority_map,omitempty"`
	Strict      bool   `json:"strict,omitempty"`
}

// State is a state machine's move to another state.
type State struct {
	Machine Machine   `json:"machine"`
	From    StateName `json:"from"`
	To      StateName `json:"to"`
	Cause   string    `json:"cause"`
	Clause  Clause    `json:"clause"`
}

// Clause numbers a clause of TS 24.379 or, if it starts with 7 or 8, of TS 24.380.
type Clause string

// Message is a call control or floor control message, sent ("tx") or received ("rx").
type Message struct {
	Sent bool   `json:"-"`
	Name string `json:"message"`
	// Data is the message in clear, also in a protected call.
	Data Hex `json:"hex"`
	// Address and Port are the destination of a sent message and the source of a received one.
	Address netip.Addr `json:"address"`
	Port    uint16     `json:"port"`
	// PPPP is what a received message's marking stands for, or 0 if it does not tell.
	PPPP sidelink.PPPP `json:"pppp,omitempty"`
	// Peer is the user at Address, if known.
	Peer string `json:"peer,omitempty"`
}

// TypeChange tells that a call's type has been set or has changed.
type TypeChange struct {
	Type CallType `json:"type"`
	// By is who changed it; nobody, after an implicit downgrade.
	By string `json:"by,omitempty"`
}

// Timer is a timer's start, stop or expiry. Restarts by each RTP packet are left out.
type Timer struct {
	Name   string      `json:"name"`
	Action TimerAction `json:"action"`
	// Length is set on a start.
	Length *Millis `json:"ms,omitempty"`
}

// TimerAction is what happened to a timer.
type TimerAction string

// The timer actions.
const (
	Start  TimerAction = "start"
	Stop   TimerAction = "stop"
	Expire TimerAction = "expire"
)

// Floor is what floor control tells the user.
type Floor struct {
	What     FloorNews `json:"what"`
	Talker   string    `json:"talker,omitempty"`
	Position int       `json:"position,omitempty"`
	Reason   string    `json:"reason,omitempty"`
}

// FloorNews is the subject of a Floor event.
type FloorNews string

// What floor control can tell.
const (
	Granted      FloorNews = "granted"
	Denied       FloorNews = "denied"
	Queued       FloorNews = "queued"
	PreEmpted    FloorNews = "pre-empted"
	Taken        FloorNews = "taken"
	Idle         FloorNews = "idle"
	YourTurn     FloorNews = "your turn"
	TurnMissed   FloorNews = "turn missed"
	QueueLost    FloorNews = "queue lost"
	TimeNearlyUp FloorNews = "time nearly up"
	TimeUp       FloorNews = "time up"
	FloorLost    FloorNews = "floor lost"
	NoAnswer     FloorNews = "no answer"
)

// Alert is news of another user's emergency alert.
type Alert struct {
	User         string    `json:"user"`
	What         AlertNews `json:"what"`
	Location     string    `json:"location,omitempty"`
	Organization string    `json:"organization,omitempty"`
}

// AlertNews is the subject of an Alert event.
type AlertNews string

// An alert that is lost is no longer heard; it may still be on.
const (
	AlertRaised    AlertNews = "raised"
	AlertCancelled AlertNews = "cancelled"
	AlertLost      AlertNews = "lost"
)

// Repair marks a step that departs from the letter of a clause.
type Repair struct {
	Name   string `json:"name"`
	Clause Clause `json:"clause"`
}

// Burst sums up a talk burst that has ended.
type Burst struct {
	Talker string `json:"talker"`
	Frames int    `json:"frames"`
	Lost   int    `json:"lost"`
	Late   int    `json:"late"`
	Jitter Millis `json:"jitter_ms"`
	// Concealed counts the frames that the loudspeaker had to make up.
	Concealed int       `json:"concealed"`
	Started   time.Time `json:"started"`
	Duration  Millis    `json:"duration_ms"`
	SSRC      uint32    `json:"ssrc"`
	// PPPP is that of the last packet, or 0 if its marking does not tell.
	PPPP sidelink.PPPP `json:"pppp,omitempty"`
	// Access, for our own burst only, is the time from the press to the go-ahead.
	Access *Millis `json:"access_ms,omitempty"`
	// Waited says what that time was spent on.
	Waited Wait `json:"access,omitempty"`
}

// Wait sorts access times, since only like can be compared with like.
type Wait string

// What a press can wait for.
const (
	WaitFloor Wait = "floor"
	WaitCall  Wait = "call"
	WaitQueue Wait = "queue"
)

// Refused is a command that was not carried out.
type Refused struct {
	Command string `json:"command"`
	Reason  string `json:"reason"`
}

// Dropped counts datagrams discarded for one reason, at most once a second.
type Dropped struct {
	Reason string `json:"reason"`
	Count  int    `json:"count"`
	// Example describes the latest of them.
	Example string `json:"example,omitempty"`
}

// Notice is something that the user is told in plain words.
type Notice struct {
	Text  string `json:"text"`
	Level Level  `json:"level,omitempty"`
}

// Level is how much attention a notice needs.
type Level string

// The levels.
const (
	Info    Level = ""
	Warning Level = "warning"
	Alarm   Level = "alarm"
)

// Clock is how far a peer's clock is ahead of ours, to about a second.
type Clock struct {
	User    string `json:"user"`
	Seconds int64  `json:"ahead_s"`
}

// Marker is a note that the user dropped into the record.
type Marker struct {
	Text string `json:"text"`
}

// Finding is a fault seen in the traffic.
type Finding struct {
	Name string `json:"name"`
	// Sender is the unit at fault, and Packet the number of its packet in the capture.
	Sender string `json:"sender"`
	Packet int    `json:"packet"`
	Clause string `json:"clause"`
	Text   string `json:"text"`
}

// Status answers the status command.
type Status struct {
	Selected string        `json:"selected"`
	Link     string        `json:"link"`
	Calls    []CallSummary `json:"calls"`
	// Alerts lists the users in emergency, ourselves included.
	Alerts []string `json:"alerts"`
	Faults []string `json:"faults,omitempty"`
}

// CallSummary is one call in a Status.
type CallSummary struct {
	Call      string        `json:"call"`
	State     StateName     `json:"state"`
	TypeState StateName     `json:"type_state,omitempty"`
	Type      CallType      `json:"type"`
	Floor     StateName     `json:"floor"`
	Talker    string        `json:"talker,omitempty"`
	PPPP      sidelink.PPPP `json:"pppp"`
	MediaPPPP sidelink.PPPP `json:"media_pppp"`
	Protected bool          `json:"protected"`
}

// Packet is a datagram as it was on the link, RTP included. It belongs in a
// capture and has no JSON form.
type Packet struct {
	Sent bool
	sidelink.Packet
}

func (Ready) kind() string      { return "ready" }
func (State) kind() string      { return "state" }
func (TypeChange) kind() string { return "type" }
func (Timer) kind() string      { return "timer" }
func (Floor) kind() string      { return "floor" }
func (Alert) kind() string      { return "alert" }
func (Repair) kind() string     { return "repair" }
func (Burst) kind() string      { return "burst" }
func (Refused) kind() string    { return "refused" }
func (Dropped) kind() string    { return "dropped" }
func (Notice) kind() string     { return "notice" }
func (Clock) kind() string      { return "clock" }
func (Marker) kind() string     { return "marker" }
func (Finding) kind() string    { return "finding" }
func (Status) kind() string     { return "status" }
func (Packet) kind() string     { return "packet" }

func (m Message) kind() string {
	if m.Sent {
		return "tx"
	}
	return "rx"
}

// Kind returns the event's name, the value of its "event" key.
func (e Event) Kind() string { return e.Detail.kind() }
