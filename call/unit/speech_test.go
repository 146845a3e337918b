package unit_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"net/netip"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pion/rtp"

	"sidetone/call"
	"sidetone/call/mcpt"
	"sidetone/call/trace"
	"sidetone/media/amrwb"
	"sidetone/sidelink"
)

// visitor is another make of device in the call on fire, which numbers its packets as it likes.
type visitor struct {
	to     *laptop
	id     string
	header rtp.Header
}

func (v *visitor) send(port uint16, payload []byte, err error) {
	if err != nil {
		v.to.t.Fatal(err)
	}
	v.to.received <- sidelink.Packet{From: netip.MustParseAddrPort("127.0.0.99:30000"),
		To: netip.AddrPortFrom(netip.MustParseAddr("239.255.88.1"), port), Payload: payload}
}

func (v *visitor) floor(t mcpt.Type) {
	payload, err := (&mcpt.Message{Type: t, SSRC: v.header.SSRC, Subject: v.header.SSRC, User: v.id}).Marshal()
	v.send(20002, payload, err)
}

func (v *visitor) speech(payload []byte) {
	v.header.Version, v.header.PayloadType = 2, 96
	packet, err := (&rtp.Packet{Header: v.header, Payload: payload}).Marshal()
	v.send(20000, packet, err)
	v.header.SequenceNumber++
	v.header.Timestamp += amrwb.FrameSamples
	pass(amrwb.FrameDuration)
}

func loudFrame() []byte {
	var pcm amrwb.PCM
	for i := range pcm {
		pcm[i] = int16(i%80-40) * 200
	}
	encoder := amrwb.NewEncoder(false)
	defer encoder.Close()
	return amrwb.Pack(amrwb.BandwidthEfficient, []amrwb.Frame{encoder.Encode(&pcm, 2)})
}

// listener returns a unit that is in the call on fire, with the floor idle.
func listener(t *testing.T) *laptop {
	laptops := start(t, "alpha", "bravo")
	laptops[0].do(call.CallSelected)
	pass(5 * time.Second)
	return laptops[1]
}

func TestAHundredChangesOfTalkerLoseNoFrame(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		bravo, random, frame := listener(t), rand.New(rand.NewPCG(1, 2)), loudFrame()
		var want []trace.Burst
		total := 0
		for i := range 100 {
			frames := 1 + random.IntN(40)
			v := visitor{bravo, fmt.Sprintf("sip:%d@example.org", i),
				rtp.Header{SSRC: random.Uint32(), SequenceNumber: uint16(random.Uint32()), Timestamp: random.Uint32()}}
			if i%2 == 0 {
				v.header.SequenceNumber = math.MaxUint16 - uint16(random.IntN(frames))
			}
			if i%3 == 0 {
				v.header.Timestamp = math.MaxUint32 - uint32(random.IntN(frames*amrwb.FrameSamples))
			}
			v.floor(mcpt.Taken)
			for range frames {
				v.speech(frame)
			}
			v.floor(mcpt.Release)
			pass(time.Duration(random.IntN(3)) * 150 * time.Millisecond) // the next may follow at once
			want, total = append(want, trace.Burst{Talker: v.id, Frames: frames}), total+frames
		}
		pass(5 * time.Second)

		heard := told[trace.Burst](bravo)
		if len(heard) != len(want) {
			t.Fatalf("heard %d bursts", len(heard))
		}
		for i, b := range heard {
			if b.Talker != want[i].Talker || b.Frames != want[i].Frames || b.Lost+b.Late+b.Concealed > 0 {
				t.Errorf("%s sent %d frames, heard as %+v", want[i].Talker, want[i].Frames, b)
			}
		}
		if sound := bravo.audio.Status(); sound.Played != total || sound.Concealed > 0 {
			t.Errorf("of %d frames, %d were played and %d concealed", total, sound.Played, sound.Concealed)
		}
	})
}

func TestCiphertextThatParsesByChanceIsNotPlayed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		bravo, frame := listener(t), loudFrame()
		v := visitor{to: bravo, header: rtp.Header{SSRC: 1}}
		for range 20 {
			for range 10 {
				v.speech(frame[:20])
			}
			v.speech(frame)
		}
		if played := bravo.audio.Status().Played; played > 0 {
			t.Errorf("%d frames of noise were played", played)
		}
		for range 50 {
			v.speech(frame)
		}
		pass(time.Second)
		if played := bravo.audio.Status().Played; played < 47 {
			t.Errorf("once the sender was mended, %d of its 50 frames were played", played)
		}
	})
}
