package evidence

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"sidetone/call/trace"
	"sidetone/media/amrwb"
	"sidetone/profile"
	"sidetone/ui/internal/observer"
	ot "sidetone/ui/internal/observer/observertest"
	"sidetone/ui/internal/recorder"
)

const (
	readyLine  = `{"time":"2026-03-14T10:41:00Z","unit":"alpha","event":"ready","format":1,"address":"169.254.7.11"}` + "\n"
	markerLine = `{"time":"2026-03-14T10:41:09Z","unit":"alpha","event":"marker","text":"here"}` + "\n"
)

func open(tb testing.TB, path string) (*Source, error) {
	team, err := profile.Load("", nil)
	if err != nil {
		tb.Fatal(err)
	}
	return Open(path, team)
}

// folder makes a recording of the files that are not empty.
func folder(tb testing.TB, events string, capture []byte) string {
	dir := tb.TempDir()
	for name, content := range map[string][]byte{recorder.EventsFile: []byte(events), recorder.CaptureFile: capture} {
		if len(content) == 0 {
			continue
		}
		if err := os.WriteFile(filepath.Join(dir, name), content, 0o600); err != nil {
			tb.Fatal(err)
		}
	}
	return dir
}

type result struct {
	*Source
	Summary
	kinds  string
	bursts []trace.Burst
}

