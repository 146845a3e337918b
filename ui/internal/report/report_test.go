package report

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"sidetone/call/monp"
	"sidetone/call/trace"
	"sidetone/profile"
	"sidetone/sidelink/capture"
	"sidetone/ui/internal/evidence"
	ot "sidetone/ui/internal/observer/observertest"
	"sidetone/ui/internal/recorder"
)

const ms = time.Millisecond

// laptop writes a recording's events by a clock of its own.
type laptop struct {
	tb    testing.TB
	unit  string
	call  string
	ahead time.Duration
	lines []byte
}

func (l *laptop) at(t time.Duration, details ...trace.Detail) {
	for _, d := range details {
		var err error
		if l.lines, err = (trace.Event{Time: ot.Start.Add(t + l.ahead), Unit: l.unit, Call: cmp.Or(l.call, "fire"), Detail: d}).AppendLine(l.lines); err != nil {
			l.tb.Fatal(err)
		}
	}
}

// send has a message take 30 ms to arrive.
func (l *laptop) send(t time.Duration, to *laptop) {
	data := fmt.Appendf([]byte{byte(monp.GroupAccept)}, "%d", t)
	l.at(t, trace.Message{Sent: true, Name: "GROUP CALL ACCEPT", Data: data, Address: ot.Fire})
	to.at(t+30*ms, trace.Message{Name: "GROUP CALL ACCEPT", Data: data, Peer: l.unit})
}

func (l *laptop) press(t time.Duration, waited trace.Wait, access time.Duration) {
	l.at(t, trace.Burst{Talker: l.unit, Frames: 50, Access: new(trace.Millis(access)), Waited: waited})
}

func (l *laptop) save() string { return save(l.tb, recorder.EventsFile, l.lines) }

func save(tb testing.TB, name string, content []byte) string {
	path := filepath.Join(tb.TempDir(), name)
	if err := os.WriteFile(path, content, 0o600); err != nil {
		tb.Fatal(err)
	}
	return path
}

func build(tb testing.TB, paths ...string) *Report {
	team, err := profile.Load("", nil)
	var sources []*evidence.Source
	for _, path := range paths {
		source, errOpen := evidence.Open(path, team)
		sources, err = append(sources, source), errors.Join(err, errOpen)
	}
	if err != nil {
		tb.Fatal(err)
	}
	r, err := Build(tb.Context(), sources)
	if err != nil {
		tb.Fatal(err)
	}
	return r
}

