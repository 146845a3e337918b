package profile

import (
	"time"

	"sidetone/media/amrwb"
	"sidetone/sidelink"
)

const loopbackInterface = "lo"

// fastestPeriod is the sidelink period that the standard's timers suit.
const fastestPeriod = 40 * time.Millisecond

var (
	emergencyPriorities = Priorities{Signalling: 1, Media: 2}
	perilPriorities     = Priorities{Signalling: 3, Media: 4}
	normalPriorities    = Priorities{Signalling: 5, Media: 6}
)

// defaultTeam has no users or groups. Period is 0 if it is not known.
func defaultTeam(period time.Duration) *Team {
	timers := defaultTimers(max(period, fastestPeriod))
	return &Team{
		Sidelink: Sidelink{Interface: loopbackInterface, PriorityMap: sidelink.PriorityMap{Name: defaultMap}, Period: period},
		Audio: Audio{
			Tones: true, Mode: 2, Packing: amrwb.BandwidthEfficient, FramesPerPacket: 1,
			Buffer: 5 * time.Millisecond, JitterFloor: period,
		},
		Timers:   timers,
		Counters: Counters{CFG11: 5, CFG12: 5, CFP1: 3, CFP3: 3, CFP4: 3, CFP6: 3, C201: 3, C204: 3, C205: 4},
		Calls:    Calls{MaxPrivate: 1, RefreshInterval: 10 * time.Second},
		Private:  Private{Normal: normalPriorities, Emergency: emergencyPriorities, HangTime: timers.T230},
		Security: Security{AcceptClear: true, ClockSkew: 300 * time.Second},
	}
}

// defaultTimers gives the standard's values at fastestPeriod. On a slower link
// those that wait for a reply stretch, so that each message is still repeated
// once a period, and those that must outlast the repeats follow.
func defaultTimers(period time.Duration) Timers {
	const s = time.Second
	return Timers{
		TFG1: period * 15 / 4, TFG3: period, TFG4: 30 * s, TFG5: 30 * s, TFG11: s, TFG12: s,

		TFP1: period, TFP2: 30 * s, TFP3: period, TFP4: period, TFP5: 300 * s, TFP6: period,
		TFP7: max(s, 6*period), TFP8: 180 * s, TFP9: 30 * s,

		TFB1: 300 * s, TFB2: 3 * s, TFB3: 30 * s,
		TFE1: 30 * s, TFE2: 5 * s,

		T201: period, T203: max(4*s, 3*s+9*period), T204: 2 * period, T205: 2 * period,
		T206: 27 * s, T207: 3 * s, T230: 600 * s, T233: 3 * s,
	}
}

func defaultID(name string) string { return "sip:" + name + "@example.org" }

func defaultUser(name string) User {
	return User{
		Name: name, ID: defaultID(name), FloorPriority: 1, SpeechPort: 30000, FloorPort: 30002, ConfirmMode: true,
		Allow: Permissions{
			GroupEmergency: true, UpgradeToEmergency: true, CancelGroupEmergency: true,
			ImminentPeril: true, UpgradeToPeril: true, CancelImminentPeril: true,
			PrivateCall: true, AutomaticCommencement: true, ManualCommencement: true,
			PrivateEmergency: true, CancelPrivateEmergency: true, FailRestrict: true,
			Alert: true, CancelAlert: true,
		},
	}
}

// defaultGroup has no address or ports, which depend on the other groups.
func defaultGroup(name string, hangTime time.Duration) Group {
	return Group{
		Name: name, ID: defaultID(name),
		EmergencyCallCancel: 255 * time.Second, ImminentPerilCallCancel: 255 * time.Second,
		MaxDuration: longestTimer, HangTime: hangTime, QueueSize: 8,
		AllowEmergency: true, AllowPeril: true, AllowAlert: true,
		Normal: normalPriorities, Peril: perilPriorities, Emergency: emergencyPriorities,
	}
}
