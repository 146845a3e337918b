package keying

import (
	"bytes"
	"errors"
	"fmt"
	"sync"
	"time"

	"sidetone/call/keying/internal/eccsi"
	"sidetone/call/keying/internal/keyfile"
	"sidetone/call/keying/internal/sakke"
)

// Load reads a user's keys from a directory that Init or Export wrote, or that holds a real KMS's responses.
// Keys that have expired are no error: see [Keyring.Warnings].
func Load(dir, userID string) (*Keyring, error) {
	found, err := keyfile.Read(dir)
	if err != nil {
		return nil, err
	}
	k, err := newKeyring(found, userID, time.Now())
	if err != nil {
		return nil, fmt.Errorf("%s: %w", dir, err)
	}
	return k, nil
}

func newKeyring(found keyfile.Directory, userID string, now time.Time) (*Keyring, error) {
	authorities, err := newAuthorities(found.Certificates)
	if err != nil {
		return nil, err
	}
	k := &Keyring{userID: userID, authorities: authorities, looseFiles: found.Loose}
	for _, stored := range found.KeySets {
		if stored.User == userID {
			if err := k.addKeySet(stored); err != nil {
				return nil, err
			}
		}
	}
	switch {
	case len(found.KeySets) == 0:
		return nil, errors.New("there are no key sets here; make some with sidetone keys init, or save a KMS's responses as .xml files")
	case len(k.keySets) == 0:
		return nil, fmt.Errorf("there are no keys for %q here, only for others such as %s", userID, found.KeySets[0].User)
	}
	sortByPeriod(k.keySets)
	// Preparing a key set takes tens of milliseconds, so only the one that will be needed first is done now.
	if err := k.firstNeeded(now).check(); err != nil {
		return nil, err
	}
	if err := k.addGroups(found.GroupKeys); err != nil {
		return nil, err
	}
	return k, nil
}

func (k *Keyring) firstNeeded(now time.Time) *keySet {
	for _, set := range k.keySets {
		if set.span.To.After(now) {
			return set
		}
	}
	return k.keySets[len(k.keySets)-1]
}

// issuerOf returns the KMS of a key set, having checked that the two agree about the user's identity.
func issuerOf(stored keyfile.KeySet, authorities map[string]*authority) (*authority, error) {
	a := authorities[stored.KMS]
	if a == nil {
		return nil, fmt.Errorf("the certificate of the KMS %s is missing; it is in the response to the init request", stored.KMS)
	}
	if !bytes.Equal(stored.UID, a.Schedule.UID(stored.User, a.URI, stored.Period)) {
		return nil, fmt.Errorf("%s: its UserID does not follow from its UserUri and the certificate (TS 33.180 annex F.2.1)", describeKeySet(stored))
	}
	return a, nil
}

func describeKeySet(stored keyfile.KeySet) string {
	return fmt.Sprintf("the key set of %s for period %d", stored.User, stored.Period)
}

func (k *Keyring) addKeySet(stored keyfile.KeySet) error {
	a, err := issuerOf(stored, k.authorities)
	if err != nil {
		return err
	}
	if k.home != nil && k.home != a {
		return fmt.Errorf("%s has keys from both %s and %s; keep those of one KMS", k.userID, k.home.URI, a.URI)
	}
	k.home = a
	explain := func(err error) error {
		if err != nil {
			return fmt.Errorf("%s: %w", describeKeySet(stored), err)
		}
		return nil
	}
	k.keySets = append(k.keySets, &keySet{
		period: stored.Period,
		span:   a.span(stored.Period, stored.Validity),
		signer: sync.OnceValues(func() (*eccsi.Signer, error) {
			s, err := eccsi.NewSigner(a.signing, stored.UID, stored.SSK, stored.PVT)
			return s, explain(err)
		}),
		receiver: sync.OnceValues(func() (*sakke.Receiver, error) {
			r, err := sakke.NewReceiver(a.encryption, stored.UID, stored.RSK)
			return r, explain(err)
		}),
	})
	return nil
}

func (s *keySet) check() error {
	_, signErr := s.signer()
	_, receiveErr := s.receiver()
	switch {
	case signErr != nil && receiveErr != nil:
		return fmt.Errorf("%w, nor does the decryption key; the certificate is not theirs, "+
			"or this KMS makes keys for the UID's hex or base64 text, which is not supported", signErr)
	case signErr != nil:
		return signErr
	}
	return receiveErr
}