func read(t *testing.T, path string) (r result) {
	t.Helper()
	var err error
	if r.Source, err = open(t, path); err != nil {
		t.Fatal(err)
	}
	r.Summary, err = r.Read(t.Context(), func(e trace.Event) {
		r.kinds = strings.TrimSpace(r.kinds + " " + e.Kind())
		if b, ok := e.Detail.(trace.Burst); ok {
			r.bursts = append(r.bursts, b)
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// faultyCall has speech at the wrong PPPP, which takes until the end of the capture to be sure of.
func faultyCall(tb testing.TB) []byte {
	air := ot.New(tb)
	air.Alpha.Originate(ot.Basic)
	air.Alpha.Type.Media = ot.Emergency.Media
	air.Alpha.Talk(time.Second)
	return air.Capture()
}

func TestRead(t *testing.T) {
	call := faultyCall(t)
	recordedFinding := `{"time":"2026-03-14T10:41:01Z","unit":"","event":"finding","name":"two talkers"}` + "\n"
	withMap := func(name string) string {
		return strings.Replace(readyLine, `"format"`, `"priority_map":"`+name+`","format"`, 1)
	}
	for name, test := range map[string]struct {
		events         string
		capture        []byte
		kinds, warning string
	}{
		"findings join the events":  {readyLine + markerLine, call, "ready finding marker", ""},
		"a monitor's are not twice": {readyLine + recordedFinding, call, "ready finding", ""},
		"the recording's own map":   {withMap("none"), call, "ready", ""},
		"a map that we lack":        {withMap("custom"), call, "ready", "markings are not checked"},
		"no events":                 {"", call, "rx type rx finding rx rx burst", "only the capture is shown"},
		"no capture":                {readyLine + recordedFinding, nil, "ready finding", "no audio and no check"},
		"last packet cut off":       {readyLine, call[:len(call)-9], "ready finding", "the last packet is cut off; the 53 before it"},
		"last line cut off":         {readyLine + markerLine[:30], call, "ready finding", "the last line is cut off"},
		"damaged lines":             {readyLine + "\x00\x00\n" + markerLine + "{}\n", call, "ready finding marker", "2 damaged lines were left out, the first being line 2"},
		"an endless line":           {readyLine + strings.Repeat("x", 3*maxLine) + "\n" + markerLine, call, "ready finding marker", "line 2: it is longer"},
		"saved on Windows":          {"\ufeff" + strings.ReplaceAll(readyLine+"\n"+markerLine, "\n", "\r\n"), call, "ready finding marker", ""},
		"an event of the future":    {readyLine + strings.Replace(markerLine, "marker", "weather", 1), call, "ready finding", ""},
	} {
		t.Run(name, func(t *testing.T) {
			r := read(t, folder(t, test.events, test.capture))
			if r.kinds != test.kinds {
				t.Errorf("read %q, want %q", r.kinds, test.kinds)
			}
			if warnings := strings.Join(r.Warnings, "\n"); !strings.Contains(warnings, test.warning) || test.warning == "" && warnings != "" {
				t.Errorf("warned %q, want %q", warnings, test.warning)
			}
		})
	}
}

func TestOpenNamesWhatIsWrong(t *testing.T) {
	newer := strings.Replace(readyLine, `"format":1,"address":"169.254.7.11"`, `"format":2,"address":{}`, 1)
	for path, want := range map[string]string{
		filepath.Join(t.TempDir(), "absent"): "no such file",
		t.TempDir():                          "holds neither events.jsonl nor capture.pcapng",
		folder(t, newer, faultyCall(t)):      "it has format 2, and this release reads format 1",
		folder(t, "words", []byte("words")):  "holds no events",
		"evidence.go":                        "is not a recording, a pcap or a pcapng file",
		os.DevNull:                           "is not a file or a folder",
	} {
		if _, err := open(t, path); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %q", path, err, want)
		}
	}
}

func TestReadCanBeInterrupted(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	interrupt()
	for _, dir := range []string{folder(t, readyLine, nil), folder(t, "", faultyCall(t))} {
		if _, err := read(t, dir).Read(ctx, func(trace.Event) {}); !errors.Is(err, context.Canceled) {
			t.Errorf("Read = %v", err)
		}
	}
}

func toneFrames() (frames []amrwb.Frame) {
	encoder := amrwb.NewEncoder(false)
	defer encoder.Close()
	for range 50 {
		var pcm amrwb.PCM
		for i := range pcm {
			pcm[i] = int16(8000 * math.Sin(2*math.Pi*400*float64(i)/amrwb.SampleRate))
		}
		frames = append(frames, encoder.Encode(&pcm, 2))
	}
	return frames
}

func TestSound(t *testing.T) {
	air := ot.New(t)
	a, b, c := air.Alpha, air.Bravo, air.Charlie
	a.Frames, b.Frames, b.Format.Packing = toneFrames(), toneFrames(), amrwb.OctetAligned
	c.Protect(1)
	a.Originate(ot.Basic)
	for i, u := range []*ot.Unit{a, a, b, c} {
		u.Talk(time.Duration(i+1) * time.Second)
	}
	r := read(t, filepath.Join(folder(t, "", air.Capture()), recorder.CaptureFile))
	if len(r.bursts) != 4 {
		t.Fatalf("bursts %+v", r.bursts)
	}
	for i, burst := range r.bursts[:3] {
		sound, err := r.Sound(t.Context(), burst)
		if seconds := float64(len(sound)) / amrwb.SampleRate; err != nil || math.Abs(seconds-float64(i+1)) > 0.1 || slices.Max(sound) < 4000 {
			t.Errorf("burst %d: %.2f s, %v", i, seconds, err)
		}
	}
	if _, err := r.Sound(t.Context(), r.bursts[3]); !errors.Is(err, observer.ErrProtected) {
		t.Errorf("protected burst: %v", err)
	}
	if _, err := r.Sound(t.Context(), trace.Burst{}); err == nil {
		t.Error("a burst that is not there has sound")
	}
}

func FuzzEvents(f *testing.F) {
	f.Add([]byte(readyLine + markerLine + markerLine[:20]))
	f.Add(fmt.Appendf(nil, `{"time":"2026-03-14T10:41:09Z","event":"burst","jitter_ms":1.5,"access_ms":2}`+"\n"+
		`{"time":"2026-03-14T10:41:09+01:00","event":"rx","hex":"%x","address":"fe80::1%%pc5"}`, "probe"))
	l := newLines(nil)
	f.Fuzz(func(t *testing.T, file []byte) {
		l.in.Reset(bytes.NewReader(file))
		*l = lines{in: l.in}
		for e, err := l.next(); err == nil; e, err = l.next() {
			if e.Detail == nil {
				continue
			}
			if _, err := e.AppendLine(nil); err != nil {
				t.Errorf("what was read cannot be printed: %v", err)
			}
		}
		if l.number > bytes.Count(file, []byte("\n"))+1 || l.damaged > l.number {
			t.Errorf("%d lines, %d of them damaged", l.number, l.damaged)
		}
	})
}
