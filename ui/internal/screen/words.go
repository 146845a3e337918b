package screen

import (
	"fmt"
	"strings"

	"sidetone/call"
	"sidetone/call/trace"
	"sidetone/ui/internal/theme"
)

// live reports whether we are in the call or on the way into it.
func live(c call.Status) bool {
	return c.Phase != call.Idle && c.Phase != call.Ignoring && c.Phase != call.Releasing
}

func urgent(c call.Status) bool { return live(c) && c.Type != trace.Basic }

func groupOf(c call.Status) string { return strings.TrimSuffix(c.Name, trace.BroadcastSuffix) }

// onAir reports whether our microphone is heard in the call.
func onAir(ptt bool, c call.Status) bool { return ptt && c.Floor.State == trace.HasPermission }

var phaseWords = map[call.Phase]string{
	call.Idle: "IDLE", call.Connecting: "CALLING", call.Ringing: "RINGING", call.Incoming: "INCOMING",
	call.Active: "IN CALL", call.Releasing: "ENDING", call.Ignoring: "LEFT",
}

// Headline is the one word that says most about a call, and its tone, given whether the talk key is down.
func Headline(ptt bool, c call.Status) (string, theme.Tone) {
	switch {
	case !live(c):
		return phaseWords[c.Phase], theme.Neutral
	case c.Type == trace.Emergency:
		return "EMERGENCY", theme.Danger
	case c.Type == trace.Peril:
		return "PERIL", theme.Caution
	case onAir(ptt, c):
		return "ON AIR", theme.Good
	}
	return phaseWords[c.Phase], theme.Accent
}

var kindWords = map[call.Kind]string{call.GroupCall: "group call", call.BroadcastCall: "broadcast", call.PrivateCall: "private call"}

// kindOf names a call's type and kind, such as "EMERGENCY private call".
func kindOf(c call.Status) string {
	if urgent(c) {
		return theme.TypeName(c.Type) + " " + kindWords[c.Kind]
	}
	return kindWords[c.Kind]
}

// who names a user in a sentence.
func (m *Model) who(user string) string {
	if user == m.view.User {
		return "you"
	}
	return inertName(user)
}

func ordinal(n int) string {
	suffix := "th"
	if last := n % 10; n%100/10 != 1 && 1 <= last && last <= 3 {
		suffix = []string{"st", "nd", "rd"}[last-1]
	}
	return fmt.Sprint(n, suffix)
}

func shareLeft(c call.Countdown) float64 { return float64(c.Left) / float64(c.Total) }

func lossOf(b trace.Burst) string {
	return fmt.Sprintf("loss %.1f %%", 100*float64(b.Lost)/float64(max(b.Frames+b.Lost, 1)))
}
