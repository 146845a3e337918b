package profile

import (
	"fmt"
	"math/rand/v2"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"
	"unicode"
)

// randomText is a value that some keys accept.
func randomText(r *rand.Rand) string {
	pick := func(options ...string) string { return options[r.IntN(len(options))] }
	switch r.IntN(8) {
	case 0:
		return fmt.Sprint(r.IntN(10))
	case 1:
		return fmt.Sprint(r.IntN(1 << r.IntN(17)))
	case 2:
		return time.Duration(r.Int64N(1 << (20 + r.IntN(27)))).String()
	case 3:
		return fmt.Sprint(r.Float64()*180-90, ",", r.NormFloat64()*1e-9)
	case 4:
		return pick("239.1.1.", "10.0.0.", "ff15::", "fe80::", "::ffff:10.0.0.") + fmt.Sprint(r.IntN(256))
	case 5:
		return pick("sip:", "a b", `\"`, "é\u00a0", "#[", "🚒'") + fmt.Sprint(r.Uint32())
	case 6:
		return fmt.Sprint(r.Perm(8))[1:16]
	}
	return pick("true", "false", "wifi", "none", "octet-aligned", "23.05")
}

func TestShownTeamLoadsAgain(t *testing.T) {
	const members = "[users.alpha]\n[users.\"É.1\"]\n[groups.fire]\n[groups.\"消防\"]\n"
	r := rand.New(rand.NewPCG(1, 2))
	loaded := 0
	for range 100 {
		var overrides []string
		draw := func(prefix string, fields ...field) {
			for _, f := range fields {
				for range r.IntN(12) {
					if text := randomText(r); !strings.HasSuffix(f.key, "_group") && f.parse(text) == nil {
						overrides = append(overrides, prefix+f.key+"="+text)
					}
				}
			}
		}
		draw("", new(Team).fields()...)
		draw(`users."É.1".`, new(User).fields()...)
		draw("groups.消防.", new(Group).fields()...)
		draw("groups.fire.user_priority.", field{`"É.1"`, octet(new(uint8))}, field{`"sip:X@a.b"`, octet(new(uint8))}, field{`"sip:x@a.b"`, octet(new(uint8))})
		// Values that are each in range may still clash.
		if team, err := parse([]byte(members), overrides); err == nil {
			loaded++
			equal(t, "team", mustParse(t, string(team.TOML())), team)
		}
	}
	if loaded < 50 {
		t.Errorf("only %d of the random teams loaded", loaded)
	}
}

func TestTemplate(t *testing.T) {
	file, err := Template([]string{"zulu", " Åsa"}, []string{"north", "air.1"}, 160*ms)
	if err != nil {
		t.Fatal(err)
	}
	equal(t, "team", mustParse(t, string(file)),
		mustParse(t, "sidelink.period='160ms'\n[users.zulu]\n[users.'Åsa']\n[groups.north]\n[groups.'air.1']"))

	if file, err = Template(nil, nil, 0); err != nil {
		t.Fatal(err)
	}
	equal(t, "with no names", mustParse(t, string(file)), mustParse(t, ""))
	examples := regexp.MustCompile(`(?m)^# ([\w.]+ = )`).ReplaceAllString(string(file), "$1")
	equal(t, "an example, with all of them in force", mustParse(t, examples).Users[0].Allow.CancelGroupEmergency, false)

	_, err = Template([]string{"a", "A", "b c", "fire"}, nil, sec)
	contains(t, fmt.Sprint(err), "users.A: the name is given twice", `users."b c": a name is one word`, "groups.fire has the same name", "allowed: 0s to 320ms")
}

// TestManualListsEveryKey keeps the tables of the manual in step with the code.
func TestManualListsEveryKey(t *testing.T) {
	manual, err := os.ReadFile("../docs/team-file.md")
	if err != nil {
		t.Fatal(err)
	}
	var rows []string
	for _, row := range regexp.MustCompile("(?m)^\\| `([\\w.]+)` \\| ([^|]+) \\| ([^|]+) \\| [^|]+ \\|$").FindAllStringSubmatch(string(manual), -1) {
		rows = append(rows, strings.Join(row[1:], " | "))
	}
	team := mustParse(t, "[users.USER]\n[groups.GROUP]")
	var want []string
	for _, fields := range [][]field{{versionField()}, team.fields(), team.Users[0].fields(), team.Groups[0].fields()} {
		for _, f := range fields {
			literal := "none"
			if f.literal() != "" {
				literal = "`" + f.literal() + "`"
			}
			want = append(want, f.key+" | "+literal+" | "+f.allowed())
		}
	}
	equal(t, "rows", strings.Join(rows, "\n"), strings.Join(want, "\n"))
}

func FuzzParse(f *testing.F) {
	frozen, err := os.ReadFile("testdata/version1.toml")
	if err != nil {
		f.Fatal(err)
	}
	f.Add(frozen, "strict=false")
	f.Add([]byte("[users.'a.b']\nlocation=[1,2]\n[groups]\ng={user_priority={'a.b'=1}}"), `users."a.b".id="x"`)
	f.Add([]byte("timers.tfg1 = 150 ms"), "sidelink.custom.tos=[1,2,3,4,5,6,7,8]")
	f.Fuzz(func(t *testing.T, data []byte, override string) {
		team, err := parse(data, []string{override})
		if err != nil {
			if strings.ContainsFunc(err.Error(), func(r rune) bool { return r != '\n' && unicode.IsControl(r) }) {
				t.Errorf("a control character reaches the terminal: %q", err)
			}
			return
		}
		again := mustParse(t, string(team.TOML()))
		equal(t, "team", again, team)
		equal(t, "warnings", again.Warnings(), team.Warnings())
	})
}
