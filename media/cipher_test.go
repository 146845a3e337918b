package media_test

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/subtle"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"slices"
	"testing"

	"sidetone/media"
)

const cipherKeyID = 0x1a2b3c4d

// cipherMust is for steps that only prepare a test.
func cipherMust[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func numberedKey(n uint32) media.MasterKey {
	return func() (key, salt []byte) { return binary.BigEndian.AppendUint32(make([]byte, 12), n), make([]byte, 12) }
}

func privateCiphers(rocInterval uint16) (caller, callee *media.Cipher) {
	return cipherMust(media.NewPrivateCipher(cipherKeyID, numberedKey(0), numberedKey(1), rocInterval)),
		cipherMust(media.NewPrivateCipher(cipherKeyID, numberedKey(1), numberedKey(0), 0))
}

type fakeGroupKey struct{}

func (fakeGroupKey) ID() uint32                             { return 7 }
func (fakeGroupKey) SenderID(userID string) uint32          { return crc32.ChecksumIEEE([]byte(userID)) }
func (fakeGroupKey) Master(senderID uint32) media.MasterKey { return numberedKey(senderID) }

func groupCiphers(userID string) *media.GroupCiphers {
	return cipherMust(media.NewGroupCiphers(userID, fakeGroupKey{}))
}

func plainRTP(ssrc uint32, sequence uint16) []byte {
	header := binary.BigEndian.AppendUint16([]byte{0x80, 96}, sequence)
	return append(binary.BigEndian.AppendUint64(header, uint64(ssrc)), "engine two, respond"...)
}

var plainFloor = []byte("\x80\xcc\x00\x02\x00\x00\x00\x01MCPT")

func checkUnprotects(t *testing.T, unprotect func([]byte) ([]byte, error), packet, want []byte) {
	t.Helper()
	original := slices.Clone(packet)
	if got, err := unprotect(packet); err != nil || !bytes.Equal(got, want) {
		t.Fatalf("got %x, %v; want %x", got, err, want)
	}
	if !bytes.Equal(packet, original) {
		t.Fatal("the input was modified")
	}
}

func checkRefuses(t *testing.T, why string, method func([]byte) ([]byte, error), packet []byte) {
	t.Helper()
	if _, err := method(packet); err == nil {
		t.Errorf("accepted %s", why)
	}
}

type hexOctets []byte

func (h *hexOctets) UnmarshalText(text []byte) (err error) {
	*h, err = hex.AppendDecode(nil, text)
	return err
}

type cipherVector struct {
	Name, Kind            string
	MKI, Plain, Protected hexOctets
	Key                   hexOctets `json:"master_key"`
	Salt                  hexOctets `json:"master_salt"`
	CarriesROC            bool      `json:"roc_carried"`
	ROC                   uint32
}

type cipherVectors struct {
	RFC7714 struct {
		Key       hexOctets `json:"session_key"`
		Salt      hexOctets `json:"session_salt"`
		RTP, SRTP hexOctets
	}
	Packets struct{ Cases []cipherVector } `json:"srtp_packets"`
}

func readCipherVectors() (v cipherVectors) {
	err := json.Unmarshal(cipherMust(os.ReadFile("testdata/cipher.json")), &v)
	return cipherMust(v, err)
}

// A cipherVector is a group key under which "talker" has the vector's keys.
func (v cipherVector) ID() uint32 { return binary.BigEndian.Uint32(v.MKI) }

func (v cipherVector) SenderID(userID string) uint32 {
	if userID != "talker" {
		return 0
	}
	return binary.BigEndian.Uint32(v.MKI[len(v.MKI)-4:]) | 1
}

func (v cipherVector) Master(uint32) media.MasterKey {
	return func() (key, salt []byte) { return v.Key, v.Salt }
}

func (v cipherVector) cipher(userID string) *media.Cipher {
	if v.ID() != cipherKeyID {
		return cipherMust(media.NewGroupCiphers(userID, v)).NewCall([]string{"talker"})
	}
	interval := map[bool]uint16{true: 1}[v.CarriesROC]
	return cipherMust(media.NewPrivateCipher(v.ID(), v.Master(0), v.Master(0), interval))
}

func TestCipherKnownAnswers(t *testing.T) {
	for _, v := range readCipherVectors().Packets.Cases {
		t.Run(v.Name, func(t *testing.T) {
			protect, unprotect := v.cipher("talker").ProtectRTP, v.cipher("listener").UnprotectRTP
			if v.Kind == "rtcp" {
				protect, unprotect = v.cipher("talker").ProtectRTCP, v.cipher("listener").UnprotectRTCP
			}
			checkUnprotects(t, unprotect, v.Protected, v.Plain)
			checkRefuses(t, "a replay", unprotect, v.Protected)
			if weSendSo := v.ROC == 0 && (v.ID() == cipherKeyID || len(v.MKI) == 8); weSendSo {
				checkUnprotects(t, protect, v.Plain, v.Protected)
			}
		})
	}
}

// The RFC gives session keys, which a Cipher does not take. So its example checks a few lines
// of plain AES-GCM, and those check the Cipher.
func TestCipherAgreesWithRFC7714(t *testing.T) {
	seal := func(key, salt, packet []byte) []byte {
		nonce := slices.Concat([]byte{0, 0}, packet[8:12], make([]byte, 4), packet[2:4])
		subtle.XORBytes(nonce, nonce, salt)
		return cipherMust(cipher.NewGCM(cipherMust(aes.NewCipher(key)))).Seal(slices.Clone(packet[:12]), nonce, packet[12:], packet[:12])
	}
	rfc := readCipherVectors().RFC7714
	if !bytes.Equal(seal(rfc.Key, rfc.Salt, rfc.RTP), rfc.SRTP) {
		t.Fatal("the reference does not match the RFC")
	}
	derive := func(label byte) []byte { // RFC 3711 section 4.3, for a master key and salt of zeros
		block := make([]byte, aes.BlockSize)
		block[7] = label
		cipherMust(aes.NewCipher(make([]byte, 16))).Encrypt(block, block)
		return block
	}
	caller, _ := privateCiphers(0)
	checkUnprotects(t, caller.ProtectRTP, rfc.RTP, binary.BigEndian.AppendUint32(seal(derive(0), derive(2), rfc.RTP), cipherKeyID))
}

func TestCipherFollowsTheSequenceRoundWithAnyROCInterval(t *testing.T) {
	for _, interval := range []uint16{0, 1, 3} {
		caller, callee := privateCiphers(interval)
		for index := 30000; index < 300000; index += 9999 {
			early, late := plainRTP(1, uint16(index)), plainRTP(1, uint16(index+100))
			first, second := cipherMust(caller.ProtectRTP(early)), cipherMust(caller.ProtectRTP(late))
			checkUnprotects(t, callee.UnprotectRTP, second, late)
			checkUnprotects(t, callee.UnprotectRTP, first, early)
		}
	}
}

func TestCipherRefusesWhatDoesNotAuthenticate(t *testing.T) {
	caller, callee := privateCiphers(0)
	for _, pair := range [][2]*media.Cipher{{caller, callee}, {groupCiphers("a").NewCall(nil), groupCiphers("b").NewCall(nil)}} {
		from, to := pair[0], pair[1]
		for _, c := range []struct {
			plain              []byte
			protect, unprotect func([]byte) ([]byte, error)
		}{{plainRTP(1, 1), from.ProtectRTP, to.UnprotectRTP}, {plainFloor, from.ProtectRTCP, to.UnprotectRTCP}} {
			packet := cipherMust(c.protect(c.plain))
			if bytes.Contains(packet, c.plain[len(c.plain)-4:]) {
				t.Error("the payload is in clear")
			}
			checkRefuses(t, "a clear packet", c.unprotect, c.plain)
			for i := range packet {
				damaged := slices.Clone(packet)
				damaged[i] ^= 1
				checkRefuses(t, fmt.Sprint("a change to octet ", i), c.unprotect, damaged)
				checkRefuses(t, "a cut packet", c.unprotect, packet[:i])
			}
			checkUnprotects(t, c.unprotect, packet, c.plain)
		}
		checkRefuses(t, "a reflection", from.UnprotectRTP, cipherMust(from.ProtectRTP(plainRTP(1, 2))))
	}
}

func TestCipherSeesAReplayThroughARewrittenTrailer(t *testing.T) {
	caller, callee := privateCiphers(1)
	first := cipherMust(caller.ProtectRTP(plainRTP(1, 1)))
	checkUnprotects(t, callee.UnprotectRTP, first[:len(first)-4], plainRTP(1, 1))
	checkRefuses(t, "the same packet with its ROC", callee.UnprotectRTP, first)
	checkUnprotects(t, callee.UnprotectRTP, cipherMust(caller.ProtectRTP(plainRTP(1, 2))), plainRTP(1, 2))

	listener := groupCiphers("b").NewCall([]string{"c", "b", "a"})
	full := cipherMust(groupCiphers("a").NewCall(nil).ProtectRTCP(plainFloor))
	checkUnprotects(t, listener.UnprotectRTCP, full[:len(full)-4], plainFloor)
	checkRefuses(t, "the same packet with its whole MKI", listener.UnprotectRTCP, full)
}

func TestGroupCiphersRememberEarlierCalls(t *testing.T) {
	talker, listener := groupCiphers("a"), groupCiphers("b")
	recorded := cipherMust(talker.NewCall(nil).ProtectRTP(plainRTP(1, 9)))
	checkUnprotects(t, listener.NewCall(nil).UnprotectRTP, recorded, plainRTP(1, 9))
	checkRefuses(t, "a packet of the last call", listener.NewCall(nil).UnprotectRTP, recorded)
	checkRefuses(t, "a nonce of the last call", talker.NewCall(nil).ProtectRTP, plainRTP(1, 9))
	checkUnprotects(t, listener.NewCall(nil).UnprotectRTP, cipherMust(talker.NewCall(nil).ProtectRTP(plainRTP(2, 9))), plainRTP(2, 9))
	if bytes.Equal(cipherMust(talker.NewCall(nil).ProtectRTCP(plainFloor)), cipherMust(talker.NewCall(nil).ProtectRTCP(plainFloor))) {
		t.Error("two calls used one SRTCP nonce")
	}
	if _, err := talker.NewCall(nil).UnprotectRTP(recorded); !errors.Is(err, media.ErrOwnPacket) {
		t.Errorf("our own packet gives %v", err)
	}
}

func TestGroupCiphersForgetOnlyTheStalestStreams(t *testing.T) {
	talker, flooder, listener := groupCiphers("a").NewCall(nil), groupCiphers("c").NewCall(nil), groupCiphers("b").NewCall(nil)
	hear := func(from *media.Cipher, plain []byte) []byte {
		packet := cipherMust(from.ProtectRTP(plain))
		checkUnprotects(t, listener.UnprotectRTP, packet, plain)
		return packet
	}
	stale := hear(talker, plainRTP(0, 1))
	for ssrc := range uint32(1000) {
		junk := slices.Clone(stale)
		binary.BigEndian.PutUint32(junk[8:], ssrc+1)
		checkRefuses(t, "junk", listener.UnprotectRTP, junk)
	}
	checkRefuses(t, "a replay after a flood of junk", listener.UnprotectRTP, stale)

	live := hear(talker, plainRTP(1, 0))
	for ssrc := range uint32(1000) {
		hear(flooder, plainRTP(ssrc, 1))
		if ssrc%200 == 0 {
			hear(talker, plainRTP(1, uint16(1+ssrc/200)))
		}
	}
	checkRefuses(t, "a replay of the talker", listener.UnprotectRTP, live)
	checkUnprotects(t, listener.UnprotectRTP, stale, plainRTP(0, 1)) // the price of a bounded table
}

func FuzzCipherUnprotect(f *testing.F) {
	caller, _ := privateCiphers(1)
	for _, c := range []*media.Cipher{caller, groupCiphers("a").NewCall(nil)} {
		f.Add(cipherMust(c.ProtectRTP(plainRTP(1, 1))))
		f.Add(cipherMust(c.ProtectRTCP(plainFloor)))
	}
	f.Fuzz(func(t *testing.T, packet []byte) {
		_, callee := privateCiphers(0)
		listener, original := groupCiphers("b").NewCall([]string{"a"}), slices.Clone(packet)
		for _, unprotect := range []func([]byte) ([]byte, error){callee.UnprotectRTP, callee.UnprotectRTCP, listener.UnprotectRTP, listener.UnprotectRTCP} {
			if plain, err := unprotect(packet); err == nil && !bytes.Equal(plain, plainRTP(1, 1)) && !bytes.Equal(plain, plainFloor) {
				t.Fatalf("accepted %x, which nobody sent", plain)
			}
		}
		if !bytes.Equal(packet, original) {
			t.Fatal("the input was modified")
		}
	})
}

func BenchmarkCipherRoundTrip(b *testing.B) {
	talker, listener := groupCiphers("a").NewCall(nil), groupCiphers("b").NewCall(nil)
	for sequence := uint16(0); b.Loop(); sequence++ {
		cipherMust(listener.UnprotectRTP(cipherMust(talker.ProtectRTP(plainRTP(1, sequence)))))
	}
}
