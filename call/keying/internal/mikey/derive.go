package mikey

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math/bits"
	"slices"
	"time"

	"sidetone/call/keying/internal/secret"
)

// ntpEpoch is the start of 1900 in Unix time.
const ntpEpoch = -2208988800

func ntpSeconds(t time.Time) int64 { return t.Unix() - ntpEpoch }

// ntpTime reads a seconds field, which wraps in 2036, as a time from 1968 to 2104 (RFC 4330 section 3).
func ntpTime(seconds uint32) time.Time {
	return time.Unix(ntpEpoch+1<<32+int64(int32(seconds)), 0).UTC()
}

// Period is the number of a key period.
type Period int64

// Schedule is how a KMS divides time into key periods (annex F.2.1). Both parts are whole seconds.
type Schedule struct{ Length, Offset time.Duration }

// ScheduleFrom returns a schedule in which a period begins at start.
func ScheduleFrom(start time.Time, length time.Duration) Schedule {
	length = length.Truncate(time.Second)
	return Schedule{length, time.Duration(ntpSeconds(start)%seconds(length)) * time.Second}
}

func (s Schedule) PeriodAt(t time.Time) Period {
	return Period((ntpSeconds(t) - seconds(s.Offset)) / seconds(s.Length))
}

func (s Schedule) Start(p Period) time.Time {
	return time.Unix(ntpEpoch+seconds(s.Offset)+int64(p)*seconds(s.Length), 0).UTC()
}

func seconds(d time.Duration) int64 { return int64(d / time.Second) }

// UID returns a user's identity for ECCSI and SAKKE during one period (annex F.2.1).
func (s Schedule) UID(userID, kmsURI string, p Period) []byte {
	sum := sha256.Sum256(kdfInput(0, []byte("MIKEY-SAKKE-UID"), []byte(userID), []byte(kmsURI),
		fewestOctets(seconds(s.Length)), fewestOctets(seconds(s.Offset)), fewestOctets(int64(p))))
	return sum[:]
}

func fewestOctets(n int64) []byte {
	return binary.BigEndian.AppendUint64(nil, uint64(n))[bits.LeadingZeros64(uint64(n)|1)/8:]
}

// kdfInput is the string S of TS 33.220 annex B.2, in which each length follows its value.
func kdfInput(functionCode byte, parameters ...[]byte) []byte {
	s := []byte{functionCode}
	for _, p := range parameters {
		s = binary.BigEndian.AppendUint16(append(s, p...), uint16(len(p)))
	}
	return s
}

// KeyID names a key: a purpose in the top 4 bits, and 28 random bits.
type KeyID uint32

// Purpose is what a key is for (annex G).
type Purpose byte

const (
	PurposeGMK Purpose = 0
	PurposePCK Purpose = 1

	purposeShift = 28
	randomBits   = 1<<purposeShift - 1
)

func NewKeyID(p Purpose, random uint32) KeyID {
	return KeyID(p)<<purposeShift | KeyID(random&randomBits)
}

func (id KeyID) Purpose() Purpose { return Purpose(id >> purposeShift) }

func (id KeyID) String() string { return fmt.Sprintf("%08x", uint32(id)) }

func (p Purpose) String() string {
	switch p {
	case PurposeGMK:
		return "group key (GMK)"
	case PurposePCK:
		return "private call key (PCK)"
	}
	return fmt.Sprintf("key of purpose %d", byte(p))
}

// Salted turns a GMK-ID into a user's GUK-ID, and back again (annex F.1.3).
func (id KeyID) Salted(gmk secret.Bytes, userID string) KeyID {
	const userSaltCode = 0x50
	salt := mac(gmk.Reveal(), kdfInput(userSaltCode, []byte(userID)))
	return id ^ KeyID(binary.BigEndian.Uint32(salt[len(salt)-4:])&randomBits)
}

// Session is a crypto session identifier (CS ID).
type Session byte

const (
	FromInitiator Session = 0
	FromResponder Session = 1
	GroupMedia    Session = 4
)

// DeriveSRTP returns the SRTP master key and salt of one sender (RFC 3830 section 4.1.3).
func DeriveSRTP(root secret.Bytes, session Session, bundle KeyID, rand []byte) (key, salt []byte) {
	const keyLabel, saltLabel = 0x2ad01c64, 0x39a2c14b
	prf := func(constant uint32) []byte {
		label := append(binary.BigEndian.AppendUint32(nil, constant), byte(session))
		label = append(binary.BigEndian.AppendUint32(label, uint32(bundle)), rand...)
		return mac(root.Reveal(), slices.Concat(mac(root.Reveal(), label), label))
	}
	return prf(keyLabel)[:16], prf(saltLabel)[:12]
}

func mac(key, message []byte) []byte {
	h := hmac.New(sha256.New, key)
	h.Write(message)
	return h.Sum(nil)
}
