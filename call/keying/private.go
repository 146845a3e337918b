package keying

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"time"

	"sidetone/call/keying/internal/mikey"
	"sidetone/call/keying/internal/sakke"
	"sidetone/call/keying/internal/secret"
	"sidetone/media"
)

// Offer draws the key of a private call. It returns the I_MESSAGE that carries the key to the callee,
// to be sent unchanged in each retransmission, and the caller's cipher. It takes some milliseconds.
func (k *Keyring) Offer(calleeID string, now time.Time, rand io.Reader) (message []byte, c *media.Cipher, err error) {
	set, err := k.keySetAt(now)
	if err != nil {
		return nil, nil, err
	}
	signer, err := set.signer()
	if err != nil {
		return nil, nil, err
	}
	theirs := k.authorityOf(calleeID)
	if err := theirs.checkValid(now); err != nil {
		return nil, nil, err
	}
	pck, err := drawRootKey(mikey.PurposePCK, rand)
	if err != nil {
		return nil, nil, err
	}
	m := mikey.Message{
		KeyID:     pck.id,
		Time:      now,
		Rand:      pck.rand,
		Initiator: mikey.Party{ID: k.userID, KMS: k.home.URI},
		Responder: mikey.Party{ID: calleeID, KMS: theirs.URI},
		SAKKE:     theirs.encryption.Encapsulate(theirs.uid(calleeID, now), pck.key),
	}
	if message, err = m.Sign(signer, rand); err != nil {
		return nil, nil, err
	}
	c, err = pck.privateCipher(mikey.FromInitiator, mikey.FromResponder, 0)
	return message, c, err
}

// Open checks the I_MESSAGE of a PRIVATE CALL SETUP REQUEST and returns the callee's cipher
// (TS 24.379 clauses 11.2.2.4.3.2 and 11.2.2.4.4.3). callerID and callID are those of the request.
// The message must be dated within skew of when the request arrived. Open takes some milliseconds.
//
// Opening a message again for the same call returns the very same cipher: a second one would
// spend the same nonces, and would accept the caller's packets a second time.
func (k *Keyring) Open(message []byte, callerID string, callID uint16, arrived time.Time, skew time.Duration) (*media.Cipher, error) {
	m, err := parse(message, mikey.PurposePCK)
	if err != nil {
		return nil, err
	}
	if ahead := m.Time.Sub(arrived.Truncate(time.Second)); ahead > skew {
		return nil, fmt.Errorf("the key message is dated %v ahead of our clock, and %v is allowed; check both clocks", ahead, skew)
	} else if ahead < -skew {
		return nil, fmt.Errorf("the key message is stale: it is %v old, and %v is allowed; check both clocks", ahead.Abs(), skew)
	}
	// The signature comes first, so that a forgery costs little and leaves no trace.
	set, err := k.authenticate(m, callerID)
	if err != nil {
		return nil, err
	}
	attempt := newAttempt(m, callerID, callID)
	if c, err := k.opened.find(attempt); c != nil || err != nil {
		return c, err
	}
	pck, err := set.decapsulate(m)
	if err != nil {
		return nil, err
	}
	c, err := pck.privateCipher(mikey.FromResponder, mikey.FromInitiator, m.ROCInterval)
	if err != nil {
		return nil, err
	}
	return k.opened.add(attempt, c, arrived.Add(-skew).Add(-skew))
}

func parse(message []byte, want mikey.Purpose) (*mikey.Received, error) {
	m, err := mikey.Parse(message)
	if err != nil {
		return nil, fmt.Errorf("the key message cannot be used: %w", err)
	}
	if got := m.KeyID.Purpose(); got != want {
		return nil, fmt.Errorf("the key message holds a %v, not a %v", got, want)
	}
	return m, nil
}

// authenticate checks that m is from senderID to us, and returns the key set that opens it.
func (k *Keyring) authenticate(m *mikey.Received, senderID string) (*keySet, error) {
	theirs, err := k.authorityNamed(m.Initiator.KMS, senderID)
	if err != nil {
		return nil, err
	}
	if err := theirs.checkValid(m.Time); err != nil {
		return nil, err
	}
	if kms := m.Responder.KMS; kms != "" && kms != k.home.URI {
		return nil, fmt.Errorf("the key message is for a user of the KMS %.100q, but ours is %s", kms, k.home.URI)
	}
	set, err := k.keySetAt(m.Time)
	if err != nil {
		return nil, err
	}
	senderUID := theirs.uid(senderID, m.Time)
	if !names(m.Initiator, senderID, senderUID) {
		return nil, fmt.Errorf("the key message is from %s, not from %.100q", describeParty(m.Initiator), senderID)
	}
	if !names(m.Responder, k.userID, k.home.uid(k.userID, m.Time)) {
		return nil, fmt.Errorf("the key message is for %s, not for us", describeParty(m.Responder))
	}
	ok, shortSpan := m.Verify(theirs.signing, senderUID)
	if !ok {
		return nil, fmt.Errorf("the signature is not that of %.100q: the key message is forged, damaged, or made with another set of keys", senderID)
	}
	if shortSpan {
		k.shortSpanSigner.Store(&senderID)
	}
	return set, nil
}

func names(p mikey.Party, userID string, uid []byte) bool {
	if p.UID != nil {
		return bytes.Equal(p.UID, uid)
	}
	return p.ID == userID
}

func describeParty(p mikey.Party) string {
	if p.UID != nil {
		return "a hidden identity"
	}
	return fmt.Sprintf("%.100q", p.ID)
}

func (s *keySet) decapsulate(m *mikey.Received) (rootKey, error) {
	receiver, err := s.receiver()
	if err != nil {
		return rootKey{}, err
	}
	key, err := receiver.Decapsulate(m.SAKKE)
	if err != nil {
		return rootKey{}, fmt.Errorf("the key cannot be decrypted: %w", err)
	}
	return rootKey{key, m.KeyID, slices.Clone(m.Rand)}, nil
}

// rootKey is a PCK or a GMK, with the other inputs from which SRTP keys are derived.
type rootKey struct {
	key  secret.Bytes
	id   mikey.KeyID
	rand []byte
}

func drawRootKey(purpose mikey.Purpose, rand io.Reader) (rootKey, error) {
	key, id, random := make([]byte, sakke.SSVSize), make([]byte, 4), make([]byte, mikey.RandSize)
	for _, part := range [][]byte{key, id, random} {
		if _, err := io.ReadFull(rand, part); err != nil {
			return rootKey{}, fmt.Errorf("drawing a key: %w", err)
		}
	}
	return rootKey{secret.New(key), mikey.NewKeyID(purpose, binary.BigEndian.Uint32(id)), random}, nil
}

func (r rootKey) master(session mikey.Session, bundle mikey.KeyID) media.MasterKey {
	return func() (key, salt []byte) { return mikey.DeriveSRTP(r.key, session, bundle, r.rand) }
}

func (r rootKey) privateCipher(send, receive mikey.Session, rocInterval uint16) (*media.Cipher, error) {
	return media.NewPrivateCipher(uint32(r.id), r.master(send, r.id), r.master(receive, r.id), rocInterval)
}
