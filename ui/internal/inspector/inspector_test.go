package inspector

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	tea "charm.land/bubbletea/v2"
	"pgregory.net/rapid"

	"sidetone/call"
	"sidetone/call/trace"
	"sidetone/ui/internal/ladder"
	"sidetone/ui/internal/ladder/laddertest"
	"sidetone/ui/internal/theme"
)

var shows, hides = laddertest.Shows, laddertest.Hides

// rig draws after every message, as Bubble Tea does.
type rig struct {
	*Model
	width, height int
	last          string
}

func newRig(width, height int, events []trace.Event) *rig {
	r := &rig{Model: New(Options{Theme: theme.New(theme.Mono)}), width: width, height: height}
	r.Add(events)
	return r
}

func (r *rig) screen() string {
	r.last = r.View(r.width, r.height)
	return r.last
}

func (r *rig) send(msg tea.Msg) string {
	if r.last == "" {
		r.screen()
	}
	if cmd := r.Update(msg); cmd != nil {
		r.Update(cmd())
	}
	return r.screen()
}

var namedKeys = map[rune]rune{
	'↑': tea.KeyUp, '↓': tea.KeyDown, '←': tea.KeyLeft, '→': tea.KeyRight, '⏎': tea.KeyEnter, '⎋': tea.KeyEscape,
	'⇞': tea.KeyPgUp, '⇟': tea.KeyPgDown, '⇱': tea.KeyHome, '⇲': tea.KeyEnd, '⌫': tea.KeyBackspace,
}

func (r *rig) keys(keys string) string {
	for _, key := range keys {
		if code, ok := namedKeys[key]; ok {
			r.send(tea.KeyPressMsg{Code: code})
		} else {
			r.send(tea.KeyPressMsg{Code: key, Text: string(key)})
		}
	}
	return r.last
}

// clickOn clicks the first place where the screen shows the text.
func (r *rig) clickOn(t *testing.T, text string) string {
	t.Helper()
	for y, line := range strings.Split(laddertest.Plain(r.screen()), "\n") {
		if before, _, ok := strings.Cut(line, text); ok {
			return r.send(tea.MouseClickMsg{X: r.origin.X + theme.Width(before), Y: r.origin.Y + y, Button: tea.MouseLeft})
		}
	}
	t.Fatalf("no %q to click in:\n%s", text, r.screen())
	return ""
}

func cursor(screen string) string {
	_, after, _ := strings.Cut(laddertest.Plain(screen), "\n▸")
	line, _, _ := strings.Cut(after, "\n")
	return line
}

func alpha() []trace.Event { return laddertest.Emergency().Of("alpha") }

func phone() call.Snapshot {
	return call.Snapshot{
		Time: laddertest.Start.Add(time.Minute), User: "alpha", Selected: "fire",
		Calls: []call.Status{{
			Name: "fire", State: trace.S3, TypeState: trace.T1,
			Floor:    call.Floor{State: trace.PendingRequest, Burst: &trace.Burst{Talker: "charlie", Frames: 45, Lost: 5, Late: 2, Jitter: *laddertest.Millis(12 * time.Millisecond), PPPP: 2}},
			Timers:   []call.Countdown{{Name: "TFG13", Left: 221 * time.Second, Total: 255 * time.Second}, {Name: "T201", Left: 10 * time.Millisecond, Total: 40 * time.Millisecond}},
			Counters: []call.Count{{Name: "C201", Value: 2, Limit: 3}},
		}, {
			Name: "delta", Kind: call.PrivateCall, State: trace.P0, TypeState: trace.Q0, Floor: call.Floor{State: trace.StartStop},
			Contact: call.Contact{Heard: true, PPPP: 3, ClockKnown: true, ClockAhead: 2 * time.Minute},
		}},
		Alerts: []call.Alert{{User: "alpha", Group: "fire", Own: true, Timer: call.Countdown{Name: "TFE2", Left: time.Second, Total: 5 * time.Second}}},
	}
}

func finding() trace.Event {
	return trace.Event{Time: laddertest.Start.Add(10 * time.Second), Call: "fire", Detail: trace.Finding{
		Name: "TTL not 255", Sender: "bravo", Packet: 412, Clause: "TS 24.379 10.2.1.1.1", Text: "GROUP CALL ANNOUNCEMENT came with TTL 64",
	}}
}

