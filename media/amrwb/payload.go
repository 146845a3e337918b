package amrwb

import (
	"errors"
	"fmt"
)

// MaxFrames is the most frames that Unpack accepts in one payload: a maxptime of 240 ms.
const MaxFrames = 12

const noRequest = 15

// Payload is the content of one RTP packet.
type Payload struct {
	Request Mode // the CMR field; above 8 means none
	Frames  []Frame
}

// A payload is the CMR, a table of contents, then the frames (RFC 4867 sections 4.3 and 4.4):
//
//	| CMR:4 | F:1 FT:4 Q:1 | ... | frame | ... |
//
// The packings differ only in whether each of these parts is padded to a whole octet.
const (
	requestBits = 4
	entryBits   = 6
	followsBit  = 1 << 5
)

// padded is the room that a part of so many bits takes up.
func (p Packing) padded(bits int) int {
	if p == OctetAligned {
		return (bits + 7) &^ 7
	}
	return bits
}

// Pack makes an RTP payload that requests no mode. A malformed frame is sent as NO_DATA.
func Pack(p Packing, frames []Frame) []byte {
	out := make([]byte, 2+len(frames)*maxFrameBytes)
	putOctet(out, 0, noRequest<<(8-requestBits))
	entryAt := p.padded(requestBits)
	at := entryAt + len(frames)*p.padded(entryBits)
	for i, f := range frames {
		if !f.wellFormed() {
			f = Frame{noData.header()}
		}
		entry := f[0] >> 2 &^ followsBit
		if i < len(frames)-1 {
			entry |= followsBit
		}
		putOctet(out, entryAt, entry<<(8-entryBits))
		entryAt += p.padded(entryBits)

		bits := frameBits[f.kind()]
		for j, octet := range f[1:] {
			putOctet(out, at+8*j, leading(octet, bits-8*j))
		}
		at += p.padded(bits)
	}
	return out[:(at+7)/8]
}

// Unpack reads an RTP payload. The frames do not share its memory.
func Unpack(p Packing, payload []byte) (Payload, error) {
	var headers [MaxFrames]byte
	count, speechBits, storage := 0, 0, 0
	at := p.padded(requestBits)
	for follows := true; follows; count++ {
		if at+entryBits > 8*len(payload) {
			return Payload{}, errors.New("AMR-WB table of contents runs past the end of the payload")
		}
		if count == MaxFrames {
			return Payload{}, fmt.Errorf("AMR-WB payload has more than %d frames", MaxFrames)
		}
		entry := octetAt(payload, at) >> (8 - entryBits)
		at += p.padded(entryBits)
		follows = entry&followsBit != 0
		headers[count] = entry &^ followsBit << 2
		kind := Frame(headers[count:]).kind()
		if kind.reserved() {
			return Payload{}, fmt.Errorf("AMR-WB frame %d has the reserved type %d", count+1, kind)
		}
		speechBits += p.padded(frameBits[kind])
		storage += kind.size()
	}
	if want := (at + speechBits + 7) / 8; want != len(payload) {
		return Payload{}, fmt.Errorf("%s AMR-WB payload has %d octets, but its table of contents implies %d", p, len(payload), want)
	}

	frames := make([]Frame, count)
	room := make([]byte, storage)
	for i := range frames {
		kind := Frame(headers[i:]).kind()
		f := room[:kind.size():kind.size()]
		room = room[len(f):]
		f[0] = headers[i]
		for j := range f[1:] {
			f[1+j] = leading(octetAt(payload, at+8*j), frameBits[kind]-8*j)
		}
		at += p.padded(frameBits[kind])
		frames[i] = f
	}
	return Payload{Request: Mode(payload[0] >> (8 - requestBits)), Frames: frames}, nil
}

// leading keeps the first bits of an octet.
func leading(octet byte, bits int) byte { return octet &^ (0xff >> bits) }

// octetAt reads eight bits from a bit offset, with zeros past the end.
func octetAt(b []byte, at int) byte {
	i, shift := at/8, at%8
	if i+1 == len(b) {
		return b[i] << shift
	}
	return b[i]<<shift | b[i+1]>>(8-shift)
}

func putOctet(b []byte, at int, octet byte) {
	i, shift := at/8, at%8
	b[i] |= octet >> shift
	b[i+1] |= octet << (8 - shift)
}
