package session

import (
	"time"

	"sidetone/call/internal/machine"
	"sidetone/call/trace"
	"sidetone/media"
	"sidetone/media/amrwb"
)

// mouth is the sending half of a session.
type mouth struct {
	sender media.Sender
	held   bool
	// draining is true from the key's coming up until the floor is given up, and
	// awaitsLast until the microphone has given its last frame.
	draining, awaitsLast bool
	// pace runs while a backlog is sent, and once more before the Floor Release.
	pace *machine.Timer

	pressed time.Duration
	waited  trace.Wait
	burst   trace.Burst
	began   time.Duration
}

// Press is the talk key going down. The microphone opens at once, since users speak as they press.
func (s *Session) Press() {
	if s.mouth.draining {
		s.flush()
		s.floor.Lift()
		if !s.IsOpen() { // that was the end of a broadcast
			return
		}
	}
	s.mouth.held, s.mouth.pressed, s.mouth.waited = true, s.Now, trace.WaitCall
	s.shared.openMicrophone(s)
	if s.floor.Up() {
		s.mouth.waited = trace.WaitFloor
		if s.floor.State() == trace.InQueue || s.floor.State() == trace.HasPermission && !s.config.Broadcast {
			s.mouth.waited = trace.WaitQueue
		}
		s.floor.Press()
	}
}

// Lift is the talk key coming up. A talker keeps the floor until the last word has left.
func (s *Session) Lift() {
	if !s.mouth.sender.Sending() {
		s.letGo()
		s.floor.Lift()
		return
	}
	s.mouth.held, s.mouth.draining = false, true
	s.mouth.awaitsLast = s.shared.closeMicrophone()
	s.pump()
}

// letGo ends a press whose speech is not to be sent.
func (s *Session) letGo() {
	if s.mouth.held {
		s.mouth.held = false
		s.shared.closeMicrophone()
	}
	s.hush()
}

func (s *Session) captured(speech *media.Speech) {
	m := &s.mouth
	if s.floor.State() == trace.InQueue {
		m.waited = trace.WaitQueue
		return
	}
	m.sender.Add(s.Now, &speech.PCM)
	if speech.Last {
		// The codec holds back 6 ms, which one more frame pushes out.
		m.sender.Add(s.Now, &amrwb.PCM{})
		m.awaitsLast = false
	}
	s.pump()
}

func (s *Session) speak() {
	m := &s.mouth
	m.sender.Stream.Format, m.sender.Stream.Mode = s.remote.Format, s.mode()
	m.sender.Start(s.NewEncoder())
	m.began = s.Now
	m.burst = trace.Burst{Talker: s.User.Name, Started: s.Wall, SSRC: m.sender.Stream.SSRC,
		Access: new(trace.Millis(s.Now - m.pressed)), Waited: m.waited}
	s.Sound(media.ToneGoAhead)
	s.pump()
}

// pump sends the next frame, unless one left less than half a frame ago in a
// backlog. When the burst has drained, it gives up the floor.
func (s *Session) pump() {
	m := &s.mouth
	switch {
	case !m.sender.Sending() || m.pace.Running():
	case m.sender.Waiting() > 0:
		s.sendSpeech(m.sender.Next())
		over := m.draining && !m.awaitsLast
		if over && m.sender.Waiting() == 0 {
			s.sendSpeech(m.sender.Flush())
		}
		// The pause before the Floor Release keeps it behind the speech, which goes to another port.
		if over || m.sender.Waiting() > 0 {
			m.pace.Start(media.CatchUpInterval)
		}
	case m.draining && !m.awaitsLast:
		s.Cause = "ptt up"
		s.flush()
		s.floor.Lift()
	}
}

// flush sends all that waits at once, when the floor cannot be kept to pace it.
func (s *Session) flush() {
	if sender := &s.mouth.sender; sender.Sending() {
		for sender.Waiting() > 0 {
			s.sendSpeech(sender.Next())
		}
		s.sendSpeech(sender.Flush())
	}
}

func (s *Session) sendSpeech(packet []byte, frames int) {
	if frames > 0 {
		s.transmitSpeech(packet)
		s.mouth.burst.Frames += frames
		s.mouth.burst.PPPP = s.pppp
		s.floor.Spoke()
	}
}

// hush ends our burst, if any, and discards the speech that waits.
func (s *Session) hush() {
	m := &s.mouth
	if m.sender.Sending() {
		s.Emit(s.ownBurst())
		// Should the key still be down, what follows is a new attempt.
		m.pressed, m.waited = s.Now, trace.WaitFloor
	}
	m.sender.Stop()
	machine.Stop(m.pace)
	m.draining, m.awaitsLast = false, false
}

func (s *Session) ownBurst() trace.Burst {
	burst := s.mouth.burst
	burst.Duration = trace.Millis(s.Now - s.mouth.began)
	return burst
}
