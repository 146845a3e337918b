package mikey

import (
	"slices"
	"strings"
	"testing"
	"unicode"

	"sidetone/call/keying/internal/vectors"
)

// Offsets in the sample message.
const (
	atTime      = 10
	atRand      = 20
	atInitiator = 38
	atResponder = 64
	atOurKMS    = 90
	atSAKKE     = 130
	atSign      = 408
)

func sample() []byte {
	return vectors.Get("project_i_messages").List("messages")[0].Base64("i_message_b64")
}

func changed(offset int, octets ...byte) []byte {
	m := sample()
	copy(m[offset:], octets)
	return m
}

// with puts a payload between the timestamp and RAND.
func with(kind payloadType, body ...byte) []byte {
	return slices.Insert(changed(atTime, byte(kind)), atRand, append([]byte{byte(payloadRand)}, body...)...)
}

func withPolicy(parameters ...byte) []byte {
	return with(payloadPolicy, appendCounted([]byte{0, protocolSRTP}, parameters)...)
}

func withMap(kind byte, entry ...byte) []byte {
	return slices.Insert(changed(atTime-2, 1, kind), atTime, entry...)
}

var tolerated = map[string]struct {
	octets      []byte
	rocInterval uint16
}{
	"as we send":          {sample(), 0},
	"V bit":               {changed(3, 0x81), 0},
	"plain NTP":           {changed(atTime+1, timeNTP), 0},
	"unknown role":        {changed(atOurKMS+1, 77), 0},
	"extension":           {with(payloadExtension, 7, 0, 2, 1, 2), 0},
	"SRTP-ID map":         {withMap(mapSRTPID, make([]byte, 9)...), 0},
	"GENERIC-ID map":      {withMap(mapGenericID, 4, 0, 0x81, 0, 0, 1, 9, 2, 8, 8), 0},
	"default policy":      {withPolicy(0, 1, 6, 1, 1, 16, 4, 1, 12, 20, 1, 16, 99, 0), 0},
	"ROC":                 {withPolicy(2, 1, 4, 18, 1, 4), 1},
	"ROC now and then":    {withPolicy(13, 2, 1, 0, 2, 1, 4), 256},
	"interval but no ROC": {withPolicy(13, 1, 5, 2, 1, 0), 0},
}

var refused = map[string][]byte{
	"version is 2":                  changed(0, 2),
	"data type is 0":                changed(1, 0),
	"PRF is 0":                      changed(3, 0),
	"unknown map type 3":            changed(atTime-1, 3),
	"timestamp type 2":              changed(atTime+1, 2),
	"unknown payload type 99":       changed(atTime, 99),
	"more than one timestamp":       with(payloadTime, make([]byte, 9)...),
	"RAND has 1 octets":             with(payloadRand, 1, 0),
	"more than one initiator":       changed(atResponder+1, byte(roleInitiator)),
	"there is no responder":         changed(atResponder+1, 77),
	"initiator's UID has 21 octets": changed(atInitiator+1, byte(roleInitiatorUID)),
	"the initiator is empty":        with(payloadIdentity, byte(roleInitiator), idTypeURI, 0, 0),
	"SAKKE parameter set is 2":      changed(atSAKKE+1, 2),
	"SAKKE ID scheme is 1":          changed(atSAKKE+2, 1),
	"SAKKE data has 1 octets":       with(payloadSAKKE, 1, 2, 0, 1, 0),
	"without a signature":           changed(atSAKKE, 0),
	"not ECCSI":                     changed(atSign, 0x20, 32),
	"1 octets follow":               append(sample(), 0),
	"needs 129 octets, but 128":     sample()[:538],
	"more than the limit":           make([]byte, maxSize+1),
	"cipher 1":                      withPolicy(0, 1, 1),
	"SRTP encryption 0":             withPolicy(7, 1, 0),
	"authentication 1":              withPolicy(2, 1, 1),
	"ROC interval 0":                withPolicy(13, 1, 0),
	"key length has 5 octets":       withPolicy(1, 5, 1, 0, 0, 0, 16),
	"runs past the end":             withPolicy(99, 3),
}

func TestVendorsVariationsAreTolerated(t *testing.T) {
	for name, c := range tolerated {
		m, err := Parse(c.octets)
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if m.ROCInterval != c.rocInterval || m.Responder.ID != "sip:unit2@example.org" {
			t.Errorf("%s: ROC interval %d, responder %q", name, m.ROCInterval, m.Responder.ID)
		}
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	for want, octets := range refused {
		if _, err := Parse(octets); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestDescribeReadsPastABreachOfTheProfile(t *testing.T) {
	fields, err := Describe(changed(0, 2))
	if err == nil || fields[len(fields)-1].Name != "signature" {
		t.Errorf("error %v, last field %v", err, fields[len(fields)-1])
	}
}

func FuzzParse(f *testing.F) {
	for _, c := range tolerated {
		f.Add(c.octets)
	}
	for _, octets := range refused {
		f.Add(octets)
	}
	f.Add(changed(atInitiator+5, []byte("\x1b[2J\u202e")...))
	f.Fuzz(func(t *testing.T, octets []byte) {
		fields, _ := Describe(octets)
		end := 0
		for _, field := range fields {
			if field.Offset != end || strings.ContainsFunc(field.Name+field.Value, func(r rune) bool { return !unicode.IsPrint(r) }) {
				t.Fatalf("field %#v after offset %d", field, end)
			}
			end += field.Length
		}
		m, err := Parse(octets)
		if err == nil && (end != len(octets) || len(m.Content()) == 0 || len(m.Rand) < RandSize) {
			t.Fatalf("accepted %+v with fields up to %d of %d", m, end, len(octets))
		}
	})
}
