package mikey

import (
	"crypto/sha256"
	"fmt"
	"strconv"
	"time"

	"sidetone/call/keying/internal/sakke"
)

// maxSize bounds the work that one message can cause. Vendors' messages have some 700 octets.
const maxSize = 8192

// Parse reads an I_MESSAGE and checks that it keeps to the profile.
func Parse(octets []byte) (*Received, error) {
	p := parse(octets)
	if err := p.problem(); err != nil {
		return nil, err
	}
	return &p.message, nil
}

// Describe returns as many fields as can be read, and the error that Parse would give.
func Describe(octets []byte) ([]Field, error) {
	p := parse(octets)
	return p.fields, p.problem()
}

// parser reads on past a breach of the profile, so that the rest can still be shown.
type parser struct {
	reader
	message Received
	seen    map[string]bool // the parts that may come only once
	breach  error
}

func (p *parser) problem() error {
	if p.breach != nil {
		return p.breach
	}
	return p.err
}

func (p *parser) require(ok bool, format string, args ...any) {
	if !ok && p.breach == nil && p.err == nil {
		p.breach = fmt.Errorf(format, args...)
	}
}

func (p *parser) expect(name string, want uint32) {
	got := p.number(name, 1)
	p.require(got == want, "%s is %d, not %d", name, got, want)
}

func (p *parser) once(part string) {
	p.require(!p.seen[part], "there is more than one %s", part)
	p.seen[part] = true
}

func parse(octets []byte) *parser {
	p := &parser{reader: reader{octets: octets}, message: Received{octets: octets}, seen: map[string]bool{}}
	if len(octets) > maxSize {
		p.fail("%d octets are more than the limit of %d", len(octets), maxSize)
	}
	next := p.header()
	for p.err == nil && next != payloadSign {
		next = p.payload(next)
	}
	p.signature()
	for _, part := range []string{"timestamp", "RAND", "initiator", "responder", "SAKKE payload"} {
		p.require(p.seen[part], "there is no %s", part)
	}
	return p
}

func (p *parser) next() payloadType { return payloadType(p.number("next payload", 1)) }

func (p *parser) payload(kind payloadType) (next payloadType) {
	var read func()
	switch kind {
	case payloadTime:
		read = p.timestamp
	case payloadRand:
		read = p.rand
	case payloadIdentity:
		read = p.identity
	case payloadPolicy:
		read = p.policy
	case payloadSAKKE:
		read = p.sakke
	case payloadExtension:
		read = p.extension
	case 0:
		p.fail("it ends at offset %d without a signature", p.offset)
		return 0
	default: // payloads have no common length field, so this one cannot be skipped
		p.fail("unknown payload type %d at offset %d", kind, p.offset)
		return 0
	}
	next = p.next()
	read()
	return next
}

func (p *parser) header() payloadType {
	p.expect("version", version)
	p.expect("data type", dataTypeSAKKE)
	next := p.next()
	prf := p.number("V and PRF", 1) & 0x7f
	p.require(prf == prfHMACSHA256, "PRF is %d, not %d", prf, prfHMACSHA256)
	id := KeyID(p.number("CSB ID", 4))
	p.show(fmt.Sprintf("%v, a %v", id, id.Purpose()))
	p.message.KeyID = id
	p.sessionMap()
	return next
}

// sessionMap steps over the map: off the network, the CS IDs are fixed.
func (p *parser) sessionMap() {
	sessions := p.number("crypto sessions", 1)
	switch kind := p.number("map type", 1); kind {
	case mapEmpty:
	case mapSRTPID:
		for range sessions {
			p.take("policy, SSRC and ROC", 9)
		}
	case mapGenericID:
		for range sessions {
			p.number("CS ID", 1)
			p.number("protocol", 1)
			p.take("policies", int(p.number("S and policy count", 1)&0x7f))
			p.counted("session data", 2)
			p.counted("SPI", 1)
		}
	default:
		p.fail("unknown map type %d", kind)
	}
}

func (p *parser) timestamp() {
	p.once("timestamp")
	if kind := p.number("timestamp type", 1); kind != timeNTPUTC && kind != timeNTP {
		p.fail("timestamp type %d is not NTP", kind)
	}
	p.message.Time = ntpTime(p.number("timestamp", 4))
	p.show(p.message.Time.Format(time.RFC3339))
	p.take("timestamp fraction", 4)
}

func (p *parser) rand() {
	p.once("RAND")
	p.message.Rand = p.counted("RAND", 1)
	p.require(len(p.message.Rand) >= RandSize, "RAND has %d octets, fewer than %d", len(p.message.Rand), RandSize)
}

func (p *parser) identity() {
	who := role(p.number("ID role", 1))
	p.number("ID type", 1)
	id := p.counted(who.String(), 2)
	text := func(part string) string {
		p.once(part)
		p.require(len(id) > 0, "the %v is empty", who)
		p.show(strconv.Quote(string(id)))
		return string(id)
	}
	uid := func(part string) []byte {
		p.once(part)
		p.require(len(id) == sha256.Size, "the %v has %d octets, not %d", who, len(id), sha256.Size)
		return id
	}
	switch m := &p.message; who {
	case roleInitiator:
		m.Initiator.ID = text("initiator")
	case roleResponder:
		m.Responder.ID = text("responder")
	case roleInitiatorUID:
		m.Initiator.UID = uid("initiator")
	case roleResponderUID:
		m.Responder.UID = uid("responder")
	case roleInitiatorKMS:
		m.Initiator.KMS = text(who.String())
	case roleResponderKMS:
		m.Responder.KMS = text(who.String())
	}
}

func (p *parser) sakke() {
	p.once("SAKKE payload")
	p.expect("SAKKE parameter set", sakkeParameterSet)
	p.expect("SAKKE ID scheme", schemeHashedUID)
	data := p.counted("SAKKE data", 2)
	p.require(len(data) == sakke.DataSize, "the SAKKE data has %d octets, not %d", len(data), sakke.DataSize)
	p.message.SAKKE = data
}

func (p *parser) extension() {
	p.number("extension type", 1)
	p.counted("extension", 2)
}

func (p *parser) signature() {
	header := p.number("signature type and length", signHeaderSize)
	kind, length := header>>12, header&0xfff
	p.show(fmt.Sprintf("type %d, %d octets", kind, length))
	p.require(header == signHeader, "the signature has type %d and %d octets, so it is not ECCSI", kind, length)
	p.take("signature", int(length))
	p.require(p.offset == len(p.octets), "%d octets follow the signature", len(p.octets)-p.offset)
}
