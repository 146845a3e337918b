package acceptance

import (
	"testing"
	"time"
)

func TestSpeechFromAPauseIsNeitherSentNorPlayed(t *testing.T) {
	t.Parallel()
	for _, role := range []string{"talker", "listener"} {
		t.Run(role, func(t *testing.T) {
			isolated(t, func(t *testing.T) {
				const before, during, after, pause = 500, 800, 1300, 2 * time.Second
				card := newSoundCard(t)
				alpha, bravo := card.pair()
				recording := card.record()
				alpha.do("emergency")
				reach("T1", alpha, bravo)
				alpha.press()
				noteTime(t, card.mouthToEar(recording, before), role+"-before")

				resume := map[string]*phone{"talker": alpha, "listener": bravo}[role].pause()
				card.say(hum(during, 400*time.Millisecond))
				time.Sleep(pause)
				resume()

				time.Sleep(3 * time.Second) // the jitter buffer remembers a slow packet for 2.5 s
				delay := card.mouthToEar(recording, after)
				noteTime(t, delay, role+"-after")
				if delay >= pause {
					t.Errorf("the pause has become a delay of %v", delay)
				}
				if _, ear := recording(); ear.lengthOf(during) > 0 {
					t.Errorf("%v of what was said in the pause came out after it", ear.lengthOf(during))
				}
				alpha.expect("fire", "S3", "emergency")
				bravo.expect("fire", "S3", "emergency")
			})
		})
	}
}

func BenchmarkPause(b *testing.B) { measure(b, "TestSpeechFromAPauseIsNeitherSentNorPlayed") }

func TestAPausedPhoneLearnsWhatHappenedMeanwhile(t *testing.T) {
	isolated(t, func(t *testing.T) {
		alpha, bravo := pair(t)
		charlie := setup{user: "charlie"}.start(t)
		alpha.talkTo(bravo, charlie)
		played := bravo.playedFromNow()

		resume := bravo.pause()
		alpha.do("emergency", "alert on")
		reach("T1", charlie)
		charlie.talkTo(alpha)
		time.Sleep(1500 * time.Millisecond)
		resume()
		reach("T1", bravo)
		bravo.await("alert", "user=alpha", "what=raised")
		alpha.talkTo(bravo, charlie)
		if stale := played().lengthOf(pitches["charlie"]); stale > 0 {
			t.Errorf("%v of a burst that was long over was played", stale)
		}

		resume = bravo.pause()
		alpha.do("cancel", "alert off")
		alpha.await("tx", "message=GROUP CALL EMERGENCY END")
		alpha.await("tx", "message=GROUP CALL EMERGENCY END") // a second later
		resume()
		bravo.await("state", "from=T1", "to=T2")
		bravo.await("alert", "user=alpha", "what=cancelled")
		bravo.talkTo(alpha, charlie)
		for _, p := range []*phone{alpha, bravo, charlie} {
			p.expect("fire", "S3", "basic")
		}
	})
}

func TestAnEmergencyThatRanOutInAPauseIsNotRevived(t *testing.T) {
	isolated(t, func(t *testing.T) {
		alpha, bravo := pair(t, set("groups.fire.emergency_call_cancel=3s", "calls.refresh_interval=300ms")...)
		alpha.do("emergency")
		reach("T1", alpha, bravo)
		resume := alpha.pause()
		bravo.await("state", "from=T1", "to=T2")
		time.Sleep(1500 * time.Millisecond) // time stamps are whole seconds
		resume()
		alpha.await("state", "from=T1", "to=T2")
		alpha.forget()
		alpha.await("tx", "message=GROUP CALL ANNOUNCEMENT")
		alpha.talkTo(bravo)
		alpha.never("state", "to=T1")
		bravo.never("state", "to=T1")
	})
}
