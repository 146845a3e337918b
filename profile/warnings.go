package profile

import (
	"fmt"
	"net/netip"
	"strings"
	"time"

	"sidetone/profile/internal/setting"
)

// Warnings lists settings that load but are unlikely to work as meant. Each
// begins with the key to look at.
func (t *Team) Warnings() []string {
	var w warnings
	w.timerRanges(t.Timers)
	w.callTimers(t)
	w.floorTimers(t)
	w.repeats(t)
	w.urgency("private.pppp", "emergency", t.Private.Emergency, t.Private.Normal)
	for _, u := range t.Users {
		w.user(t, u)
	}
	for _, g := range t.Groups {
		w.group(t, g)
	}
	w.sharedAddresses(t)
	w.sharedPorts(t)
	return w
}

type warnings []string

// when adds a warning about key. Durations among the arguments are written as in the file.
func (w *warnings) when(wrong bool, key, format string, args ...any) {
	if !wrong {
		return
	}
	for i, arg := range args {
		if d, ok := arg.(time.Duration); ok {
			args[i] = setting.Duration(d)
		}
	}
	*w = append(*w, key+": "+fmt.Sprintf(format, args...))
}

func (u *User) key(name string) string { return setting.Key{usersTable, u.Name}.String() + "." + name }
func (g *Group) key(name string) string {
	return setting.Key{groupsTable, g.Name}.String() + "." + name
}

// timerRanges covers the maxima that are not certain enough to be refused.
func (w *warnings) timerRanges(t Timers) {
	const s = time.Second
	for _, timer := range []struct {
		name         string
		value, usual time.Duration
	}{
		{"TFG5", t.TFG5, 255 * s}, {"TFP5", t.TFP5, 600 * s}, {"TFP7", t.TFP7, 255 * s},
		{"TFB1", t.TFB1, 600 * s}, {"TFB2", t.TFB2, 10 * s}, {"TFB3", t.TFB3, 60 * s},
		{"TFE1", t.TFE1, 60 * s}, {"TFE2", t.TFE2, 10 * s},
		{"T203", t.T203, 6 * s}, {"T233", t.T233, 5 * s},
	} {
		w.when(timer.value > timer.usual, "timers."+timer.name, "%s is beyond the usual maximum of %s; is the unit right?", timer.value, timer.usual)
	}
	for _, timer := range []struct {
		name  string
		value time.Duration
	}{{"TFG4", t.TFG4}, {"TFP2", t.TFP2}, {"TFB3", t.TFB3}, {"T233", t.T233}} {
		w.when(timer.value < s, "timers."+timer.name, "%s leaves a user no time to answer", timer.value)
	}
}

func (w *warnings) callTimers(team *Team) {
	t := team.Timers
	w.when(t.TFG3 >= t.TFG1, "timers.TFG3", "%s is not less than TFG1 (%s), so a lost probe is not repeated and a second call starts", t.TFG3, t.TFG1)
	// TS 24.379 10.2.2.4.1.1.1 spreads announcements up to 4/3 of the interval.
	gap := (team.Calls.RefreshInterval * 4 / 3).Round(time.Millisecond)
	w.when(t.TFG5 <= gap, "timers.TFG5", "%s is not longer than the gap between announcements (up to %s), so a call that was left comes back", t.TFG5, gap)
	w.when(t.TFP9 < t.TFP2, "timers.TFP9", "%s is shorter than TFP2 (%s), so a caller gives up while the callee still rings", t.TFP9, t.TFP2)
	w.when(t.TFB2 >= t.TFB1, "timers.TFB2", "%s is not less than TFB1 (%s), so a broadcast is announced only once", t.TFB2, t.TFB1)
	w.when(t.TFE2 >= t.TFE1, "timers.TFE2", "%s is not less than TFE1 (%s), so an alert is forgotten before it is repeated", t.TFE2, t.TFE1)
}

// floorTimers keeps T205 x C205 + T233 < T203 < T230 (TS 24.380 clause 11).
func (w *warnings) floorTimers(team *Team) {
	t := team.Timers
	grant := t.T205*time.Duration(team.Counters.C205) + t.T233
	w.when(grant >= t.T203, "timers.T203", "%s is not longer than T205 x C205 + T233 (%s), so listeners give up on a grant that is still open", t.T203, grant)
	const tooShort = "%s is not longer than T203 (%s), so floor control ends before a lost talker is noticed"
	w.when(t.T230 <= t.T203, "timers.T230", tooShort, t.T230, t.T203)
	hangTime := func(key string, d time.Duration) { w.when(d <= t.T203 && d != t.T230, key, tooShort, d, t.T203) }
	hangTime("private.hang_time", team.Private.HangTime)
	for _, g := range team.Groups {
		hangTime(g.key("hang_time"), g.HangTime)
	}
}

