package amrwb

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"os"
	"reflect"
	"testing"
)

type hexBytes []byte

func (h *hexBytes) UnmarshalText(text []byte) (err error) {
	*h, err = hex.DecodeString(string(text))
	return err
}

type vectors struct {
	Valid []struct {
		Name      string
		CMR       Mode
		Frames    []struct{ Storage hexBytes }
		Efficient hexBytes `json:"bandwidth_efficient"`
		Aligned   hexBytes `json:"octet_aligned"`
	}
	Invalid []struct {
		Name, Packing string
		Payload       hexBytes
	}
}

func loadVectors(tb testing.TB) (v vectors) {
	data, err := os.ReadFile("testdata/amrwb.json")
	if err == nil {
		err = json.Unmarshal(data, &v)
	}
	if err != nil || len(v.Valid) == 0 || len(v.Invalid) == 0 {
		tb.Fatal("no vectors:", err)
	}
	return v
}

func TestValidVectors(t *testing.T) {
	for _, v := range loadVectors(t).Valid {
		want := Payload{Request: v.CMR}
		for _, f := range v.Frames {
			want.Frames = append(want.Frames, Frame(f.Storage))
		}
		for packing, wire := range map[Packing][]byte{BandwidthEfficient: v.Efficient, OctetAligned: v.Aligned} {
			if got, err := Unpack(packing, wire); err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("%s, %s: unpacked %x, %v; want %x", v.Name, packing, got, err, want)
			}
			wire[0] |= noRequest << 4
			if got := Pack(packing, want.Frames); !bytes.Equal(got, wire) {
				t.Errorf("%s, %s: packed %x, want %x", v.Name, packing, got, wire)
			}
		}
	}
}

func TestInvalidVectors(t *testing.T) {
	for _, v := range loadVectors(t).Invalid {
		packing := BandwidthEfficient
		if v.Packing == "octet_aligned" {
			packing = OctetAligned
		}
		if _, err := Unpack(packing, v.Payload); err == nil {
			t.Errorf("%s was accepted", v.Name)
		}
	}
}

func TestFrameLimit(t *testing.T) {
	for count, accepted := range map[int]bool{MaxFrames: true, MaxFrames + 1: false} {
		if _, err := Unpack(OctetAligned, Pack(OctetAligned, make([]Frame, count))); (err == nil) != accepted {
			t.Errorf("%d frames: %v", count, err)
		}
	}
}

// FuzzFrames reads its input as both packings and as a file.
func FuzzFrames(f *testing.F) {
	for _, v := range loadVectors(f).Valid {
		f.Add([]byte(v.Efficient))
		f.Add([]byte(v.Aligned))
		f.Add([]byte(v.Frames[0].Storage))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		frames, _ := ParseFile(append([]byte(fileMagic), data...))
		for _, packing := range []Packing{BandwidthEfficient, OctetAligned} {
			first, err := Unpack(packing, data)
			if err != nil {
				continue
			}
			again, err := Unpack(packing.Other(), Pack(packing.Other(), first.Frames))
			if err != nil || !reflect.DeepEqual(again.Frames, first.Frames) {
				t.Fatalf("repacked %x as %x: %v", first.Frames, again.Frames, err)
			}
			frames = append(frames, first.Frames...)
		}
		decoder := NewDecoder()
		defer decoder.Close()
		var pcm PCM
		for _, frame := range frames[:min(len(frames), 2*MaxFrames)] {
			if !frame.wellFormed() {
				t.Fatalf("accepted the malformed frame %x", frame)
			}
			decoder.Decode(frame, &pcm)
		}
	})
}
