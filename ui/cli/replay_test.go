package cli

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"sidetone/media/amrwb"
	"sidetone/media/audio"
)

// frozenRecording was made by a real phone. Every later release must open it, so it is never made again.
const frozenRecording = "../internal/recorder/testdata/format-1"

// instrument runs a command with the embedded team, and returns its status and all that it printed.
func instrument(t *testing.T, args ...string) (int, string) {
	t.Setenv("XDG_CONFIG_HOME", t.TempDir())
	var out strings.Builder
	return run(t.Context(), args, &console{strings.NewReader(""), &out, &out}), out.String()
}

func TestReplayAndReport(t *testing.T) {
	const capture = frozenRecording + "/capture.pcapng"
	for _, test := range []struct {
		command string
		status  int
		want    []string
	}{
		{"replay " + frozenRecording, exitDone, []string{"S2 → S3", "GROUP CALL EMERGENCY END", "behind the building", "No findings."}},
		{"replay " + capture, exitDone, []string{"call type emergency  by bravo", "51 frames", "No findings."}},
		{"replay --set sidelink.priority_map=qualcomm " + capture, exitDone, []string{"bravo: marking does not fit the call type, packet "}},
		{"replay --mermaid " + frozenRecording, exitDone, []string{"sequenceDiagram\n"}},
		{"replay --json " + frozenRecording, exitDone, []string{`"event":"ready"`, `"event":"marker"`}},
		{"replay --bursts " + frozenRecording, exitDone, []string{"2  04:39:55.535  fire  bravo   0.6 s   38"}},
		{"replay --play 3 " + frozenRecording, exitBadInput, []string{"there is no burst 3"}},
		{"replay --export 1 " + frozenRecording, exitBadInput, []string{"--output"}},
		{"replay --json --text " + frozenRecording, exitBadInput, []string{"can't be used together"}},
		{"replay replay.go", exitBadInput, []string{"is not a recording"}},
		{"report --json " + frozenRecording + " " + capture, exitDone, []string{`"listener": "alpha"`, `"basis": "one way"`, `"kind": "call"`}},
		{"report --csv " + frozenRecording, exitDone, []string{"format-1,alpha,fire,bravo,heard,"}},
		{"report " + frozenRecording, exitBadInput, []string{"-o"}},
		{"report --csv absent", exitBadInput, []string{"absent"}},
	} {
		status, out := instrument(t, strings.Fields(test.command)...)
		for _, want := range test.want {
			if status != test.status || !strings.Contains(out, want) {
				t.Errorf("%s: status %d, want %d and %q in\n%s", test.command, status, test.status, want, out)
			}
		}
	}
}

func TestReplayExportsABurst(t *testing.T) {
	path := filepath.Join(t.TempDir(), "bravo.wav")
	if status, out := instrument(t, "replay", frozenRecording, "--export", "2", "-o", path); status != exitDone {
		t.Fatal(out)
	}
	file, _ := os.ReadFile(path)
	sound, err := audio.ReadWAV(bytes.NewReader(file), int64(len(file)))
	if frames := len(sound) / amrwb.FrameSamples; err != nil || frames < 33 || frames > 43 || audio.Level(sound) < 0.5 {
		t.Errorf("%d frames at level %.2f, %v", frames, audio.Level(sound), err)
	}
}

func TestReportOverwritesOnlyAPage(t *testing.T) {
	for name, want := range map[string]string{"trial.html": "<!DOCTYPE html>", "capture.pcapng": "old"} {
		path := filepath.Join(t.TempDir(), name)
		if err := os.WriteFile(path, []byte("old"), 0o600); err != nil {
			t.Fatal(err)
		}
		status, out := instrument(t, "report", frozenRecording, "-o", path)
		if got, _ := os.ReadFile(path); !strings.HasPrefix(string(got), want) || (status == exitBadInput) != (want == "old") {
			t.Errorf("%s starts with %.20q after status %d: %s", name, got, status, out)
		}
	}
}
