package ui

import (
	"context"
	"fmt"
	"slices"
	"strings"

	tea "charm.land/bubbletea/v2"

	"sidetone/call/trace"
	"sidetone/call/wire"
	"sidetone/ui/internal/inspector"
	"sidetone/ui/internal/screen"
	"sidetone/ui/internal/theme"
)

// replayBytes bounds a replay's ladder, at some hundreds of thousands of rows.
const replayBytes = 256 << 20

// ViewerOptions say what RunViewer shows: Events for a replay, or Live for a monitor.
type ViewerOptions struct {
	// Source names the recording, capture or interface.
	Source string
	// Events are in order of time.
	Events []trace.Event
	Live   *trace.Subscription
	// Play sounds a talk burst until it or ctx ends. Export writes its audio to
	// a new file, and returns the path. Each gets a Burst event, and may be nil.
	Play   func(ctx context.Context, burst trace.Event) error
	Export func(burst trace.Event) (path string, err error)
}

// RunViewer gives the inspector the whole terminal until the user quits, ctx
// ends or the live events do; none of these is an error.
func RunViewer(ctx context.Context, options ViewerOptions) error { return runViewer(ctx, options) }

func runViewer(ctx context.Context, options ViewerOptions, terminal ...tea.ProgramOption) error {
	if options.Live != nil {
		defer options.Live.Close()
	}
	sounds, silence := context.WithCancel(ctx)
	defer silence()
	return run(ctx, newViewer(sounds, options), terminal...)
}

type viewer struct {
	ctx           context.Context
	options       ViewerOptions
	inspector     *inspector.Model
	palette       theme.Palette
	theme         *theme.Theme
	width, height int
	// summary says how much a replay holds.
	summary string
	help    bool
	// stop ends the burst that is playing, if one is.
	stop context.CancelFunc
}

// played and saved tell how a hook ended.
type (
	played struct{ err error }
	saved  struct {
		path string
		err  error
	}
)

func newViewer(ctx context.Context, options ViewerOptions) *viewer {
	v := &viewer{ctx: ctx, options: options}
	if options.Live != nil {
		v.inspector = inspector.New(inspector.Options{})
	} else {
		v.inspector = inspector.NewReplay(options.Events, replayBytes)
	}
	if n := len(options.Events); n > 0 {
		first, last := options.Events[0].Time, options.Events[n-1].Time
		v.summary = fmt.Sprintf("%s, %s long", first.Format("2006-01-02"), theme.Elapsed(last.Sub(first)))
	}
	v.options.Events = nil
	v.inspector.SetOrigin(0, 1)
	v.setPalette(theme.Either)
	return v
}

func (v *viewer) setPalette(p theme.Palette) {
	v.palette, v.theme = p, theme.New(p)
	v.inspector.SetTheme(v.theme)
}

func (v *viewer) Init() tea.Cmd {
	if v.options.Live == nil {
		return tea.RequestBackgroundColor
	}
	return tea.Batch(tea.RequestBackgroundColor, screen.Listen(v.options.Live))
}

func (v *viewer) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	switch msg := msg.(type) {
	case tea.WindowSizeMsg:
		v.width, v.height = msg.Width, msg.Height
	case tea.ColorProfileMsg, tea.BackgroundColorMsg:
		v.setPalette(v.palette.After(msg))
	case screen.Events:
		if len(msg) == 0 {
			return v, tea.Quit
		}
		v.inspector.Add(msg)
		return v, screen.Listen(v.options.Live)
	case played:
		v.stop = nil
		if msg.err != nil {
			v.inspector.Say(theme.Danger, "Not played: "+wire.Printable(msg.err.Error()))
		}
	case saved:
		if msg.err != nil {
			v.inspector.Say(theme.Danger, "Not saved: "+wire.Printable(msg.err.Error()))
		} else {
			v.inspector.Say(theme.Good, "Wrote the burst to "+wire.Printable(msg.path))
		}
	case tea.KeyPressMsg:
		return v, v.press(msg)
	default:
		return v, v.inspector.Update(msg)
	}
	return v, nil
}

