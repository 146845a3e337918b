// Package session is the media side of one call: its floor control, the speech
// that it sends and the bursts that it hears. Call control opens and closes it.
package session

import (
	"errors"
	"fmt"
	"net/netip"

	"sidetone/call/internal/effect"
	"sidetone/call/internal/floor"
	"sidetone/call/internal/machine"
	"sidetone/call/trace"
	"sidetone/media"
	"sidetone/media/amrwb"
	"sidetone/profile"
	"sidetone/sidelink"
)

// Config is what does not change from call to call of one group or peer.
type Config struct {
	floor.Config
	// Rank orders calls of one type at the loudspeaker.
	Rank uint8
}

// Session outlives its calls: the talk key can go down before one is established.
type Session struct {
	machine.Scope
	// OnSpeech, if set, is called for RTP that comes before floor control has started.
	OnSpeech func()
	// OnFinished, if set, is called when our burst ends with nobody waiting.
	OnFinished func()

	config Config
	floor  *floor.Participant
	shared *Shared

	// remote is where we send. In a group call we also listen there.
	remote media.Description
	cipher *media.Cipher
	// modeRequest is the last codec mode that a private peer asked for.
	modeRequest amrwb.Mode
	callType    trace.CallType
	pppp        sidelink.PPPP

	mouth  mouth
	ear    ear
	echoes echoes
}

const highestMode amrwb.Mode = 8

// New returns a closed session.
func New(scope machine.Scope, config Config, shared *Shared) *Session {
	s := &Session{Scope: scope, config: config, shared: shared}
	s.floor = floor.New(scope, config.Config, host{s})
	s.mouth.pace = s.NewHiddenTimer(s.pump)
	s.ear.quiet = s.NewHiddenTimer(s.endPlaying)
	s.ear.linger = s.NewHiddenTimer(s.reportEnded)
	return s
}

// Usable says why an SDP from the air cannot be followed. It may lead only to
// a multicast group or, if there is one, to the peer.
func Usable(d media.Description, peer netip.Addr) error {
	for _, to := range []netip.AddrPort{d.Speech, d.Floor} {
		switch {
		case peer.IsValid() && to.Addr() != peer:
			return fmt.Errorf("the SDP names %v, not the peer's address %v", to.Addr(), peer)
		case !peer.IsValid() && !to.Addr().IsMulticast():
			return fmt.Errorf("the SDP names %v, which is not a multicast group", to.Addr())
		case to.Port() == sidelink.ControlPort:
			return errors.New("the SDP names the call control port for media")
		}
	}
	if d.Speech == d.Floor {
		return errors.New("the SDP has one port for speech and floor control")
	}
	return nil
}

// Open opens media towards remote. A nil cipher makes a clear call.
func (s *Session) Open(remote media.Description, cipher *media.Cipher) {
	s.remote, s.cipher, s.modeRequest = remote, cipher, highestMode
	s.shared.open = append(s.shared.open, s)
	if !s.config.Private { // our own ports are always open
		s.Do(effect.Listen{At: remote.Speech})
		s.Do(effect.Listen{At: remote.Floor})
	}
}

// Redirect follows a private peer's new SDP. The SSRC, numbering and floor state carry on.
func (s *Session) Redirect(remote media.Description) {
	s.remote = remote
	s.mouth.sender.Stream.Format = remote.Format
}

// StartFloor starts floor control, with a new SSRC as a protected call needs.
func (s *Session) StartFloor(originator bool) {
	s.drawStream()
	s.floor.Start(s.mouth.sender.Stream.SSRC, originator)
}

func (s *Session) drawStream() {
	s.mouth.sender.Stream = media.Stream{
		SSRC: 1 + s.Rand.Uint32N(1<<32-1),
		// Low, so that losing the first packets cannot hide a wrap from an SRTP receiver.
		Sequence:        uint16(s.Rand.UintN(1 << 15)),
		Timestamp:       s.Rand.Uint32(),
		FramesPerPacket: s.Team.Audio.FramesPerPacket,
	}
}

// SetType follows the call's type and PPPP, in mid-burst too. The change is own if our user made it.
func (s *Session) SetType(t trace.CallType, priorities profile.Priorities, own bool) {
	// Floor control goes with the media, so that a Floor Release cannot overtake the last speech.
	s.callType, s.pppp = t, priorities.Media
	s.floor.SetCallType(t, own)
}

// Announced says that an announcement of the call has been sent or heard.
func (s *Session) Announced() { s.floor.Announced() }

// Close ends floor control and media, and any press of the talk key.
func (s *Session) Close() {
	s.Suspend()
	s.letGo()
}

// Suspend is Close for a call that moves to other media: a key that is held stays so.
func (s *Session) Suspend() {
	if !s.IsOpen() {
		return
	}
	s.flush()
	s.floor.Stop()
	s.endPlaying()
	s.reportEnded()
	if !s.config.Private {
		s.Do(effect.Leave{At: s.remote.Speech})
		s.Do(effect.Leave{At: s.remote.Floor})
	}
	s.shared.closed(s)
	s.remote, s.cipher, s.ear.names, s.ear.garbled = media.Description{}, nil, nil, garbled{}
}

func (s *Session) IsOpen() bool { return s.remote.Speech.IsValid() }

// Uses reports whether the session sends to a port.
func (s *Session) Uses(at netip.AddrPort) bool { return at == s.remote.Speech || at == s.remote.Floor }

// Withdraw and AskPosition are the user's requests about the floor queue.
func (s *Session) Withdraw() (machine.Action, error)    { return s.floor.Withdraw() }
func (s *Session) AskPosition() (machine.Action, error) { return s.floor.AskPosition() }

// Status is what the user is shown of a session.
type Status struct {
	floor.Status
	Codec string
	// Burst is the one that we send or hear, if any.
	Burst   *trace.Burst
	Playout media.Playout
}

func (s *Session) Status() Status {
	status := Status{Status: s.floor.Status()}
	if s.IsOpen() {
		status.Codec = "AMR-WB " + s.mode().String()
	}
	if s.mouth.sender.Sending() {
		status.Burst = new(s.ownBurst())
	} else if b := s.ear.playing; b != nil {
		status.Burst, status.Playout = new(s.summary(b)), b.playout
	}
	return status
}

func (s *Session) mode() amrwb.Mode {
	return s.remote.Format.Mode(min(s.Team.Audio.Mode, s.modeRequest))
}
