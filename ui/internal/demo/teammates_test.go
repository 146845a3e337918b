package demo

import (
	"testing"
	"time"

	tea "charm.land/bubbletea/v2"
)

// sentence outlasts any clip.
const sentence = 6 * time.Second

func TestTeammatesReplyInTurn(t *testing.T) {
	inRoom(t, nil, func(r *room) {
		r.shows("SIMULATED AIR", "a teammate answers")
		for range 2 {
			r.talk(2 * time.Second)
			r.playsNothing()
			r.wait(sentence)
			r.plays(time.Second)
		}
		r.hears("alpha", "bravo", "charlie")
		r.hears("delta", "alpha", "bravo", "alpha", "charlie")
	})
}

func TestRecordingIsNotOffered(t *testing.T) {
	inRoom(t, nil, func(r *room) {
		r.resize(160, 40)
		r.shows("m mark", "b broadcast")
		r.lacks("o record")
	})
}

func TestATeammateWhoseLinkIsCutNeitherHearsNorReplies(t *testing.T) {
	inRoom(t, nil, func(r *room) {
		r.press("2", "x")
		r.shows("bravo ✗ CUT")
		r.talk(2 * time.Second)
		r.wait(sentence)
		r.hears("bravo")
		r.hears("alpha", "charlie")

		r.press("2")
		r.shows("restore link")
		r.press("x")
		r.wait(20 * time.Second)
		r.shows("bravo in call")
	})
}

func TestAnOrderedEmergencyIsRaisedSpokenAndCancelled(t *testing.T) {
	inRoom(t, nil, func(r *room) {
		r.press("down", "3", "e")
		r.wait(time.Second)
		r.shows("medic · EMERGENCY group call", "raised by charlie", "charlie is talking")
		r.wait(sentence)
		r.shows("nobody is talking")
		r.plays(2 * time.Second)

		r.press("3", "c")
		r.wait(time.Second)
		r.shows("medic · group call")
		r.press("3", "c")
		r.shows(`charlie refused "cancel"`)
		if _, _, presses := r.headset.state(); presses > 0 {
			t.Error("the microphone was opened for a teammate")
		}
	})
}

func TestPrivateCallsBothWays(t *testing.T) {
	inRoom(t, nil, func(r *room) {
		r.press("down", "down", "enter")
		r.wait(answerTime / 2)
		r.shows("ringing at bravo")
		r.wait(answerTime + sentence)
		r.hears("alpha", "bravo")
		r.press("r", "4", "u")
		r.wait(5 * time.Second)
		r.shows("INCOMING private call from delta")
		r.press("p")
		if _, ringing, _ := r.headset.state(); ringing {
			t.Error("the phone rings on in a pause")
		}
		r.press("p")
		if _, ringing, _ := r.headset.state(); !ringing {
			t.Error("the phone does not ring")
		}
		r.press("y")
		r.wait(sentence)
		r.hears("alpha", "bravo", "delta")
	})
}

func TestTakingOverMovesScreenMicrophoneAndLoudspeaker(t *testing.T) {
	inRoom(t, nil, func(r *room) {
		r.press("1", "x", "3", "t")
		r.shows("sidetone  charlie", "charlie you")
		r.talk(2 * time.Second)
		r.wait(sentence)
		r.hears("delta", "charlie", "bravo")
		r.plays(time.Second)
	})
}

func TestTheMicrophoneNeverSticksOpen(t *testing.T) {
	for name, leave := range map[string]func(*room){
		"orders":     func(r *room) { r.press("2") },
		"menu":       func(r *room) { r.press("l") },
		"team":       func(r *room) { r.press("v") },
		"focus":      func(r *room) { r.Update(tea.BlurMsg{}) },
		"in a pause": func(r *room) { r.press("p", "space") },
	} {
		t.Run(name, func(t *testing.T) {
			inRoom(t, nil, func(r *room) {
				r.press("space")
				r.wait(2 * time.Second)
				if open, _, _ := r.headset.state(); !open {
					r.t.Fatal("the microphone did not open")
				}
				leave(r)
				if open, _, _ := r.headset.state(); open {
					r.t.Error("the microphone is still open")
				}
			})
		})
	}
}

func TestEveryClipCanBeSpoken(t *testing.T) {
	for _, about := range []topic{routine, reply, peril, mayday, rescue} {
		for speaker := range voices {
			c := openClip(about, speaker)
			if length := time.Duration(len(c.frames)) * 20 * time.Millisecond; length < time.Second || length > sentence-time.Second {
				t.Errorf("%s in voice %d lasts %v", about, speaker, length)
			}
			c.close()
		}
	}
}
