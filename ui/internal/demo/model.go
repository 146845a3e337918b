package demo

import (
	"cmp"
	"fmt"
	"image"
	"slices"
	"time"

	tea "charm.land/bubbletea/v2"

	"sidetone/call/trace"
	"sidetone/call/wire"
	"sidetone/ui/internal/drill"
	"sidetone/ui/internal/inspector"
	"sidetone/ui/internal/ladder"
	"sidetone/ui/internal/screen"
)

// Options say what there is to play.
type Options struct {
	// FreePlay has the team and no steps.
	FreePlay *drill.Drill
	// Lesson, if set, is where the demo starts.
	Lesson *drill.Drill
	Screen screen.Options
}

// page is what stands between the demo's two bands.
type page uint8

const (
	phonePage page = iota
	teamPage
	// inspectorPage looks into the events of all units.
	inspectorPage
)

const (
	// While time moves, the board is read at each beat. The phone's page shows little of it.
	quickBeat, slowBeat = 100 * time.Millisecond, 500 * time.Millisecond

	newsTime = 5 * time.Second
	nobody   = -1
)

// Model is the demo's screen: the phone's own, the whole team's, and the trainer's controls.
type Model struct {
	stage   *Stage
	options Options
	drill   *drill.Drill
	events  *trace.Subscription
	board   board
	beating bool

	phone     *screen.Model
	inspector *inspector.Model
	size      image.Point
	frame     sheet
	page      page
	// first is the leftmost unit in sight, and told the one whose orders are on offer.
	first, told int
	// menu is nil unless it is open.
	menu *menu
	// news stands over the keys until newsUntil.
	news      string
	newsUntil time.Time
}

type (
	beat struct{}
	// batch is events, with their source: those of a lesson that is over may still come.
	batch struct {
		from   *trace.Subscription
		events screen.Events
	}
)

// New puts the first drill on the stage, and returns its screen.
func New(stage *Stage, options Options) (*Model, error) {
	options.Screen.Tip = "Talk, and a teammate answers. Press a teammate's number to give it an order, or l for a lesson."
	options.Screen.NoRecorder = true
	m := &Model{stage: stage, options: options}
	return m, m.load(cmp.Or(options.Lesson, options.FreePlay))
}

func (m *Model) load(d *drill.Drill) error {
	events, err := m.stage.load(d)
	if err != nil {
		return err
	}
	if m.phone == nil {
		m.phone = screen.New(m.stage.handset(), m.options.Screen)
	} else {
		m.phone.Attach(m.stage.handset())
	}
	m.inspector = inspector.New(inspector.Options{Theme: m.phone.Theme(), ExportDir: m.options.Screen.ExportDir, Glance: ladder.Filter{Hide: aside}})
	m.drill, m.events, m.first, m.told, m.menu, m.news, m.page = d, events, 0, nobody, nil, "", phonePage
	if m.inLesson() {
		m.page = teamPage
	}
	return nil
}

func (m *Model) inLesson() bool { return m.drill != m.options.FreePlay }

func (m *Model) listen() tea.Cmd {
	from := m.events
	return func() tea.Msg { return batch{from, screen.Listen(from)().(screen.Events)} }
}

func (m *Model) Init() tea.Cmd { return tea.Batch(m.phone.Init(), m.listen()) }

func (m *Model) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	var cmd tea.Cmd
	switch msg := msg.(type) {
	case tea.WindowSizeMsg:
		m.size = image.Pt(msg.Width, msg.Height)
	case beat:
		m.beating = false
	case batch:
		cmd = m.absorb(msg)
	case tea.KeyPressMsg:
		cmd = m.pressKey(msg)
	case tea.MouseClickMsg:
		if do, ok := m.frame.hit(image.Pt(msg.X, msg.Y)); ok && msg.Button == tea.MouseLeft {
			cmd = do(m)
		} else if m.told != nobody {
			m.told = nobody
		} else {
			cmd = m.toPage(msg)
		}
	case tea.MouseWheelMsg:
		if m.menu != nil {
			m.menu.move(map[tea.MouseButton]int{tea.MouseWheelUp: -1, tea.MouseWheelDown: 1}[msg.Button])
		}
		cmd = m.toPage(msg)
	case tea.PasteMsg:
		cmd = m.toPage(msg)
	case tea.MouseMotionMsg:
		return m, nil
	default:
		// Releases and the loss of focus must reach the phone on every page.
		cmd = m.phone.Update(msg)
		if m.page == inspectorPage {
			cmd = tea.Batch(cmd, m.inspector.Update(msg))
		}
	}
	m.redraw()
	return m, tea.Batch(cmd, m.keepBeat())
}

// toPage gives input to the component that is in sight.
func (m *Model) toPage(msg tea.Msg) tea.Cmd {
	switch {
	case m.menu != nil:
	case m.page == phonePage:
		return m.phone.Update(msg)
	case m.page == inspectorPage:
		return m.inspector.Update(msg)
	}
	return nil
}

func (m *Model) keepBeat() tea.Cmd {
	if m.beating || m.board.motion == paused || m.board.motion == reading {
		return nil
	}
	m.beating = true
	interval := quickBeat
	if m.page != teamPage && m.board.over && m.board.motion == playing {
		interval = slowBeat
	}
	return tea.Tick(interval, func(time.Time) tea.Msg { return beat{} })
}

func (m *Model) absorb(b batch) tea.Cmd {
	switch {
	case b.from != m.events:
		return nil
	case len(b.events) == 0:
		return tea.Quit
	}
	m.inspector.Add(b.events)
	held := m.drill.Units()[m.board.held]
	for _, e := range b.events {
		// The phone's page tells its own unit's news.
		if e.Unit == held && m.page == phonePage {
			continue
		}
		switch d := e.Detail.(type) {
		case trace.Refused:
			m.tell(fmt.Sprintf("✗ %s refused %q: %s", e.Unit, d.Command, d.Reason))
		case trace.Notice:
			if d.Text == nothingHappens {
				m.tell(d.Text)
			}
		}
	}
	own := slices.DeleteFunc(slices.Clone(b.events), func(e trace.Event) bool { return e.Unit != held })
	return tea.Batch(m.phone.Update(own), m.listen())
}

func (m *Model) tell(news string) {
	m.news, m.newsUntil = wire.Printable(news), time.Now().Add(newsTime)
}

// start replaces what is on the stage.
func (m *Model) start(d *drill.Drill) tea.Cmd {
	if err := m.load(d); err != nil {
		m.tell(err.Error())
		return nil
	}
	return m.listen()
}

func (m *Model) takeOver(index int) {
	m.stage.takeOver(index)
	m.phone.Attach(m.stage.handset())
	m.page = phonePage
}
