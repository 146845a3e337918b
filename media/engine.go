package media

import (
	"cmp"
	"errors"
	"os"
	"sync"
	"time"

	"sidetone/media/audio"
)

const (
	sleepAfter = 30 * time.Second
	// A talker's loudspeaker that has had nothing to play for so long is closed until it has, or
	// the press ends. Playing silence in 5 ms buffers would take a third of the talker's CPU.
	restAfter = 2 * time.Second
	// lastFrameWait is how long a release waits for a microphone that has stopped delivering.
	lastFrameWait = 120 * time.Millisecond
	// A go-ahead that the microphone has kept waiting for longer belongs to no press any more.
	goAheadWait = 3 * time.Second
	// Close waits this long at most for buffered speech, for the card to play it, and for the
	// devices to shut.
	drainWait   = 500 * time.Millisecond
	cardWait    = 80 * time.Millisecond
	closeWait   = 400 * time.Millisecond
	noticeQueue = 32
)

var errSameFile = errors.New("the microphone and the loudspeaker cannot be the same file")

// Options configure an Engine.
type Options struct {
	// Input and Output each name a PortAudio device (its name, a unique part of that, or its
	// index), a .wav file or "none". Empty means the system's default.
	Input, Output string
	Tones         bool
	// Buffer is the sound card's first buffer size. Zero means 5 ms. A microphone's is at least 10 ms.
	Buffer time.Duration
	// JitterFloor is the least that a frame waits in the jitter buffer.
	JitterFloor time.Duration
}

// Status is an Engine at one moment.
type Status struct {
	Input, Output           string  // the devices in use
	InputLevel, OutputLevel float64 // peak meters: 0 is -60 dBFS, 1 is full scale
	Asleep                  bool
	Problem                 string        // why a device is not the one asked for
	Buffer                  time.Duration // the loudspeaker's; zero without a sound card
	Played, Concealed       int           // frames since Open
}

// Engine joins a microphone and a loudspeaker to the calls.
// Its methods may be called from any goroutine, and none waits for a device.
type Engine struct {
	tones   bool
	start   time.Time
	speech  chan Speech
	notices chan Notice

	// The devices wait for mu too, so it is never held across anything slow.
	mu                      sync.Mutex
	input, output           *audio.Port
	capture                 capture
	mixer                   mixer
	inputLevel, outputLevel levelMeter
	playing                 bool          // the loudspeaker is pulling from the mixer
	goAheadUntil            time.Duration // a go-ahead waits for the microphone until then
	lastFrame               *time.Timer

	keepAwake, asleep, closed bool
	resting                   bool // the loudspeaker alone sleeps
	lastUse, lastSound        time.Duration
	sleepTimer                *time.Timer
}

// Open starts the devices. It fails only for a bad name or a bad file: without a sound card
// the engine runs as "none" and gives a Notice.
func Open(o Options) (*Engine, error) {
	if sameFile(o.Input, o.Output) {
		return nil, errSameFile
	}
	e := &Engine{
		tones: o.Tones, start: time.Now(), mixer: mixer{floor: o.JitterFloor},
		speech: make(chan Speech, speechQueue), notices: make(chan Notice, noticeQueue),
	}
	e.capture.speech = e.speech
	input, err := audio.OpenInput(audio.Config{Device: o.Input, Buffer: o.Buffer, Report: e.notify}, e.record)
	if err != nil {
		return nil, err
	}
	report := func(text string, _ bool) { e.notify(text, false) }
	output, err := audio.OpenOutput(audio.Config{Device: o.Output, Buffer: o.Buffer, Report: report}, e.play)
	if err != nil {
		closePorts(input)
		return nil, err
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	e.input, e.output = input, output
	e.sleepTimer = time.AfterFunc(sleepAfter, e.trySleep)
	return e, nil
}

func sameFile(a, b string) bool {
	if !audio.IsFile(a) || !audio.IsFile(b) {
		return false
	}
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

func closePorts(ports ...*audio.Port) {
	var closing []<-chan struct{}
	for _, p := range ports {
		closing = append(closing, p.Close())
	}
	timeout := time.After(closeWait)
	for _, closed := range closing {
		select {
		case <-closed:
		case <-timeout:
			return
		}
	}
}

func (e *Engine) now() time.Duration { return time.Since(e.start) }

// Capture starts or ends a press. Starting discards any frames of the last press that are
// still unread. Ending is followed by exactly one frame marked Last, within 150 ms.
func (e *Engine) Capture(on bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if pressed := e.capture.open && !e.capture.released; e.closed || on == pressed {
		return
	}
	now := e.use()
	e.lastSound = now
	e.setResting(false)
	if on {
		e.capture.press(now)
		e.input.Wake()
		return
	}
	e.goAheadUntil = 0
	e.capture.release(now, e.input.State().Latency)
	var timer *time.Timer
	timer = time.AfterFunc(lastFrameWait, func() {
		e.mu.Lock()
		defer e.mu.Unlock()
		if e.lastFrame == timer && e.capture.released {
			e.capture.end()
		}
	})
	e.lastFrame = timer
}

// Speech delivers the microphone's frames during a press. It is never closed.
func (e *Engine) Speech() <-chan Speech { return e.speech }

func (e *Engine) record(samples []int16) (want int) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if !e.capture.open {
		return 0
	}
	now := e.now()
	e.inputLevel.add(now, samples)
	if now < e.goAheadUntil {
		e.goAheadUntil = 0
		e.mixer.tones.start(ToneGoAhead)
		e.startPlaying()
	}
	if !e.playing && !e.capture.released && now-e.lastSound > restAfter {
		e.setResting(true)
	}
	return e.capture.add(now, samples)
}

// Hear plays a packet of a burst, and returns that burst's counters. Calls are mixed, with
// those of the highest urgency on top. The engine keeps the packet's frames.
func (e *Engine) Hear(b Burst, urgency int, p Packet) Playout {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.closed {
		return Playout{}
	}
	e.startPlaying()
	return e.mixer.hear(e.use(), b, urgency, p)
}

// Finish says that a burst's talker has stopped. What is buffered, and what comes within
// 200 ms, is still played; the call's next burst waits for that.
func (e *Engine) Finish(b Burst) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.mixer.finish(e.now(), b)
}

