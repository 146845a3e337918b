package trace

import (
	"fmt"
	"slices"
)

// Machine names a state machine.
type Machine string

// The machines.
const (
	GroupMachine       Machine = "group"
	GroupTypeMachine   Machine = "group-type"
	PrivateMachine     Machine = "private"
	PrivateTypeMachine Machine = "private-type"
	BroadcastMachine   Machine = "broadcast"
	AlertMachine       Machine = "alert"
	FloorMachine       Machine = "floor"
)

// StateName is the specification's name for a state. No two machines share one.
type StateName string

// The states of TS 24.379 clauses 10.2.2, 10.2.3, 11.2.2, 11.2.3, 10.3 and 12.2.
const (
	S1 StateName = "S1"
	S2 StateName = "S2"
	S3 StateName = "S3"
	S4 StateName = "S4"
	S5 StateName = "S5"
	S6 StateName = "S6"
	S7 StateName = "S7"

	T0 StateName = "T0"
	T1 StateName = "T1"
	T2 StateName = "T2"
	T3 StateName = "T3"

	P0 StateName = "P0"
	P1 StateName = "P1"
	P2 StateName = "P2"
	P3 StateName = "P3"
	P4 StateName = "P4"
	P5 StateName = "P5"

	Q0 StateName = "Q0"
	Q1 StateName = "Q1"
	Q2 StateName = "Q2"

	B1 StateName = "B1"
	B2 StateName = "B2"
	B3 StateName = "B3"
	B4 StateName = "B4"

	E1 StateName = "E1"
	E2 StateName = "E2"
)

// The states of TS 24.380 clause 7.2.3.
const (
	StartStop       StateName = "start-stop"
	Silence         StateName = "silence"
	HasNoPermission StateName = "has no permission"
	PendingRequest  StateName = "pending request"
	HasPermission   StateName = "has permission"
	PendingGranted  StateName = "pending granted"
	InQueue         StateName = "queued"
)

var states = map[Machine][]StateName{
	GroupMachine:       {S1, S2, S3, S4, S5, S6, S7},
	GroupTypeMachine:   {T0, T1, T2, T3},
	PrivateMachine:     {P0, P1, P2, P3, P4, P5},
	PrivateTypeMachine: {Q0, Q1, Q2},
	BroadcastMachine:   {B1, B2, B3, B4},
	AlertMachine:       {E1, E2},
	FloorMachine:       {StartStop, Silence, HasNoPermission, PendingRequest, HasPermission, PendingGranted, InQueue},
}

// States lists the machine's states, the initial one first.
func (m Machine) States() []StateName { return slices.Clone(states[m]) }

// Machine returns the machine that has this state, or "" if none has.
func (s StateName) Machine() Machine {
	for m, names := range states {
		if slices.Contains(names, s) {
			return m
		}
	}
	return ""
}

var titles = map[StateName]string{
	S1: "start-stop", S2: "waiting for call announcement", S3: "part of ongoing call",
	S4: "pending user action without confirm indication", S5: "pending user action with confirm indication",
	S6: "ignoring incoming call announcements", S7: "waiting for call announcement after call release",
	T0: "waiting for call to establish", T1: "in-progress emergency group call",
	T2: "in-progress basic group call", T3: "in-progress imminent peril group call",
	P0: "start-stop", P1: "ignoring same call id", P2: "waiting for call response",
	P3: "waiting for release response", P4: "part of ongoing call", P5: "pending",
	Q0: "waiting for the call to be established", Q1: "in-progress private call", Q2: "in-progress emergency private call",
	B1: "start-stop", B2: "in-progress broadcast group call", B3: "pending user action", B4: "ignoring same call ID",
	E1: "not in emergency state", E2: "emergency state",
}

// Title returns the state's name in words.
func (s StateName) Title() string {
	if title, ok := titles[s]; ok {
		return title
	}
	return string(s)
}

// CallType is how urgent a call is. A greater value is more urgent.
type CallType uint8

// The call types. A normal private call and a broadcast are Basic.
const (
	Basic CallType = iota
	Peril
	Emergency
)

var callTypeNames = []string{Basic: "basic", Peril: "peril", Emergency: "emergency"}

func (t CallType) String() string { return callTypeNames[t] }

// MarshalText returns the type's name.
func (t CallType) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

// UnmarshalText reads a type's name.
func (t *CallType) UnmarshalText(text []byte) error {
	i := slices.Index(callTypeNames, string(text))
	if i < 0 {
		return fmt.Errorf("unknown call type %q", text)
	}
	*t = CallType(i)
	return nil
}
