package profile

import (
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"sidetone/media/amrwb"
	"sidetone/sidelink"
)

const (
	ms  = time.Millisecond
	sec = time.Second
)

func mustParse(tb testing.TB, text string, overrides ...string) *Team {
	tb.Helper()
	team, err := parse([]byte(text), overrides)
	if err != nil {
		tb.Fatalf("%v\nin:\n%s", err, text)
	}
	return team
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s:\n got %+v\nwant %+v", what, got, want)
	}
}

func contains(t *testing.T, text string, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(text, want) {
			t.Errorf("%q is not in:\n%s", want, text)
		}
	}
}

func manyMembers(table string, n int) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintf(&text, "[%s.%s%04d]\n", table, table[:1], i)
	}
	return text.String()
}

func TestEmbeddedTeam(t *testing.T) {
	team, err := Load("", nil)
	if err != nil {
		t.Fatal(err)
	}
	var members []string
	for _, u := range team.Users {
		members = append(members, fmt.Sprint(u.Name, " ", u.ID, " ", team.Address(u, true)))
	}
	for _, g := range team.Groups {
		members = append(members, fmt.Sprint(g.Name, " ", g.ID, " ", g.Address, g.SpeechPort, g.FloorPort, g.Queueing))
	}
	equal(t, "members", members, []string{
		"alpha sip:alpha@example.org 127.0.0.11", "bravo sip:bravo@example.org 127.0.0.12",
		"charlie sip:charlie@example.org 127.0.0.13", "delta sip:delta@example.org 127.0.0.14",
		"fire sip:fire@example.org 239.255.88.1 20000 20002 false", "medic sip:medic@example.org 239.255.88.2 20010 20012 true",
	})
	equal(t, "warnings", team.Warnings(), nil)
	equal(t, "an empty file", mustParse(t, ""), team)
}

// version1Timers and version1Counters are all different, so that a key wired to the wrong field shows.
var (
	version1Timers = Timers{
		TFG1: 301 * ms, TFG3: 83 * ms, TFG4: 24 * sec, TFG5: 25 * sec, TFG11: 1011 * ms, TFG12: 1012 * ms,
		TFP1: 91 * ms, TFP2: 22 * sec, TFP3: 93 * ms, TFP4: 94 * ms, TFP5: 305 * sec, TFP6: 96 * ms, TFP7: 7 * sec, TFP8: 188 * sec, TFP9: 29 * sec,
		TFB1: 301 * sec, TFB2: 2 * sec, TFB3: 33 * sec, TFE1: 41 * sec, TFE2: 6 * sec,
		T201: 201 * ms, T203: 5 * sec, T204: 204 * ms, T205: 205 * ms, T206: 26 * sec, T207: 4 * sec, T230: 230 * sec, T233: 2330 * ms,
	}
	version1Counters = Counters{CFG11: 11, CFG12: 12, CFP1: 2, CFP3: 13, CFP4: 4, CFP6: 6, C201: 7, C204: 8, C205: 9}
	version1Private  = Private{Normal: Priorities{7, 8}, Emergency: Priorities{3, 4}, HangTime: 45 * sec}
)

