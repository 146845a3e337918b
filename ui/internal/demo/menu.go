package demo

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	tea "charm.land/bubbletea/v2"

	"sidetone/call/wire"
	"sidetone/ui/internal/drill"
	"sidetone/ui/internal/theme"
)

// mostFiles bounds the drills that are read from the working directory.
const mostFiles = 100

// menu is the list of lessons.
type menu struct {
	entries     []entry
	cursor, top int
}

// entry is a drill, or why a file is none.
type entry struct {
	name  string
	drill *drill.Drill
	err   error
}

var menuControls = []control{
	{"enter", "start", func(m *Model) tea.Cmd { return m.choose(m.menu.cursor) }},
	{"↑", "up", simply(func(m *Model) { m.menu.move(-1) })},
	{"↓", "down", simply(func(m *Model) { m.menu.move(1) })},
	{"esc", "back", simply(func(m *Model) { m.menu = nil })},
	{"q", "quit", func(*Model) tea.Cmd { return tea.Quit }},
}

// openMenu reads the files anew, so that a drill can be edited and tried again.
func (m *Model) openMenu() {
	m.phone.StopTalking()
	m.menu = &menu{entries: []entry{{drill: m.options.FreePlay}}}
	add := func(name string, load func(string) (*drill.Drill, error)) {
		if !slices.ContainsFunc(m.menu.entries, func(e entry) bool { return e.name == name }) {
			d, err := load(name)
			m.menu.entries = append(m.menu.entries, entry{name, d, err})
		}
	}
	for _, name := range drill.Names() {
		add(name, drill.Embedded)
	}
	if lesson := m.options.Lesson; lesson != nil {
		add(lesson.Name, drill.Load)
	}
	files, _ := filepath.Glob("*.drill") // the pattern is well formed
	for _, file := range files[:min(len(files), mostFiles)] {
		add(file, drill.Load)
	}
	m.menu.cursor = 1
	if m.inLesson() {
		m.menu.cursor = slices.IndexFunc(m.menu.entries, func(e entry) bool { return e.name == m.drill.Name })
	}
	m.menu.move(0)
}

func (m *Model) openMenuAtNext() {
	m.openMenu()
	m.menu.move(1)
}

func (u *menu) move(rows int) { u.cursor = max(min(u.cursor+rows, len(u.entries)-1), 0) }

func (m *Model) choose(index int) tea.Cmd {
	m.menu.cursor = index
	if d := m.menu.entries[index].drill; d != nil {
		return m.start(d)
	}
	return nil
}

func (m *Model) titleOf(d *drill.Drill) string {
	if d == m.options.FreePlay {
		return "Free play"
	}
	return cmp.Or(d.Title, wire.Printable(d.Name))
}

// drawMenu lists the lessons, over what the one under the cursor is about.
func (m *Model) drawMenu(width, height int) sheet {
	const aboutHeight, nameWidth = 5, 26
	t, u, s := m.phone.Theme(), m.menu, sheet{width: width}
	rows := max(min(height-aboutHeight-1, len(u.entries)), 1)
	u.top = max(min(u.top, u.cursor, len(u.entries)-rows), u.cursor-rows+1)
	heading := "LESSONS"
	if rows < len(u.entries) {
		heading += fmt.Sprintf("  %d to %d of %d", u.top+1, u.top+rows, len(u.entries))
	}
	s.add(" " + t.Rule(heading, width-2))
	for i := u.top; i < u.top+rows; i++ {
		e := u.entries[i]
		title, name := "✗ "+wire.Printable(e.name), ""
		if e.drill != nil {
			title = m.titleOf(e.drill)
		}
		if width >= fullWidth {
			name = theme.Cut(wire.Printable(e.name), nameWidth)
		}
		line := theme.Spread("  "+title, t.Muted.Render(name)+" ", width-2)
		if i == u.cursor {
			line = t.Selected.Render(theme.Spread("▸ "+title, name+" ", width-2))
		}
		s.addRow(" ", tile{[]string{line}, func(m *Model) tea.Cmd { return m.choose(i) }})
	}

	heading, about := "", "No script: you hold one phone, and the teammates answer, speak and do what you tell them."
	if e := u.entries[u.cursor]; e.err != nil {
		about = wire.Printable(e.err.Error())
	} else {
		heading = wire.Printable(strings.Join(e.drill.Units(), ", "))
		if e.drill != m.options.FreePlay {
			about = e.drill.Opening()
		}
	}
	s.add(" " + t.Rule(theme.Cut(heading, width-6), width-2))
	s.add(paragraph(about, width, height-len(s.lines))...)
	return s
}
