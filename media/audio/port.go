package audio

import (
	"cmp"
	"fmt"
	"strconv"
	"sync"
	"sync/atomic"
	"time"
)

// Recorder takes sound from a microphone, while the device waits. It returns how many more
// samples it wants before it is called again, or 0 to be left alone until the next Wake.
type Recorder func(samples []int16) (want int)

// Player gives sound to a loudspeaker, while the device waits. It writes at least need samples
// to out and returns their number, or returns 0 to be left alone until the next Wake.
type Player func(out []int16, need int) int

// transfer is a Recorder or a Player.
type transfer func(samples []int16, need int) int

// stream is a running device. Only close may block.
type stream interface {
	wake()
	health() health
	close()
}

type health struct {
	name                string
	latency             time.Duration
	callbacks, glitches uint
	interrupted         bool // by a search for devices: it should simply be opened again
}

// soundSystem is PortAudio, or a test's stand-in. Either call may block for ever.
type soundSystem struct {
	list func() ([]Device, error)
	open func(d direction, name string, buffer time.Duration, t transfer) (stream, error)
}

var portAudio = soundSystem{list: Devices, open: openCard}

// Config describes a Port.
type Config struct {
	// Device is a PortAudio device's name, a unique part of it or its index; a .wav file;
	// None; or empty for the system's default.
	Device string
	// Buffer is the sound card's first buffer size. Zero means 5 ms. A microphone's is at least 10 ms.
	Buffer time.Duration
	// Report is told what the user should know; lost means that a working device has stopped.
	// It must not block.
	Report func(text string, lost bool)
}

// State is a Port at one moment.
type State struct {
	Device  string        // the one in use
	Problem string        // why that is not the one asked for
	Buffer  time.Duration // zero without a sound card
	Latency time.Duration // how much sound the card holds
}

// Port is a microphone or a loudspeaker that outlives its device: while that is missing or
// broken the port acts as None, and it takes the device up again when it is back.
// No method waits for a device, and all may be called from any goroutine.
type Port struct {
	direction direction
	system    soundSystem
	client    transfer
	report    func(text string, lost bool)

	asleep  atomic.Bool
	busy    atomic.Bool            // the client has work
	request atomic.Pointer[string] // a device to switch to
	poke    chan struct{}
	quit    chan struct{}
	done    chan struct{}

	mu      sync.Mutex
	current *attachment // nil while a card sleeps or opens
	state   State
}

// attachment is a stream that can be cut off from the client before it has managed to close.
type attachment struct {
	stream
	live *atomic.Bool
}

// OpenInput opens a microphone. It fails only for a bad name or a bad file.
func OpenInput(c Config, r Recorder) (*Port, error) {
	return open(portAudio, input, c, func(samples []int16, _ int) int { return r(samples) })
}

// OpenOutput opens a loudspeaker. It fails only for a bad name or a bad file.
func OpenOutput(c Config, p Player) (*Port, error) {
	return open(portAudio, output, c, transfer(p))
}

func open(system soundSystem, d direction, c Config, client transfer) (*Port, error) {
	p := &Port{
		direction: d, system: system, client: client, report: c.Report,
		poke: make(chan struct{}, 1), quit: make(chan struct{}), done: make(chan struct{}),
	}
	first := p.choose(c.Device)
	if first.err != nil {
		return nil, first.err
	}
	buffer := max(minBuffer, min(maxBuffer, cmp.Or(c.Buffer, defaultBuffer)))
	if d == input {
		buffer = max(buffer, minInputBuffer)
	}
	s := &supervisor{Port: p, firstBuffer: buffer, buffer: buffer}
	s.adopt(first)
	go s.run()
	return p, nil
}

// choice is a device name that has been checked.
type choice struct {
	name  string
	ready *attachment // nil for a sound card, which the supervisor opens
	err   error
}

func (p *Port) choose(name string) choice {
	switch {
	case name == "":
		return choice{}
	case name == None:
		return choice{name: name, ready: p.none()}
	case IsFile(name):
		client, live := p.gated()
		c, err := startFile(p.direction, name, client, func(err error) { p.setProblem(err, false) })
		if err != nil {
			return choice{err: fmt.Errorf("%s: %w", p.direction, err)}
		}
		return choice{name: name, ready: &attachment{c, live}}
	}
	devices, err := p.system.list()
	if err != nil {
		return choice{name: name} // the name may be right; opening it will report the fault
	}
	device, err := find(devices, p.direction, name)
	if _, notIndex := strconv.Atoi(name); notIndex == nil {
		name = device.Name // indexes change when devices come and go
	}
	return choice{name: name, err: err}
}

func (p *Port) gated() (transfer, *atomic.Bool) {
	live := new(atomic.Bool)
	return func(samples []int16, need int) int {
		if !live.Load() {
			return 0
		}
		n := p.client(samples, need)
		p.busy.Store(n > 0)
		return n
	}, live
}

func (p *Port) none() *attachment {
	client, live := p.gated()
	return &attachment{startNone(p.direction, client), live}
}

// attach makes a the stream that serves the client, and returns the one that did.
func (p *Port) attach(a *attachment, buffer time.Duration) (old *attachment) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if old, p.current = p.current, a; old != nil {
		old.live.Store(false)
	}
	if a != nil {
		h := a.health()
		p.state.Device, p.state.Latency, p.state.Buffer = h.name, h.latency, buffer
		a.live.Store(true)
		a.wake()
	}
	return old
}

// setProblem reports a fault, unless one stands already.
func (p *Port) setProblem(err error, lost bool) {
	text := fmt.Sprintf("no %s: %v", p.direction, err)
	p.mu.Lock()
	isNew := p.state.Problem == ""
	if isNew {
		p.state.Problem = text
	}
	p.mu.Unlock()
	if isNew {
		p.report(text, lost)
	}
}

func (p *Port) clearProblem() (had bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	had, p.state.Problem = p.state.Problem != "", ""
	return had
}

// Wake has the port call its client again. A microphone starts afresh: it delivers nothing
// that it had gathered before, and a WAV file goes back to its start.
func (p *Port) Wake() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.current != nil {
		p.current.wake()
	}
}

// Sleep lets go of the sound card, or takes it up again.
func (p *Port) Sleep(on bool) {
	p.asleep.Store(on)
	signal(p.poke)
}

// Switch changes the device and reports the outcome. After a bad name the old device stays.
func (p *Port) Switch(device string) {
	p.request.Store(&device)
	signal(p.poke)
}

// State says how the port is doing.
func (p *Port) State() State {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.state
}

// Close shuts the port, once. The channel closes when the device has let go, which may be never.
func (p *Port) Close() <-chan struct{} {
	close(p.quit)
	return p.done
}
