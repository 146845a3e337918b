package script

import (
	"net/netip"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"sidetone/call"
	"sidetone/call/trace"
	"sidetone/profile"
)

var examples = map[string]Command{
	"":                           nil,
	"  # a comment":              nil,
	"call":                       Call{call.Command{Verb: call.CallSelected}},
	"CALL  Group fire Emergency": Call{call.Command{Verb: call.CallGroup, Target: "fire", Type: trace.Emergency}},
	"call group fire peril":      Call{call.Command{Verb: call.CallGroup, Target: "fire", Type: trace.Peril}},
	"call broadcast fire":        Call{call.Command{Verb: call.CallBroadcast, Target: "fire"}},
	"call private bravo":         Call{call.Command{Verb: call.CallPrivate, Target: "bravo"}},
	"call private sip:B@x auto emergency at fe80::1%pc5": Call{call.Command{
		Verb: call.CallPrivate, Target: "sip:B@x", Automatic: true, Type: trace.Emergency, Address: netip.MustParseAddr("fe80::1")}},
	"ptt down":                      Call{call.Command{Verb: call.PTTDown}},
	"location 48.5, -2":             Call{call.Command{Verb: call.SetLocation, Location: &profile.Location{Latitude: 48.5, Longitude: -2}}},
	"location off":                  Call{call.Command{Verb: call.SetLocation}},
	"wait 150 ms":                   Wait{150 * time.Millisecond},
	"mark behind  the #2 building":  Mark{"behind  the #2 building"},
	"record":                        Record{},
	"record off":                    Record{Stop: true},
	"audio out USB Headset":         Audio{Output: true, Device: "USB Headset"},
	"fault loss 20%":                Loss{0.2},
	"fault delay 100ms jitter 20ms": Delay{100 * time.Millisecond, 20 * time.Millisecond},
	"fault drop 5 rx emergency end": Drop{Count: 5, Message: "GROUP CALL EMERGENCY END"},
	"fault drop 1 tx floor release": Drop{Count: 1, Outgoing: true, Message: "Floor Release"},
	"send fire floor 80 CC":         Send{To: "fire", Port: FloorPort, Payload: []byte{0x80, 0xcc}},
	"quit":                          Quit{},
}

func TestParse(t *testing.T) {
	for line, want := range examples {
		if c, ok := want.(Call); ok {
			c.Text = line
			want = c
		}
		if got, err := Parse(line + "\r\n"); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q: got %+v, %v; want %+v", line, got, err, want)
		}
	}
}

func TestAnErrorSaysWhatIsExpected(t *testing.T) {
	for line, want := range map[string]string{
		"dance":                           `unknown command "dance"`,
		"ptt":                             "usage: ptt down; ptt up",
		"call fire":                       "call group GROUP",
		"call group fire loudly":          "usage: call group GROUP [emergency|peril]",
		"call private bravo at 239.1.1.1": "not a unicast IP address",
		"release now":                     "usage: release",
		"wait":                            "a duration is missing",
		"wait 5":                          "unit",
		"location 91 0":                   "90",
		"fault loss NaN":                  "percentage",
		"fault delay 2m":                  "at most",
		"fault drop 1 rx accept":          "GROUP CALL ACCEPT or PRIVATE CALL ACCEPT",
		"send fire 123":                   "whole octets",
	} {
		if _, err := Parse(line); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", line, err, want)
		}
	}
}

func TestCompleteAddsOneWord(t *testing.T) {
	names := Names{Groups: []string{"fire", "medic"}, Users: []string{"bravo"}}
	for line, want := range map[string][]string{
		"em":                {"emergency"},
		"call g":            {"call group"},
		"call group ":       {"call group fire", "call group medic"},
		"call group fire e": {"call group fire emergency"},
		"select B":          {"select bravo"},
		"dance":             nil,
	} {
		if got := Complete(line, names); !slices.Equal(got, want) {
			t.Errorf("%q: got %q, want %q", line, got, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for line := range examples {
		f.Add(line)
	}
	f.Fuzz(func(t *testing.T, line string) {
		command, err := Parse(line)
		if blank := strings.TrimSpace(line) == "" || strings.TrimSpace(line)[0] == '#'; err == nil && (command == nil) != blank {
			t.Fatalf("%q gave %v and no error", line, command)
		}
		for _, longer := range Complete(line, Names{Groups: []string{"fire"}}) {
			if len(longer) <= len(line) {
				t.Fatalf("%q completes to %q", line, longer)
			}
		}
	})
}
