// Package inspector is the screen for looking into calls: the ladder, a
// message's fields, state changes, timers, state diagrams, link quality and
// findings. The phone, the demo, replay and monitor all mount it.
package inspector

import (
	"cmp"
	"fmt"
	"image"
	"strings"
	"time"

	"charm.land/bubbles/v2/textinput"

	"sidetone/call"
	"sidetone/call/trace"
	"sidetone/ui/internal/ladder"
	"sidetone/ui/internal/theme"
)

// Options sets an inspector up. Its zero value suits a phone on a dark terminal.
type Options struct {
	Theme *theme.Theme
	// ExportDir is where ladders are written; the default is the working directory.
	ExportDir string
	// Glance chooses the rows that Ladder draws.
	Glance ladder.Filter
}

// Model is a Bubble Tea component. It leaves space, e, i, c, r, m, q, ?, : and Tab to its host.
type Model struct {
	options Options
	theme   *theme.Theme
	// recorded says that the events are from a file, so that nothing is live.
	recorded bool
	// live takes the events; shown is the same, or a copy while frozen.
	live, shown *record
	// glance is the live ladder, whatever filter is typed.
	glance *ladder.View

	pane                       pane
	traffic, changes, findings list
	// pinned is the list whose selection says which moment the states are of, or nil for now.
	pinned  *list
	moment  moment
	detail  detail
	machine int
	linkTop int

	filter ladder.Filter
	input  textinput.Model
	// status is the answer to the last key.
	status     string
	statusTone theme.Tone

	origin image.Point
	// areas is where the last View put what the mouse can reach.
	areas areas
}

type areas struct {
	tabs                 [paneCount]image.Rectangle
	screen, rows, fields image.Rectangle
}

type pane int

const (
	ladderPane pane = iota
	statesPane
	diagramPane
	linkPane
	findingsPane
	paneCount
)

var paneNames = [paneCount]string{"Ladder", "States", "Diagram", "Link", "Findings"}

// New returns an inspector of live events, which remembers the last few thousand.
func New(options Options) *Model { return newModel(options, ladder.DefaultBytes) }

// NewReplay returns an inspector of recorded events, with the first selected. Its ladder holds about limit bytes.
func NewReplay(events []trace.Event, limit int) *Model {
	m := newModel(Options{}, limit)
	m.recorded = true
	m.Add(events)
	m.move(-farthest)
	if lost := m.live.traffic.Forgotten(); lost > 0 {
		m.Say(theme.Caution, "The recording is too long to hold: the ladder lacks its first "+theme.Count(lost, "row")+".")
	}
	return m
}

func newModel(options Options, limit int) *Model {
	m := &Model{options: options, live: newRecord(limit), input: textinput.New()}
	m.glance = m.live.traffic.View(options.Glance)
	m.input.Prompt, m.input.CharLimit = "/", 200
	m.input.Placeholder = "words  -word  unit:NAME  call:NAME  kind:KIND"
	m.input.KeyMap.Paste.SetEnabled(false)
	m.SetTheme(cmp.Or(options.Theme, theme.New(theme.Dark)))
	m.show(m.live)
	return m
}

func (m *Model) SetTheme(t *theme.Theme) {
	m.theme = t
	style := textinput.StyleState{Prompt: t.Strong, Placeholder: t.Line}
	m.input.SetStyles(textinput.Styles{Focused: style, Blurred: style})
}

// SetOrigin tells where on the screen View's top left corner is, for the mouse.
func (m *Model) SetOrigin(x, y int) { m.origin = image.Pt(x, y) }

// Add takes the next events, whether or not the inspector is on the screen.
func (m *Model) Add(events []trace.Event) {
	for _, e := range events {
		m.live.add(e)
	}
}

// SetSnapshot tells the phone's present state: the selected call's timers and
// counters, and what is known of each contact. Without it, states follow the events.
func (m *Model) SetSnapshot(s call.Snapshot) {
	m.live.phone = &s
	m.live.quality.observe(&s)
}

// SetInFlight says that what was sent after the given time may yet arrive, for a simulation that can be paused.
func (m *Model) SetInFlight(after time.Time) { m.live.traffic.SetInFlight(after) }

// Typing reports whether a filter is being typed. The host must then pass on every key.
func (m *Model) Typing() bool { return m.input.Focused() }

// Nested reports whether Esc has something to close here, and so should be passed on.
func (m *Model) Nested() bool {
	return m.Typing() || m.detail.open || m.pinned != nil || m.input.Value() != ""
}

// Selected returns the event of the row under the cursor.
func (m *Model) Selected() (trace.Event, bool) {
	if l := m.list(); l != nil && l.selected() != nil {
		return l.selected().Event, true
	}
	return trace.Event{}, false
}

