// Package demo is a whole team on one laptop: a drill's units run in real time,
// the trainer holds one of them, and the others answer and speak.
package demo

import (
	"context"
	"errors"
	"strings"
	"sync"
	"time"

	"sidetone/call"
	"sidetone/call/sim"
	"sidetone/call/trace"
	"sidetone/call/unit"
	"sidetone/media"
	"sidetone/ui/internal/drill"
	"sidetone/ui/internal/phone"
	"sidetone/ui/internal/script"
)

// Sound is the trainer's microphone and loudspeaker, such as a *media.Engine.
type Sound interface {
	unit.Audio
	Status() media.Status
	SwitchInput(device string)
	SwitchOutput(device string)
}

// Stage runs one drill at a time. It has a loop of its own, so that a slow
// terminal disturbs no speech, and may be used from any goroutine.
type Stage struct {
	sound Sound
	seed  uint64
	// poked tells the loop that what it waits for may have changed.
	poked chan struct{}

	mu sync.Mutex
	*performance
}

// performance is one run of a drill.
type performance struct {
	run       *drill.Run
	events    trace.Hub
	transport transport
	speaker   speaker
	members   []*member
	// held is the unit whose screen, microphone and loudspeaker are the trainer's.
	held *member
	// miked is the unit that the microphone was last opened for.
	miked *member
	// turn is the place in members of the last teammate to answer the trainer.
	turn int
}

// NewStage returns a stage, on which a Model puts the first drill. Run must follow.
func NewStage(sound Sound, seed uint64) *Stage {
	return &Stage{sound: sound, seed: seed, poked: make(chan struct{}, 1)}
}

// Run keeps time and carries speech until ctx ends.
func (s *Stage) Run(ctx context.Context) {
	alarm := time.NewTimer(0)
	defer alarm.Stop()
	for {
		input := func() {}
		select {
		case <-ctx.Done():
			s.act(func() { s.close() })
			return
		case <-alarm.C:
		case <-s.poked:
		case speech := <-s.sound.Speech():
			input = func() { s.record(&speech) }
		case notice := <-s.sound.Notices():
			input = func() { s.followSound(notice) }
		}
		s.mu.Lock()
		s.catchUp()
		input()
		s.rush()
		alarm.Reset(s.rest())
		s.mu.Unlock()
	}
}

// act makes a change at the present moment.
func (s *Stage) act(change func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.catchUp()
	change()
	s.poke()
}

func (s *Stage) poke() {
	select {
	case s.poked <- struct{}{}:
	default:
	}
}

// load starts a drill from its beginning, and returns its events. A lesson waits at its first paragraph.
func (s *Stage) load(d *drill.Drill) (*trace.Subscription, error) {
	p := &performance{}
	events := p.events.Subscribe()
	run, err := d.Start(drill.Options{Seed: s.seed, Events: p.observe, Equip: func(config *sim.UnitConfig) {
		m := &member{performance: p, index: len(p.members)}
		p.members = append(p.members, m)
		config.Voice = m
		config.NewEncoder = func() media.Encoder { return m.newEncoder(config.Team.Audio.DTX) }
	}})
	if err != nil {
		return nil, err
	}
	for i, u := range run.World().Units() {
		p.members[i].unit = u
	}
	p.run, p.held = run, p.members[0]

	s.mu.Lock()
	defer s.mu.Unlock()
	p.speaker = speaker{Sound: s.sound}
	if old := s.performance; old != nil {
		old.close()
		p.speaker.era = old.speaker.era + 1
	}
	s.performance = p
	s.setMotion(playing)
	s.advance(0)
	s.poke()
	return events, nil
}

func (p *performance) close() {
	p.setMotion(paused)
	for _, m := range p.members {
		m.unit.PowerOff()
		m.voice.close()
	}
	p.events.Close()
}

func (p *performance) world() *sim.World { return p.run.World() }

// observe sees every event as it happens, in the middle of a unit's step.
func (p *performance) observe(e trace.Event) {
	p.events.Publish(e)
	if p.run == nil {
		return
	}
	p.transport.observe(e)
	if burst, ok := e.Detail.(trace.Burst); ok && burst.Talker == p.held.unit.Name() && e.Unit != burst.Talker {
		for _, m := range p.members {
			if m.unit.Name() == e.Unit {
				m.owesReply = e.Call
			}
		}
	}
}

func (p *performance) followSound(notice media.Notice) {
	p.held.unit.Emit(trace.Notice{Level: trace.Warning, Text: notice.Text})
	if notice.MicrophoneLost && p.held.trainerTalks {
		p.held.do("ptt up")
	}
}

// takeOver hands the trainer another unit.
func (s *Stage) takeOver(index int) {
	s.act(func() {
		left := s.held
		s.held = s.members[index]
		left.Ring(left.ringing)
		s.retune()
	})
}

// handset is one unit as its screen sees it.
type handset struct {
	stage  *Stage
	member *member
}

func (s *Stage) handset() handset {
	s.mu.Lock()
	defer s.mu.Unlock()
	return handset{s, s.held}
}

func (h handset) Execute(line string) {
	h.stage.act(func() {
		m := h.member
		if m.performance != h.stage.performance {
			return
		}
		command, err := script.Parse(line)
		switch c := command.(type) {
		case nil:
		case script.Quit:
			m.events.Close()
		case script.Record:
			err = errors.New("simulated air cannot be recorded; the inspector exports the ladder")
		case script.Audio:
			if c.Output {
				h.stage.sound.SwitchOutput(c.Device)
			} else {
				h.stage.sound.SwitchInput(c.Device)
			}
		case script.Call:
			// The screen lets go on many occasions, but a key that a drill or an order holds is not its own.
			if c.Verb == call.PTTUp && m.capturing && !m.trainerTalks {
				return
			}
			m.trainerPresses = c.Verb == call.PTTDown
			err = drill.Do(m.unit, c)
			m.trainerPresses = false
		default:
			err = drill.Do(m.unit, c)
		}
		m.refuse(line, err)
	})
}

func (h handset) View() phone.View {
	h.stage.mu.Lock()
	defer h.stage.mu.Unlock()
	u := h.member.unit
	v := phone.View{Snapshot: u.Snapshot(), Link: u.Station().Status(), PriorityMap: u.Team().Sidelink.PriorityMap.Name, Audio: h.stage.sound.Status()}
	if trouble := h.member.trouble(); trouble != "" {
		v.Faults = []string{strings.ToLower(trouble)}
	}
	return v
}
