package ui

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/x/ansi"

	"sidetone/call/trace"
	"sidetone/ui/internal/ladder/laddertest"
)

func sizedViewer(t *testing.T, options ViewerOptions) *viewer {
	v := newViewer(t.Context(), options)
	v.Update(tea.WindowSizeMsg{Width: 80, Height: 24})
	return v
}

// typeAt presses keys, and returns the last one's command.
func (v *viewer) typeAt(keys string) (cmd tea.Cmd) {
	for _, key := range keys {
		if key == '\r' {
			_, cmd = v.Update(tea.KeyPressMsg{Code: tea.KeyEnter})
		} else {
			_, cmd = v.Update(tea.KeyPressMsg{Code: key, Text: string(key)})
		}
		v.View()
	}
	return cmd
}

func TestViewerScreens(t *testing.T) {
	v := sizedViewer(t, ViewerOptions{Source: "trial/alpha", Events: laddertest.Emergency().Events})
	v.typeAt("jjjjjjjjj")
	ladder := v.View().Content
	v.typeAt("?")
	laddertest.Golden(t, "viewer.txt", ladder+"\n\n"+v.View().Content)
}

func TestViewerPlaysAndSavesTheSelectedBurst(t *testing.T) {
	var talkers []string
	v := sizedViewer(t, ViewerOptions{
		Source: laddertest.Hostile, Events: laddertest.Emergency().Events,
		Play: func(ctx context.Context, e trace.Event) error {
			talkers = append(talkers, e.Detail.(trace.Burst).Talker)
			if len(talkers) > 1 {
				return errors.New("no sound card" + laddertest.Hostile)
			}
			<-ctx.Done()
			return ctx.Err()
		},
		Export: func(e trace.Event) (string, error) { return e.Detail.(trace.Burst).Talker + ".wav", nil },
	})
	if v.typeAt("p") != nil {
		t.Fatal("a row that is no burst was played")
	}
	laddertest.Shows(t, v.View().Content, "Select a speech row")

	playing := v.typeAt("/speech\rgp")
	laddertest.Shows(t, v.View().Content, "PLAYING", "p stop")
	v.typeAt("p")
	v.Update(playing())
	laddertest.Hides(t, v.View().Content, "PLAYING", "Not played")

	v.Update(v.typeAt("jp")())
	laddertest.Shows(t, v.View().Content, "Not played: no sound card")
	laddertest.Inert(t, v.View().Content)
	v.Update(v.typeAt("w")())
	laddertest.Shows(t, v.View().Content, "Wrote the burst to bravo.wav")
	if got := strings.Join(talkers, " "); got != "alpha bravo" {
		t.Errorf("played the bursts of %s", got)
	}
}

func TestViewerWithoutAudioSaysSo(t *testing.T) {
	v := sizedViewer(t, ViewerOptions{Events: laddertest.Emergency().Events})
	if v.typeAt("/speech quit\rw") != nil {
		t.Error("a key gave a command")
	}
	laddertest.Shows(t, v.View().Content, "There is no audio here")
}

func TestViewerMonitorsInATerminal(t *testing.T) {
	terminal := newDisplay(t)
	// Without a tty, Bubble Tea counts on a line feed to return the carriage too.
	fmt.Fprint(terminal, ansi.SetModeLineFeedNewLine)
	var hub trace.Hub
	options := ViewerOptions{Source: "pc5", Live: hub.Subscribe()}
	ended := make(chan error)
	go func() {
		ended <- runViewer(t.Context(), options, tea.WithInput(terminal), tea.WithOutput(terminal), tea.WithWindowSize(80, 24),
			tea.WithEnvironment([]string{"TERM=xterm-256color"}))
	}()

	terminal.await("sends nothing")
	for _, e := range laddertest.Emergency().Monitored() {
		hub.Publish(e)
	}
	terminal.click("Floor Taken")
	terminal.await("0x1400 emergency, queueing")
	terminal.SendText("\t\t\t")
	terminal.await("ACCESS TIME")
	terminal.SendText("q")
	if err := <-ended; err != nil {
		t.Fatal(err)
	}
	if _, open := options.Live.Take(); open {
		t.Error("the subscription was left open")
	}
}
