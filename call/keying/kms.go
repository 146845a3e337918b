package keying

import (
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"sidetone/call/keying/internal/eccsi"
	"sidetone/call/keying/internal/keyfile"
	"sidetone/call/keying/internal/mikey"
	"sidetone/call/keying/internal/sakke"
	"sidetone/call/keying/internal/secret"
)

const (
	day = 24 * time.Hour

	// trialURI names every trial KMS. It is never contacted (RFC 2606).
	trialURI = "kms.sidetone.invalid"
)

// KMS is a trial's own key management server. It is safe for concurrent use.
//
// All such servers bear the same name, so a keyring from a second one makes a forged caller:
// its messages are in order but for the signature.
type KMS struct {
	public     *authority
	signing    eccsi.Master
	encryption sakke.Master
	seed       secret.Bytes
}

// NewKMS draws a new master secret. All that the KMS issues follows from this one draw.
func NewKMS(rand io.Reader) (*KMS, error) {
	return newKMS(mikey.Schedule{Length: 30 * day}, rand)
}

func newKMS(schedule mikey.Schedule, rand io.Reader) (*KMS, error) {
	seed := make([]byte, sha256.Size)
	_, err := io.ReadFull(rand, seed)
	if err != nil {
		return nil, fmt.Errorf("drawing a master secret: %w", err)
	}
	s := &KMS{seed: secret.New(seed)}
	if s.signing, err = eccsi.NewMaster(s.stream("KSAK")); err != nil {
		return nil, err
	}
	if s.encryption, err = sakke.NewMaster(s.stream("z")); err != nil {
		return nil, err
	}
	s.public, err = newAuthority(keyfile.Certificate{
		URI: trialURI, Schedule: schedule, KPAK: s.signing.PublicKey(), Z: s.encryption.PublicKey(),
	})
	if err != nil {
		return nil, err
	}
	return s, nil
}

// stream returns the random octets for one purpose, so that no key depends on the order of requests.
// ChaCha8 is a cryptographically strong generator.
func (s *KMS) stream(purpose string) io.Reader {
	h := hmac.New(sha256.New, s.seed.Reveal())
	h.Write([]byte(purpose))
	return rand.NewChaCha8([sha256.Size]byte(h.Sum(nil)))
}

func (s *KMS) issueSigningKey(uid []byte) (ssk secret.Bytes, pvt []byte, err error) {
	return s.signing.Issue(uid, s.stream("SSK "+string(uid)))
}

func (s *KMS) issueGroupKeys(groups []Named) ([]keyfile.GroupKey, error) {
	var keys []keyfile.GroupKey
	for _, group := range groups {
		gmk, err := drawRootKey(mikey.PurposeGMK, s.stream("GMK "+group.ID))
		if err != nil {
			return nil, err
		}
		keys = append(keys, keyfile.GroupKey{Group: group.ID, Name: group.Name, Key: gmk.key, ID: gmk.id, Rand: gmk.rand})
	}
	return keys, nil
}

// Keyring returns a user's keys, in memory, good for at least 30 days either side of now.
// It is quick: the keys for private calls are made when they are first used.
func (s *KMS) Keyring(userID string, groupIDs []string, now time.Time) (*Keyring, error) {
	if err := keyfile.CheckIdentity(userID); err != nil {
		return nil, fmt.Errorf("the user ID %w", err)
	}
	a := s.public
	k := &Keyring{userID: userID, home: a, authorities: map[string]*authority{a.URI: a}}
	current := a.Schedule.PeriodAt(now)
	for period := current - 1; period <= current+1; period++ {
		uid := a.Schedule.UID(userID, a.URI, period)
		k.keySets = append(k.keySets, &keySet{
			period: period,
			span:   a.span(period, keyfile.Validity{}),
			signer: sync.OnceValues(func() (*eccsi.Signer, error) {
				ssk, pvt, err := s.issueSigningKey(uid)
				if err != nil {
					return nil, err
				}
				return eccsi.NewSigner(a.signing, uid, ssk, pvt)
			}),
			receiver: sync.OnceValues(func() (*sakke.Receiver, error) {
				return sakke.NewReceiver(a.encryption, uid, s.encryption.Issue(uid))
			}),
		})
	}
	var groups []Named
	for _, id := range slices.Compact(slices.Sorted(slices.Values(groupIDs))) {
		groups = append(groups, Named{ID: id})
	}
	groupKeys, err := s.issueGroupKeys(groups)
	if err != nil {
		return nil, err
	}
	if err := k.addGroups(groupKeys); err != nil {
		return nil, err
	}
	return k, nil
}