func TestVersion1StillOpens(t *testing.T) {
	team, err := Load("testdata/version1.toml", nil)
	if err != nil {
		t.Fatal(err)
	}
	equal(t, "strict", team.Strict, true)
	link := team.Sidelink
	equal(t, "sidelink", fmt.Sprint(link.Interface, " ", link.PriorityMap.Name, " ", link.Period), "pc5 custom 80ms")
	equal(t, "PPPP 2", link.PriorityMap.Markings[1], sidelink.Marking{TOS: 0xB0, Priority: 5, Mark: 12, SetTOS: true, SetPriority: true, SetMark: true})
	equal(t, "audio", team.Audio, Audio{Mode: 8, Packing: amrwb.OctetAligned, FramesPerPacket: 2, DTX: true, Buffer: 10 * ms, JitterFloor: 90 * ms})
	equal(t, "timers", team.Timers, version1Timers)
	equal(t, "counters", team.Counters, version1Counters)
	equal(t, "calls", team.Calls, Calls{MaxGroup: 3, MaxPrivate: 2, PriorityLevels: 16, RefreshInterval: 8 * sec})
	equal(t, "private", team.Private, version1Private)
	equal(t, "security", team.Security, Security{ClockSkew: 60 * sec})
	equal(t, "users", team.Users, []User{{
		Name: "alpha", ID: "tel:+15550100", Organization: "Öland Rescue", Address: netip.MustParseAddr("169.254.7.11"),
		Location: &Location{-33.8568, 151.2153}, FloorPriority: 9, SpeechPort: 31000, FloorPort: 31004,
		EmergencyGroup: "fire", PerilGroup: "medic", AlertGroup: "rescue", Acknowledge: true, HideRejectReason: true,
	}})
	equal(t, "fire", team.Groups[0], Group{
		Name: "fire", ID: "sip:brigade@example.org", Address: netip.MustParseAddr("ff15::88"), SpeechPort: 21000, FloorPort: 21008,
		EmergencyCallCancel: 113 * sec, ImminentPerilCallCancel: 114 * sec, MaxDuration: time.Hour, HangTime: 90 * sec,
		Queueing: true, QueueSize: 4, Rank: 5, Protected: true,
		Normal: Priorities{7, 8}, Peril: Priorities{5, 6}, Emergency: Priorities{2, 3},
		UserPriority: map[string]uint8{"tel:+15550100": 7, "sip:visitor@example.org": 2},
	})
	equal(t, "rescue", team.Groups[2], Group{
		Name: "rescue", ID: "sip:rescue@example.org", Address: netip.MustParseAddr("239.255.88.3"), SpeechPort: 20020, FloorPort: 20022,
		EmergencyCallCancel: 255 * sec, ImminentPerilCallCancel: 255 * sec, MaxDuration: 65535 * sec, HangTime: 230 * sec,
		QueueSize: 8, AllowEmergency: true, AllowPeril: true, AllowAlert: true,
		Normal: Priorities{5, 6}, Peril: Priorities{3, 4}, Emergency: Priorities{1, 2},
	})
}

func TestHandTypedFormsMeanTheSame(t *testing.T) {
	clean := mustParse(t, `
sidelink.priority_map = "wifi"
audio = { mode = "6.60", packing = "octet-aligned", tones = false }
timers.TFG1 = "200ms"
counters.CFP1 = 10
[users.alpha]
location = [1.5, -2]
address = "fe80::1"
emergency_group = "fire"
allow.cancel_alert = false`)
	typed := mustParse(t, "\ufeff"+strings.ReplaceAll(`
[ Sidelink ]
Priority-Map = " WiFi "
[AUDIO]
mode = 6.6
packing = "Octet aligned"
tones = "No"
[Timers]
  tfg1`+"\u00a0"+`=   "200 MS"  # caf`+"\xe9"+`
[counters]
cfp1 = "010"
[users.alpha]
location = "1.5, -2"
address = "FE80::1%pc5"
emergency_group = "Fire"
[Users.Alpha.Allow]
cancel_alert = 0`, "\n", "\r\n"))
	equal(t, "team", typed, clean)
	equal(t, "overrides", mustParse(t, "[users.alpha]",
		"sidelink.priority_map=wifi", "audio.mode=0", `audio.packing="octet-aligned"`, "audio.tones = False", "timers.TFG1=1s", "timers.tfg1=200 ms",
		"counters.CFP1=10", "users.alpha.location=1.5,-2", `users."alpha".address=fe80::1`,
		"users.alpha.emergency_group=sip:fire@example.org", "users.ALPHA.allow.cancel_alert=false"), clean)
}

func TestAnOrganizationMayHoldJoiners(t *testing.T) {
	const persian = "آتش\u200cنشانی"
	team := mustParse(t, "", "users.alpha.organization="+persian)
	equal(t, "shown and loaded", mustParse(t, string(team.TOML())).Users[0].Organization, persian)
}

func TestOverrides(t *testing.T) {
	team := mustParse(t, "[timers]\nTFG1 = 5\n[sidelink.custom]\nmark = [1,2,3,4,5,6,7,8]",
		"timers.TFG1=1s", "sidelink.priority_map=none", "users.echo.acknowledge=true", "users.echo.id=sip:e@x;a=b", "groups.air.id=sip:air@x")
	equal(t, "a bad value that was replaced", team.Timers.TFG1, sec)
	none, _ := sidelink.Preset("none")
	equal(t, "a preset tried in place of the table", team.Sidelink.PriorityMap, none)
	equal(t, "the user added to the embedded four", fmt.Sprint(team.Users[4].ID, team.Users[4].Acknowledge), "sip:e@x;a=btrue")
	equal(t, "the group, clear of fire and medic", fmt.Sprint(team.Groups[0].Address, team.Groups[0].SpeechPort), "239.255.88.3 20020")
}

