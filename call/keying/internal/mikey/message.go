// Package mikey is the MIKEY-SAKKE I_MESSAGE (RFC 3830, 6043 and 6509) as TS 33.180 annex E
// profiles it, with the identities and key derivations of annex F.
package mikey

import (
	"encoding/binary"
	"fmt"
	"io"
	"time"

	"sidetone/call/keying/internal/eccsi"
)

type payloadType byte

const (
	payloadSign      payloadType = 4
	payloadTime      payloadType = 5
	payloadPolicy    payloadType = 10
	payloadRand      payloadType = 11
	payloadIdentity  payloadType = 14
	payloadExtension payloadType = 21
	payloadSAKKE     payloadType = 26
)

// role says whose identity an IDR payload holds.
type role byte

const (
	roleInitiator    role = 1
	roleResponder    role = 2
	roleInitiatorKMS role = 6
	roleResponderKMS role = 7
	roleInitiatorUID role = 8
	roleResponderUID role = 9
)

const (
	version           = 1
	dataTypeSAKKE     = 26
	prfHMACSHA256     = 1
	mapSRTPID         = 0
	mapEmpty          = 1
	mapGenericID      = 2
	timeNTPUTC        = 0
	timeNTP           = 1
	idTypeURI         = 1
	sakkeParameterSet = 1
	schemeHashedUID   = 2
	signHeader        = 2<<12 | eccsi.SignatureSize // type ECCSI, and the length
	signHeaderSize    = 2

	// RandSize is the least length of RAND, and the length that we send.
	RandSize = 16
	// MaxIDSize is the length of the longest identity that we send.
	MaxIDSize = 1024
)

// Party is one end of a message.
type Party struct {
	ID  string // the MCPTT ID; empty when hidden
	UID []byte // stands in for a hidden ID (annex E.7)
	KMS string // the URI of its KMS; empty if the message names none
}

// Message is the content of an I_MESSAGE.
type Message struct {
	KeyID                KeyID // the CSB ID
	Time                 time.Time
	Rand                 []byte
	Initiator, Responder Party
	SAKKE                []byte // the encapsulated key
}

// Sign encodes m, with both identities in the clear and the default policy, and signs it.
func (m *Message) Sign(signer *eccsi.Signer, rand io.Reader) ([]byte, error) {
	b := []byte{version, dataTypeSAKKE, byte(payloadTime), prfHMACSHA256}
	b = binary.BigEndian.AppendUint32(b, uint32(m.KeyID))
	b = append(b, 0, mapEmpty)

	b = append(b, byte(payloadRand), timeNTPUTC)
	b = binary.BigEndian.AppendUint64(b, uint64(ntpSeconds(m.Time))<<32)

	b = append(b, byte(payloadIdentity), byte(len(m.Rand)))
	b = append(b, m.Rand...)

	for _, idr := range []struct {
		role role
		id   string
		next payloadType
	}{
		{roleInitiator, m.Initiator.ID, payloadIdentity},
		{roleResponder, m.Responder.ID, payloadIdentity},
		{roleInitiatorKMS, m.Initiator.KMS, payloadIdentity},
		{roleResponderKMS, m.Responder.KMS, payloadSAKKE},
	} {
		if idr.id == "" || len(idr.id) > MaxIDSize {
			return nil, fmt.Errorf("the %v is %d octets long; it must be 1 to %d", idr.role, len(idr.id), MaxIDSize)
		}
		b = appendCounted(append(b, byte(idr.next), byte(idr.role), idTypeURI), []byte(idr.id))
	}

	b = appendCounted(append(b, byte(payloadSign), sakkeParameterSet, schemeHashedUID), m.SAKKE)
	b = binary.BigEndian.AppendUint16(b, signHeader)
	signature, err := signer.Sign(b, rand)
	if err != nil {
		return nil, err
	}
	return append(b, signature...), nil
}

func appendCounted(b, value []byte) []byte {
	return append(binary.BigEndian.AppendUint16(b, uint16(len(value))), value...)
}

// Received is a message that has been parsed but not yet verified. It aliases the octets parsed.
type Received struct {
	Message
	// ROCInterval is how often SRTP packets are to carry the rollover counter (RFC 4771); 0 for never.
	ROCInterval uint16
	octets      []byte
}

// Content returns the octets before the SIGN payload. They identify the message, which its
// signature cannot do: anyone can turn one valid signature into another.
func (r *Received) Content() []byte {
	return r.octets[:len(r.octets)-signHeaderSize-eccsi.SignatureSize]
}

// Verify reports whether uid signed the message, and whether it did so as some vendors do,
// leaving the header of the SIGN payload out of the signed span.
func (r *Received) Verify(kms eccsi.PublicKey, uid []byte) (ok, shortSpan bool) {
	end := len(r.octets) - eccsi.SignatureSize
	if kms.Verify(uid, r.octets[:end], r.octets[end:]) {
		return true, false
	}
	ok = kms.Verify(uid, r.Content(), r.octets[end:])
	return ok, ok
}

func (r role) String() string {
	switch r {
	case roleInitiator:
		return "initiator"
	case roleResponder:
		return "responder"
	case roleInitiatorKMS:
		return "initiator's KMS"
	case roleResponderKMS:
		return "responder's KMS"
	case roleInitiatorUID:
		return "initiator's UID"
	case roleResponderUID:
		return "responder's UID"
	}
	return fmt.Sprintf("role %d", byte(r))
}