func (v *viewer) press(key tea.KeyPressMsg) tea.Cmd {
	switch name := key.String(); {
	case name == "ctrl+c":
		return tea.Quit
	case v.inspector.Typing():
	case name == "q":
		return tea.Quit
	case name == "?" || v.help:
		v.help = !v.help
		return nil
	case name == "p" || name == "space":
		return v.play()
	case name == "w":
		return v.save()
	case name == "tab":
		key = tea.KeyPressMsg{Code: tea.KeyRight}
	}
	return v.inspector.Update(key)
}

func (v *viewer) selectedBurst() (trace.Event, bool) {
	e, _ := v.inspector.Selected()
	_, ok := e.Detail.(trace.Burst)
	return e, ok
}

// audible returns the selected burst, or says why there is no audio to be had.
func (v *viewer) audible(hooked bool) (trace.Event, bool) {
	burst, ok := v.selectedBurst()
	switch {
	case !hooked:
		v.inspector.Say(theme.Caution, "There is no audio here: it takes the replay of a capture.")
	case !ok:
		v.inspector.Say(theme.Caution, "Select a speech row first. The filter /kind:speech shows only those.")
	default:
		v.inspector.Say(theme.Neutral, "")
	}
	return burst, hooked && ok
}

func (v *viewer) play() tea.Cmd {
	if v.stop != nil {
		v.stop()
		return nil
	}
	burst, ok := v.audible(v.options.Play != nil)
	if !ok {
		return nil
	}
	ctx, stop := context.WithCancel(v.ctx)
	v.stop = stop
	return func() tea.Msg {
		defer stop()
		if err := v.options.Play(ctx, burst); ctx.Err() == nil {
			return played{err}
		}
		return played{}
	}
}

func (v *viewer) save() tea.Cmd {
	burst, ok := v.audible(v.options.Export != nil)
	if !ok {
		return nil
	}
	return func() tea.Msg {
		path, err := v.options.Export(burst)
		return saved{path, err}
	}
}

func (v *viewer) View() tea.View {
	var body []string
	if v.help {
		body = theme.Block(v.helpLines(), v.width, v.height-2)
	} else {
		body = strings.Split(v.inspector.View(v.width, v.height-2), "\n")
	}
	lines := slices.Concat([]string{v.header()}, body, []string{v.footer()})
	view := tea.NewView(strings.Join(theme.Block(lines, v.width, v.height), "\n"))
	view.AltScreen, view.MouseMode = true, tea.MouseModeCellMotion
	return view
}

func (v *viewer) header() string {
	mode, note := "replay", v.theme.Muted.Render(v.summary)
	switch {
	case v.options.Live != nil:
		mode, note = "monitor", v.theme.Ink(theme.Good).Render("listens only, sends nothing")
	case v.stop != nil:
		note = v.theme.Badge(theme.Good, "▶ PLAYING")
	}
	return theme.Spread(" "+v.theme.Strong.Render("sidetone "+mode)+"  "+wire.Printable(v.options.Source), note, v.width)
}

func (v *viewer) footer() string {
	var hints []string
	_, burst := v.selectedBurst()
	if v.stop != nil {
		hints = []string{"p", "stop"}
	} else if burst && v.options.Play != nil {
		hints = []string{"p", "play"}
	}
	if burst && v.options.Export != nil {
		hints = append(hints, "w", "save")
	}
	hints, always := append(hints, v.inspector.Hints()...), v.theme.Hints("?", "help", "q", "quit")
	if v.inspector.Typing() {
		hints, always = v.inspector.Hints(), ""
	} else if v.help {
		hints = []string{"any key", "back"}
	}
	for len(hints) > 0 && theme.Width(v.theme.Hints(hints...)+always)+3 > v.width {
		hints = hints[:len(hints)-2]
	}
	return theme.Spread(" "+v.theme.Hints(hints...), always, v.width)
}

func (v *viewer) helpLines() []string {
	lines := []string{v.theme.Rule(" KEYS", v.width)}
	keys := append(inspector.Keys(), [2]string{"p  w", "play or save the selected talk burst"})
	for _, key := range keys {
		lines = append(lines, " "+v.theme.Strong.Render(theme.Fit(key[0], 15))+key[1])
	}
	return lines
}
