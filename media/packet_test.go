package media

import (
	"encoding/binary"
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"sidetone/media/amrwb"
)

const speechHeader = "\x80\xe0\x01\x02\x03\x04\x05\x06\x07\x08\x09\x0a"

func TestParsePacket(t *testing.T) {
	frames := phrase()[:2]
	payload := string(amrwb.Pack(amrwb.OctetAligned, frames))
	want := Packet{SSRC: 0x0708090a, Sequence: 0x0102, Timestamp: 0x03040506, Marker: true, Request: 15, Frames: frames}
	for name, raw := range map[string]string{
		"plain":                       speechHeader + payload,
		"CSRC, extension and padding": "\xb1" + speechHeader[1:] + "CSRC" + "\x12\x34\x00\x01more" + payload + "\x00\x00\x03",
	} {
		if got, err := ParsePacket([]byte(raw), 96, amrwb.OctetAligned); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: %+v, %v", name, got, err)
		}
	}
	for cause, raw := range map[string]string{
		"malformed RTP":      speechHeader[:9],
		"version":            "\x40" + speechHeader[1:] + payload,
		"payload type is 97": "\x80\x61" + speechHeader[2:] + payload,
		"implies":            speechHeader + payload[:40],
	} {
		_, err := ParsePacket([]byte(raw), 96, amrwb.OctetAligned)
		if err == nil || !strings.Contains(err.Error(), cause) || errors.Is(err, ErrOtherPacking) {
			t.Errorf("want %q, got %v", cause, err)
		}
	}
	if _, err := ParsePacket([]byte(speechHeader+payload), 96, amrwb.BandwidthEfficient); !errors.Is(err, ErrOtherPacking) {
		t.Errorf("other packing: %v", err)
	}
}

// FuzzReceive takes records of a wait, a length and a datagram all the way to sound.
func FuzzReceive(f *testing.F) {
	var seed []byte
	for i := range 4 {
		raw := append([]byte(speechHeader), amrwb.Pack(amrwb.BandwidthEfficient, phraseWithDTX()[i*26:][:2])...)
		raw[3] = byte(i)
		binary.BigEndian.PutUint32(raw[4:], uint32(i*640))
		seed = append(append(seed, 40, byte(len(raw))), raw...)
	}
	f.Add(seed)
	f.Fuzz(func(t *testing.T, data []byte) {
		var (
			packets   []TimedPacket
			now       time.Duration
			meter     Meter
			estimator Estimator
		)
		for len(data) >= 2 && len(packets) < 16 {
			raw := data[2:min(len(data), 2+int(data[1]))]
			now, data = now+time.Duration(data[0])*milli, data[2+len(raw):]
			if p, err := ParsePacket(raw, 96, amrwb.BandwidthEfficient); err == nil {
				packets = append(packets, TimedPacket{now, p})
				meter.Add(now, p)
				estimator.Add(now, p)
			}
		}
		sound, playout := Render(packets)
		if length := time.Duration(len(sound)) * sampleTime; length > now+time.Duration(len(packets))*2*time.Second {
			t.Errorf("%d packets in %v made %v of sound", len(packets), now, length)
		}
		stats, estimate := meter.Stats(), estimator.Finish()
		if slices.Min([]int{stats.Lost, playout.Concealed, estimate.Concealed, int(stats.Jitter)}) < 0 {
			t.Errorf("%+v, %+v, %+v", stats, playout, estimate)
		}
	})
}
