package mcpt

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"os"
	"reflect"
	"testing"
)

type vector struct {
	Name, Hex string
	Fields    map[string]any
	Messages  []map[string]any
}

func (v vector) datagram(tb testing.TB) []byte {
	datagram, err := hex.DecodeString(v.Hex)
	if err != nil {
		tb.Fatal(err)
	}
	return datagram
}

func vectors(tb testing.TB) (sets struct{ Valid, Tolerated, Invalid []vector }) {
	data, err := os.ReadFile("testdata/vectors.json")
	if err == nil {
		err = json.Unmarshal(data, &sets)
	}
	if err != nil || len(sets.Valid) == 0 {
		tb.Fatal("no vectors:", err)
	}
	return sets
}

func TestVectorsDecodeToTheirFields(t *testing.T) {
	sets := vectors(t)
	for _, v := range append(sets.Valid, sets.Tolerated...) {
		want := v.Messages
		if v.Fields != nil {
			want = append(want, v.Fields)
		}
		messages, _ := Dissect(v.datagram(t))
		got := make([]map[string]any, len(messages))
		for i, fields := range messages {
			if err := json.Unmarshal([]byte(fields.JSON()), &got[i]); err != nil {
				t.Fatal(err)
			}
		}
		if !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v, want %v", v.Name, got, want)
		}
	}
}

func TestValidVectorsEncodeOctetForOctet(t *testing.T) {
	for _, v := range vectors(t).Valid {
		messages, err := Parse(v.datagram(t))
		if err != nil || len(messages) != 1 {
			t.Fatalf("%s: %v, %v", v.Name, messages, err)
		}
		if got, err := messages[0].Marshal(); !bytes.Equal(got, v.datagram(t)) {
			t.Errorf("%s: got %x, %v", v.Name, got, err)
		}
	}
}

func TestInvalidVectorsYieldAnErrorAndNoMessage(t *testing.T) {
	for _, v := range vectors(t).Invalid {
		if messages, err := Parse(v.datagram(t)); err == nil || len(messages) > 0 {
			t.Errorf("%s: got %+v, %v", v.Name, messages, err)
		}
	}
}

func TestAbsentFieldsTakeTheirDefaults(t *testing.T) {
	// Floor Taken from SSRC 7 with only a Granted Party's Identity.
	got, err := Parse([]byte("\x82\xcc\x00\x03\x00\x00\x00\x07MCPT\x04\x02me"))
	want := []Message{{Type: Taken, SSRC: 7, Subject: 7, User: "me", Indicator: NormalCall, Cause: OtherCause}}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func FuzzParse(f *testing.F) {
	sets := vectors(f)
	for _, v := range append(append(sets.Valid, sets.Tolerated...), sets.Invalid...) {
		f.Add(v.datagram(f))
	}
	f.Fuzz(func(t *testing.T, datagram []byte) {
		messages, _ := Parse(datagram)
		dissected, _ := Dissect(datagram)
		for i, m := range messages {
			if !json.Valid([]byte(dissected[i].JSON())) {
				t.Fatalf("not JSON: %s", dissected[i].JSON())
			}
			encoded, err := m.Marshal()
			again, _ := Parse(encoded)
			if err != nil || len(again) != 1 || again[0].User != m.User || !reflect.DeepEqual(again[0].Queue, m.Queue) {
				t.Fatalf("%+v came back as %+v, %v", m, again, err)
			}
		}
	})
}