// repeats checks how long each message is repeated for, against the link and against TFP7.
func (w *warnings) repeats(team *Team) {
	t, c, period := team.Timers, team.Counters, team.Sidelink.Period
	// A message and its reply may each wait a period.
	roundTrip := 2 * period
	for _, r := range []struct {
		timer, counter string
		each           time.Duration
		copies         int
	}{
		{"TFP1", "CFP1", t.TFP1, c.CFP1}, {"TFP3", "CFP3", t.TFP3, c.CFP3},
		{"TFP4", "CFP4", t.TFP4, c.CFP4}, {"TFP6", "CFP6", t.TFP6, c.CFP6},
		{"T201", "C201", t.T201, c.C201}, {"T204", "C204", t.T204, c.C204}, {"T205", "C205", t.T205, c.C205},
	} {
		total := r.each * time.Duration(r.copies)
		w.when(total <= roundTrip, "timers."+r.timer, "%s x %s (%s) is over before a reply can come: a round trip takes up to two sidelink periods (%s)",
			r.timer, r.counter, total, roundTrip)
		w.when(strings.HasPrefix(r.timer, "TFP") && t.TFP7 <= total, "timers.TFP7",
			"%s is not longer than %s x %s (%s), so a late copy can be taken for a new call", t.TFP7, r.timer, r.counter, total)
	}
	w.when(period > 0 && t.TFG1 <= roundTrip, "timers.TFG1", "%s is over before a probe can be answered: a round trip takes up to two sidelink periods (%s)", t.TFG1, roundTrip)
	w.when(team.Audio.JitterFloor < period, "audio.jitter_floor", "%s is less than the sidelink period (%s), in which speech arrives in clumps", team.Audio.JitterFloor, period)
}

// urgency catches PPPP values written the other way up, as a note in TS 24.484 8.4.2.6 has them.
func (w *warnings) urgency(table, kind string, urgent, normal Priorities) {
	const format = "%d is less urgent than a normal call's %d; 1 is the most urgent"
	w.when(urgent.Signalling > normal.Signalling, table+"."+kind+"_signalling", format, urgent.Signalling, normal.Signalling)
	w.when(urgent.Media > normal.Media, table+"."+kind+"_media", format, urgent.Media, normal.Media)
}

const onRTCPPort = "%d is speech_port + 1, where other stacks send RTCP"

func (w *warnings) user(t *Team, u User) {
	allow := u.Allow
	w.when(u.HideRejectReason && !allow.FailRestrict, u.key("hide_reject_reason"), "it has no effect while allow.fail_restrict is false")
	w.when(allow.PrivateCall && !allow.AutomaticCommencement && !allow.ManualCommencement, u.key("allow.private_call"),
		"no call can be placed, since neither automatic nor manual commencement is allowed")
	w.when(allow.Alert && !allow.CancelAlert, u.key("allow.cancel_alert"), "this user can raise an alert but never end it")
	w.when(t.Calls.PriorityLevels > 0 && int(u.FloorPriority) > t.Calls.PriorityLevels, u.key("floor_priority"),
		"%d counts as calls.priority_levels (%d)", u.FloorPriority, t.Calls.PriorityLevels)
	w.when(u.FloorPort == u.SpeechPort+1, u.key("floor_port"), onRTCPPort, u.FloorPort)
	w.when(u.Address.IsLoopback() && t.Sidelink.Interface != loopbackInterface, u.key("address"), "%s cannot be reached over %s", u.Address, t.Sidelink.Interface)

	const forbidden = "group %s does not allow it"
	emergency, ok := t.Group(u.EmergencyGroup)
	w.when(ok && !emergency.AllowEmergency, u.key("emergency_group"), forbidden, emergency.Name)
	peril, ok := t.Group(u.PerilGroup)
	w.when(ok && !peril.AllowPeril, u.key("imminent_peril_group"), forbidden, peril.Name)
	alert, ok := t.Group(u.AlertGroup)
	w.when(ok && !alert.AllowAlert, u.key("alert_group"), forbidden, alert.Name)
}

func (w *warnings) group(t *Team, g Group) {
	w.urgency(g.key("pppp"), "emergency", g.Emergency, g.Normal)
	w.urgency(g.key("pppp"), "imminent_peril", g.Peril, g.Normal)
	w.when(g.FloorPort == g.SpeechPort+1, g.key("floor_port"), onRTCPPort, g.FloorPort)
	w.when(g.Address.Is6() && t.Sidelink.Interface == loopbackInterface, g.key("address"),
		"IPv6 multicast does not work on loopback; set sidelink.interface or use --interface")
}

func (w *warnings) sharedAddresses(t *Team) {
	owners := map[netip.Addr]string{}
	for _, u := range t.Users {
		owner, taken := owners[u.Address]
		w.when(taken && u.Address.IsValid(), u.key("address"), "%s has %s too, so only one of them can run at a time", owner, u.Address)
		owners[u.Address] = u.Name
	}
}

// sharedPorts covers one port at two addresses; at one address it is refused on loading.
func (w *warnings) sharedPorts(t *Team) {
	groupPorts := portTable{}
	check := func(key func(string) string, uses []portUse) {
		for _, use := range uses {
			if other, taken := groupPorts[use.port]; taken {
				w.when(true, key(use.key), "port %d carries both %s and %s; a stack that listens at all addresses will mix them", use.port, use.purpose, other.purpose)
				return
			}
		}
	}
	for _, g := range t.Groups {
		uses := g.ports()
		check(g.key, uses)
		for _, use := range uses {
			groupPorts[use.port] = use
		}
	}
	for _, u := range t.Users {
		check(u.key, u.ports())
	}
}
