package monp

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"os"
	"reflect"
	"strings"
	"testing"
	"time"
)

type vector struct {
	Name, Hex string
	Fields    map[string]any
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
		fields, err := Dissect(v.datagram(t))
		var got map[string]any
		if err == nil {
			err = json.Unmarshal([]byte(fields.JSON()), &got)
		}
		if err != nil || !reflect.DeepEqual(got, v.Fields) {
			t.Errorf("%s: got %v, %v; want %v", v.Name, got, err, v.Fields)
		}
	}
}

func TestValidVectorsEncodeOctetForOctet(t *testing.T) {
	for _, v := range vectors(t).Valid {
		m, err := Parse(v.datagram(t))
		if err != nil {
			t.Fatalf("%s: %v", v.Name, err)
		}
		if got, err := m.Marshal(); !bytes.Equal(got, v.datagram(t)) {
			t.Errorf("%s: got %x, %v", v.Name, got, err)
		}
	}
}

func TestInvalidVectorsAreDiscarded(t *testing.T) {
	for _, v := range vectors(t).Invalid {
		if m, err := Parse(v.datagram(t)); err == nil {
			t.Errorf("%s: parsed as %+v", v.Name, m)
		}
	}
}

func TestAnErrorNamesTheFieldAndItsOffset(t *testing.T) {
	_, err := Parse([]byte{byte(GroupAccept), 0, 1, 9})
	if want := "GROUP CALL ACCEPT: call_type at octet 3 has the reserved value 9"; err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}
}

func TestMarshalRefusesWhatCannotBeReceived(t *testing.T) {
	for want, m := range map[string]Message{
		"reserved":          {Type: 23},
		"group_id is empty": {Type: GroupProbe},
		"more than":         {Type: GroupProbe, Group: strings.Repeat("g", 1<<16)},
		"does not fit":      {Type: GroupEmergencyEnd, Changed: MaxSeconds + 1},
	} {
		if _, err := m.Marshal(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestLocation(t *testing.T) {
	sent := Position{48.85837, 2.29448, time.Unix(1700000000, 0)}.Marshal()
	if want := "<LocationInfo><latitude>48.85837</latitude><longitude>2.29448</longitude><accuracy>10</accuracy>" +
		"<timestamp>2023-11-14T22:13:20Z</timestamp></LocationInfo>"; sent != want {
		t.Errorf("sent %s", sent)
	}
	for value, want := range map[string]string{
		sent: "48.85837, 2.29448",
		`<p:At xmlns:p="urn:x"><p:Longitude> -3.5 </p:Longitude><p:LATITUDE>1</p:LATITUDE></p:At>`: "1, -3.5",
		"<latitude>NaN</latitude><longitude>0</longitude>":                                         "<latitude>NaN</latitude><longitude>0</longitude>",
		"by the gate": "by the gate",
	} {
		if got := DescribeLocation(value); got != want {
			t.Errorf("DescribeLocation(%q) = %q, want %q", value, got, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	sets := vectors(f)
	for _, v := range append(append(sets.Valid, sets.Tolerated...), sets.Invalid...) {
		f.Add(v.datagram(f))
	}
	f.Fuzz(func(t *testing.T, datagram []byte) {
		if fields, _ := Dissect(datagram); !json.Valid([]byte(fields.JSON())) {
			t.Fatalf("not JSON: %s", fields.JSON())
		}
		m, err := Parse(datagram)
		if err != nil {
			return
		}
		if p, ok := parsePosition(m.Location); ok && (p.Latitude < -90 || p.Latitude > 90) {
			t.Fatalf("latitude %v", p.Latitude)
		}
		encoded, err := m.Marshal()
		if again, _ := Parse(encoded); err != nil || again != m {
			t.Fatalf("%+v came back as %+v, %v", m, again, err)
		}
	})
}
