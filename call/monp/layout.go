package monp

import "time"

// The identifiers of the optional IEs. The specification prints them without a
// radix; only hexadecimal fits the layer 3 rules that annex I follows.
const (
	ieiLocation      = 0x78
	ieiConfirmMode   = 0x80
	ieiProbeResponse = 0x81
)

// element is a mandatory IE: an integer of a fixed size (format V), or text led
// by a two-octet length (format LV-E).
type element struct {
	key string

	size  int
	codes codes
	get   func(*Message) uint64
	set   func(*Message, uint64)

	text       func(*Message) *string
	mayBeEmpty bool
}

func integer[T ~uint8 | ~uint16 | ~int64](key string, size int, names codes, at func(*Message) *T) element {
	return element{
		key: key, size: size, codes: names,
		get: func(m *Message) uint64 { return uint64(*at(m)) },
		set: func(m *Message, v uint64) { *at(m) = T(v) },
	}
}

var (
	callID   = integer("call_id", 2, nil, func(m *Message) *uint16 { return &m.CallID })
	callType = integer("call_type", 1, callTypes, func(m *Message) *CallType { return &m.CallType })
	mode     = integer("commencement_mode", 1, modes, func(m *Message) *CommencementMode { return &m.Mode })
	reason   = integer("reason", 1, reasons, func(m *Message) *Reason { return &m.Reason })
	started  = integer("call_start_time", 5, nil, func(m *Message) *Seconds { return &m.Started })
	changed  = integer("last_call_type_change_time", 5, nil, func(m *Message) *Seconds { return &m.Changed })
	refresh  = element{
		key: "refresh_interval_ms", size: 2,
		get: func(m *Message) uint64 { return uint64(m.Refresh.Milliseconds()) },
		set: func(m *Message, v uint64) { m.Refresh = time.Duration(v) * time.Millisecond },
	}

	group      = element{key: "group_id", text: func(m *Message) *string { return &m.Group }}
	sdp        = element{key: "sdp", text: func(m *Message) *string { return &m.SDP }}
	originator = element{key: "originating_user_id", text: func(m *Message) *string { return &m.Originator }}
	sender     = element{key: "sending_user_id", text: func(m *Message) *string { return &m.Sender }}
	changer    = element{key: "last_user_to_change_call_type", text: func(m *Message) *string { return &m.Changer }}
	caller     = element{key: "caller_id", text: func(m *Message) *string { return &m.Caller }}
	callee     = element{key: "callee_id", text: func(m *Message) *string { return &m.Callee }}
	// An empty name is malformed, but no reason to lose an alert.
	organization = element{key: "organization_name", text: func(m *Message) *string { return &m.Organization }, mayBeEmpty: true}
)

// layout is a message's table in clause 15.1.
type layout struct {
	name      string
	mandatory []element
	// flags and location are the optional IEs; a carrier has a payload instead.
	flags, location, carrier bool
}

var (
	typeEnd    = []element{callID, changed, changer, group, originator}
	parties    = []element{callID, caller, callee}
	alertReply = []element{group, originator, sender}
)

var layouts = [...]layout{
	GroupProbe: {name: "GROUP CALL PROBE", mandatory: []element{group}},
	GroupAnnouncement: {name: "GROUP CALL ANNOUNCEMENT", flags: true,
		mandatory: []element{callID, callType, refresh, started, changed, group, sdp, originator, changer}},
	GroupAccept:       {name: "GROUP CALL ACCEPT", mandatory: []element{callID, callType, group, sender}},
	GroupEmergencyEnd: {name: "GROUP CALL EMERGENCY END", mandatory: typeEnd},
	GroupPerilEnd:     {name: "GROUP CALL IMMINENT PERIL END", mandatory: typeEnd},
	Broadcast:         {name: "GROUP CALL BROADCAST", mandatory: []element{callID, callType, originator, group, sdp}},
	BroadcastEnd:      {name: "GROUP CALL BROADCAST END", mandatory: []element{callID, group, originator}},
	PrivateSetup: {name: "PRIVATE CALL SETUP REQUEST", location: true,
		mandatory: []element{callID, mode, callType, caller, callee, sdp}},
	PrivateRinging:    {name: "PRIVATE CALL RINGING", mandatory: parties},
	PrivateAccept:     {name: "PRIVATE CALL ACCEPT", mandatory: []element{callID, caller, callee, sdp}},
	PrivateReject:     {name: "PRIVATE CALL REJECT", mandatory: []element{callID, reason, caller, callee}},
	PrivateRelease:    {name: "PRIVATE CALL RELEASE", mandatory: parties},
	PrivateReleaseAck: {name: "PRIVATE CALL RELEASE ACK", mandatory: parties},
	PrivateAcceptAck:  {name: "PRIVATE CALL ACCEPT ACK", mandatory: parties},
	PrivateCancel:     {name: "PRIVATE EMERGENCY CALL CANCEL", mandatory: parties},
	PrivateCancelAck:  {name: "PRIVATE EMERGENCY CALL CANCEL ACK", mandatory: parties},
	Alert:             {name: "GROUP EMERGENCY ALERT", location: true, mandatory: []element{group, originator, organization}},
	AlertAck:          {name: "GROUP EMERGENCY ALERT ACK", mandatory: alertReply},
	AlertCancel:       {name: "GROUP EMERGENCY ALERT CANCEL", mandatory: alertReply},
	AlertCancelAck:    {name: "GROUP EMERGENCY ALERT CANCEL ACK", mandatory: alertReply},
	MCDataCarrier:     {name: "MCDATA MESSAGE CARRIER", carrier: true},
	MCVideoCarrier:    {name: "MCVIDEO MESSAGE CARRIER", carrier: true},
}
