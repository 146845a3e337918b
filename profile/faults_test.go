package profile

import (
	"strings"
	"testing"
)

func faultsOf(t *testing.T, text string, overrides ...string) string {
	t.Helper()
	_, err := parse([]byte(text), overrides)
	if err == nil {
		t.Fatalf("no fault in %q %q", text, overrides)
	}
	return err.Error()
}

func TestAllFaultsAreListedInOrder(t *testing.T) {
	equal(t, "faults", faultsOf(t, `stric = true
[timer]
TFG1 = "1s"
[groups.fire]
pppp.media = 9
[timers]
TFG4 = "61s"
TFG1 = 150
`, "users.bravp.acknowledge=true"), `--set: users.bravp.acknowledge: the team has no users.bravp (did you mean "bravo"?); to add one, set users.bravp.id
team.toml:1: stric: unknown key (did you mean "strict"?)
team.toml:2: timer: unknown table (did you mean "timers"?)
team.toml:5: groups.fire.pppp.media: bad value "9"; allowed: 1 to 8
team.toml:7: timers.TFG4: bad value "61s"; allowed: 0s to 60s
team.toml:8: timers.TFG1: bad value "150" (a duration needs a unit, as in 150ms or 30s); allowed: 0s to 65535ms`)
}

func TestEachFaultIsNamedOnce(t *testing.T) {
	for _, c := range []struct{ text, want string }{
		{"version = 2\nnew_key = 1", ":1: version 2 is newer than this sidetone"},
		{"version = 0", `version: bad value "0"`},
		{"\n[timers]\nTFG1 = 150 ms\n\n", `:3: "TFG1 = 150 ms" is not TOML`},
		{"[sidelink]\ninterface = wlan0", `put the value in quotes: "wlan0"`},
		{"strict = True", "lower case"},
		{"a = “b”", "straight quotes"},
		{"<group/>", "profile import"},
		{"\n\n[timers", ":3: "},
		{"[[users]]", "no arrays of tables"},
		{"[timers]\nTFG1='1s'\ntfg1='2s'", ":3: timers.tfg1: it is already set on line 2"},
		{"[users.a]\n[users.A]", "already set on line 1"},
		{"timers.TFG13 = '1s'", "calculated; set groups.NAME.emergency_call_cancel"},
		{"timers.CFP1 = 3", `did you mean "counters.CFP1"`},
		{"timers.TGF1 = '1s'", `did you mean "TFG1"`},
		{"users.a.organisation = 'x'", `did you mean "organization"`},
		{"users.a.allow.alerts = true", `did you mean "alert"`},
		{"security.colour = 1", "known here: accept_clear, clock_skew"},
		{"timers = 1", "this is a table"},
		{"users.a = 'sip:a'", "this is a table"},
		{"users = ['a']", "this is a table"},
		{"strict = [true]", "cannot be a list"},
		{"users.a.location = { latitude = 1 }", "cannot be a table; allowed: [latitude, longitude]"},
		{"users.a.location = [91, 0]", `latitude "91"`},
		{"users.a.location = [nan, 0]", `latitude "nan"`},
		{"timers.TFP1 = '0s'", "allowed: 1ms to 65535ms"},
		{"counters.C201 = 0", "allowed: 1 to 255"},
		{"calls.priority_levels = 3", "4 to 256, or 0 for no limit"},
		{"users.a.floor_priority = 256", "allowed: 0 to 255"},
		{"groups.g.emergency_call_cancel = '0s'", "allowed: 1ms to 65535s"},
		{"audio.mode = 9", "12.65"},
		{"sidelink.priority_map = 'wlan'", "qualcomm"},
		{"sidelink.priority_map = 'custom'", "needs a table [sidelink.custom]"},
		{"sidelink.custom.tos = [1, 2]", "(it has 2 items); allowed: 8 numbers from 0 to 255"},
		{"sidelink.priority_map = 'dscp'\nsidelink.custom.tos = [1,2,3,4,5,6,7,8]", `it must be "custom"`},
		{"sidelink.priority_map = 'costum'\nsidelink.custom.tos = [1,2,3,4,5,6,7,8]", `bad value "costum"`},
		{"groups.g.address = '10.0.0.1'", "multicast address"},
		{"groups.g.address = ''", "has no multicast address"},
		{"users.a.address = '239.1.1.1'", "unicast address"},
		{"users.a.id = ''", "1 to 255 octets"},
		{"users.a.id = '" + strings.Repeat("é", 128) + "'", "it has 256 octets"},
		{`users.a.organization = "\u001b[2J"`, `bad value "\u001B[2J" (it holds a control character`},
		{"users.a.id = 'x'\ngroups.g.id = 'x'", `:2: groups.g.id: "x" already stands for users.a`},
		{"users.a.id = 'b'\n[users.b]", "already stands for users.b"},
		{"[users.fire]", ":1: users.fire: groups.fire has the same name, since"},
		{`[users."a b"]`, "one word"},
		{`[groups."a/broadcast"]`, "one word"},
		{`[users."\u001b"]`, `users."\u001B": a name`},
		{`[users.".."]`, "cannot begin"},
		{"users.a.alert_group = 'fir'", `no group "fir" (did you mean "fire"?)`},
		{"groups.g.user_priority.brvo = 1", `did you mean "bravo"`},
		{"[groups.g.user_priority]\nalpha = 1\n'sip:alpha@example.org' = 2", "both by name and by ID"},
		{"users.a.speech_port = 8809", "and call control"},
		{"users.a.floor_port = 30000", "port 30000 would carry both"},
		{"users.a.speech_port = 65535", "no room"},
		{"groups.g.speech_port = 8805", "the broadcast speech of g (speech_port + 4) and call control"},
		{"groups.g = { speech_port = 5000, floor_port = 5004 }", "port 5004"},
		{"groups.a = { address = 'ff15::1', speech_port = 5000 }\ngroups.b = { address = 'ff15::1', speech_port = 5004 }", ":2: groups.b.speech_port: port 5004"},
		{manyMembers(usersTable, maxUsers+1), "1001 users; the limit is 1000"},
		{manyMembers(groupsTable, maxGroups+1), "251 groups; the limit is 250"},
		{strings.Repeat("a.", 9) + "a = 1", "limit of 8 levels"},
		{"a = " + strings.Repeat("{a=", 100) + "1" + strings.Repeat("}", 100), "limit of 8 levels"},
		{"a = " + strings.Repeat("[", 1<<20), "nested"},
	} {
		got := faultsOf(t, c.text)
		if !strings.Contains(got, c.want) || strings.Contains(got, "\n") {
			t.Errorf("%.80q:\n got %s\nwant one line with %s", c.text, got, c.want)
		}
	}
}

