package profile

import (
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func writeFile(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "f")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func mustImport(t *testing.T, files []string, base string, overrides ...string) *Imported {
	t.Helper()
	imported, err := Import(files, base, overrides)
	if err != nil {
		t.Fatal(err)
	}
	return imported
}

// importText imports documents and loads the result.
func importText(t *testing.T, documents ...string) (team *Team, report string) {
	t.Helper()
	var files []string
	for _, text := range documents {
		files = append(files, writeFile(t, text))
	}
	imported := mustImport(t, files, "")
	return mustParse(t, string(imported.File)), imported.Report()
}

func initialXML(timers string) string {
	return "<mcptt-UE-initial-configuration><off-network><Timers>\n" + timers + "</Timers></off-network></mcptt-UE-initial-configuration>"
}

func serviceXML(body string) string {
	return "<service-configuration-info><service-configuration-params><off-network>" + body + "</off-network></service-configuration-params></service-configuration-info>"
}

func userXML(body string) string {
	return "<mcptt-user-profile><Common><MCPTTUserID><uri-entry>sip:me@x</uri-entry></MCPTTUserID></Common>" + body + "</mcptt-user-profile>"
}

func groupXML(body string) string {
	return "<group><list-service uri='sip:g@x'><off-network-IP-multicast-address>239.1.1.1</off-network-IP-multicast-address>" + body + "</list-service></group>"
}

func ruleXML(conditions, action string) string {
	return fmt.Sprintf("<ruleset><rule><conditions>%s</conditions><actions><anyExt><%s>true</%[2]s></anyExt></actions></rule></ruleset>", conditions, action)
}

var samples = []string{"testdata/xml/ue.xml", "testdata/xml/user.xml", "testdata/xml/service.xml", "testdata/xml/group.xml", "testdata/xml/initial.xml"}

func TestEveryLeafReachesItsSetting(t *testing.T) {
	imported := mustImport(t, samples, "", "groups.medic.address=239.1.2.4")
	equal(t, "missing", imported.Missing, nil)
	team := mustParse(t, string(imported.File))

	timers := version1Timers
	timers.T204, timers.T206, timers.T207, timers.T233 = sec, 55500*ms, 4500*ms, 2*sec
	equal(t, "timers", team.Timers, timers)
	equal(t, "counters", team.Counters, version1Counters)
	equal(t, "private", team.Private, version1Private)
	equal(t, "calls", team.Calls, Calls{MaxGroup: 3, MaxPrivate: 2, PriorityLevels: 16, RefreshInterval: 10 * sec})
	equal(t, "users", team.Users, []User{
		mustParse(t, "[users.dispatch]").Users[0],
		{
			Name: "engine_1", ID: "tel:+15550100", Organization: "Öland Rescue", FloorPriority: 1, SpeechPort: 30000, FloorPort: 30002,
			EmergencyGroup: "fire", PerilGroup: "medic", AlertGroup: "medic", ConfirmMode: true,
			Allow: Permissions{PrivateCall: true, ManualCommencement: true},
		},
		mustParse(t, "users.engine_2.id = 'sip:e2@example.org'").Users[0],
	})
	equal(t, "fire", team.Groups[0], Group{
		Name: "fire", ID: "sip:brigade@example.org", Address: netip.MustParseAddr("239.1.2.3"), SpeechPort: 20000, FloorPort: 20002,
		EmergencyCallCancel: 113 * sec, ImminentPerilCallCancel: 114 * sec, MaxDuration: time.Hour, HangTime: 90 * sec,
		Queueing: true, QueueSize: 8, Rank: 5, Protected: true, AllowEmergency: true,
		Normal: Priorities{7, 8}, Peril: Priorities{5, 6}, Emergency: Priorities{2, 3},
		UserPriority: map[string]uint8{"tel:+15550100": 7, "sip:e2@example.org": 2},
	})
	medic := team.Groups[1]
	equal(t, "medic, from the service and from T230", []time.Duration{medic.EmergencyCallCancel, medic.HangTime}, []time.Duration{120 * sec, 230 * sec})
	contains(t, imported.Report(),
		`timers.TFG1 = "301ms"  (testdata/xml/initial.xml:5)`, "not used: TFG13, TFG14, TFG2", "not used: default-pqi",
		"T205: 205 is read as milliseconds", `timers.TFP5: "305s" replaces "555s"`, "calls: refresh_interval", "fire must be protected", "Still missing: none")
}

func TestEachUserAuthorisationStandsAlone(t *testing.T) {
	for action, want := range map[string]Permissions{
		"allow-emergency-group-call":                       {GroupEmergency: true},
		"allow-off-network-group-call-change-to-emergency": {UpgradeToEmergency: true},
		"allow-cancel-group-emergency":                     {CancelGroupEmergency: true},
		"allow-imminent-peril-call":                        {ImminentPeril: true},
		"allow-imminent-peril-change":                      {UpgradeToPeril: true},
		"allow-cancel-imminent-peril":                      {CancelImminentPeril: true},
		"allow-private-call":                               {PrivateCall: true},
		"allow-automatic-commencement":                     {AutomaticCommencement: true},
		"allow-manual-commencement":                        {ManualCommencement: true},
		"allow-emergency-private-call":                     {PrivateEmergency: true},
		"allow-cancel-private-emergency-call":              {CancelPrivateEmergency: true},
		"allow-failure-restriction":                        {FailRestrict: true},
		"allow-activate-emergency-alert":                   {Alert: true},
		"allow-cancel-emergency-alert":                     {CancelAlert: true},
	} {
		team, _ := importText(t, userXML(ruleXML("", action)))
		equal(t, action, team.Users[0].Allow, want)
	}
}

func TestGroupRules(t *testing.T) {
	const (
		us, them = "<list><entry uri='sip:me@x'/></list>", "<list><entry uri='sip:other@x'/></list>"
		member   = "<is-list-member/>"
	)
	for body, want := range map[string][3]bool{
		"": {true, true, true},
		ruleXML("", "allow-MCPTT-emergency-call"):                                              {true, false, false},
		us + ruleXML(member, "allow-imminent-peril-call"):                                      {false, true, false},
		them + ruleXML(member, "allow-imminent-peril-call"):                                    {},
		ruleXML("<identity><one id='sip:me@x'/></identity>", "allow-MCPTT-emergency-alert"):    {false, false, true},
		ruleXML("<identity><one id='sip:other@x'/></identity>", "allow-MCPTT-emergency-alert"): {},
	} {
		team, _ := importText(t, groupXML(body), userXML(""))
		g := team.Groups[0]
		equal(t, body, [3]bool{g.AllowEmergency, g.AllowPeril, g.AllowAlert}, want)
	}
	team, _ := importText(t, groupXML(ruleXML(member, "allow-MCPTT-emergency-call")))
	equal(t, "with nobody named", team.Groups[0].AllowEmergency, true)
}

func TestAGroupGetsNoInventedAddress(t *testing.T) {
	first := mustImport(t, []string{"testdata/xml/user.xml"}, "")
	contains(t, strings.Join(first.Missing, "\n"), "--set groups.brigade.address=ADDRESS", "--set groups.medic.address=ADDRESS")
	contains(t, faultsOf(t, string(first.File)), "groups.medic.address: the group has no multicast address")

	second := mustImport(t, []string{"testdata/xml/group.xml"}, writeFile(t, string(first.File)))
	equal(t, "missing after one group's document", len(second.Missing), 1)
	team := mustParse(t, string(second.File), "groups.medic.address=239.9.9.9")
	equal(t, "brigade", team.Groups[0].Address.String(), "239.1.2.3")
}

func TestImportKeepsTheBase(t *testing.T) {
	const base = `sidelink = { interface = "pc5", period = "80ms" }
users.chief = { id = "tel:+15550100", address = "169.254.7.11" }
users.engine_2.id = "sip:someone-else@x"
[groups.zone.user_priority]
"tel:+15550100" = 3`
	team := mustParse(t, string(mustImport(t, []string{"testdata/xml/group.xml"}, writeFile(t, base)).File))
	before := mustParse(t, base)
	equal(t, "sidelink", team.Sidelink, before.Sidelink)
	equal(t, "the user with a known ID, and the one whose name is wanted", team.Users[:2], before.Users)
	equal(t, "the newcomer", team.Users[2].Name, "engine_2_2")
	equal(t, "the group that is now second in order", team.Groups[1], before.Groups[0])
}

func TestImportChoices(t *testing.T) {
	team, _ := importText(t, initialXML("<tfg1> 200 ms </tfg1><TFP2>45</TFP2><TFP5>100</TFP5>"))
	equal(t, "TFG1, TFP9, TFP5", []time.Duration{team.Timers.TFG1, team.Timers.TFP9, team.Timers.TFP5}, []time.Duration{200 * ms, 45 * sec, 100 * sec})

	team, report := importText(t, serviceXML("<transmit-time><time-limit>PT2S</time-limit></transmit-time>"))
	equal(t, "T206, T207", []time.Duration{team.Timers.T206, team.Timers.T207}, []time.Duration{2 * sec, 0})
	equal(t, "levels", team.Calls.PriorityLevels, 4)
	contains(t, report, "is not less than time-limit", `the namespace is ""`)

	team, _ = importText(t, userXML(`<Common><MCPTT-group-call><EmergencyAlert>
		<entry entry-info="UseCurrentlySelectedGroup"><uri-entry>sip:g@x</uri-entry></entry></EmergencyAlert></MCPTT-group-call></Common>`))
	equal(t, "alert group", team.Users[0].AlertGroup, "")

	team, _ = importText(t, userXML("<Pre-selected-indication/>"+ruleXML("", "allow-private-call")), userXML(ruleXML("", "allow-failure-restriction")))
	equal(t, "the pre-selected profile", team.Users[0].Allow, Permissions{PrivateCall: true})

	team, report = importText(t, groupXML(`<display-name>Alpha</display-name><off-network-PDN-type>IPv6</off-network-PDN-type>
		<preferred-voice-encodings><encoding name="EVS"/></preferred-voice-encodings>`))
	equal(t, "a group beside the embedded alpha", team.Groups[0].Name, "alpha_2")
	contains(t, report, `prefers "EVS"`, "PDN type IPv6 does not fit", "no ruleset")

	_, report = importText(t, userXML("<Status>false</Status><ruleset/>"), initialXML("<TFB1>1000</TFB1>"))
	contains(t, report, "disabled this profile", "allow-offnetwork is not true", "1000s is beyond the usual maximum")
}

func TestImportFaults(t *testing.T) {
	for text, want := range map[string]string{
		"version = 1":        "not an XML document",
		"<group>\n<a></b>":   ":2: this is not well-formed XML",
		"<group>":            "unexpected EOF",
		"<html/>":            `root element "html"`,
		"<group/>\n<group/>": ":2: a second document",
		"<group/>":           "no list-service",

		"<service-configuration-info xmlns='urn:3gpp:ns:mcvideoServiceConfig:1.0'/>": "an MCVideo document",
		"<service-configuration-info xmlns='urn:3gpp:ns:mcdataServiceConfig:1.0'/>":  "an MCData document",
		"<!DOCTYPE group [<!ENTITY a 'b'>]><group>&a;</group>":                       "invalid character entity",
		"<group><list-service/></group>":                                             "no uri attribute",
		"<mcptt-user-profile/>":                                                      "nobody's profile",
		initialXML("<TFP1>0</TFP1>"):                                                 `:2: timers.TFP1: bad value "0s"; allowed: 1ms to 65535ms`,
		initialXML("<TFP1>soon</TFP1>"):                                              `:2: TFP1: bad value "soon": it must be a whole number, in ms`,
		groupXML("<off-network-hang-timer>P1M</off-network-hang-timer>"):             "a minute is PT1M",
		groupXML("<off-network-ProSe-media-PPPP>0A</off-network-ProSe-media-PPPP>"):  `bad value "10"; allowed: 1 to 8`,
		groupXML("<off-network-queue-usage>maybe</off-network-queue-usage>"):         "true, false, 1 or 0",
		strings.Repeat("<a>", 65):                                                    "limit of 64 levels",
		"<a>" + strings.Repeat("<a/>", 100_000):                                      "limit of 100000",
	} {
		_, err := Import([]string{writeFile(t, text)}, "", nil)
		contains(t, fmt.Sprint(err), want)
	}
}

// TestRealDocuments reads third-party samples, which are kept beside the checkout.
func TestRealDocuments(t *testing.T) {
	const dir = "../../shared/vectors/config/"
	if _, err := os.Stat(dir); err != nil {
		t.Skip("the third-party sample documents are not beside the checkout")
	}
	embedded := mustParse(t, "")

	initial := mustImport(t, []string{dir + "mcop-ue-init-config.xml"}, "")
	equal(t, "team", mustParse(t, string(initial.File)), embedded)
	contains(t, initial.Report(), "UE initial configuration; no off-network part", "Taken: none", "timers: TFG1, TFG3", "counters: CFG11")

	user := mustImport(t, []string{dir + "mcop-user-profile.xml"}, "")
	team := mustParse(t, string(user.File))
	equal(t, "users", team.Users, mustParse(t, "users.police_chief = { id = 'sip:police_chief@organization.org', organization = 'organization.org' }").Users)
	equal(t, "groups", team.Groups, embedded.Groups)
	contains(t, user.Report(), `"sip:police_chief@organization.org", "Police Chief"; no off-network group`, "no ruleset")
}
