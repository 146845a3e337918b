package acceptance

import (
	"math"
	"slices"
	"testing"
	"time"

	"sidetone/media/amrwb"
)

// speak sends a WAV microphone's speech in one burst, and waits until the capture has it.
func (p *phone) speak(air *sniffer, port uint16, speech sound, listener *phone) {
	p.t.Helper()
	before := len(air.seen(toPort(port)))
	p.press()
	air.await(before+len(speech)/frame, toPort(port))
	air.await(before+p.lift(listener), toPort(port))
}

func TestSpeechArrivesWholeThroughWAVFiles(t *testing.T) {
	isolated(t, func(t *testing.T) {
		order, air := spokenOrder(t), sniff(t, nil, "lo")
		for _, packing := range []amrwb.Packing{amrwb.BandwidthEfficient, amrwb.OctetAligned} {
			alpha, bravo := pair(t, append(set("audio.packing="+packing.String()), "--audio-in", order.file(t))...)
			// A file starts at the very press, so its first syllable comes before the call or the floor.
			if packing == amrwb.OctetAligned {
				alpha.do("call group fire")
				reach("silence", alpha)
				alpha.forget()
			}
			sent := len(air.seen(toPort(fireSpeech)))
			alpha.speak(air, fireSpeech, order, bravo)
			bravo.awaitSpeech(order, bravo.played)
			expectWhole(t, order, eavesdrop(t, air.seen(toPort(fireSpeech))[sent:], packing))
			alpha.quit()
			bravo.quit()
		}
	})
}

// awaitSpeech waits for the loudspeaker to have played all of it.
func (p *phone) awaitSpeech(spoken sound, played func() sound) {
	p.t.Helper()
	eventually(p.t, p.name+" to hear the whole speech", func() bool { return damage(spoken, played()) == "" })
}

func TestTwoGroupsAreMixedWithTheMoreUrgentOnTop(t *testing.T) {
	isolated(t, func(t *testing.T) {
		alpha, bravo := pair(t)
		charlie := setup{user: "charlie"}.start(t)
		// awaitMix waits for 200 ms in which alpha's hum is so many decibels above bravo's.
		awaitMix := func(want float64) {
			t.Helper()
			played := charlie.playedFromNow()
			eventually(t, "the mix", func() bool {
				fitting := 0
				for s := range slices.Chunk(played(), frame) {
					a, b := s.level(pitches["alpha"]), s.level(pitches["bravo"])
					if max(a, b) > humLevel/2 && math.Abs(20*math.Log10(a/b)-want) < 3 {
						fitting++
					}
				}
				return time.Duration(fitting)*amrwb.FrameDuration >= 200*time.Millisecond
			})
		}
		alpha.press()
		charlie.hears(alpha)
		bravo.do("select medic")
		bravo.press()
		awaitMix(0)
		bravo.do("peril")
		awaitMix(-14)
		alpha.do("emergency")
		awaitMix(14)
		charlie.expect("fire", "S3", "emergency")
		charlie.expect("medic", "S3", "peril")
		alpha.lift(charlie)
		bravo.lift(charlie)
	})
}
