package inspector

import (
	"fmt"
	"slices"
	"time"

	"sidetone/call/trace"
	"sidetone/call/wire"
	"sidetone/sidelink"
	"sidetone/ui/internal/theme"
)

const (
	// accessTarget is the MCPTT access time of TS 22.179 clause 6.15.3.
	accessTarget = 300 * time.Millisecond
	// The least that a sparkline's full height stands for, so that a calm link looks calm.
	jitterScale = 20.0 // milliseconds
	lossScale   = 10.0 // percent
)

func (m *Model) linkView(width, height int) []string {
	lines := append(append(m.pathLines(width), ""), m.pressLines(width)...)
	m.linkTop = max(min(m.linkTop, len(lines)-height), 0)
	return lines[m.linkTop:]
}

func (m *Model) pathLines(width int) []string {
	paths := m.shown.quality.paths
	lines := []string{m.rule("HEARD", "", width)}
	if len(paths) == 0 {
		return append(lines, m.theme.Muted.Render(" Nobody has been heard yet."))
	}
	several := slices.ContainsFunc(paths, func(p path) bool { return p.listener != paths[0].listener })
	names, nameWidth := make([]string, len(paths)), len("talker")
	for i, p := range paths {
		if names[i] = wire.Printable(p.talker); several {
			names[i] += " → " + wire.Printable(p.listener)
		}
		nameWidth = max(nameWidth, min(theme.Width(names[i]), width/4))
	}
	// The figures take 42 cells, and 7 more with the count of bursts; the sparklines share the rest.
	roomy := width >= 76
	spark := min((width-nameWidth-42)/2, 32)
	if roomy {
		spark = min((width-nameWidth-49)/2, 32)
	}
	line := func(name, bursts, loss, lossPlot, late, jitter, jitterPlot, marking, clock string) string {
		if !roomy {
			bursts = ""
		}
		return " " + name + bursts + loss + " " + theme.Fit(lossPlot, spark) + late + jitter + " " + theme.Fit(jitterPlot, spark) + marking + clock
	}
	lines = append(lines, m.theme.Muted.Render(line(theme.Fit("talker", nameWidth), " bursts", "    loss", "", "  late", "   jitter", "", "  PPPP", "     clock")))
	for i, p := range paths {
		total := p.ended.plus(p.going)
		loss, late, jitter, tone := "–", "–", "–", theme.Neutral
		if n := len(p.jitter); n > 0 {
			loss, late, jitter = fmt.Sprintf("%.1f %%", total.lossPercent()), fmt.Sprint(total.late), fmt.Sprintf("%.1f ms", p.jitter[n-1])
			tone = lossTone(total.lossPercent())
		}
		plot := func(series []float64, scale float64) string {
			return theme.Sparkline(series, scale, min(spark, len(series)))
		}
		lines = append(lines, line(m.theme.Strong.Render(theme.Fit(names[i], nameWidth)), fmt.Sprintf("%7d", p.bursts),
			m.theme.Ink(tone).Render(fmt.Sprintf("%8s", loss)), m.theme.Ink(tone).Render(plot(p.loss, lossScale)),
			fmt.Sprintf("%6s", late), fmt.Sprintf("%9s", jitter), m.theme.Ink(theme.Accent).Render(plot(p.jitter, jitterScale)),
			"   "+marking(p.signalling)+"/"+marking(p.speech), fmt.Sprintf("%10s", p.clock())))
	}
	return append(lines, m.theme.Line.Render(" PPPP: signalling/speech as marked. Clock: ahead of ours."))
}

func lossTone(percent float64) theme.Tone {
	switch {
	case percent >= 5:
		return theme.Danger
	case percent >= 1:
		return theme.Caution
	}
	return theme.Good
}

func marking(p sidelink.PPPP) string {
	if p == 0 {
		return "–"
	}
	return fmt.Sprint(uint8(p))
}

func (p *path) clock() string {
	switch {
	case !p.clockKnown:
		return "–"
	case p.clockAhead < 0:
		return "-" + theme.Age(-p.clockAhead)
	}
	return "+" + theme.Age(p.clockAhead)
}

var waits = map[trace.Wait]string{trace.WaitFloor: "floor", trace.WaitCall: "call set-up", trace.WaitQueue: "in the queue"}

func (m *Model) pressLines(width int) []string {
	presses := m.shown.quality.presses
	lines := []string{m.rule("ACCESS TIME, press to go-ahead", "target "+theme.Span(accessTarget), width)}
	if len(presses) == 0 {
		return append(lines, m.theme.Muted.Render(" No press of talk yet."))
	}
	several := slices.ContainsFunc(presses, func(p press) bool { return p.unit != presses[0].unit })
	whereWidth := min(width/6, 20)
	for _, p := range slices.Backward(presses) {
		where, tone, verdict := p.call, theme.Good, ""
		if several {
			where = p.unit + " " + p.call
		}
		if p.waited == trace.WaitQueue {
			// The target is for a floor that is free.
			tone = theme.Neutral
		} else if p.access > accessTarget {
			tone, verdict = theme.Danger, " over"
		}
		lines = append(lines, fmt.Sprintf(" %s %s %s %8s %s%s", m.theme.Muted.Render(p.at.Format(time.TimeOnly)),
			theme.Fit(wire.Printable(where), whereWidth), m.theme.Muted.Render(theme.Fit(waits[p.waited], 12)), theme.Span(p.access),
			m.theme.Bar(tone, p.access.Seconds()/accessTarget.Seconds(), min(width-whereWidth-39, 40)), m.theme.Ink(tone).Render(verdict)))
	}
	return lines
}
