package media

import (
	"slices"
	"testing"
	"time"

	"sidetone/media/amrwb"
)

// speakInto adds a frame for each level, one after another from the given time.
func speakInto(s *Sender, from time.Duration, levels ...int16) {
	for i, level := range levels {
		var pcm amrwb.PCM
		for n := range pcm {
			pcm[n] = level * int16(n%40-20) / 20
		}
		s.Add(from+time.Duration(i)*amrwb.FrameDuration, &pcm)
	}
}

// sendBurst sends all that waits as one burst.
func sendBurst(t *testing.T, s *Sender, dtx bool, more ...int16) (packets []Packet) {
	keep := func(raw []byte, frames int) {
		if frames > 0 {
			p, err := ParsePacket(raw, s.Stream.Format.PayloadType, s.Stream.Format.Packing)
			if err != nil || len(p.Frames) != frames {
				t.Fatalf("%x: %v", raw, err)
			}
			packets = append(packets, p)
		}
	}
	s.Start(amrwb.NewEncoder(dtx))
	defer s.Stop()
	speakInto(s, 0, more...)
	for s.Waiting() > 0 {
		keep(s.Next())
	}
	keep(s.Flush())
	return packets
}

func TestSpeechBeforeTheGoAheadIsKeptWithItsTrueTime(t *testing.T) {
	s := Sender{Stream: Stream{Sequence: 65535, Timestamp: 1000, FramesPerPacket: 1}}
	speakInto(&s, 0, 0, 0, 0, 0, 1000, 1000)
	first := sendBurst(t, &s, false)
	if len(first) != 3 || first[0].Timestamp != 1000+3*320 || !first[0].Marker || first[1].Marker || first[1].Sequence != 0 {
		t.Errorf("want the speech and one frame before it, got %+v", first)
	}

	speakInto(&s, 10*time.Second, slices.Repeat([]int16{1000}, 40)...)
	second := sendBurst(t, &s, false)
	if len(second) != 25 || second[0].Timestamp != 1000+(500+15)*320 || second[0].Sequence != 2 || !second[0].Marker {
		t.Errorf("want the newest half second, got %d packets from %+v", len(second), second[0])
	}
}

func TestSeveralFramesShareAPacket(t *testing.T) {
	s := Sender{Stream: Stream{FramesPerPacket: 4, Format: Format{PayloadType: 97, Packing: amrwb.OctetAligned}}}
	packets := sendBurst(t, &s, false, slices.Repeat([]int16{1000}, 6)...)
	if len(packets) != 2 || len(packets[0].Frames) != 4 || len(packets[1].Frames) != 2 || packets[1].Timestamp != 4*320 {
		t.Errorf("got %+v", packets)
	}
}

func TestDTXLeavesGapsInTimeButNotInSequence(t *testing.T) {
	s := Sender{Stream: Stream{FramesPerPacket: 1}}
	levels := slices.Concat(slices.Repeat([]int16{1000}, 10), make([]int16, 60), slices.Repeat([]int16{1000}, 10))
	packets := sendBurst(t, &s, true, levels...)
	marked := 0
	for i, p := range packets {
		if p.Marker {
			marked++
		}
		if int(p.Sequence) != i || p.Frames[0].NoData() || i > 0 && p.Timestamp-packets[i-1].Timestamp > 8*320 {
			t.Errorf("packet %d: %+v", i, p)
		}
	}
	if last := packets[len(packets)-1]; len(packets) > 50 || marked != 2 || last.Timestamp != 79*320 {
		t.Errorf("%d packets, %d marked, the last at %d", len(packets), marked, last.Timestamp)
	}
}