// Sound plays a tone, if tones are on. ToneGoAhead waits until the microphone is delivering.
func (e *Engine) Sound(t Tone) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if !e.tones || e.closed {
		return
	}
	now := e.use()
	if t == ToneGoAhead && !e.capture.running {
		e.goAheadUntil = now + goAheadWait
		return
	}
	e.mixer.tones.start(t)
	e.startPlaying()
}

// Ring repeats ToneIncoming until it is turned off, if tones are on.
func (e *Engine) Ring(on bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.tones && !e.closed && on != e.mixer.tones.ringing {
		e.use()
		e.mixer.tones.ring(on)
		e.startPlaying()
	}
}

func (e *Engine) startPlaying() {
	if !e.playing {
		e.playing = true
		e.setResting(false)
		e.output.Wake()
	}
}

func (e *Engine) play(out []int16, need int) int {
	e.mu.Lock()
	defer e.mu.Unlock()
	now := e.now()
	n := e.mixer.pull(now, out, need)
	e.playing, e.lastSound = n > 0, now
	e.outputLevel.add(now, out[:n])
	return n
}

// KeepAwake holds the devices open. Otherwise they sleep after 30 s without use.
func (e *Engine) KeepAwake(on bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if on != e.keepAwake {
		e.keepAwake = on
		e.use()
	}
}

// use wakes the devices and returns the time.
func (e *Engine) use() time.Duration {
	if e.asleep && !e.closed {
		e.setAsleep(false)
		e.sleepTimer.Reset(sleepAfter)
	}
	e.lastUse = e.now()
	return e.lastUse
}

func (e *Engine) trySleep() {
	e.mu.Lock()
	defer e.mu.Unlock()
	switch unused := e.now() - e.lastUse; {
	case e.closed:
	case unused < sleepAfter:
		e.sleepTimer.Reset(sleepAfter - unused)
	case e.keepAwake || e.capture.open || e.playing:
		e.sleepTimer.Reset(sleepAfter)
	default:
		e.setAsleep(true)
	}
}

func (e *Engine) setAsleep(on bool) {
	e.asleep = on
	e.input.Sleep(on)
	e.output.Sleep(on)
}

func (e *Engine) setResting(on bool) {
	if on != e.resting {
		e.resting = on
		e.output.Sleep(on)
	}
}

// SwitchInput changes the microphone. A Notice tells the outcome; after a bad name the old one stays.
func (e *Engine) SwitchInput(device string) { e.switchPort(e.input, e.output, device) }

// SwitchOutput changes the loudspeaker, like SwitchInput.
func (e *Engine) SwitchOutput(device string) { e.switchPort(e.output, e.input, device) }

func (e *Engine) switchPort(port, other *audio.Port, device string) {
	switch {
	case sameFile(device, other.State().Device):
		e.notify(errSameFile.Error(), false)
	case port == e.output && sameFile(device, port.State().Device):
		e.notify("the loudspeaker is that file already", false)
	default:
		e.mu.Lock()
		defer e.mu.Unlock()
		e.lastSound = e.use()
		e.setResting(false)
		port.Switch(device)
	}
}

// Notices delivers news about the devices. It is never closed, and keeps the newest if unread.
func (e *Engine) Notices() <-chan Notice { return e.notices }

func (e *Engine) notify(text string, microphoneLost bool) {
	for {
		select {
		case e.notices <- Notice{Text: text, MicrophoneLost: microphoneLost}:
			return
		default:
		}
		select {
		case <-e.notices:
		default:
		}
	}
}

// Status says how the engine is doing.
func (e *Engine) Status() Status {
	e.mu.Lock()
	defer e.mu.Unlock()
	in, out, now := e.input.State(), e.output.State(), e.now()
	problem := cmp.Or(in.Problem, out.Problem)
	if in.Problem != "" && out.Problem != "" {
		problem += "; " + out.Problem
	}
	return Status{
		Input: in.Device, Output: out.Device,
		InputLevel: e.inputLevel.read(now), OutputLevel: e.outputLevel.read(now),
		Asleep: e.asleep, Problem: problem, Buffer: out.Buffer,
		Played: e.mixer.played, Concealed: e.mixer.concealed,
	}
}

// Close lets buffered speech finish and shuts the devices. It returns within a second,
// whatever they do.
func (e *Engine) Close() {
	e.mu.Lock()
	if e.closed {
		e.mu.Unlock()
		return
	}
	e.closed = true
	e.sleepTimer.Stop()
	e.capture.end()
	e.mixer.tones.ring(false)
	for _, v := range e.mixer.voices {
		v.finish(e.now())
	}
	for deadline := e.now() + drainWait; e.playing && e.now() < deadline; {
		e.mu.Unlock()
		time.Sleep(10 * time.Millisecond)
		e.mu.Lock()
	}
	for _, v := range e.mixer.voices {
		v.cut(e.now())
	}
	e.mu.Unlock()
	time.Sleep(min(e.output.State().Latency, cardWait))
	closePorts(e.input, e.output)
}
