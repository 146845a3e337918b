package machine

import "sidetone/call/trace"

// The repairs that strict mode turns off, each with the clause that it mends.
// docs/conformance.md says what goes wrong without them.
var (
	// Group calls.
	RaiseOnJoining      = trace.Repair{Name: "raise on joining", Clause: "10.2.3.4.3"}
	RaiseWhileProbing   = trace.Repair{Name: "raise while probing", Clause: "10.2.3.4.2"}
	RaiseFromPrompt     = trace.Repair{Name: "raise from the prompt", Clause: "10.2.2.4.3.4"}
	RepeatRaise         = trace.Repair{Name: "repeat the raise", Clause: "10.2.3.4.7.1"}
	WakeForNewCall      = trace.Repair{Name: "wake for a new call", Clause: "10.2.2.4.5.2"}
	RefuseEndedRecord   = trace.Repair{Name: "refuse an ended emergency", Clause: "10.2.3.4.7.2"}
	RepeatMissedEnd     = trace.Repair{Name: "repeat a missed end", Clause: "10.2.3.4.7.2"}
	ReassertEmergency   = trace.Repair{Name: "reassert our emergency", Clause: "10.2.3.4.8.7"}
	SameSecondRaise     = trace.Repair{Name: "raise in the same second", Clause: "10.2.3.4.7.2"}
	SameSecondTie       = trace.Repair{Name: "break a same-second tie", Clause: "10.2.3.4.7.2"}
	IgnoreStaleEnd      = trace.Repair{Name: "ignore a stale end", Clause: "10.2.3.4.8.3"}
	ForwardStamp        = trace.Repair{Name: "stamp forward", Clause: "10.2.3.4.7.1"}
	AllowForClockErrors = trace.Repair{Name: "allow for a clock error", Clause: "10.2.3.1.1"}

	// Floor control.
	ChallengeRival    = trace.Repair{Name: "challenge a second talker", Clause: "7.2.3.5"}
	SettleRivalry     = trace.Repair{Name: "settle two talkers", Clause: "7.2.3.5.4"}
	YieldToRival      = trace.Repair{Name: "yield to a second talker", Clause: "7.2.3.5"}
	ForgetQuietTalker = trace.Repair{Name: "forget a quiet arbitrator", Clause: "7.2.3.4.6"}
	FollowNewTalker   = trace.Repair{Name: "follow a new talker", Clause: "7.2.3.4"}
	ForgetGoneTalker  = trace.Repair{Name: "forget a departed arbitrator", Clause: "7.2.3.6"}
	ReleaseOnLeaving  = trace.Repair{Name: "release on leaving", Clause: "7.2.3.9.2"}
	DeclineGrant      = trace.Repair{Name: "decline an unwanted grant", Clause: "7.2.3.6.5"}
	SkipDeclinedGrant = trace.Repair{Name: "skip a declined grant", Clause: "7.2.3.7.9"}
	IntroduceTalker   = trace.Repair{Name: "introduce the talker", Clause: "7.2.3.5.2"}
	PlayStragglers    = trace.Repair{Name: "play stragglers", Clause: "7.2.3.3.3"}
	RequeueWhenLost   = trace.Repair{Name: "ask again when the queue is lost", Clause: "7.2.3.8"}
	StopGranting      = trace.Repair{Name: "stop granting a taken floor", Clause: "7.2.3.7.2"}
	GiveUpRequest     = trace.Repair{Name: "give up an unanswered request", Clause: "7.2.3.6.2"}

	// Private calls.
	RingAgain          = trace.Repair{Name: "repeat ringing", Clause: "11.2.2.4.4.1"}
	RejectAgain        = trace.Repair{Name: "repeat a reject", Clause: "11.2.2.4.4.7"}
	ConnectOnUpgrade   = trace.Repair{Name: "connect on an upgrade", Clause: "11.2.2.4.3.4"}
	ResolveCrossedCall = trace.Repair{Name: "resolve crossed calls", Clause: "11.2.2.4.2.1"}
	ReplaceDeadCall    = trace.Repair{Name: "replace a dead call", Clause: "11.2.2.4.3.2"}
	AckCrossedRelease  = trace.Repair{Name: "acknowledge a crossed release", Clause: "11.2.2.4.5.5"}
	ReleaseOnFailure   = trace.Repair{Name: "release a failed call", Clause: "11.2.2.4.5.8"}
	UpgradeBeatsCancel = trace.Repair{Name: "upgrade beats a crossed cancel", Clause: "11.2.3.4.6.5"}
)