func written(t *testing.T, write func(io.Writer) error) string {
	var out strings.Builder
	if err := write(&out); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func spans(all []Span) string {
	var lines []string
	for _, s := range all {
		lines = append(lines, fmt.Sprintf("%s %s %q %v+%v", s.Call, s.Type, s.By,
			s.Time.Sub(ot.Start).Round(time.Second), time.Duration(s.Duration).Round(time.Second)))
	}
	return strings.Join(lines, "; ")
}

func TestClocksAreSetBySharedMessages(t *testing.T) {
	a, b := &laptop{tb: t, unit: "alpha"}, &laptop{tb: t, unit: "bravo", ahead: time.Hour}
	c, d := &laptop{tb: t, unit: "charlie", ahead: -time.Minute}, &laptop{tb: t, unit: "delta", ahead: time.Second}
	a.send(time.Second, b)
	b.send(2*time.Second, a)
	b.send(3*time.Second, c)
	for _, l := range []*laptop{b, d} {
		l.at(5*time.Second, trace.Marker{Text: l.unit})
	}
	r := build(t, a.save(), c.save(), b.save(), d.save())
	for i, want := range []struct {
		ahead time.Duration
		basis Basis
	}{{0, reference}, {-time.Minute + 30*ms, oneWay}, {time.Hour, bothWays}, {0, unaligned}} {
		if got := r.Sources[i].Clock; time.Duration(got.Ahead) != want.ahead || got.Basis != want.basis {
			t.Errorf("%v: %+v, want %v", r.Sources[i].Units, got, want)
		}
	}
	if r.Markers[0].Time.Sub(ot.Start) != 5*time.Second || r.End.Sub(r.Start) != 5*time.Second {
		t.Errorf("markers %+v, in a trial from %v to %v", r.Markers, r.Start, r.End)
	}
	page := written(t, r.WriteHTML)
	if strings.Count(page, "<b>GROUP CALL ACCEPT</b>") != 3 || !strings.Contains(page, "so its own times are shown") {
		t.Error("the ladder does not join the recordings, or the page is silent about delta's clock")
	}
}

func TestAccessTimesAreKeptApart(t *testing.T) {
	a := &laptop{tb: t, unit: "alpha"}
	for i := range 20 {
		a.press(time.Duration(i)*time.Minute, trace.WaitFloor, time.Duration(i+1)*20*ms)
	}
	a.press(time.Hour, trace.WaitCall, 500*ms)
	a.press(time.Hour, trace.WaitQueue, 9*time.Second)
	a.at(time.Hour, trace.Floor{What: trace.Denied})
	r := build(t, a.save())
	got, _ := json.Marshal(r.Access)
	const want = `[{"kind":"floor","presses":20,"median_ms":200,"p95_ms":380,"max_ms":400,"target_ms":300,"within_target":14},` +
		`{"kind":"call","presses":1,"median_ms":500,"p95_ms":500,"max_ms":500,"target_ms":1000,"within_target":1},` +
		`{"kind":"queue","presses":1,"median_ms":9000,"p95_ms":9000,"max_ms":9000}]`
	if string(got) != want || r.Denied != 1 || len(r.Heard) != 0 {
		t.Errorf("access %s, %d denied, heard %v", got, r.Denied, r.Heard)
	}
	if page := written(t, r.WriteHTML); !strings.Contains(page, "misses the target of 300 ms") || !strings.Contains(page, "14 of 20") {
		t.Error("the page does not say that the target was missed")
	}
}

func TestTimelineFollowsAUnitsStates(t *testing.T) {
	a := &laptop{tb: t, unit: "alpha"}
	state := func(from, to trace.StateName) trace.State {
		return trace.State{Machine: to.Machine(), From: from, To: to}
	}
	a.at(0, state(trace.S1, trace.S2))
	a.at(time.Second, state(trace.S2, trace.S3), state(trace.T0, trace.T2))
	a.at(5*time.Second, trace.TypeChange{Type: trace.Emergency, By: "bravo"}, state(trace.T2, trace.T1), state(trace.E1, trace.E2))
	a.at(9*time.Second, state(trace.T1, trace.T2), trace.TypeChange{Type: trace.Basic, By: "alpha"})
	a.at(12*time.Second, state(trace.S3, trace.S6), state(trace.T2, trace.T0))
	a.at(20*time.Second, trace.TypeChange{Type: trace.Peril})
	a.call = "bravo"
	a.at(15*time.Second, state(trace.Q0, trace.Q2), state(trace.P5, trace.P4))
	r := build(t, a.save())
	if got, want := spans(r.Calls), `fire basic "" 1s+4s; fire emergency "bravo" 5s+4s; fire basic "alpha" 9s+3s; alpha ↔ bravo emergency "" 15s+5s`; got != want {
		t.Errorf("calls %s\nwant  %s", got, want)
	}
	if got, want := spans(r.Alerts), `fire alert "alpha" 5s+15s`; got != want {
		t.Errorf("alerts %s\nwant   %s", got, want)
	}
}

func TestReportOnACapture(t *testing.T) {
	air := ot.New(t)
	a, b := air.Alpha, air.Bravo
	a.Originate(ot.Basic, b)
	a.Talk(4 * time.Second)
	air.Records = slices.Delete(air.Records, 50, 60)
	air.TTL = 64
	b.Upgrade(ot.Emergency, a)
	b.Talk(2 * time.Second)
	air.Wait(time.Minute)
	air.TTL = 255
	a.Originate(ot.Peril)
	r := build(t, save(t, "field.pcapng", air.Capture()))
	if got, want := spans(r.Calls), `fire basic "alpha" 0s+4s; fire emergency "bravo" 4s+2s; fire peril "alpha" 1m6s+0s`; got != want {
		t.Errorf("calls %s\nwant  %s", got, want)
	}
	want := []Link{
		{Talker: "alpha", Listener: "field.pcapng", Bursts: 1, Frames: 190, Lost: 10, Loss: 5},
		{Talker: "bravo", Listener: "field.pcapng", Bursts: 1, Frames: 100},
	}
	if !slices.Equal(r.Heard, want) {
		t.Errorf("heard %+v", r.Heard)
	}
	if table := written(t, r.WriteCSV); !strings.Contains(table, ",bravo,TTL not 255,,,,,,,196,1,TS 24.379 10.2.1.1.1,") {
		t.Errorf("the finding is not in\n%s", table)
	}
}

func TestHostileTextStaysText(t *testing.T) {
	for _, text := range []string{"=1+1", " @SUM(1)", "-2", "+3;=4", "\t=5", "</svg><script>alert(1)</script>", "\"><img src=x>", "\x1b[2J\u009b2J\u202e"} {
		a := &laptop{tb: t, unit: text}
		a.at(0, trace.State{Machine: trace.GroupMachine, To: trace.S3}, trace.Marker{Text: text}, trace.Notice{Text: text},
			trace.TypeChange{Type: trace.Emergency, By: text}, trace.Alert{User: text, What: trace.AlertRaised},
			trace.Finding{Name: text, Sender: text, Clause: text, Text: text}, trace.Message{Name: text, Peer: text})
		a.press(time.Second, trace.WaitFloor, ms)
		a.at(time.Minute, trace.Burst{Talker: text + text, Frames: 5})
		quoted, _ := json.Marshal(text)
		a.lines = bytes.ReplaceAll(a.lines, []byte(`"fire"`), quoted)
		r := build(t, save(t, strings.ReplaceAll(text, "/", ""), a.lines))

		page, table, object := written(t, r.WriteHTML), written(t, r.WriteCSV), written(t, r.WriteJSON)
		if strings.ContainsAny(page+table+object, "\x1b\u009b\u202e") {
			t.Errorf("%q: a control character got through", text)
		}
		if active := regexp.MustCompile(`<script|<img|<link|url\(|@import|https?:|ZgotmplZ`).FindString(page); active != "" {
			t.Errorf("%q: the page holds %s", text, active)
		}
		rows, err := csv.NewReader(strings.NewReader(table)).ReadAll()
		if formula := regexp.MustCompile(`(^|;)\s*[=+@-]`); err != nil || slices.ContainsFunc(slices.Concat(rows...), formula.MatchString) {
			t.Errorf("%q: %v in\n%s", text, err, table)
		}
		var back Report
		if err := json.Unmarshal([]byte(object), &back); err != nil || back.Markers[0].Text != text {
			t.Errorf("%q: the JSON reads back as %+v, %v", text, back.Markers, err)
		}
	}
}

func TestLongLadderSaysThatItIsCut(t *testing.T) {
	a, b := &laptop{tb: t, unit: "alpha"}, &laptop{tb: t, unit: "bravo"}
	for i := range 3 * maxRows {
		a.send(time.Duration(i)*time.Second, b)
	}
	page := written(t, build(t, a.save(), b.save()).WriteHTML)
	if strings.Count(page, `<tr class="message`) != maxRows || !strings.Contains(page, fmt.Sprintf("Only the first %d rows", maxRows)) {
		t.Error("the ladder is not bounded, or does not say so")
	}
}

// longRecording is alpha's recording of two units who talk in turn, ten seconds each.
func longRecording(b *testing.B, length time.Duration) string {
	air, events := ot.New(b), &laptop{tb: b, unit: "alpha"}
	path := save(b, recorder.CaptureFile, nil)
	file, err := os.Create(path)
	if err != nil {
		b.Fatal(err)
	}
	defer file.Close()
	w, err := capture.NewWriter(file, "pc5")
	air.Alpha.Originate(ot.Basic, air.Bravo)
	events.at(0, trace.Ready{Format: trace.Format}, trace.State{Machine: trace.GroupMachine, To: trace.S3})
	for turn := 0; air.Now.Sub(ot.Start) < length && err == nil; turn++ {
		talker := []*ot.Unit{air.Alpha, air.Bravo}[turn%2]
		talker.Announce()
		talker.Talk(10 * time.Second)
		for _, r := range air.Records {
			if err = errors.Join(err, w.Write(r.Time, r.Direction, r.Packet)); r.To != talker.Speech {
				events.at(r.Time.Sub(ot.Start), trace.Message{Sent: turn%2 == 0, Name: "message", Data: r.Payload, Peer: "bravo"},
					trace.Timer{Name: "T201", Action: trace.Start}, trace.Timer{Name: "T201", Action: trace.Stop},
					trace.State{Machine: trace.FloorMachine, To: trace.Silence})
			}
		}
		if air.Records = nil; turn%2 == 0 {
			events.press(air.Now.Sub(ot.Start), trace.WaitFloor, 120*ms)
		} else {
			events.at(air.Now.Sub(ot.Start), trace.Burst{Talker: "bravo", Frames: 500, Lost: turn % 7})
		}
	}
	if err = errors.Join(err, w.Flush(), os.WriteFile(filepath.Join(filepath.Dir(path), recorder.EventsFile), events.lines, 0o600)); err != nil {
		b.Fatal(err)
	}
	return filepath.Dir(path)
}

// BenchmarkReport goes from the files to the page. MB-sys is all that the Go runtime has taken
// from the system so far, for making the recordings too.
func BenchmarkReport(b *testing.B) {
	for _, hours := range []int{1, 10} {
		b.Run(fmt.Sprintf("%dh", hours), func(b *testing.B) {
			dir := longRecording(b, time.Duration(hours)*time.Hour)
			for _, source := range [][2]string{{"recording", dir}, {"capture", filepath.Join(dir, recorder.CaptureFile)}} {
				b.Run(source[0], func(b *testing.B) {
					for b.Loop() {
						if r := build(b, source[1]); r.WriteHTML(io.Discard) != nil || len(r.Bursts) < 350*hours || len(r.Findings) > 0 {
							b.Fatalf("%d bursts, findings %v", len(r.Bursts), r.Findings)
						}
					}
					var memory runtime.MemStats
					runtime.ReadMemStats(&memory)
					b.ReportMetric(float64(memory.Sys)/1e6, "MB-sys")
				})
			}
		})
	}
}
