package acceptance

import (
	"math"
	"slices"
	"testing"
	"time"

	"sidetone/media/amrwb"
)

// speak sends a WAV microphone's speech in one burst, and returns how many frames that took.
func (p *phone) speak(air *sniffer, port uint16, speech sound, listener *phone) int {
	p.t.Helper()
	before := len(air.seen(toPort(port)))
	p.press()
	air.await(before+len(speech)/frame, toPort(port))
	frames := p.lift(listener)
	air.await(before+frames, toPort(port))
	return frames
}

func TestSpeechArrivesWholeThroughWAVFiles(t *testing.T) {
	isolated(t, func(t *testing.T) {
		order, air := spokenOrder(t), sniff(t, nil, "lo")
		for _, packing := range []amrwb.Packing{amrwb.BandwidthEfficient, amrwb.OctetAligned} {
			alpha, bravo := pair(t, append(set("audio.packing="+packing.String()), "--audio-in", order.file(t))...)
			// A file starts at the very press: first with no call, then with an idle floor.
			for range 2 {
				sent, played := len(air.seen(toPort(fireSpeech))), len(readTape(t, bravo.tape))
				alpha.speak(air, fireSpeech, order, bravo)
				expectWhole(t, order, eavesdrop(t, air.seen(toPort(fireSpeech))[sent:], packing))
				bravo.awaitSpeech(order, played)
			}
			alpha.quit()
			bravo.quit()
		}
	})
}

// awaitSpeech waits for the loudspeaker to have played all of it, after the given sample.
func (p *phone) awaitSpeech(spoken sound, after int) {
	p.t.Helper()
	eventually(p.t, p.name+" to hear the whole speech", func() bool { return damage(spoken, readTape(p.t, p.tape)[after:]) == "" })
}

func TestTwoGroupsAreMixedWithTheMoreUrgentOnTop(t *testing.T) {
	isolated(t, func(t *testing.T) {
		alpha, bravo := pair(t)
		charlie := setup{user: "charlie"}.start(t)
		// awaitMix waits for 200 ms in which alpha's hum is so many decibels above bravo's.
		awaitMix := func(want float64) {
			t.Helper()
			before := len(readTape(t, charlie.tape))
			eventually(t, "the mix", func() bool {
				fitting := 0
				for s := range slices.Chunk(readTape(t, charlie.tape)[before:], frame) {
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
