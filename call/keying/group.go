package keying

import (
	"fmt"
	"slices"

	"sidetone/call/keying/internal/keyfile"
	"sidetone/call/keying/internal/mikey"
	"sidetone/media"
)

// HasGroup reports whether there is a key for a group, and so whether its calls are protected.
func (k *Keyring) HasGroup(groupID string) bool { return k.groups[groupID] != nil }

// Group returns the cipher for a new call in a group, or false if there is no key for the group.
// The call must send with a new random SSRC. memberIDs may be incomplete: see [media.GroupCiphers.NewCall].
func (k *Keyring) Group(groupID string, memberIDs []string) (*media.Cipher, bool) {
	if !k.HasGroup(groupID) {
		return nil, false
	}
	return k.groups[groupID].NewCall(memberIDs), true
}

// groupKey is a GMK, as package media sees it.
type groupKey struct{ rootKey }

func (g groupKey) ID() uint32 { return uint32(g.id) }

func (g groupKey) SenderID(userID string) uint32 { return uint32(g.id.Salted(g.key, userID)) }

func (g groupKey) Master(senderID uint32) media.MasterKey {
	return g.master(mikey.GroupMedia, mikey.KeyID(senderID))
}

func (k *Keyring) addGroups(stored []keyfile.GroupKey) error {
	byGroup := map[string][]keyfile.GroupKey{}
	for _, s := range stored {
		byGroup[s.Group] = append(byGroup[s.Group], s)
	}
	k.groups = map[string]*media.GroupCiphers{}
	for _, s := range stored {
		if k.HasGroup(s.Group) {
			continue
		}
		ciphers, err := k.groupCiphers(byGroup[s.Group])
		if err != nil {
			return fmt.Errorf("the group key of %s: %w", s.Group, err)
		}
		k.groups[s.Group] = ciphers
	}
	return nil
}

func (k *Keyring) groupCiphers(stored []keyfile.GroupKey) (*media.GroupCiphers, error) {
	var current, others []media.GroupKey
	var ids []mikey.KeyID
	for _, s := range stored {
		gmk, err := k.openGroupKey(s)
		if err != nil {
			return nil, err
		}
		if slices.Contains(ids, gmk.id) {
			return nil, fmt.Errorf("the GMK-ID %v is given twice", gmk.id)
		}
		ids = append(ids, gmk.id)
		if s.Current || len(stored) == 1 {
			current = append(current, groupKey{gmk})
		} else {
			others = append(others, groupKey{gmk})
		}
	}
	if len(current) != 1 {
		return nil, fmt.Errorf("there are %d keys, so exactly one must have current = true", len(stored))
	}
	return media.NewGroupCiphers(k.userID, current[0], others...)
}

// openGroupKey makes no check of date or replay: a GMK is delivered once, and read at every start.
func (k *Keyring) openGroupKey(s keyfile.GroupKey) (rootKey, error) {
	if s.Message == nil {
		return rootKey{s.Key, s.ID, s.Rand}, nil
	}
	m, err := parse(s.Message, mikey.PurposeGMK)
	if err != nil {
		return rootKey{}, err
	}
	set, err := k.authenticate(m, s.Signer)
	if err != nil {
		return rootKey{}, err
	}
	gmk, err := set.decapsulate(m)
	if err != nil {
		return rootKey{}, err
	}
	gmk.id = gmk.id.Salted(gmk.key, k.userID) // the message bears our GUK-ID
	return gmk, nil
}
