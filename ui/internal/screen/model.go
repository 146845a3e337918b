// Package screen is the phone's screen. It shows a phone.View and the event
// stream, and turns keys and clicks into command lines. It keeps no call state,
// and the phone never waits for it.
package screen

import (
	"image"
	"time"

	tea "charm.land/bubbletea/v2"

	"sidetone/call"
	"sidetone/media/audio"
	"sidetone/ui/internal/inspector"
	"sidetone/ui/internal/phone"
	"sidetone/ui/internal/theme"
)

// Phone is what the screen drives, real or simulated.
type Phone interface {
	// Execute queues a command line, in order, without blocking. A refusal comes back as an event.
	Execute(line string)
	// View is cheap, and safe from any goroutine.
	View() phone.View
}

// Options are what the screen needs besides the phone. Each may be left out.
type Options struct {
	// Devices lists the sound devices for the picker. It may block.
	Devices func() ([]audio.Device, error)
	// ExportDir is where the inspector writes ladders; the default is the working directory.
	ExportDir string
	// Tip is a line for the screen of a phone on which nothing has happened yet.
	Tip string
	// NoRecorder keeps the record key out of the hints.
	NoRecorder bool
}

// page is what fills the middle of the screen.
type page uint8

const (
	callsPage page = iota
	inspectorPage
	helpPage
	devicesPage
)

// Model is a Bubble Tea component. Its owner gives it a Place and passes on every message.
type Model struct {
	phone   Phone
	options Options
	view    phone.View

	area    image.Rectangle
	palette theme.Palette
	theme   *theme.Theme
	page    page
	// frame is the last drawing, or nil if something has changed since.
	frame *part

	pace   pace
	talk   talk
	cursor cursor
	// lastToggle is the last press of a key that switches something on and off.
	lastToggle keyPress

	inspector  *inspector.Model
	log        log
	toast      toast
	prompt     prompt
	picker     picker
	helpOffset int
}

// New returns the screen of a phone.
func New(p Phone, options Options) *Model {
	m := &Model{options: options, palette: theme.Either, theme: theme.New(theme.Either), prompt: newPrompt()}
	m.Attach(p)
	return m
}

// Place says which cells of the terminal are the screen's.
func (m *Model) Place(area image.Rectangle) {
	m.area, m.frame = area, nil
	m.prompt.resize(area.Dx())
}

// Attach shows another phone. The first one stops talking, and its events are forgotten.
func (m *Model) Attach(p Phone) {
	m.StopTalking()
	m.phone, m.frame = p, nil
	m.log, m.toast, m.cursor = log{}, toast{}, cursor{}
	m.inspector = inspector.New(inspector.Options{Theme: m.theme, ExportDir: m.options.ExportDir})
	m.refresh()
}

// Theme returns the styles that suit the terminal, for whatever is drawn around the screen.
func (m *Model) Theme() *theme.Theme { return m.theme }

// Typing reports whether keys are text just now, so that the owner should take none for itself.
func (m *Model) Typing() bool {
	return m.prompt.open() || m.page == inspectorPage && m.inspector.Typing()
}

// Inspecting reports whether the inspector is up, which has keys of its own.
func (m *Model) Inspecting() bool { return m.page == inspectorPage }

func (m *Model) Init() tea.Cmd { return tea.Batch(tea.RequestBackgroundColor, m.schedule()) }

// Update takes any message. Commands go to the phone from here, and so keep their order.
func (m *Model) Update(msg tea.Msg) tea.Cmd {
	var cmd tea.Cmd
	switch msg := msg.(type) {
	case wake:
		m.pace.woken(msg)
		m.refresh()
		m.settleLatch()
	case Events:
		m.inspector.Add(msg)
		m.absorb(msg)
		m.refresh()
	case tea.KeyPressMsg:
		cmd = m.pressKey(msg)
	case tea.KeyReleaseMsg:
		if msg.Code != tea.KeySpace {
			return nil
		}
		m.letGo(bySpace)
	case tea.PasteMsg:
		cmd = m.paste(msg)
	case tea.MouseClickMsg:
		cmd = m.click(msg)
	case tea.MouseReleaseMsg:
		m.letGo(byPointer)
	case tea.MouseWheelMsg:
		cmd = m.turnWheel(msg)
	case tea.MouseMotionMsg:
		return nil
	case tea.BlurMsg:
		m.StopTalking()
	case tea.KeyboardEnhancementsMsg:
		m.setKeyReleases(msg.SupportsEventTypes())
	case tea.ColorProfileMsg, tea.BackgroundColorMsg:
		m.setPalette(m.palette.After(msg))
	case deviceList:
		m.picker.fill(msg)
	default:
		cmd = m.inspector.Update(msg)
	}
	m.frame = nil
	return tea.Batch(cmd, m.schedule())
}

func (m *Model) setPalette(p theme.Palette) {
	m.palette, m.theme = p, theme.New(p)
	m.inspector.SetTheme(m.theme)
}

func (m *Model) execute(line string) {
	m.phone.Execute(line)
	m.pace.stir()
}

func (m *Model) refresh() {
	m.view = m.phone.View()
	m.inspector.SetSnapshot(m.view.Snapshot)
	m.talk.follow(m.view.PTT)
	m.cursor.follow(m.view.Selected)
}

// selected returns the call that commands act on.
func (m *Model) selected() call.Status {
	c, _ := m.view.Call(m.view.Selected)
	return c
}

// inFlight is how long the screen trusts a command of its own over a view that does not show it yet.
const inFlight = 400 * time.Millisecond
