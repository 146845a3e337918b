package demo

import (
	"strings"
	"time"

	"sidetone/call"
	"sidetone/call/sim"
	"sidetone/call/trace"
	"sidetone/ui/internal/drill"
	"sidetone/ui/internal/script"
)

// How long a teammate takes.
const (
	answerTime = 1500 * time.Millisecond
	replyTime  = 900 * time.Millisecond
	glanceTime = 250 * time.Millisecond
	// patience is how long it tries to say something.
	patience = time.Minute
)

// member is a unit and the simulated user who carries it. During a lesson that
// user does only what the drill or the trainer says.
type member struct {
	*performance
	voice
	unit  *sim.Unit
	index int
	// errand is true while it is to say one sentence and let go, and answering if that is a reply.
	errand, answering bool
	// owesReply names the call in which it has just heard the trainer.
	owesReply string
}

func (m *member) ownMaster() bool { return m.run.Done() && m != m.held && m.unit.Running() }

func (m *member) do(line string) {
	command, err := script.Parse(line)
	if err == nil {
		err = drill.Do(m.unit, command)
	}
	m.refuse(line, err)
}

func (m *member) refuse(line string, reason error) {
	if reason != nil {
		m.unit.Emit(script.Refusal(line, reason))
	}
}

func (m *member) selected() call.Status {
	s := m.unit.Snapshot()
	c, _ := s.Call(s.Selected)
	return c
}

// trouble names what keeps the unit from the others, if anything does.
func (m *member) trouble() string {
	switch {
	case !m.unit.On():
		return "SWITCHED OFF"
	case !m.unit.Running():
		return "STOPPED"
	case m.unit.Station().IsCut():
		return "LINK CUT"
	}
	return ""
}

func (m *member) awaitAnswer() {
	m.world().After(answerTime, func() {
		if m.ringing && m.ownMaster() {
			if m.do("accept"); m.selected().Kind == call.PrivateCall {
				m.speak(false)
			}
		}
	})
}

// awaitReply lets one of those who heard the trainer answer. They take turns.
func (p *performance) awaitReply() {
	for _, m := range p.members {
		m.owesReply = ""
	}
	p.world().After(replyTime, func() {
		for range p.members {
			p.turn = (p.turn + 1) % len(p.members)
			m := p.members[p.turn]
			if m.owesReply == "" || !m.ownMaster() {
				continue
			}
			s := m.unit.Snapshot()
			if c, _ := s.Call(m.owesReply); c.Phase == call.Active && c.Kind != call.BroadcastCall && c.Floor.Talker == "" {
				m.do("select " + c.Name)
				m.speak(true)
				return
			}
		}
	})
}

// speak says one sentence in the selected call, as soon as that is possible.
func (m *member) speak(answering bool) {
	if m.errand || m.capturing {
		return
	}
	m.errand, m.answering = true, answering
	m.pursue(m.world().Now() + patience)
}

// pursue presses the key once the call is ready, and holds it until the floor comes.
func (m *member) pursue(giveUp time.Duration) {
	if !m.errand || m.capturing && m.granted {
		return
	}
	switch c := m.selected(); {
	case m.world().Now() > giveUp:
		m.errand = false
		m.do("ptt up")
		return
	case c.Phase == call.Connecting, c.Phase == call.Ringing, m.capturing:
	case c.Kind == call.PrivateCall && c.Phase != call.Active && c.Phase != call.Incoming:
		m.errand = false
	default:
		m.do("ptt down")
		m.errand = m.capturing
	}
	m.world().After(glanceTime, func() { m.pursue(giveUp) })
}

// topic suits what the member says to its call.
func (m *member) topic() topic {
	c := m.selected()
	own := c.RaisedBy == m.unit.Name()
	switch {
	case c.Type == trace.Emergency && own:
		return mayday
	case c.Type == trace.Emergency:
		return rescue
	case c.Type == trace.Peril && own:
		return peril
	case m.errand && m.answering:
		return reply
	}
	return routine
}

// order is what a trainer can tell a unit to do.
type order func(*member)

// tell gives an order, about the call that callFor names.
func (s *Stage) tell(index int, o order) {
	s.act(func() { o(s.members[index]) })
}

// callFor is the call that an order is about: the one that the trainer has selected, if the member can be in it.
func (m *member) callFor() string {
	own, trainer := m.selected(), m.held.selected()
	switch {
	case m == m.held:
		return own.Name
	case trainer.Kind == call.PrivateCall && trainer.Name == m.unit.Name() && trainer.Phase != call.Idle:
		return m.held.unit.Name()
	case own.Phase != call.Idle && own.Kind != call.GroupCall:
		return own.Name
	}
	if g, ok := m.unit.Team().Group(strings.TrimSuffix(trainer.Name, trace.BroadcastSuffix)); ok {
		return g.Name
	}
	if own.Kind == call.GroupCall {
		return own.Name
	}
	return m.unit.Team().Groups[0].Name
}

func (m *member) turnToCall() {
	if name := m.callFor(); name != m.selected().Name {
		m.do("select " + name)
	}
}

func command(line string) order {
	return func(m *member) {
		m.turnToCall()
		m.do(line)
	}
}

// raise makes the call urgent, and says why unless that was refused.
func raise(t trace.CallType) order {
	return func(m *member) {
		command(t.String())(m)
		if c := m.selected(); c.Type == t || c.Phase == call.Connecting {
			m.speak(false)
		}
	}
}

func speakUp(m *member) {
	m.turnToCall()
	m.speak(false)
}

func callTrainer(m *member) {
	if m.do("call private " + m.held.unit.Name()); m.selected().Kind == call.PrivateCall {
		m.speak(false)
	}
}

func flipAlert(m *member) {
	if alerting(m.unit.Snapshot()) {
		m.do("alert off")
	} else {
		command("alert on")(m)
	}
}

func flipLink(m *member) {
	station := m.unit.Station()
	station.SetCut(!station.IsCut())
	news := "'s link is restored"
	if station.IsCut() {
		news = "'s link is cut"
	}
	m.unit.Emit(trace.Marker{Text: m.unit.Name() + news})
}
