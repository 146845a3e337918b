package random

import (
	"slices"
	"strings"
	"testing"

	"sidetone/call/trace"
)

// unexcused holds strict units to the rules for ordinary ones.
func unexcused(e trace.Event, see func(trace.Event)) {
	if _, ok := e.Detail.(trace.Ready); !ok {
		see(e)
	}
}

// TestEachRuleCanBeBroken uses strict units, which have the standard's holes,
// doctored events, and faults that outlast the storm.
func TestEachRuleCanBeBroken(t *testing.T) {
	const strict, inCall = "set strict=true", "alpha: call group fire; wait 2s; "
	for _, c := range []struct {
		rule, setUp, storm string
		tap                tap
		// spoil replaces a part of the drill that is always the same.
		spoil [2]string
	}{
		{rule: wrongPPPP, setUp: "bravo: set groups.fire.pppp.emergency_media=6", storm: inCall + "alpha: emergency; bravo: ptt down"},
		{rule: wrongPPPP, setUp: "bravo: set groups.fire.pppp.emergency_signalling=5", storm: inCall + "bravo: emergency"},
		{rule: noFloor, storm: inCall + "alpha: send fire speech 80600001 00000000 00000001"},
		{rule: badMessage, storm: "alpha: send fire 02"},
		{rule: revived, setUp: strict, tap: unexcused,
			storm: inCall + "alpha: emergency; wait 2s; air cut charlie; bravo: cancel; wait 6s"},
		{rule: lost, setUp: strict, tap: unexcused,
			storm: inCall + "bravo: clock +256s; alpha: emergency"},
		{rule: twoTypes, setUp: strict, tap: unexcused, storm: "alpha: call group fire; wait 200ms; alpha: emergency"},
		{rule: twoTalkers, setUp: strict, tap: unexcused, storm: inCall + "air cut bravo; alpha bravo: ptt down; wait 1s"},
		{rule: twoCalls, storm: "air cut bravo; alpha bravo: call group fire", spoil: [2]string{"air clear", ""}},
		{rule: wrongAlerts, storm: "air cut bravo; alpha: alert on", spoil: [2]string{"air clear", ""}},
		{rule: deafFloor, storm: inCall, spoil: [2]string{"alpha: select fire", "alpha: select fire\nair cut bravo"}},
		{rule: stuck, setUp: "set timers.TFG1=65s", storm: "", spoil: [2]string{"wait 65s", "wait 60s\nalpha: call group fire\nwait 5s"}},
		{rule: leakedTimer, setUp: "set users.alpha.allow.cancel_alert=false", storm: "alpha: alert on"},
		{rule: drillFailure, storm: "expect alpha S3"},
	} {
		s := scenario{seed: 1, units: names[:3], group: "fire", tester: "alpha", setUp: []string{c.setUp}, storm: strings.Split(c.storm, ";")}
		text := strings.Replace(s.String(), c.spoil[0], c.spoil[1], 1)
		if f := playText(s, text, c.tap); f == nil || f.rule != c.rule {
			t.Errorf("%s; %s: got %v, want %q", c.setUp, c.storm, f, c.rule)
		}
		if c.setUp == strict {
			if s.setUp = nil; play(s, nil) != nil {
				t.Errorf("%s: ordinary units do no better: %v", c.storm, play(s, nil))
			}
		}
	}
}

func TestShrinkKeepsOnlyWhatMatters(t *testing.T) {
	const culprit = "alpha: send fire 02"
	s := newScenario(1)
	s.storm = slices.Insert(s.storm, 0, culprit)
	if small := shrink(s, badMessage); !slices.Equal(small.storm, []string{culprit}) || len(small.setUp) > 0 || !strings.Contains(explain(small), badMessage) {
		t.Errorf("got\n%s", explain(small))
	}
}
