package theme

import (
	"math"
	"slices"
	"strings"
)

var steps = []rune("▁▂▃▄▅▆▇█")

// portion is how many of whole cells a share from 0 to 1 lights. Any share above 0 lights one.
func portion(share float64, whole int) int {
	if !(share > 0) || whole <= 0 {
		return 0
	}
	return int(math.Ceil(min(share, 1) * float64(whole)))
}

// Bar shows a share from 0 to 1, such as what is left of a timer.
func (t *Theme) Bar(tone Tone, share float64, width int) string {
	lit := portion(share, width)
	return t.ink[tone].Render(Repeat("━", lit)) + t.Line.Render(Repeat("┄", width-lit))
}

// Meter shows a sound level from 0 to 1 as rising steps. The last step warns of clipping.
func (t *Theme) Meter(level float64, width int) string {
	lit := portion(level, width)
	var stairs strings.Builder
	for i := range lit {
		stairs.WriteRune(steps[(i+1)*(len(steps)-2)/width])
	}
	tone := Good
	if lit == width {
		tone = Caution
	}
	return t.ink[tone].Render(stairs.String()) + t.Line.Render(Repeat("·", width-lit))
}

// Sparkline plots the last values that fit, newest at the right. Its top is
// the greatest of them, but at least fullScale, so that a calm series looks calm.
func Sparkline(values []float64, fullScale float64, width int) string {
	values = values[max(len(values)-max(width, 0), 0):]
	if len(values) > 0 {
		fullScale = max(fullScale, slices.Max(values))
	}
	var line strings.Builder
	for _, v := range values {
		line.WriteRune(steps[portion(v/fullScale, len(steps)-1)])
	}
	return Repeat(" ", width-len(values)) + line.String()
}
