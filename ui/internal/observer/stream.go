package observer

import (
	"bytes"
	"errors"
	"slices"

	"github.com/pion/rtp"

	"sidetone/media"
	"sidetone/media/amrwb"
)

// ErrProtected means that speech is SRTP.
var ErrProtected = errors.New("the speech is protected, and a capture holds no keys")

// The parts of an SRTP packet (RFC 7714 section 8), with the shortest MKI.
const (
	headerSize, tagSize, wordSize = 12, 16, 4
	leastSRTP                     = headerSize + 2 + tagSize + wordSize
)

// opaqueFrames stand in for frames that cannot be read. They count as speech.
var opaqueFrames = slices.Repeat([]amrwb.Frame{{0}}, amrwb.MaxFrames)

// stream is what a burst's packets show of themselves, whatever the SDP says.
type stream struct {
	protected bool
	packing   amrwb.Packing
	// frames is how many a packet holds, by the timestamps.
	frames int
}

// Format returns the format that a burst's RTP packets really have, or ErrProtected.
func Format(datagrams [][]byte) (media.Format, error) {
	datagrams = datagrams[:min(len(datagrams), 4*sample)]
	s := classify(datagrams, false, false)
	if s.protected {
		return media.Format{}, ErrProtected
	}
	i := slices.IndexFunc(datagrams, func(d []byte) bool { return fits(d, s.packing) })
	if i < 0 {
		return media.Format{}, errors.New("the speech is not AMR-WB")
	}
	return media.Format{PayloadType: payloadTypeOf(datagrams[i]), Packing: s.packing}, nil
}

// classify tells SRTP from RTP, which no SDP does in a group call. One cipher text in 32 happens to
// be valid AMR-WB, so it takes several packets, or else what was last seen of the call.
func classify(datagrams [][]byte, wasProtected, wasPlain bool) *stream {
	s := &stream{frames: framesPerPacket(datagrams)}
	var valid [2]int
	var sealed int
	for i, d := range datagrams {
		for packing := range valid {
			if fits(d, amrwb.Packing(packing)) {
				valid[packing]++
			}
		}
		if i > 0 && sameKey(datagrams[i-1], d) {
			sealed++
		}
	}
	if valid[amrwb.OctetAligned] > valid[amrwb.BandwidthEfficient] {
		s.packing = amrwb.OctetAligned
	}
	switch n := len(datagrams); {
	case n == 0 || len(datagrams[0]) < leastSRTP:
	case n > 2 && 2*valid[s.packing] > n+1:
	case wasProtected:
		s.protected = true
	case n == 1:
		s.protected = !wasPlain && valid[s.packing] == 0
	default:
		s.protected = 2*sealed >= n && valid[s.packing] < n
	}
	return s
}

// sameKey reports whether two packets end in the same MKI, before or without a
// rollover counter, and differ where their authentication tags would be.
func sameKey(a, b []byte) bool {
	if len(a) < leastSRTP || len(b) < leastSRTP {
		return false
	}
	word := func(d []byte, fromEnd int) []byte { return d[len(d)-fromEnd*wordSize:][:wordSize] }
	if bytes.Equal(word(a, 4), word(b, 4)) || bytes.Equal(word(a, 5), word(b, 5)) {
		return false
	}
	return bytes.Equal(word(a, 1), word(b, 1)) || bytes.Equal(word(a, 1), word(b, 2)) || bytes.Equal(word(a, 2), word(b, 1))
}

func framesPerPacket(datagrams [][]byte) int {
	frames := 0
	for i := 1; i < len(datagrams); i++ {
		a, b := headerOf(datagrams[i-1]), headerOf(datagrams[i])
		if packets := int(int16(b.Sequence - a.Sequence)); packets > 0 {
			step := int(int32(b.Timestamp-a.Timestamp)) / amrwb.FrameSamples / packets
			if step > 0 && step <= amrwb.MaxFrames && (frames == 0 || step < frames) {
				frames = step
			}
		}
	}
	return max(frames, 1)
}

// parse reads a packet. If it cannot, the result still counts by its header.
func (s *stream) parse(datagram []byte) (p media.Packet, err error) {
	if !s.protected {
		if p, err = media.ParsePacket(datagram, payloadTypeOf(datagram), s.packing); err == nil {
			return p, nil
		}
	}
	p = headerOf(datagram)
	p.Frames = opaqueFrames[:s.frames]
	return p, err
}

func headerOf(datagram []byte) media.Packet {
	var header rtp.Header
	_, _ = header.Unmarshal(datagram) // what could be read is enough
	return media.Packet{SSRC: header.SSRC, Sequence: header.SequenceNumber, Timestamp: header.Timestamp, Marker: header.Marker}
}

func payloadTypeOf(datagram []byte) uint8 {
	if len(datagram) < headerSize {
		return 0
	}
	return datagram[1] & 0x7f
}

func fits(datagram []byte, packing amrwb.Packing) bool {
	_, err := media.ParsePacket(datagram, payloadTypeOf(datagram), packing)
	return err == nil
}

func isSpeech(datagram []byte) bool {
	return !isRTCP(datagram) && (fits(datagram, amrwb.BandwidthEfficient) || fits(datagram, amrwb.OctetAligned))
}
