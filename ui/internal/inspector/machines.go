package inspector

import "sidetone/call/trace"

// figure is a state machine as it is drawn. The picture has the usual ways from
// state to state; exits has them all, with what sets each off.
type figure struct {
	title, picture string
	// boxes names the picture's boxes in the order of their top left corners.
	boxes []trace.StateName
	exits map[trace.StateName][]exit
}

type exit struct {
	to    trace.StateName
	cause string
}

var figures = map[trace.Machine]figure{
	trace.GroupMachine: {
		title: "group call, TS 24.379 10.2.2",
		picture: `
╭────────────────────────────────────────────────────────╮
│                     ┌────────────┐    ┌─────────────┐  │
│         ╭──────────▶│ S2 probing │◀──▶│ S7 given up ├──┤
│         │           └─────┬──────┘    └──────┬──────┘  │
│ ┌───────┴───────┐   ┌─────▼──────┐    ┌──────▼──────┐  │
╰▶│ S1 start-stop ├──▶│ S3 in call │◀──▶│ S6 ignoring ├──╯
  └──┬────────────┘   └─────▲──────┘    └──────▲──────┘
     │  ┌──────────────┐    ├──────────────────╯
     ├─▶│ S4 asks user ├────┤ ┌──────────────────────┐
     │  └──────────────┘    ╰─┤ S5 asks, to confirm  │
     │                        └──────────▲───────────┘
     ╰───────────────────────────────────╯`,
		boxes: []trace.StateName{trace.S2, trace.S7, trace.S1, trace.S3, trace.S6, trace.S4, trace.S5},
		exits: map[trace.StateName][]exit{
			trace.S1: {{trace.S2, "the user calls"}, {trace.S3, "ANNOUNCEMENT"},
				{trace.S4, "ANNOUNCEMENT, and the user must accept"}, {trace.S5, "the same, in confirm mode"}},
			trace.S2: {{trace.S3, "ANNOUNCEMENT, or TFG1 expires"}, {trace.S7, "the user releases"}},
			trace.S3: {{trace.S6, "the user releases, or TFG6 expires"}},
			trace.S4: asking,
			trace.S5: asking,
			trace.S6: {{trace.S3, "the user calls, or a new or more urgent call"}, {trace.S1, "TFG5 expires"},
				{trace.S4, "such a call, and the user must accept"}, {trace.S5, "the same, in confirm mode"}},
			trace.S7: {{trace.S2, "the user calls"}, {trace.S6, "ANNOUNCEMENT"}, {trace.S1, "TFG1 expires"}},
		},
	},
	trace.GroupTypeMachine: {
		title: "group call type, TS 24.379 10.2.3",
		picture: `
  ┌───────────────────────────────────────────────────┐
  │         T0 waiting for call to establish          │
  └─────▲─────────────────▲───────────────────▲───────┘
        │                 │                   │
  ┌─────▼────┐    ┌───────▼──────┐    ┌───────▼───────┐
  │ T2 basic │◀──▶│ T3 imminent  ├───▶│ T1 emergency  │
  │          │    │    peril     │    │               │
  └─────▲────┘    └──────────────┘    └───────▲───────┘
        ╰─────────────────────────────────────╯`,
		boxes: []trace.StateName{trace.T0, trace.T2, trace.T3, trace.T1},
		exits: map[trace.StateName][]exit{
			trace.T0: {{trace.T2, "a basic call is established"}, {trace.T3, "an imminent peril call is established"},
				{trace.T1, "an emergency call is established"}},
			trace.T1: {{trace.T2, "the user cancels, EMERGENCY END, or TFG13 expires"},
				{trace.T3, "a later ANNOUNCEMENT of the same user's change"}, {trace.T0, released}},
			trace.T2: {{trace.T1, upgraded}, {trace.T3, upgraded}, {trace.T0, released}},
			trace.T3: {{trace.T2, "the user cancels, PERIL END, or TFG14 expires"}, {trace.T1, upgraded}, {trace.T0, released}},
		},
	},
	trace.PrivateMachine: {
		title: "private call, TS 24.379 11.2.2",
		picture: `
┌────────────────────────────────────────────────────────┐
│              P2 waiting for call response              │
└────▲──────────────▲──────────────┬──────────────┬──────┘
┌────┴─────┐   ┌────▼─────┐   ┌────▼──────┐   ┌───▼──────┐
│    P0    │◀─▶│    P1    │◀──┤    P3     │◀──┤    P4    │
│start-stop│   │ ignoring │   │ releasing │   │ in call  │
└────┬─────┘   └────▲─────┘   └────▲──────┘   └───▲──────┘
┌────▼──────────────▼──────────────┴──────────────┴──────┐
│                       P5 pending                       │
└────────────────────────────────────────────────────────┘`,
		boxes: []trace.StateName{trace.P2, trace.P0, trace.P1, trace.P3, trace.P4, trace.P5},
		exits: map[trace.StateName][]exit{
			trace.P0: {{trace.P2, "the user calls"}, {trace.P5, "SETUP REQUEST"}, {trace.P1, "a SETUP REQUEST that is rejected"}},
			trace.P1: {{trace.P0, "TFP7 expires"}, {trace.P2, "the user calls"}, {trace.P5, "a new SETUP REQUEST"}},
			trace.P2: {{trace.P4, "ACCEPT"}, {trace.P1, "REJECT, or no answer by TFP1 or TFP9"}, {trace.P3, "the user gives up"},
				{trace.P5, "the peer calls at the same time"}},
			trace.P3: {{trace.P1, "RELEASE ACK, RELEASE, or the last TFP3 expires"}, {trace.P5, "a new SETUP REQUEST"}},
			trace.P4: {{trace.P3, "the user releases"}, {trace.P1, "RELEASE, TFP5, or no answer by TFP1 or TFP6"},
				{trace.P5, "a new SETUP REQUEST"}},
			trace.P5: {{trace.P4, "ACCEPT ACK, or the caller's speech"}, {trace.P1, "the user rejects, RELEASE, TFP2, or the last TFP4"},
				{trace.P3, "the user releases after answering"}},
		},
	},
	trace.PrivateTypeMachine: {
		title: "private call type, TS 24.379 11.2.3",
		picture: `
  ┌───────────────────────────────────────────────────┐
  │     Q0 waiting for the call to be established     │
  └──────────▲────────────────────────────▲───────────┘
             │                            │
  ┌──────────▼──────────┐      ┌──────────▼───────────┐
  │   Q1 private call   │◀────▶│  Q2 emergency call   │
  └─────────────────────┘      └──────────────────────┘`,
		boxes: []trace.StateName{trace.Q0, trace.Q1, trace.Q2},
		exits: map[trace.StateName][]exit{
			trace.Q0: {{trace.Q1, "a private call is established"}, {trace.Q2, "an emergency call is established"}},
			trace.Q1: {{trace.Q2, "the user upgrades, or an emergency SETUP REQUEST"}, {trace.Q0, released}},
			trace.Q2: {{trace.Q1, "the user cancels, CANCEL, REJECT, or TFP8 expires"}, {trace.Q0, released}},
		},
	},
	trace.BroadcastMachine: {
		title: "broadcast, TS 24.379 10.3",
		picture: `
  ┌───────────────────────────────────────────────────┐
  │                   B1 start-stop                   │
  └──────▲──────────────────▲─────────────────▲───────┘
         │                  │                 │
  ┌──────▼───────┐   ┌──────▼─────┐    ┌──────┴───────┐
  │ B3 asks user ├──▶│ B2 in call ├───▶│ B4 ignoring  │
  └──────┬───────┘   └────────────┘    └──────▲───────┘
         ╰────────────────────────────────────╯`,
		boxes: []trace.StateName{trace.B1, trace.B3, trace.B2, trace.B4},
		exits: map[trace.StateName][]exit{
			trace.B1: {{trace.B2, "the user calls, or BROADCAST"}, {trace.B3, "BROADCAST, and the user must accept"}},
			trace.B2: {{trace.B1, "the originator releases, or TFB1 expires"}, {trace.B4, "a listener releases"}},
			trace.B3: {{trace.B2, "the user accepts"}, {trace.B4, "the user rejects, or TFB3 expires"}, {trace.B1, "BROADCAST END"}},
			trace.B4: {{trace.B1, "BROADCAST END, or TFB1 expires"}},
		},
	},
	trace.AlertMachine: {
		title: "emergency alert, TS 24.379 12.2",
		picture: `
  ┌─────────────────────┐      ┌──────────────────────┐
  │ E1 not in emergency │◀────▶│  E2 emergency state  │
  └─────────────────────┘      └──────────────────────┘`,
		boxes: []trace.StateName{trace.E1, trace.E2},
		exits: map[trace.StateName][]exit{
			trace.E1: {{trace.E2, "the user raises an alert"}},
			trace.E2: {{trace.E1, "the user cancels the alert"}},
		},
	},
	trace.FloorMachine: {
		title: "floor, TS 24.380 7.2.3",
		picture: `
╭─────────────────────────────────────────────────╮
│ ┌────────────┐      ┌───────────┐      ┌────────┴───┐
│ │ start-stop │◀────▶│  silence  │◀────▶│  pending   │
│ │            │   ╭─▶│           │◀─╮   │  granted   │
│ └─────┬──────┘   │  └─────▲─────┘  │   └─────▲──────┘
│ ┌─────▼──────┐   │  ┌─────▼─────┐  │   ┌─────┴──────┐
╰▶│   has no   │◀──╯  │  pending  │  ╰───┤    has     │
  │ permission │◀────▶│  request  ├─────▶│ permission │
  └─────▲──────┘      └─────▲─────┘      └─────▲──────┘
        │             ┌─────▼─────┐            │
        ╰─────────────┤  queued   ├────────────╯
                      └───────────┘`,
		boxes: []trace.StateName{trace.StartStop, trace.Silence, trace.PendingGranted,
			trace.HasNoPermission, trace.PendingRequest, trace.HasPermission, trace.InQueue},
		exits: map[trace.StateName][]exit{
			trace.StartStop: {{trace.HasPermission, "we start a call"}, {trace.Silence, "we join a group call"},
				{trace.HasNoPermission, "another user talks or calls us"}, {trace.PendingRequest, pressed}},
			trace.Silence: {{trace.PendingRequest, pressed}, {trace.HasNoPermission, "Floor Taken or Granted, or speech"},
				{trace.PendingGranted, "Floor Request in a private call"}, {trace.StartStop, "T230 expires, or the call ends"}},
			trace.HasNoPermission: {{trace.Silence, "Floor Release, or T203 expires"}, {trace.PendingRequest, pressed}, floorEnds},
			trace.PendingRequest: {{trace.HasPermission, "Floor Granted, or the last T201"}, {trace.HasNoPermission, "Floor Deny"},
				{trace.InQueue, "Floor Queue Position Info"}, {trace.Silence, "the user lets go, or no answer"}, floorEnds},
			trace.HasPermission: {{trace.Silence, "the user lets go, or T207 expires"}, {trace.PendingGranted, "the same with a queue; pre-emption"},
				{trace.HasNoPermission, "Floor Deny from a second talker"}, floorEnds},
			trace.PendingGranted: {{trace.HasNoPermission, "speech, or Floor Taken"}, {trace.Silence, "the last T205, or T233 expires"}, floorEnds},
			trace.InQueue: {{trace.HasPermission, "the user takes up Floor Granted"}, {trace.HasNoPermission, "Floor Deny, or the user withdraws"},
				{trace.PendingRequest, "T203 expires, or Floor Release"}, {trace.Silence, "T233, or the last T204 expires"}, floorEnds},
		},
	},
}

const (
	released = "the call ends"
	upgraded = "the user upgrades, or ANNOUNCEMENT"
	pressed  = "the user presses talk"
)

var (
	asking    = []exit{{trace.S3, "the user accepts"}, {trace.S6, "the user rejects, or TFG4 expires"}}
	floorEnds = exit{trace.StartStop, released}
)