func TestBadOverrides(t *testing.T) {
	for override, want := range map[string]string{
		"strict":                   `--set: "strict": write KEY=VALUE`,
		"=1":                       "write KEY=VALUE",
		"timers.TFG1=":             `--set: timers.TFG1: bad value ""`,
		"timers=1":                 "this is a table",
		"groups.fire=1":            "this is a table",
		"groups.fire.queuing=true": `did you mean "queueing"`,
		"strict='true'\nversion=1": "not one TOML string or list",
	} {
		contains(t, faultsOf(t, "", override), want)
	}
}

func TestAFloodOfFaultsIsCutShort(t *testing.T) {
	got := faultsOf(t, strings.Repeat("strict = true\n", 1001))
	equal(t, "lines", strings.Count(got, "\n"), maxFaults)
	contains(t, got, "and 950 more faults")
}

func TestWarnings(t *testing.T) {
	for overrides, want := range map[string]string{
		"timers.TFP5=5000s":                         "timers.TFP5: 5000s is beyond the usual maximum of 600s",
		"timers.TFG4=30ms":                          "timers.TFG4: 30ms leaves a user no time",
		"timers.TFG3=150ms":                         "timers.TFG3: 150ms is not less than TFG1",
		"timers.TFG5=10s":                           "timers.TFG5: 10s is not longer than the gap between announcements (up to 13333ms)",
		"timers.TFP9=20s":                           "timers.TFP9: 20s is shorter than TFP2",
		"timers.TFB1=3s":                            "timers.TFB2:",
		"timers.TFE1=5s":                            "timers.TFE2: 5s is not less than TFE1",
		"timers.T205=250ms":                         "timers.T203: 4s is not longer than T205 x C205 + T233 (4s)",
		"timers.T230=4s":                            "timers.T230: 4s is not longer than T203",
		"groups.fire.hang_time=2s":                  "groups.fire.hang_time:",
		"private.hang_time=2s":                      "private.hang_time:",
		"counters.CFP4=25":                          "timers.TFP7: 1s is not longer than TFP4 x CFP4 (1s)",
		"sidelink.period=80ms timers.T201=40ms":     "timers.T201: T201 x C201 (120ms) is over before a reply can come",
		"sidelink.period=80ms timers.TFG1=150ms":    "timers.TFG1:",
		"sidelink.period=80ms audio.jitter_floor=0": "audio.jitter_floor:",
		"private.pppp.emergency_media=8":            "private.pppp.emergency_media: 8 is less urgent",
		"groups.fire.pppp.emergency_signalling=8":   "groups.fire.pppp.emergency_signalling:",
		"groups.fire.pppp.imminent_peril_media=8":   "groups.fire.pppp.imminent_peril_media:",
		"groups.fire.address=ff15::1":               "IPv6 multicast does not work on loopback",
		"groups.fire.floor_port=20001":              "RTCP",
		"users.alpha.floor_port=30001":              "RTCP",
		"groups.medic.speech_port=20004":            "groups.medic.speech_port: port 20004 carries both",
		"users.alpha.speech_port=20000":             "users.alpha.speech_port: port 20000 carries both",
		"users.alpha.allow.cancel_alert=false":      "never end it",

		"users.alpha.address=10.0.0.1 users.bravo.address=10.0.0.1":                                  "users.bravo.address: alpha has 10.0.0.1 too",
		"users.alpha.address=127.0.0.5 sidelink.interface=pc5":                                       "cannot be reached over pc5",
		"users.alpha.floor_priority=5 calls.priority_levels=4":                                       "users.alpha.floor_priority:",
		"users.alpha.hide_reject_reason=true users.alpha.allow.fail_restrict=false":                  "no effect",
		"users.alpha.emergency_group=fire groups.fire.allow.emergency=false":                         "users.alpha.emergency_group: group fire does not allow it",
		"users.alpha.imminent_peril_group=fire groups.fire.allow.imminent_peril=false":               "users.alpha.imminent_peril_group:",
		"users.alpha.alert_group=fire groups.fire.allow.alert=false":                                 "users.alpha.alert_group:",
		"users.alpha.allow.manual_commencement=false users.alpha.allow.automatic_commencement=false": "no call can be placed",
	} {
		got := mustParse(t, "", strings.Fields(overrides)...).Warnings()
		if len(got) != 1 || !strings.Contains(got[0], want) {
			t.Errorf("%s:\n got %q\nwant one with %q", overrides, got, want)
		}
	}
}
