package machine

import (
	"fmt"
	"net/netip"

	"sidetone/call/internal/effect"
	"sidetone/call/monp"
	"sidetone/call/trace"
	"sidetone/media"
	"sidetone/sidelink"
)

// Scope is the Env together with the name of the call that its events are about.
type Scope struct {
	*Env
	Call string
}

func (s Scope) Emit(detail trace.Detail) {
	s.Do(effect.Emit{Event: trace.Event{Time: s.Wall, Unit: s.User.Name, Call: s.Call, Detail: detail}})
}

// Enter moves a machine, whose state is *state, by the given clause.
func (s Scope) Enter(state *trace.StateName, to trace.StateName, clause trace.Clause) {
	if from := *state; from != to {
		*state, s.Moved = to, true
		s.Emit(trace.State{Machine: to.Machine(), From: from, To: to, Cause: s.Cause, Clause: clause})
	}
}

// Tell tells the user something in plain words.
func (s Scope) Tell(level trace.Level, format string, args ...any) {
	s.Emit(trace.Notice{Level: level, Text: fmt.Sprintf(format, args...)})
}

func (s Scope) Sound(tone media.Tone) { s.Do(effect.Sound{Tone: tone}) }

// Repaired marks that a repair acts, and reports whether it may: in strict
// mode it does neither. So it stands last in the guard of a repair.
func (s Scope) Repaired(repair trace.Repair) bool {
	if !s.Strict() {
		s.Emit(repair)
	}
	return !s.Strict()
}

// Ignore discards a message that has no procedure in the present state.
func (s Scope) Ignore(m *monp.Message, state trace.StateName) {
	s.Drop("no procedure in this state", fmt.Sprintf("%v in %s", m.Type, state))
}

// Send sends a call control message (TS 24.379 10.2.1.1.1, 11.2.1.1.1).
func (s Scope) Send(m monp.Message, to netip.Addr, pppp sidelink.PPPP) {
	payload, err := m.Marshal()
	if err != nil {
		s.Tell(trace.Warning, "cannot send %v", err)
		return
	}
	s.Transmit(m.Type.String(), payload, sidelink.Packet{
		From: sidelink.OwnPort(sidelink.ControlPort), To: netip.AddrPortFrom(to, sidelink.ControlPort), Payload: payload, PPPP: pppp,
	})
}

// Transmit sends a packet that holds the named message, whose clear form is data.
func (s Scope) Transmit(name string, data []byte, p sidelink.Packet) {
	s.Do(effect.Send{Packet: p})
	s.Emit(trace.Message{Sent: true, Name: name, Data: data,
		Address: p.To.Addr(), Port: p.To.Port(), PPPP: p.PPPP, Peer: s.Directory.At(p.To.Addr())})
}

// Received traces the named message, which came in p, and makes it the cause of the step.
func (s Scope) Received(name string, data []byte, p *sidelink.Packet) {
	s.Cause = name
	s.Emit(trace.Message{Name: name, Data: data,
		Address: p.From.Addr(), Port: p.From.Port(), PPPP: p.PPPP, Peer: s.Directory.At(p.From.Addr())})
}
