package profile

import (
	"math"
	"time"

	"sidetone/sidelink"
)

const (
	// formatVersion is the newest team file that this release reads, and the one it writes.
	formatVersion = 1

	maxFileSize = 4 << 20
	maxUsers    = 1000
	maxGroups   = 250
	maxID       = 255
	maxPeriod   = 320 * time.Millisecond

	// The most that a 16-bit leaf of TS 24.483 holds, in milliseconds and in seconds.
	longestRepeat = math.MaxUint16 * time.Millisecond
	longestTimer  = math.MaxUint16 * time.Second

	minPort = 1024
)

// A field is one key of the file. Fields are listed in the order of writing,
// so a table's own keys come before those of the tables inside it.
type field struct {
	key string
	value
}

func retransmission(to *time.Duration) value { return duration{to, time.Millisecond, longestRepeat} }
func lifetime(to *time.Duration) value       { return duration{to, time.Millisecond, longestTimer} }
func wait(to *time.Duration) value           { return duration{to, 0, longestTimer} }
func answerTime(to *time.Duration) value     { return duration{to, 0, time.Minute} }
func counter(to *int) value                  { return between(to, 1, math.MaxUint8) }
func octet(to *uint8) value                  { return between(to, 0, math.MaxUint8) }
func pppp(to *sidelink.PPPP) value           { return between(to, 1, 8) }
func identity(to *string) value              { return phrase{to, 1, maxID, true} }
func groupRef(to *string) value              { return groupName{phrase{to, 0, maxID, true}} }

// fields lists every key outside [users] and [groups], but for the version.
func (t *Team) fields() []field {
	fields := []field{
		{"strict", boolean{&t.Strict}},
		{"sidelink.interface", phrase{&t.Sidelink.Interface, 1, 255, false}},
		{"sidelink.priority_map", mapName{&t.Sidelink.PriorityMap.Name}},
		{"sidelink.period", duration{&t.Sidelink.Period, 0, maxPeriod}},
	}
	for _, option := range socketOptions {
		fields = append(fields, field{option.key, customRow{&t.Sidelink.PriorityMap, option}})
	}
	return append(fields, []field{
		{"audio.tones", boolean{&t.Audio.Tones}},
		{"audio.mode", codecMode{&t.Audio.Mode}},
		{"audio.packing", packing{&t.Audio.Packing}},
		{"audio.frames_per_packet", between(&t.Audio.FramesPerPacket, 1, 4)},
		{"audio.dtx", boolean{&t.Audio.DTX}},
		{"audio.buffer", duration{&t.Audio.Buffer, time.Millisecond, 100 * time.Millisecond}},
		{"audio.jitter_floor", duration{&t.Audio.JitterFloor, 0, time.Second}},

		{"timers.TFG1", duration{&t.Timers.TFG1, 0, longestRepeat}},
		{"timers.TFG3", retransmission(&t.Timers.TFG3)},
		{"timers.TFG4", answerTime(&t.Timers.TFG4)},
		{"timers.TFG5", wait(&t.Timers.TFG5)},
		{"timers.TFG11", retransmission(&t.Timers.TFG11)},
		{"timers.TFG12", retransmission(&t.Timers.TFG12)},
		{"timers.TFP1", retransmission(&t.Timers.TFP1)},
		{"timers.TFP2", answerTime(&t.Timers.TFP2)},
		{"timers.TFP3", retransmission(&t.Timers.TFP3)},
		{"timers.TFP4", retransmission(&t.Timers.TFP4)},
		{"timers.TFP5", lifetime(&t.Timers.TFP5)},
		{"timers.TFP6", retransmission(&t.Timers.TFP6)},
		{"timers.TFP7", wait(&t.Timers.TFP7)},
		{"timers.TFP8", lifetime(&t.Timers.TFP8)},
		{"timers.TFP9", answerTime(&t.Timers.TFP9)},
		{"timers.TFB1", lifetime(&t.Timers.TFB1)},
		{"timers.TFB2", lifetime(&t.Timers.TFB2)},
		{"timers.TFB3", wait(&t.Timers.TFB3)},
		{"timers.TFE1", lifetime(&t.Timers.TFE1)},
		{"timers.TFE2", lifetime(&t.Timers.TFE2)},
		{"timers.T201", retransmission(&t.Timers.T201)},
		{"timers.T203", lifetime(&t.Timers.T203)},
		{"timers.T204", retransmission(&t.Timers.T204)},
		{"timers.T205", retransmission(&t.Timers.T205)},
		{"timers.T206", lifetime(&t.Timers.T206)},
		{"timers.T207", wait(&t.Timers.T207)},
		{"timers.T230", lifetime(&t.Timers.T230)},
		{"timers.T233", wait(&t.Timers.T233)},

		{"counters.CFG11", counter(&t.Counters.CFG11)},
		{"counters.CFG12", counter(&t.Counters.CFG12)},
		{"counters.CFP1", counter(&t.Counters.CFP1)},
		{"counters.CFP3", counter(&t.Counters.CFP3)},
		{"counters.CFP4", counter(&t.Counters.CFP4)},
		{"counters.CFP6", counter(&t.Counters.CFP6)},
		{"counters.C201", counter(&t.Counters.C201)},
		{"counters.C204", counter(&t.Counters.C204)},
		{"counters.C205", counter(&t.Counters.C205)},

		{"calls.max_group", limit(&t.Calls.MaxGroup, 1, math.MaxUint16)},
		{"calls.max_private", between(&t.Calls.MaxPrivate, 1, math.MaxUint16)},
		{"calls.priority_levels", limit(&t.Calls.PriorityLevels, 4, 256)},
		{"calls.refresh_interval", retransmission(&t.Calls.RefreshInterval)},

		{"private.hang_time", lifetime(&t.Private.HangTime)},
		{"private.pppp.signalling", pppp(&t.Private.Normal.Signalling)},
		{"private.pppp.media", pppp(&t.Private.Normal.Media)},
		{"private.pppp.emergency_signalling", pppp(&t.Private.Emergency.Signalling)},
		{"private.pppp.emergency_media", pppp(&t.Private.Emergency.Media)},

		{"security.accept_clear", boolean{&t.Security.AcceptClear}},
		{"security.clock_skew", duration{&t.Security.ClockSkew, time.Second, 24 * time.Hour}},
	}...)
}

