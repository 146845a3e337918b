package report

import (
	"fmt"
	"time"

	"sidetone/call/trace"
	"sidetone/call/wire"
)

func clockTime(t time.Time) string { return t.UTC().Format(time.TimeOnly) }

func inMillis(m trace.Millis) float64 { return float64(m) / float64(time.Millisecond) }

func milliseconds(m trace.Millis) string {
	switch d := time.Duration(m); {
	case d.Abs() < 10*time.Millisecond:
		return fmt.Sprintf("%.1f ms", inMillis(m))
	case d.Abs() >= 2*time.Second:
		return fmt.Sprintf("%.3f s", d.Seconds())
	}
	return fmt.Sprintf("%.0f ms", inMillis(m))
}

func length(d time.Duration) string {
	switch seconds := int(d.Round(time.Second).Seconds()); {
	case seconds < 60:
		return fmt.Sprintf("%.1f s", d.Seconds())
	case seconds < 3600:
		return fmt.Sprintf("%d min %d s", seconds/60, seconds%60)
	default:
		return fmt.Sprintf("%d h %d min", seconds/3600, seconds%3600/60)
	}
}

// shorten makes text printable, in at most so many characters.
func shorten(text string, most int) string {
	letters := []rune(wire.Printable(text))
	if len(letters) > most {
		letters = append(letters[:most-1], '…')
	}
	return string(letters)
}

// pairName is what a private call is called by neither of its parties.
func pairName(a, b string) string { return min(a, b) + " ↔ " + max(a, b) }
