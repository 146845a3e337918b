package media

import (
	"encoding/binary"
	"errors"
	"fmt"
	"sync"

	"github.com/pion/srtp/v3"
)

// Reasons for which a Cipher refuses a packet, besides damage and replay.
var (
	// ErrOwnPacket marks a group packet under our own key, as when multicast loops back.
	ErrOwnPacket = errors.New("our own protected packet")

	errSRTPShort      = errors.New("the packet is too short to be protected")
	errSRTPUnknownKey = errors.New("the packet is in clear, or under a key that we do not hold")
)

// Sizes of the parts of a protected packet (RFC 7714, RFC 4771).
const (
	srtpKeyIDSize = 4
	srtpROCSize   = 4
	srtpMinSize   = 8 + 16 + 4 + srtpKeyIDSize // an empty SRTCP packet, and as much for SRTP
)

// MasterKey yields one sender's SRTP master key and salt. As a function, it cannot be printed by accident.
type MasterKey func() (key, salt []byte)

// Cipher protects one call's speech, RTCP and floor control with AEAD_AES_128_GCM (TS 33.180 clause 7.5).
// Use it from one goroutine. Its methods return a new slice and leave their input alone.
type Cipher struct {
	out     *srtpSender
	in      *srtpReceiver
	trailer srtpTrailer
}

// srtpTrailer reads the master key identifier (MKI) at the end of a packet. It returns the packet
// without its MKI and ROC, the ROC if there is one, and who may have sent it.
type srtpTrailer func(packet []byte, kind srtpKind) (body, roc []byte, senders []*srtpSource, err error)

// NewPrivateCipher returns the cipher of a private call, whose MKI is keyID. It sends the
// rollover counter (ROC) in one SRTP packet of every rocInterval, or in none if that is 0.
func NewPrivateCipher(keyID uint32, send, receive MasterKey, rocInterval uint16) (*Cipher, error) {
	out, err := newSRTPSender(send, binary.BigEndian.AppendUint32(nil, keyID), rocInterval)
	if err != nil {
		return nil, err
	}
	peer := []*srtpSource{{key: receive}}
	// Peers disagree about whether a private call carries the ROC, so the place of the MKI decides,
	// packet by packet. The trailer is not authenticated: were the first packet to settle the matter,
	// one altered copy could silence the whole call.
	trailer := func(packet []byte, kind srtpKind) (body, roc []byte, senders []*srtpSource, err error) {
		body, last := cutWord(packet)
		if last == keyID {
			return body, nil, peer, nil
		}
		if body, id := cutWord(body); kind == kindSRTP && id == keyID {
			return body, packet[len(packet)-srtpROCSize:], peer, nil
		}
		return nil, nil, nil, errSRTPUnknownKey
	}
	return &Cipher{out: out, in: newSRTPReceiver(maxPrivateStreams), trailer: trailer}, nil
}

// cutWord splits the last four octets off b.
func cutWord(b []byte) (rest []byte, word uint32) {
	end := len(b) - 4
	return b[:end], binary.BigEndian.Uint32(b[end:])
}

// ProtectRTP encrypts an RTP packet. It refuses one whose sequence number does not advance
// on the last of the same SSRC, because that could repeat a GCM nonce.
func (c *Cipher) ProtectRTP(p []byte) ([]byte, error) { return c.out.protectRTP(p) }

// ProtectRTCP encrypts an RTCP packet or a floor message. Protect each retransmission afresh.
func (c *Cipher) ProtectRTCP(p []byte) ([]byte, error) { return c.out.protectRTCP(p) }

// UnprotectRTP decrypts an SRTP packet, unless it is forged, damaged or has been seen before.
func (c *Cipher) UnprotectRTP(p []byte) ([]byte, error) { return c.unprotect(p, kindSRTP) }

// UnprotectRTCP does for an SRTCP packet what UnprotectRTP does for SRTP.
func (c *Cipher) UnprotectRTCP(p []byte) ([]byte, error) { return c.unprotect(p, kindSRTCP) }

func (c *Cipher) unprotect(packet []byte, kind srtpKind) ([]byte, error) {
	if len(packet) < srtpMinSize {
		return nil, errSRTPShort
	}
	body, roc, senders, err := c.trailer(packet, kind)
	if err != nil {
		return nil, err
	}
	err = errSRTPUnknownKey
	for _, sender := range senders {
		var plain []byte
		if plain, err = c.in.open(sender, kind, body, roc); err == nil {
			return plain, nil
		}
	}
	return nil, err
}

func newSRTPContext(master MasterKey, options ...srtp.ContextOption) (*srtp.Context, error) {
	key, salt := master()
	return srtp.CreateContext(key, salt, srtp.ProtectionProfileAeadAes128Gcm, options...)
}

// srtpSender encrypts everything sent under one key, and so can see that no nonce repeats.
// The calls of a group share one.
type srtpSender struct {
	mu           sync.Mutex
	context      *srtp.Context
	lastSequence map[uint32]uint16 // by SSRC
}

func newSRTPSender(key MasterKey, mki []byte, rocInterval uint16) (*srtpSender, error) {
	options := []srtp.ContextOption{srtp.MasterKeyIndicator(mki)}
	if rocInterval > 0 {
		options = append(options, srtp.RolloverCounterCarryingTransform(srtp.RCCMode3, rocInterval))
	}
	context, err := newSRTPContext(key, options...)
	if err != nil {
		return nil, err
	}
	return &srtpSender{context: context, lastSequence: map[uint32]uint16{}}, nil
}

func (s *srtpSender) protectRTP(packet []byte) ([]byte, error) {
	const fixedHeaderSize = 12
	if len(packet) < fixedHeaderSize {
		return nil, errSRTPShort
	}
	ssrc, sequence := kindSRTP.ssrc(packet), srtpSequence(packet)
	s.mu.Lock()
	defer s.mu.Unlock()
	if last, ok := s.lastSequence[ssrc]; ok && int16(sequence-last) <= 0 {
		return nil, fmt.Errorf("RTP sequence number %d does not follow %d, so it cannot be encrypted safely", sequence, last)
	}
	protected, err := s.context.EncryptRTP(nil, packet, nil)
	if err == nil {
		s.lastSequence[ssrc] = sequence
	}
	return protected, err
}

func (s *srtpSender) protectRTCP(packet []byte) ([]byte, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.context.EncryptRTCP(nil, packet, nil)
}