// Say shows a line of safe text at the foot until the next key.
func (m *Model) Say(tone theme.Tone, text string) { m.status, m.statusTone = text, tone }

// Hints lists the keys that matter now, most useful first, in the form that theme.Hints takes.
func (m *Model) Hints() []string {
	switch {
	case m.Typing():
		return []string{"enter", "keep", "esc", "clear"}
	case m.detail.open:
		return []string{"↑↓", "field", "esc", "back", "←→", "pane"}
	}
	hints := [paneCount][]string{
		ladderPane:   {"↑↓", "select", "/", "filter"},
		statesPane:   {"↑↓", "select"},
		diagramPane:  {"↑↓", "machine"},
		linkPane:     {"↑↓", "scroll"},
		findingsPane: {"↑↓", "select"},
	}[m.pane]
	if _, ok := m.Selected(); ok && m.pane == ladderPane {
		hints = []string{"enter", "fields", "esc", "newest", "/", "filter"}
	} else if ok {
		hints = []string{"enter", "in ladder", "esc", "newest"}
	}
	hints = append(hints, "←→", "pane")
	if m.frozen() {
		hints = append(hints, "f", "thaw")
	} else if !m.recorded {
		hints = append(hints, "f", "freeze")
	}
	if m.pane == ladderPane {
		hints = append(hints, "x", "export", "d", "Mermaid", "t", "timers")
	}
	return hints
}

// View draws the inspector in exactly width by height cells.
func (m *Model) View(width, height int) string {
	width, height = max(width, 0), max(height, 0)
	m.areas = areas{screen: image.Rect(0, 0, width, height)}
	foot := m.foot(width)
	body := image.Rect(0, 1, width, max(height-len(foot), 1))
	var lines []string
	switch m.pane {
	case ladderPane:
		lines = m.ladderView(body)
	case statesPane:
		lines = m.statesView(body)
	case diagramPane:
		lines = m.diagramView(width, body.Dy())
	case linkPane:
		lines = m.linkView(width, body.Dy())
	default:
		lines = m.findingsView(body)
	}
	screen := append([]string{m.tabs(width)}, lines[:min(len(lines), body.Dy())]...)
	screen = append(screen, make([]string, body.Max.Y-len(screen))...)
	return strings.Join(theme.Block(append(screen, foot...), width, height), "\n")
}

// Ladder draws only the newest rows, live, in exactly width by height cells.
func (m *Model) Ladder(width, height int) string {
	newest := list{ladder: m.live.traffic, view: m.glance}
	return strings.Join(theme.Block(m.chart(&newest, width, height), width, height), "\n")
}

func (m *Model) tabs(width int) string {
	state := m.theme.Ink(theme.Good).Render("● live")
	switch {
	case m.frozen():
		state = m.theme.Badge(theme.Caution, fmt.Sprintf("FROZEN +%d", m.live.events-m.shown.events))
	case m.recorded:
		state = ""
	}
	var bar string
	for p, name := range paneNames {
		if pane(p) == findingsPane && m.shown.findingCount > 0 {
			name += fmt.Sprintf(" (%d)", m.shown.findingCount)
		}
		number := ""
		if width >= 76 {
			number = fmt.Sprint(p+1, " ")
		}
		tab := " " + m.theme.Line.Render(number) + m.theme.Muted.Render(name) + " "
		if pane(p) == m.pane {
			tab = m.theme.Fill(theme.Accent).Render("[" + number + name + "]")
		}
		m.areas.tabs[p] = image.Rect(theme.Width(bar), 0, theme.Width(bar+tab), 1)
		bar += tab
	}
	return theme.Spread(bar, state, width)
}

func (m *Model) foot(width int) []string {
	var lines []string
	if m.status != "" {
		for _, line := range theme.Wrap(m.status, width-1) {
			lines = append(lines, " "+m.theme.Ink(m.statusTone).Render(line))
		}
	}
	count := m.theme.Muted.Render(fmt.Sprintf("%d shown", len(m.traffic.view.Rows())))
	if m.Typing() || m.pane == ladderPane && m.input.Value() != "" {
		m.input.SetWidth(max(width-14, 1))
		lines = append(lines, theme.Spread(" "+m.input.View(), count, width))
	}
	return lines
}

// list returns the rows that the present pane selects from, or nil.
func (m *Model) list() *list {
	return [paneCount]*list{ladderPane: &m.traffic, statesPane: &m.changes, findingsPane: &m.findings}[m.pane]
}

func (m *Model) frozen() bool { return m.shown != m.live }

func (m *Model) show(r *record) {
	m.shown = r
	m.traffic.ladder, m.traffic.view = r.traffic, r.filtered
	m.changes.ladder, m.changes.view = r.changes, r.allChanges
	m.findings.ladder, m.findings.view = r.findings, r.allFindings
	r.filtered.SetFilter(m.filter)
}