func TestEveryPane(t *testing.T) {
	for _, size := range [][2]int{{60, 18}, {80, 22}, {160, 36}} {
		var screens []string
		for _, keys := range []string{"1", "↑↑↑↑↑↑", "↑↑↑↑↑↑⏎↓↓↓↓", "2", "3", "3↓↓", "4", "5"} {
			r := newRig(size[0], size[1], append(alpha(), finding()))
			r.SetSnapshot(phone())
			screens = append(screens, r.keys(keys))
		}
		laddertest.Golden(t, fmt.Sprintf("panes-%dx%d.txt", size[0], size[1]), strings.Join(screens, "\n\n"))
	}
}

func TestTheCompactLadderIsAlwaysLive(t *testing.T) {
	r := newRig(80, 22, laddertest.Emergency().Events)
	r.keys("/probe⏎⇱f")
	r.Add([]trace.Event{finding()})
	laddertest.Golden(t, "compact.txt", r.Ladder(56, 10))
}

func TestASelectionStaysWhileRowsArrive(t *testing.T) {
	r := newRig(80, 12, alpha())
	selected := cursor(r.keys("↑↑↑↑"))
	shows(t, selected, "Floor Taken")
	for range 30 {
		r.Add([]trace.Event{{Time: laddertest.Start.Add(time.Minute), Unit: "alpha", Detail: trace.Marker{Text: "newer"}}})
	}
	shows(t, r.screen(), selected, "↓ 30 more")
	hides(t, r.screen(), "newer")
	shows(t, r.keys("⎋"), "newer")
	if r.Nested() {
		t.Error("Esc has closed everything, yet the inspector wants more")
	}
}

func TestFreezingOutlastsAFlood(t *testing.T) {
	r := newRig(80, 22, alpha())
	r.keys("f")
	for n := range 20_000 {
		r.Add([]trace.Event{laddertest.Stranger(n)})
	}
	shows(t, r.screen(), "FROZEN +20000", "behind the building")
	hides(t, r.keys("4"), "sip:")
	shows(t, r.keys("1f"), "● live", "ALERT")
	hides(t, r.keys("⇱"), "behind the building")

	// What matters has histories of its own.
	shows(t, r.keys("⎋2"), "T2 → T1")
	shows(t, r.keys("4"), "bravo")
	shows(t, r.keys("5⏎"), "no longer reaches back")
	if n := len(r.live.quality.paths); n != maxPaths {
		t.Errorf("%d paths, want %d", n, maxPaths)
	}
}

func TestFilterAndTimers(t *testing.T) {
	r := newRig(80, 30, alpha())
	hides(t, r.screen(), "TFG13")
	shows(t, r.keys("t"), "TFG13 start")
	shows(t, r.keys("/probe"), "PROBE", "2 shown")
	hides(t, r.screen(), "speech")
	shows(t, r.keys("fx"), "No row passes")
	if !r.Typing() || r.frozen() {
		t.Error("letters of a filter acted as keys")
	}
	shows(t, r.keys("⎋/kind:rtp⏎"), `no kind "rtp"`)
	r.keys("⌫⌫⌫")
	r.send(tea.PasteMsg{Content: "speech"})
	shows(t, r.keys("⏎"), "/kind:speech", "2 shown")
	shows(t, r.keys("⎋"), "PROBE")
}

func TestTheMouse(t *testing.T) {
	r := newRig(80, 22, alpha())
	r.SetOrigin(7, 3)
	shows(t, cursor(r.clickOn(t, "Floor Taken  ")), "Floor Taken")
	shows(t, r.clickOn(t, "indicator"), "▸indicator", "0x1400 emergency, queueing")
	wheel := func(button tea.MouseButton) string { return r.send(tea.MouseWheelMsg{X: 10, Y: 6, Button: button}) }
	shows(t, cursor(wheel(tea.MouseWheelUp)), "call type emergency")
	wheel(tea.MouseWheelDown)
	wheel(tea.MouseWheelDown)
	hides(t, wheel(tea.MouseWheelDown), "▸")
	shows(t, r.clickOn(t, "States"), "CHANGES")
	shows(t, cursor(r.clickOn(t, "user calls")), "S1 → S2")
}

