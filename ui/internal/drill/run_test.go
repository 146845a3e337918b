package drill

import (
	"strings"
	"testing"
	"time"

	"sidetone/call/trace"
)

func start(t *testing.T, text string, options Options) *Run {
	t.Helper()
	d, err := Parse("test", text)
	if err != nil {
		t.Fatal(err)
	}
	run, err := d.Start(options)
	if err != nil {
		t.Fatal(err)
	}
	return run
}

func TestWhatIsUntrueFails(t *testing.T) {
	const before = "units alpha bravo\nalpha: call group fire emergency\n"
	for lines, want := range map[string]string{
		"expect bravo T1":                                             "bravo is in T0",
		"expect bravo T1 within 151ms":                                "bravo is in T0",
		"expect bravo T1 in medic within 1s":                          "bravo is in T0",
		"expect all T2 within 1s":                                     "alpha is in T1 (in-progress emergency group call) in fire",
		"expect alpha S1":                                             "alpha is in S2",
		"expect bravo stays S1 for 1s":                                "bravo is in S3",
		"wait 1s\nexpect alpha E2":                                    "alpha is in E1",
		"expect alpha stays start-stop for 1s":                        `alpha is in "silence"`,
		"expect bravo shows type=peril within 1s":                     `bravo shows type="emergency" in fire`,
		"expect bravo shows phase=idle for 1s":                        `phase="active"`,
		"expect alpha sends probe pppp=5 within 1s":                   `had pppp="1"`,
		"expect alpha sends probe in medic":                           "was in fire",
		"expect alpha sends probe 3 times within 1s":                  "too many at 120ms",
		"expect alpha sends probe at most 3 times for 1s":             "too many",
		"expect alpha sends probe at least 5 times within 1s":         "had 4 sent, and needs 5",
		"expect all sends probe within 1s":                            "bravo had 0 sent",
		"expect bravo receives no announcement for 1s":                "too many at 152ms: GROUP CALL ANNOUNCEMENT",
		"expect bravo receives announcement probe_response=true":      "had 0 received",
		"expect alpha timer TFG1 start ms>150ms":                      `ms="40"`,
		"expect alpha no repair for 1s":                               "repeat the raise",
		"expect bravo silent for 1s":                                  "GROUP CALL ACCEPT",
		"alpha: ptt down\nwait 2s\nthen alpha silent for 50ms":        "RTP",
		"wait 1s\nbravo: status\nexpect alpha sends probe":            "had 0 sent",
		"expect alpha floor idle within 1s\nthen alpha sends probe":   "had 0 sent",
		"bravo: cancel":                                               "bravo refused it: not in a call",
		"bravo: power off\nbravo: accept":                             "switched off",
		"bravo: power off\nexpect bravo S1":                           "switched off",
		"inject last emergency end from bravo":                        "none to copy",
		"wait 1s\ninject announcement from bravo sdp~\"G.711=>opus\"": "does not have",
	} {
		text := before + lines
		run := start(t, text, Options{Seed: 7})
		f := run.Finish()
		if f == nil || f.Number != strings.Count(text, "\n")+1 || !strings.Contains(f.Found, want) || f.Seed != 7 {
			t.Errorf("%s:\ngot %v\nwant the last line, and %q", lines, f, want)
		}
	}
}

func TestARefusalIsExpectedOnlyOfItsOwnUnitAndCommand(t *testing.T) {
	for _, lines := range []string{"expect bravo refused", "wait 1s\nalpha: cancel\nexpect alpha refused"} {
		if f := start(t, "units alpha bravo\nalpha: cancel\n"+lines, Options{}).Finish(); f == nil || f.Number != 2 {
			t.Errorf("%s: got %v, want a failure of line 2", lines, f)
		}
	}
}

func TestStaysSeesAStateThatIsLeftAndEnteredAtOnce(t *testing.T) {
	text := "units alpha bravo\nalpha: call group fire\nwait 2s\nair period 1s\nbravo: ptt down\nwait 300ms\nbravo: ptt up\nexpect alpha stays silence for 1s"
	if f := start(t, text, Options{}).Finish(); f == nil || !strings.Contains(f.Found, "went to") {
		t.Errorf("got %v", f)
	}
}

func TestTheLadderEndsAtTheFailure(t *testing.T) {
	run := start(t, "units alpha bravo\nalpha: call group fire\nexpect bravo S3 within 100ms\nalpha: emergency", Options{})
	failure := run.Finish()
	if ladder := run.Ladder(); failure == nil || strings.Count(ladder, "PROBE") != 3 || strings.Contains(ladder, "ANNOUNCEMENT") {
		t.Errorf("got\n%s", ladder)
	}
}

const lesson = `units alpha bravo
say One
say and two.
alpha: call group fire
expect bravo S3 within 1s
say Three.
wait 1m
`

func TestStepping(t *testing.T) {
	run := start(t, lesson, Options{})
	for i, want := range []struct {
		until      time.Duration
		stops, why Stop
		now        time.Duration
		line       int
		narration  string
	}{
		{Forever, AtNarration, AtNarration, 0, 4, "One and two."},
		{Forever, AtLine, AtLine, 0, 5, "One and two."},
		{Forever, AtMessage, AtMessage, 40 * time.Millisecond, 5, "One and two."},
		{50 * time.Millisecond, AtMessage, AtTime, 50 * time.Millisecond, 5, "One and two."},
		{Forever, AtNarration, AtNarration, 152 * time.Millisecond, 7, "Three."},
		{Forever, 0, AtEnd, 60152 * time.Millisecond, 0, "Three."},
		{2 * time.Minute, 0, AtTime, 2 * time.Minute, 0, "Three."},
	} {
		why := run.Advance(want.until, want.stops)
		if line, _ := run.Line(); why != want.why || run.World().Now() != want.now || line.Number != want.line || run.Narration() != want.narration {
			t.Fatalf("step %d: stopped for %d at %v, line %d, saying %q; want %+v", i, why, run.World().Now(), line.Number, run.Narration(), want)
		}
	}
}

// The demo runs a drill in slices of real time, and must show what sidetone drill checks.
func TestSlicesOfTimeGiveTheSameRun(t *testing.T) {
	for _, name := range []string{"pre-emption-and-queueing", "protected-call"} {
		d, err := Embedded(name)
		if err != nil {
			t.Fatal(err)
		}
		record := func(slice time.Duration) string {
			var lines []byte
			run, err := d.Start(Options{Seed: 3, Events: func(e trace.Event) { lines, _ = e.AppendLine(lines) }})
			if err != nil {
				t.Fatal(err)
			}
			for !run.Done() {
				run.Advance(run.World().Now()+slice, AtMessage)
			}
			return string(lines)
		}
		if record(time.Hour) != record(7*time.Millisecond) {
			t.Errorf("%s went otherwise", name)
		}
	}
}
