package ui

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"sidetone/media"
	"sidetone/media/amrwb"
	"sidetone/media/audio"
	"sidetone/profile"
	"sidetone/ui/internal/demo"
	"sidetone/ui/internal/drill"
)

// startDemo runs free play on a display, with no microphone. Its finish waits for the program to end.
func startDemo(t *testing.T, loudspeaker string) (d display, finish func()) {
	team, err := profile.Load("", nil)
	if err != nil {
		t.Fatal(err)
	}
	sound, err := media.Open(media.Options{Input: audio.None, Output: loudspeaker})
	if err != nil {
		t.Fatal(err)
	}
	d = newDisplay(t)
	terminal, ended := d.connect(), make(chan struct{})
	go func() {
		defer close(ended)
		defer sound.Close()
		if err := runDemo(t.Context(), demo.NewStage(sound, 1), demo.Options{FreePlay: drill.Unscripted(team)}, terminal...); err != nil {
			t.Error(err)
		}
	}()
	finish = func() { <-ended }
	t.Cleanup(finish)
	d.await("SIMULATED AIR")
	return d, finish
}

func TestADemoTeammateIsHeard(t *testing.T) {
	path := filepath.Join(t.TempDir(), "heard.wav")
	d, finish := startDemo(t, path)
	d.SendText("2e")
	d.await("raised by bravo", "bravo talked")
	d.SendText(":quit\r")
	finish()

	file, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	sound, err := audio.ReadWAV(bytes.NewReader(file), int64(len(file)))
	if err != nil {
		t.Fatal(err)
	}
	loud := 0
	for frame := range slices.Chunk(sound, amrwb.FrameSamples) {
		if slices.Max(frame) > 1000 {
			loud++
		}
	}
	// Tones are off, so this is speech.
	if loud < 50 {
		t.Errorf("%d frames are loud, want a second's worth or more", loud)
	}
}

func TestALessonByMouseAlone(t *testing.T) {
	d, finish := startDemo(t, audio.None)
	d.click("l lessons")
	d.click("A lost END")
	d.await("PAUSED 0:00")
	d.click("s step")
	d.await("PROBE", "on its way")
	d.click("enter go on")
	d.await("in a fade")

	d.click("3 charlie")
	d.await("TELL charlie")
	d.click("x cut link")
	d.await("LINK CUT")
	d.click("3 charlie")
	d.click("t take over")
	d.await("charlie  air", "link cut")
	d.click("f free play")
	d.await("set aside")
	d.click("CANCEL")
	d.click("v team")
	d.until("charlie alone to have cancelled", func() bool {
		return strings.Count(d.text(), "S3 T1 fire") == 2 && strings.Contains(d.text(), "S3 T2 fire")
	})
	d.click("tab inspect")
	d.await("Diagram")
	d.click("tab team")
	d.click("q quit")
	finish()
}