func TestDefaultsThatFollowOtherKeys(t *testing.T) {
	team := mustParse(t, "[timers]\nT230='99s'\nTFP2='45s'\n[users.a]\nspeech_port=4000\n[groups.g]\nspeech_port=5000")
	equal(t, "times", []time.Duration{team.Private.HangTime, team.Groups[0].HangTime, team.Timers.TFP9}, []time.Duration{99 * sec, 99 * sec, 45 * sec})
	equal(t, "floor ports", []uint16{team.Users[0].FloorPort, team.Groups[0].FloorPort}, []uint16{4002, 5002})
}

func TestSlowSidelink(t *testing.T) {
	team := mustParse(t, "[timers]\nTFP1='500ms'\n[sidelink]\nperiod='160ms'")
	equal(t, "times", []time.Duration{team.Timers.TFG1, team.Timers.T201, team.Timers.TFP1, team.Audio.JitterFloor},
		[]time.Duration{600 * ms, 160 * ms, 500 * ms, 160 * ms})
	for period := 0 * ms; period <= maxPeriod; period += 10 * ms {
		equal(t, "warnings at "+period.String(), mustParse(t, "", "sidelink.period="+period.String()).Warnings(), nil)
	}
}

func TestLookup(t *testing.T) {
	team := mustParse(t, "")
	for word, want := range map[string]string{"bravo": "bravo", "Bravo": "bravo", "sip:bravo@example.org": "bravo", "MEDIC": "medic", "sip:fire@example.org": "fire", "sip:Bravo@example.org": "", "": ""} {
		u, isUser := team.User(word)
		g, isGroup := team.Group(word)
		if u.Name+g.Name != want || (isUser || isGroup) != (want != "") {
			t.Errorf("%q: got user %q, group %q", word, u.Name, g.Name)
		}
	}
}

func TestAddresses(t *testing.T) {
	team := mustParse(t, manyMembers(usersTable, maxUsers)+manyMembers(groupsTable, maxGroups),
		"users.u0000.address=127.0.0.13", "users.u0001.address=169.254.7.11")
	seen := map[netip.Addr]bool{}
	for _, u := range team.Users {
		seen[team.Address(u, true)] = true
	}
	equal(t, "distinct addresses", len(seen), maxUsers)
	for place, want := range map[int]string{0: "127.0.0.13", 1: "127.0.0.12", 3: "127.0.0.14", 243: "127.0.0.254", 244: "127.0.1.1"} {
		equal(t, team.Users[place].Name, team.Address(team.Users[place], true).String(), want)
	}
	equal(t, "off loopback", team.Address(team.Users[1], false).String(), "169.254.7.11")
	equal(t, "off loopback with none set", team.Address(team.Users[2], false), netip.Addr{})
	equal(t, "a stranger", team.Address(User{ID: "sip:x"}, true), netip.Addr{})
	equal(t, "warnings", team.Warnings(), nil)
	equal(t, "the largest team, shown and loaded", mustParse(t, string(team.TOML())), team)
}

func TestParseLocation(t *testing.T) {
	got, err := ParseLocation("-90,", " 180")
	equal(t, "edges", fmt.Sprint(got, err), "{-90 180} <nil>")
	for _, bad := range [][2]string{{"90.1", "0"}, {"0", "-180.1"}, {"NaN", "0"}, {"0", "inf"}, {"48,85", "2"}, {"", ""}} {
		if got, err := ParseLocation(bad[0], bad[1]); err == nil {
			t.Errorf("%q was read as %v", bad, got)
		}
	}
}

func TestDefaultPath(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("XDG_CONFIG_HOME", dir)
	equal(t, "with no file", DefaultPath(), "")
	path := filepath.Join(dir, "sidetone", "team.toml")
	if err := os.Mkdir(filepath.Dir(path), 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	equal(t, "with a file", DefaultPath(), path)
}

func BenchmarkLoadEmbedded(b *testing.B) {
	for b.Loop() {
		if _, err := Load("", []string{"strict=true"}); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkParse200Users(b *testing.B) {
	text := string(mustParse(b, manyMembers(usersTable, 200)).TOML())
	for b.Loop() {
		mustParse(b, text)
	}
}
