package session

import (
	"slices"
	"time"

	"sidetone/call/internal/effect"
	"sidetone/call/internal/machine"
	"sidetone/media"
	"sidetone/sidelink"
)

// Shared is what the sessions of one unit have in common: the media ports and the microphone.
type Shared struct {
	env  *machine.Env
	open []*Session
	// early holds media that no session has taken yet.
	early  []earlyPacket
	bursts uint64

	// recording gets the microphone's frames. While the microphone is closing,
	// next is the session, if any, that wants it afterwards.
	recording, next *Session
	closing         *machine.Timer
}

// A call's first speech follows its announcement at once, but on another port,
// and may be read first. It waits this long for call control.
const (
	earlyWindow = 60 * time.Millisecond
	maxEarly    = 32
)

// lastFrameLimit is how long a closing microphone may take over its last frame.
const lastFrameLimit = 150 * time.Millisecond

type earlyPacket struct {
	sidelink.Packet
	at time.Duration
}

func NewShared(env *machine.Env) *Shared {
	sh := &Shared{env: env}
	sh.closing = env.Scope("").NewHiddenTimer(func() { sh.finishRecording(&media.Speech{Last: true}) })
	return sh
}

func (sh *Shared) closed(s *Session) {
	sh.open = slices.DeleteFunc(sh.open, func(other *Session) bool { return other == s })
}

// Receive hands a speech or floor control packet to its session. They carry
// no call identifier: address and port alone tie them to a call.
func (sh *Shared) Receive(p *sidelink.Packet) {
	if sh.deliver(p) {
		return
	}
	if len(sh.early) == maxEarly {
		sh.early = slices.Delete(sh.early, 0, 1)
	}
	sh.early = append(sh.early, earlyPacket{*p, sh.env.Now})
}

func (sh *Shared) deliver(p *sidelink.Packet) bool {
	for _, s := range sh.open {
		if speech, floor := s.ports(p); speech || floor {
			return s.receive(p, floor)
		}
	}
	return false
}

// Replay offers the early packets again, after call control has moved.
func (sh *Shared) Replay() {
	sh.early = slices.DeleteFunc(sh.early, func(p earlyPacket) bool {
		return sh.env.Now-p.at > earlyWindow || sh.deliver(&p.Packet)
	})
}

// Held returns the session whose talk key is down, or nil.
func (sh *Shared) Held() *Session {
	for _, s := range []*Session{sh.next, sh.recording} {
		if s != nil && s.mouth.held {
			return s
		}
	}
	return nil
}

// Draining reports whether the end of a burst has yet to leave.
func (sh *Shared) Draining() bool {
	return slices.ContainsFunc(sh.open, func(s *Session) bool { return s.mouth.draining })
}

func (sh *Shared) openMicrophone(s *Session) {
	if sh.closing.Running() {
		sh.next = s
		return
	}
	sh.recording = s
	sh.env.Do(effect.Capture{On: true})
}

// closeMicrophone reports whether a last frame of this press will come.
func (sh *Shared) closeMicrophone() bool {
	if sh.closing.Running() {
		sh.next = nil
		return false
	}
	sh.env.Do(effect.Capture{On: false})
	sh.closing.Start(lastFrameLimit)
	return true
}

// Speech takes a frame from the microphone.
func (sh *Shared) Speech(speech *media.Speech) {
	switch {
	case !sh.closing.Running():
		if sh.recording != nil && !speech.Last {
			sh.recording.captured(speech)
		}
	case speech.Last:
		machine.Stop(sh.closing)
		sh.finishRecording(speech)
	case sh.recording.mouth.awaitsLast:
		sh.recording.captured(speech)
	}
}

func (sh *Shared) finishRecording(last *media.Speech) {
	ended, next := sh.recording, sh.next
	sh.recording, sh.next = nil, nil
	if next != nil {
		sh.openMicrophone(next)
	}
	if ended.mouth.awaitsLast {
		ended.captured(last)
	}
}
