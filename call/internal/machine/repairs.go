package machine

import "sidetone/call/trace"

// The repairs that strict mode turns off, each with the clause that it mends.
// docs/conformance.md says what goes wrong without them.
var (
	// Group calls.
	RaiseOnJoining      = newRepair("raise on joining", "10.2.3.4.3")
	RaiseWhileProbing   = newRepair("raise while probing", "10.2.3.4.2")
	RaiseFromPrompt     = newRepair("raise from the prompt", "10.2.2.4.3.4")
	RepeatRaise         = newRepair("repeat the raise", "10.2.3.4.7.1")
	WakeForNewCall      = newRepair("wake for a new call", "10.2.2.4.5.2")
	RefuseEndedRecord   = newRepair("refuse an ended emergency", "10.2.3.4.7.2")
	RepeatMissedEnd     = newRepair("repeat a missed end", "10.2.3.4.7.2")
	ReassertEmergency   = newRepair("reassert our emergency", "10.2.3.4.8.7")
	SameSecondRaise     = newRepair("raise in the same second", "10.2.3.4.7.2")
	SameSecondTie       = newRepair("break a same-second tie", "10.2.3.4.7.2")
	IgnoreStaleEnd      = newRepair("ignore a stale end", "10.2.3.4.8.3")
	ForwardStamp        = newRepair("stamp forward", "10.2.3.4.7.1")
	AllowForClockErrors = newRepair("allow for a clock error", "10.2.3.1.1")

	// Floor control.
	ChallengeRival    = newRepair("challenge a second talker", "7.2.3.5")
	SettleRivalry     = newRepair("settle two talkers", "7.2.3.5.4")
	YieldToRival      = newRepair("yield to a second talker", "7.2.3.5")
	ForgetQuietTalker = newRepair("forget a quiet arbitrator", "7.2.3.4.6")
	FollowNewTalker   = newRepair("follow a new talker", "7.2.3.4")
	ForgetGoneTalker  = newRepair("forget a departed arbitrator", "7.2.3.6")
	ReleaseOnLeaving  = newRepair("release on leaving", "7.2.3.9.2")
	DeclineGrant      = newRepair("decline an unwanted grant", "7.2.3.6.5")
	SkipDeclinedGrant = newRepair("skip a declined grant", "7.2.3.7.9")
	IntroduceTalker   = newRepair("introduce the talker", "7.2.3.5.2")
	PlayStragglers    = newRepair("play stragglers", "7.2.3.3.3")
	RequeueWhenLost   = newRepair("ask again when the queue is lost", "7.2.3.8")
	StopGranting      = newRepair("stop granting a taken floor", "7.2.3.7.2")
	GiveUpRequest     = newRepair("give up an unanswered request", "7.2.3.6.2")

	// Private calls.
	RingAgain          = newRepair("repeat ringing", "11.2.2.4.4.1")
	RejectAgain        = newRepair("repeat a reject", "11.2.2.4.4.7")
	ConnectOnUpgrade   = newRepair("connect on an upgrade", "11.2.2.4.3.4")
	ResolveCrossedCall = newRepair("resolve crossed calls", "11.2.2.4.2.1")
	ReplaceDeadCall    = newRepair("replace a dead call", "11.2.2.4.3.2")
	AckCrossedRelease  = newRepair("acknowledge a crossed release", "11.2.2.4.5.5")
	ReleaseOnFailure   = newRepair("release a failed call", "11.2.2.4.5.8")
	UpgradeBeatsCancel = newRepair("upgrade beats a crossed cancel", "11.2.3.4.6.5")
)

// RepairNames has the name of each repair above.
var RepairNames []string

func newRepair(name string, clause trace.Clause) trace.Repair {
	RepairNames = append(RepairNames, name)
	return trace.Repair{Name: name, Clause: clause}
}
