package demo

import (
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"sidetone/ui/internal/drill"
	"sidetone/ui/internal/theme"
)

func TestEveryLessonEndsWellAndIsWholeOnASmallScreen(t *testing.T) {
	for _, name := range drill.Names() {
		t.Run(name, func(t *testing.T) {
			inRoom(t, embedded(t, name), func(r *room) {
				r.resize(60, 20)
				for !r.board.over {
					if shown := strings.Join(strings.Fields(r.text()), ""); !strings.Contains(shown, strings.Join(strings.Fields(r.board.narration), "")) {
						r.t.Fatalf("the narration is cut:\n%s", r.text())
					}
					r.hurry(">")
				}
				r.shows("END OF LESSON")
			})
		})
	}
}

func TestALessonWaitsAtEachParagraph(t *testing.T) {
	inRoom(t, parsed(t, "units alpha bravo\nsay First.\nalpha: call group fire\nwait 5s\nsay Second.\nbravo: emergency\nwait 1s"), func(r *room) {
		r.wait(time.Minute)
		r.shows("First.", "PAUSED 0:00", "IDLE")
		r.press("space")
		r.wait(3500 * time.Millisecond)
		r.shows("First.", "▶ 0:03", "IN CALL", "wait 5s")
		r.wait(time.Minute)
		r.shows("Second.", "PAUSED 0:05")
		r.lacks("EMERGENCY")
		r.press("enter")
		r.wait(2 * time.Second)
		r.shows("END OF LESSON", "EMERGENCY")
		r.press("a")
		r.shows("First.", "PAUSED 0:00", "IDLE")
	})
}

func TestAStepSendsOneMessage(t *testing.T) {
	inRoom(t, parsed(t, "units alpha bravo\nsay Go.\nalpha: call private bravo manual\nwait 1s"), func(r *room) {
		for _, want := range []string{"alpha PRIVATE CALL SETUP REQUEST", "bravo PRIVATE CALL RINGING"} {
			r.hurry("s")
			r.wait(time.Minute)
			if got := r.sent(); !slices.Equal(got, []string{want}) {
				t.Fatalf("a step sent %q, want %q", got, want)
			}
			r.shows("PAUSED", "…", "on its")
			r.lacks("not rec")
		}
	})
}

func TestSkipStopsAtTheEndOfALongTimer(t *testing.T) {
	inRoom(t, nil, func(r *room) {
		r.hurry(">")
		r.shows("nothing to stop at", "▶ 10:0")
		r.press("e")
		r.wait(5 * time.Second)
		r.press("p", "v")
		r.hurry(">")
		r.shows("T1 → T2", "PAUSED 14:15")
	})
}

func TestAScriptedBurstIsHeardAndOutlastsThePages(t *testing.T) {
	inRoom(t, parsed(t, "units alpha bravo\nsay Go.\nalpha: ptt down\nwait 20s\nexpect alpha has permission"), func(r *room) {
		r.press("enter")
		r.wait(3 * time.Second)
		r.plays(time.Second)
		r.press("v", "l", "esc", "2", "t", "v")
		r.wait(3 * time.Second)
		r.plays(time.Second)
		r.hurry(">")
		r.playsNothing()
		r.shows("END OF LESSON")
		if _, _, presses := r.headset.state(); presses > 0 {
			t.Error("a drill opened the microphone")
		}
		r.wait(sentence)
		r.hears("bravo", "alpha")
	})
}

func TestLeavingTheScript(t *testing.T) {
	const lesson = "units alpha bravo\nalpha: call private bravo manual\nwait 5s\nsay Ringing.\nbravo: reject\nexpect alpha P1 within 1s"
	t.Run("by a cut link", func(t *testing.T) {
		inRoom(t, parsed(t, lesson), func(r *room) {
			r.wait(time.Minute)
			r.press("1", "x", "enter")
			r.wait(2 * time.Second)
			r.shows("OFF THE SCRIPT", "Line 6", "LINK CUT")
		})
	})
	t.Run("by choice", func(t *testing.T) {
		inRoom(t, parsed(t, lesson), func(r *room) {
			r.wait(time.Minute)
			r.shows("INCOMING")
			r.press("f")
			r.wait(answerTime + sentence)
			r.shows("set aside", "P4 Q1")
			r.hears("alpha", "bravo")
		})
	})
}

func TestTheMenuOffersFilesAndSaysWhatIsWrongWithOne(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, text := range map[string]string{
		"bad.drill":  "units alpha\nnonsense",
		"good.drill": "title Mine \x1b]0;owned\a\nunits alpha\nsay Hello \x1b[2J.\nwait 1s",
	} {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	inRoom(t, nil, func(r *room) {
		r.press("l")
		r.press(slices.Repeat([]string{"down"}, len(drill.Names()))...)
		r.press("enter")
		r.shows("✗ bad.drill", "bad.drill:2:")
		r.press("down", "enter")
		r.shows("Mine", "Hello", "PAUSED")
		if content := r.View().Content; strings.Contains(content, "\x1b]") || strings.Contains(content, "\x1b[2J") {
			t.Errorf("an escape code of the file reached the terminal: %q", content)
		}
	})
}

func TestALargeTeamScrolls(t *testing.T) {
	inRoom(t, parsed(t, "units u1 u2 u3 u4 u5 u6 u7 u8 u9 u10 u11 u12\nsay Many."), func(r *room) {
		r.shows("1 u1", "7 more")
		r.press("9", "right", "right", "right")
		r.shows("TELL u12")
		r.press("t")
		r.shows("sidetone  u12", "u12 you")
	})
}

func TestEveryPageFillsAnyTerminalExactly(t *testing.T) {
	inRoom(t, embedded(t, "merge"), func(r *room) {
		r.hurry(">")
		for _, key := range []string{"2", "esc", "tab", "v", "2", "esc", "tab", "tab", "l", "esc"} {
			r.press(key)
			for _, size := range [][2]int{{1, 1}, {9, 4}, {200, 3}, {30, 50}, {60, 20}, {120, 24}, {250, 70}, {80, 24}} {
				r.resize(size[0], size[1])
				lines := strings.Split(r.View().Content, "\n")
				if len(lines) != size[1] || slices.ContainsFunc(lines, func(line string) bool { return theme.Width(line) != size[0] }) {
					t.Fatalf("after %q, the screen is not %v:\n%s", key, size, r.text())
				}
			}
			r.shows("SIMULATED AIR")
		}
	})
}
