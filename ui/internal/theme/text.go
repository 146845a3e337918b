package theme

import (
	"fmt"
	"strings"
	"time"

	"github.com/charmbracelet/x/ansi"
)

// The functions that measure and fit text count terminal cells, keep styles,
// and take any width, negative ones too.

func Width(s string) int { return ansi.StringWidth(s) }

func Repeat(s string, count int) string { return strings.Repeat(s, max(count, 0)) }

// Cut shortens a line that is too wide, and marks the cut.
func Cut(s string, width int) string {
	if width <= 0 {
		return ""
	}
	return ansi.Truncate(s, width, "…")
}

// Fit cuts or pads a line to exactly the width.
func Fit(s string, width int) string {
	w := Width(s)
	if w > width {
		s = Cut(s, width)
		w = Width(s)
	}
	return s + Repeat(" ", width-w)
}

// Centre is like Fit, with the text in the middle.
func Centre(s string, width int) string { return Fit(Repeat(" ", (width-Width(s))/2)+s, width) }

// Spread puts left and right at the ends of the width. If both do not fit, left is cut.
func Spread(left, right string, width int) string {
	if right == "" {
		return Fit(left, width)
	}
	return Fit(Fit(left, width-Width(right)-1)+" "+right, width)
}

// Wrap breaks text into lines, between words where it can.
func Wrap(s string, width int) []string { return strings.Split(ansi.Wrap(s, max(width, 1), ""), "\n") }

// Block cuts or pads lines to exactly width by height.
func Block(lines []string, width, height int) []string {
	block := make([]string, max(height, 0))
	for i := range block {
		if i < len(lines) {
			block[i] = Fit(lines[i], width)
		} else {
			block[i] = Repeat(" ", width)
		}
	}
	return block
}

// Beside joins blocks of the same height from left to right.
func Beside(gap string, first []string, others ...[]string) []string {
	lines := make([]string, len(first))
	for i, line := range first {
		for _, block := range others {
			line += gap + block[i]
		}
		lines[i] = line
	}
	return lines
}

// Elapsed shows time that has passed, as 0:04 or 1:02:03.
func Elapsed(d time.Duration) string {
	s := int64(max(d, 0) / time.Second)
	if s >= 3600 {
		return fmt.Sprintf("%d:%02d:%02d", s/3600, s/60%60, s%60)
	}
	return fmt.Sprintf("%d:%02d", s/60, s%60)
}

// Remaining is like Elapsed but rounds up, so that 0:00 means that the time is over.
func Remaining(d time.Duration) string { return Elapsed(d + time.Second - 1) }

// Span shows a length of time to about three figures: 0.4 ms, 120 ms, 2.50 s, 4:15.
func Span(d time.Duration) string {
	switch {
	case d < 0:
		return "-" + Span(d.Abs())
	case d < 10*time.Millisecond && d%time.Millisecond != 0:
		return fmt.Sprintf("%.1f ms", d.Seconds()*1000)
	case d < time.Second:
		return fmt.Sprintf("%d ms", d.Milliseconds())
	case d < 10*time.Second:
		return fmt.Sprintf("%.2f s", d.Seconds())
	case d < time.Minute:
		return fmt.Sprintf("%.1f s", d.Seconds())
	}
	return Elapsed(d)
}

// Age shows how long ago something was, in its largest unit: 5 s, 12 min, 3 h.
func Age(d time.Duration) string {
	switch {
	case d < time.Minute:
		return fmt.Sprintf("%d s", max(d, 0)/time.Second)
	case d < time.Hour:
		return fmt.Sprintf("%d min", d/time.Minute)
	}
	return fmt.Sprintf("%d h", d/time.Hour)
}

// Count puts a number before a noun that has a regular plural.
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
