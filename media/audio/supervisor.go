package audio

import (
	"errors"
	"fmt"
	"slices"
	"time"
)

const (
	minBuffer     = time.Millisecond
	defaultBuffer = 5 * time.Millisecond
	maxBuffer     = 40 * time.Millisecond
	// Speech waits for its frame to fill, and a frame ends with a buffer, so a smaller one than
	// this would cost CPU and save no delay.
	minInputBuffer = 10 * time.Millisecond

	checkInterval = 250 * time.Millisecond
	// A card is dead after so many checks with no callback. Checks are counted, not timed,
	// so that a pause of the whole process is not taken for a fault of the card.
	stalledChecks = 2
	// A card may take longer to open and start; a Bluetooth headset does.
	startingChecks = 8
	retryChecks    = 4

	// The buffer grows by a step when so many checks within glitchMemory have found a glitch.
	bufferStep    = 5 * time.Millisecond
	glitchyChecks = 5
	glitchMemory  = 10 * time.Second
	// After a calm it tries its first size again, and waits twice as long the next time.
	firstCalm = 30 * time.Second
)

var errStalled = errors.New("it has stopped; was it unplugged, or has the sound server gone?")

// supervisor is the goroutine that keeps a Port supplied with a stream. It leaves every call
// that may block to a background job.
type supervisor struct {
	*Port
	name                string
	wantsCard           bool
	firstBuffer, buffer time.Duration

	card     *attachment // open, though perhaps not yet proved and attached
	last     health
	proved   bool // the card has called back
	worked   bool // some card has, under this name
	announce bool // tell the user when the card starts
	waited   int  // checks since the last sign of life, or the last failure
	resting  bool // waiting before another try

	glitches   []time.Time
	lastGlitch time.Time
	calm       time.Duration

	opening  chan choice // each is nil unless its job is under way
	choosing chan choice
	lastJob  chan struct{}
}

func (s *supervisor) run() {
	ticker := time.NewTicker(checkInterval)
	defer ticker.Stop()
	for {
		s.steer()
		var checks <-chan time.Time
		if s.wantsCard && !s.asleep.Load() {
			checks = ticker.C
		}
		select {
		case <-s.poke:
		case <-checks:
			s.check()
		case c := <-s.opening:
			s.opening = nil
			s.opened(c)
		case c := <-s.choosing:
			s.choosing = nil
			s.switchTo(c)
		case <-s.quit:
			s.shut()
			return
		}
	}
}

// steer starts whatever the port's wishes call for.
func (s *supervisor) steer() {
	if s.choosing == nil {
		if name := s.request.Swap(nil); name != nil {
			result := make(chan choice, 1)
			s.choosing = result
			go func() { result <- s.choose(*name) }()
		}
	}
	switch {
	case s.asleep.Load():
		s.resting = false
		s.dropCard()
	case s.wantsCard && s.card == nil && s.opening == nil && !s.resting:
		result := make(chan choice, 1)
		s.opening, s.waited = result, 0
		name, buffer := s.name, s.buffer
		s.inTurn(func() {
			client, live := s.gated()
			card, err := s.system.open(s.direction, name, buffer, client)
			c := choice{name: name, err: err}
			if err == nil {
				c.ready = &attachment{card, live}
			}
			result <- c
		})
	}
}

// inTurn runs a job in the background after the earlier ones, so that a device that admits
// one user is closed before it is opened again.
func (s *supervisor) inTurn(job func()) {
	previous, done := s.lastJob, make(chan struct{})
	s.lastJob = done
	go func() {
		defer close(done)
		if previous != nil {
			<-previous
		}
		job()
	}()
}

func (s *supervisor) discard(a *attachment) {
	if a != nil {
		s.inTurn(a.close)
	}
}

func (s *supervisor) dropCard() {
	if s.card != nil && s.card.live.Load() {
		s.attach(nil, 0)
	}
	s.discard(s.card)
	s.card = nil
}

func (s *supervisor) adopt(c choice) {
	s.dropCard()
	s.clearProblem()
	s.discard(s.attach(c.ready, 0))
	s.name, s.wantsCard = c.name, c.ready == nil
	s.buffer, s.calm, s.worked, s.resting, s.waited = s.firstBuffer, firstCalm, false, false, 0
}

func (s *supervisor) switchTo(c choice) {
	if c.err != nil {
		s.report(c.err.Error(), false)
		return
	}
	s.adopt(c)
	if s.announce = s.wantsCard; !s.wantsCard {
		s.report(fmt.Sprintf("the %s is now %q", s.direction, c.name), false)
	}
}

func (s *supervisor) opened(c choice) {
	switch {
	case !s.wantsCard || c.name != s.name:
		s.discard(c.ready)
	case c.err != nil:
		s.fail(c.err)
	default:
		s.card, s.last, s.proved, s.resting, s.waited, s.glitches = c.ready, health{}, false, false, 0, nil
		s.discard(s.attach(s.card, s.buffer))
	}
}

func (s *supervisor) fail(err error) {
	s.dropCard()
	s.setProblem(err, s.worked)
	if s.current == nil { // only this goroutine changes it
		s.attach(s.none(), 0)
	}
	s.resting, s.waited = true, 0
}

func (s *supervisor) check() {
	s.waited++
	switch {
	case s.card != nil:
		s.checkCard()
	case s.opening != nil && s.waited >= startingChecks:
		s.fail(errNoAnswer)
	case s.waited >= retryChecks:
		s.resting = false
	}
}

func (s *supervisor) checkCard() {
	before := s.last
	s.last = s.card.health()
	switch {
	case s.last.interrupted:
		s.dropCard()
	case s.last.callbacks != before.callbacks:
		s.proved, s.worked, s.waited = true, true, 0
		if s.clearProblem() || s.announce {
			s.announce = false
			s.report(fmt.Sprintf("the %s is now %q", s.direction, s.last.name), false)
		}
		if s.last.glitches != before.glitches {
			s.glitched()
		} else if s.buffer > s.firstBuffer && time.Since(s.lastGlitch) > s.calm && !s.busy.Load() {
			s.buffer, s.calm = s.firstBuffer, 2*s.calm
			s.dropCard()
		}
	case s.proved && s.waited >= stalledChecks, s.waited >= startingChecks:
		s.fail(errStalled)
	}
}

func (s *supervisor) glitched() {
	s.glitches = slices.DeleteFunc(s.glitches, func(t time.Time) bool { return time.Since(t) > glitchMemory })
	s.lastGlitch = time.Now()
	s.glitches = append(s.glitches, s.lastGlitch)
	if len(s.glitches) < glitchyChecks || s.buffer >= maxBuffer {
		return
	}
	s.buffer = min(maxBuffer, s.buffer+bufferStep)
	s.dropCard()
	s.report(fmt.Sprintf("the %s could not keep up, so its buffer is now %v", s.direction, s.buffer), false)
}

func (s *supervisor) shut() {
	defer close(s.done)
	// This stream is not closed in turn: a WAV file must be completed even if a card hangs.
	if a := s.attach(nil, 0); a != nil {
		a.close()
	}
	for _, pending := range []chan choice{s.choosing, s.opening} {
		if pending != nil {
			s.discard((<-pending).ready)
		}
	}
	if s.lastJob != nil {
		<-s.lastJob
	}
}