// fields lists the keys of [users.NAME].
func (u *User) fields() []field {
	return []field{
		{"id", identity(&u.ID)},
		{"organization", phrase{&u.Organization, 0, 255, false}},
		{"address", address{to: &u.Address}},
		{"location", position{&u.Location}},
		{"floor_priority", octet(&u.FloorPriority)},
		{"speech_port", between(&u.SpeechPort, minPort, math.MaxUint16)},
		{"floor_port", between(&u.FloorPort, minPort, math.MaxUint16)},
		{"emergency_group", groupRef(&u.EmergencyGroup)},
		{"imminent_peril_group", groupRef(&u.PerilGroup)},
		{"alert_group", groupRef(&u.AlertGroup)},
		{"acknowledge", boolean{&u.Acknowledge}},
		{"confirm_mode", boolean{&u.ConfirmMode}},
		{"hide_reject_reason", boolean{&u.HideRejectReason}},

		{"allow.group_emergency", boolean{&u.Allow.GroupEmergency}},
		{"allow.upgrade_to_emergency", boolean{&u.Allow.UpgradeToEmergency}},
		{"allow.cancel_group_emergency", boolean{&u.Allow.CancelGroupEmergency}},
		{"allow.imminent_peril", boolean{&u.Allow.ImminentPeril}},
		{"allow.upgrade_to_imminent_peril", boolean{&u.Allow.UpgradeToPeril}},
		{"allow.cancel_imminent_peril", boolean{&u.Allow.CancelImminentPeril}},
		{"allow.private_call", boolean{&u.Allow.PrivateCall}},
		{"allow.automatic_commencement", boolean{&u.Allow.AutomaticCommencement}},
		{"allow.manual_commencement", boolean{&u.Allow.ManualCommencement}},
		{"allow.private_emergency", boolean{&u.Allow.PrivateEmergency}},
		{"allow.cancel_private_emergency", boolean{&u.Allow.CancelPrivateEmergency}},
		{"allow.fail_restrict", boolean{&u.Allow.FailRestrict}},
		{"allow.alert", boolean{&u.Allow.Alert}},
		{"allow.cancel_alert", boolean{&u.Allow.CancelAlert}},
	}
}

// userPriorityTable is the one table of a group whose keys the user chooses.
const userPriorityTable = "user_priority"

// fields lists the keys of [groups.NAME], but for its userPriorityTable.
func (g *Group) fields() []field {
	return []field{
		{"id", identity(&g.ID)},
		{"address", address{to: &g.Address, multicast: true}},
		{"speech_port", between(&g.SpeechPort, minPort, math.MaxUint16-BroadcastOffset)},
		{"floor_port", between(&g.FloorPort, minPort, math.MaxUint16-BroadcastOffset)},
		{"emergency_call_cancel", lifetime(&g.EmergencyCallCancel)},
		{"imminent_peril_call_cancel", lifetime(&g.ImminentPerilCallCancel)},
		{"max_duration", lifetime(&g.MaxDuration)},
		{"hang_time", lifetime(&g.HangTime)},
		{"queueing", boolean{&g.Queueing}},
		{"queue_size", between(&g.QueueSize, 1, 64)},
		{"rank", octet(&g.Rank)},
		{"protected", boolean{&g.Protected}},

		{"allow.emergency", boolean{&g.AllowEmergency}},
		{"allow.imminent_peril", boolean{&g.AllowPeril}},
		{"allow.alert", boolean{&g.AllowAlert}},

		{"pppp.signalling", pppp(&g.Normal.Signalling)},
		{"pppp.media", pppp(&g.Normal.Media)},
		{"pppp.imminent_peril_signalling", pppp(&g.Peril.Signalling)},
		{"pppp.imminent_peril_media", pppp(&g.Peril.Media)},
		{"pppp.emergency_signalling", pppp(&g.Emergency.Signalling)},
		{"pppp.emergency_media", pppp(&g.Emergency.Media)},
	}
}