func TestStatesFollowTheSelectedRow(t *testing.T) {
	r := &rig{Model: NewReplay(append(laddertest.Emergency().Events, finding()), ladder.DefaultBytes), width: 100, height: 24}
	shows(t, r.keys("/kind:message⏎⇱↓2"), "alpha · fire · at 10:41:07.040", "S2 waiting for call announcement", "TFG1    110 ms")
	shows(t, r.keys("1↓2"), "S3 part of ongoing call", "T2 in-progress basic", "TFG2")
	hides(t, r.screen(), "TFG1  ")
	shows(t, r.keys("⇱↓↓↓↓"), "bravo · fire", "no timer runs")
	shows(t, cursor(r.keys("⏎")), "S1 → S3")
	shows(t, r.keys("5↑3↓"), "alpha · fire", "║ T1 emergency")
	hides(t, r.keys("f"), "FROZEN", "live")

	shows(t, newRig(80, 22, laddertest.Emergency().Monitored()).keys("2"), "has only messages")
	shows(t, NewReplay(alpha(), 2000).View(100, 20), "too long to hold")
}

func TestExportNeverOverwrites(t *testing.T) {
	dir := t.TempDir()
	r := &rig{Model: New(Options{ExportDir: dir}), width: 300, height: 8}
	shows(t, r.keys("x"), "no rows to export")
	r.Add(alpha())
	stem := filepath.Join(dir, "ladder-20260314-104107")
	shows(t, r.keys("/probe⏎x"), "Wrote 2 rows to "+stem+".txt")
	shows(t, r.keys("⎋/granted⏎x"), "Wrote 1 row to "+stem+"-2.txt")
	shows(t, r.keys("d"), stem+".mmd")
	for ending, want := range map[string]string{".txt": "GROUP CALL PROBE", "-2.txt": "Floor Granted", ".mmd": "sequenceDiagram"} {
		content, _ := os.ReadFile(stem + ending)
		shows(t, string(content), want)
	}
	r.options.ExportDir = filepath.Join(dir, "missing")
	shows(t, r.keys("x"), "Not exported", "missing")
}

func TestThePhonesKeysAreLeftAlone(t *testing.T) {
	r := newRig(80, 22, alpha())
	before := r.keys("↑")
	r.send(tea.KeyPressMsg{Code: tea.KeyTab})
	r.send(tea.KeyReleaseMsg{Code: 'f', Text: "f"})
	if after := r.keys(" eicrq?:m"); after != before {
		t.Errorf("the screen changed:\n%s", after)
	}
}

func checkScreen(t *testing.T, screen string, width, height int) {
	t.Helper()
	laddertest.Inert(t, screen)
	lines := strings.Split(screen, "\n")
	for _, line := range lines {
		if height > 0 && (len(lines) != height || theme.Width(line) != width) {
			t.Fatalf("%d lines, one of %d cells, on a screen of %dx%d:\n%s", len(lines), theme.Width(line), width, height, screen)
		}
	}
}

func TestHostileTextStaysText(t *testing.T) {
	events := laddertest.Attack().Events
	r := newRig(120, 24, events)
	for _, key := range "t⇱" + strings.Repeat("↓", len(events)) + "23↓↓45↑↑↑↑↑" {
		checkScreen(t, r.keys(string(key)), r.width, r.height)
	}
}

func TestAnyKeysAtAnySize(t *testing.T) {
	sources := [][]trace.Event{nil, laddertest.Emergency().Events, laddertest.Emergency().Monitored(), laddertest.Attack().Events}
	rapid.Check(t, func(rt *rapid.T) {
		r := newRig(0, 0, rapid.SampledFrom(sources).Draw(rt, "events"))
		if rapid.Bool().Draw(rt, "phone") {
			r.SetSnapshot(phone())
		}
		for _, key := range rapid.SliceOfN(rapid.SampledFrom([]rune("12345↑↑↓←→⏎⏎⎋⇞⇟⇱⇲/ft")), 1, 5).Draw(rt, "keys") {
			r.width, r.height = rapid.IntRange(0, 170).Draw(rt, "width"), rapid.IntRange(0, 20).Draw(rt, "height")
			r.keys(string(key))
			at := tea.Mouse{X: rapid.IntRange(0, 170).Draw(rt, "x"), Y: rapid.IntRange(0, 20).Draw(rt, "y"), Button: tea.MouseLeft}
			checkScreen(t, r.send(tea.MouseClickMsg(at)), r.width, r.height)
		}
		checkScreen(t, r.Ladder(r.width, r.height), r.width, r.height)
	})
}

func BenchmarkView(b *testing.B) {
	for _, rows := range []int{100, 100_000} {
		b.Run(fmt.Sprint(rows, "rows"), func(b *testing.B) {
			m := newModel(Options{}, 1<<30)
			for flow := laddertest.Emergency(); len(m.glance.Rows()) < rows; {
				m.Add(flow.Events)
			}
			for b.Loop() {
				m.View(80, 22)
			}
		})
	}
}
