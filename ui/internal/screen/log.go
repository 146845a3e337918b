package screen

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"sidetone/call/trace"
	"sidetone/ui/internal/ladder"
	"sidetone/ui/internal/theme"
)

// logLength is more lines than a screen shows. The inspector keeps the history.
const logLength = 64

// entry is one line of the log. All its text is inert.
type entry struct {
	at   time.Time
	call string
	text string
	tone theme.Tone
	// message is true for a message on the air.
	message bool
	// changes are the state changes that came with it.
	changes string
	repeats int
}

// log is the recent events, oldest first.
type log struct {
	entries []entry
	// traffic is true once a message has been sent or received.
	traffic bool
}

func (l *log) add(e entry) {
	l.traffic = l.traffic || e.message
	if last := l.last(); last != nil && last.text == e.text && last.call == e.call && last.changes == "" {
		last.at = e.at
		last.repeats++
		return
	}
	if len(l.entries) == logLength {
		l.entries = slices.Delete(l.entries, 0, 1)
	}
	l.entries = append(l.entries, e)
}

func (l *log) last() *entry {
	if len(l.entries) == 0 {
		return nil
	}
	return &l.entries[len(l.entries)-1]
}

// addState writes a change beside the message that went with it, if there was one.
func (l *log) addState(e trace.Event, s trace.State) {
	change := inert(fmt.Sprintf("%s→%s", s.From, s.To))
	if last := l.last(); last != nil && last.message && last.call == inertName(e.Call) && last.at.Equal(e.Time) {
		last.changes = theme.Cut(phrase(" ", last.changes, change), longestText)
		return
	}
	l.add(entry{at: e.Time, call: inertName(e.Call), text: "  " + change + "  " + inert(s.Cause)})
}

// absorb takes a batch of events into the log, and tells at once what cannot wait.
func (m *Model) absorb(events Events) {
	m.pace.stir()
	for _, e := range events {
		if s, ok := e.Detail.(trace.State); ok && s.Machine != trace.FloorMachine {
			m.log.addState(e, s)
			continue
		}
		text, tone := m.describe(e.Detail)
		if text == "" {
			continue
		}
		_, message := e.Detail.(trace.Message)
		m.log.add(entry{at: e.Time, call: inertName(e.Call), text: text, tone: tone, message: message})
		if pressing(e.Detail) {
			m.tell(tone, text)
		}
	}
}

// pressing reports whether an event answers the user, or is bad news that no other part of the screen keeps.
func pressing(d trace.Detail) bool {
	switch d := d.(type) {
	case trace.Refused, trace.Marker, trace.Status:
		return true
	case trace.Notice:
		return d.Level != trace.Info
	case trace.Floor:
		return setbacks[d.What] != ""
	}
	return false
}

var setbacks = map[trace.FloorNews]string{
	trace.Denied:     "you may not talk now",
	trace.PreEmpted:  "you were cut off by a talker of higher priority",
	trace.TurnMissed: "you missed your turn to talk",
	trace.QueueLost:  "your place in the queue is lost",
	trace.TimeUp:     "your talk time is up",
	trace.FloorLost:  "you lost the floor",
	trace.NoAnswer:   "nobody answered your request to talk",
}

var noticeTones = map[trace.Level]theme.Tone{trace.Warning: theme.Caution, trace.Alarm: theme.Danger}

// describe puts an event into a line, or returns none for one that only the inspector shows.
func (m *Model) describe(d trace.Detail) (string, theme.Tone) {
	switch d := d.(type) {
	case trace.Message:
		if d.Sent {
			return "▷ " + inert(d.Name), theme.Neutral
		}
		from := inertName(d.Peer)
		if from == "" {
			from = d.Address.String()
		}
		return "◀ " + inert(d.Name) + " from " + from, theme.Neutral
	case trace.TypeChange:
		if d.Type == trace.Basic {
			return "", theme.Neutral
		}
		return "▲ " + theme.TypeName(d.Type) + prefixed(" raised by ", m.who(d.By)), theme.ToneOf(d.Type)
	case trace.Floor:
		return prefixed("✗ ", setbacks[d.What]+because(d)), theme.Caution
	case trace.Alert:
		return phrase(" · ", "▲ ALERT from "+inertName(d.User)+" "+inert(string(d.What)), inert(d.Location)), theme.Danger
	case trace.Burst:
		return "● " + m.burst(d), theme.Neutral
	case trace.Refused:
		return refusal(d.Command, d.Reason), theme.Caution
	case trace.Notice:
		return "• " + inert(d.Text), noticeTones[d.Level]
	case trace.Marker:
		return "◆ marker" + prefixed(": ", inert(d.Text)), theme.Accent
	case trace.Repair:
		return "+ repair: " + inert(d.Name), theme.Accent
	case trace.Dropped:
		return fmt.Sprintf("✗ dropped %d: %s", d.Count, inert(d.Reason)), theme.Caution
	case trace.Status:
		return "• " + summary(d), theme.Accent
	}
	return "", theme.Neutral
}

func because(f trace.Floor) string {
	if setbacks[f.What] == "" {
		return ""
	}
	return prefixed(": ", inert(f.Reason))
}

func (m *Model) burst(b trace.Burst) string {
	text := m.who(b.Talker) + " talked " + theme.Span(time.Duration(b.Duration))
	switch {
	case b.Access != nil:
		return text + ", access " + theme.Span(time.Duration(*b.Access))
	case b.Talker == m.view.User:
		return text
	}
	return fmt.Sprintf("%s, %s, %d late, jitter %s", text, lossOf(b), b.Late, theme.Span(time.Duration(b.Jitter)))
}

func summary(s trace.Status) string {
	pieces := []string{"link " + s.Link}
	for _, c := range s.Calls {
		pieces = append(pieces, phrase(" ", c.Call, string(c.State), string(c.TypeState)))
	}
	return inert(strings.Join(pieces, " · "))
}

// recent shows the end of the log, and the tip until something has been on the air.
func (m *Model) recent(width, height int) part {
	if height <= 1 {
		return part{}
	}
	var tip []string
	if !m.log.traffic && m.options.Tip != "" {
		tip = theme.Wrap(m.options.Tip, width)
	}
	entries := m.log.entries[clamp(len(m.log.entries)-(height-1-len(tip)), len(m.log.entries)+1):]
	callWidth := 0
	for _, e := range entries {
		callWidth = min(max(callWidth, theme.Width(e.call)), 10)
	}
	text := []string{m.theme.Rule("RECENT", width)}
	for _, e := range entries {
		text = append(text, m.logLine(e, callWidth, width))
	}
	for _, line := range tip {
		text = append(text, m.theme.Ink(theme.Accent).Render(line))
	}
	return lines(text...).sized(width, height)
}

func (m *Model) logLine(e entry, callWidth, width int) string {
	clock := e.at.Format(ladder.Clock)
	if width < fullWidth-10 {
		clock, _, _ = strings.Cut(clock, ".")
	}
	text, notes := e.text, e.changes
	if e.tone != theme.Neutral {
		text = m.theme.Ink(e.tone).Render(text)
	}
	if e.repeats > 0 {
		notes = phrase(" ", fmt.Sprint("×", e.repeats+1), notes)
	}
	return m.theme.Muted.Render(clock+" "+theme.Fit(e.call, callWidth)) + " " + text + "  " + m.theme.Muted.Render(notes)
}
