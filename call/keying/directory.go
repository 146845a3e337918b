package keying

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"sidetone/call/keying/internal/keyfile"
	"sidetone/call/keying/internal/mikey"
)

const (
	maxValidity = 3650 * day
	// backdating lets new keys work on a laptop whose clock is behind.
	backdating = day
)

// Named is a user or a group: its name in the team file, and its MCPTT ID.
type Named struct{ Name, ID string }

// Init makes a new KMS and writes a key directory with keys for every user, valid from a day before
// now until validity after it, and a key for every group. dir must be new or empty.
func Init(dir string, users, groups []Named, now time.Time, validity time.Duration, rand io.Reader) (Summary, error) {
	if validity < time.Second || validity > maxValidity {
		return Summary{}, fmt.Errorf("keys must be valid for more than 0 and at most %d days", maxValidity/day)
	}
	if len(users) == 0 {
		return Summary{}, errors.New("there are no users to make keys for")
	}
	if err := errors.Join(checkNamed("user", users), checkNamed("group", groups)); err != nil {
		return Summary{}, err
	}
	// One period spans the whole trial, so that no key changes in the middle of it.
	kms, err := newKMS(mikey.ScheduleFrom(now.Add(-backdating), backdating+validity), rand)
	if err != nil {
		return Summary{}, err
	}
	layout, err := kms.layout(users, groups, now)
	if err != nil {
		return Summary{}, err
	}
	summary, err := summarise(keyfile.Directory{Contents: layout.Contents, HasMaster: true})
	if err != nil {
		return Summary{}, err
	}
	if err := layout.Write(dir, now); err != nil {
		return Summary{}, err
	}
	return summary, nil
}

func checkNamed(kind string, all []Named) error {
	seen := map[string]bool{}
	for _, n := range all {
		if err := keyfile.CheckIdentity(n.ID); err != nil {
			return fmt.Errorf("the ID of the %s %q %w", kind, n.Name, err)
		}
		if err := keyfile.CheckName(n.Name); err != nil {
			return fmt.Errorf("the name of the %s %s %w", kind, n.ID, err)
		}
		if seen[n.ID] {
			return fmt.Errorf("the %s %s is listed twice", kind, n.ID)
		}
		seen[n.ID] = true
	}
	return nil
}

func (s *KMS) layout(users, groups []Named, now time.Time) (keyfile.Layout, error) {
	l := keyfile.Layout{
		Home:      s.public.URI,
		FileNames: map[string]string{},
		Master:    &keyfile.Master{KSAK: s.signing.Secret(), Z: s.encryption.Secret()},
	}
	l.Certificates = []keyfile.Certificate{s.public.Certificate}
	for _, user := range users {
		uid := s.public.uid(user.ID, now)
		ssk, pvt, err := s.issueSigningKey(uid)
		if err != nil {
			return l, err
		}
		l.FileNames[user.ID] = cmp.Or(user.Name, user.ID)
		l.KeySets = append(l.KeySets, keyfile.KeySet{
			KMS: l.Home, User: user.ID, Period: s.public.Schedule.PeriodAt(now),
			UID: uid, PVT: pvt, SSK: ssk, RSK: s.encryption.Issue(uid),
		})
	}
	var err error
	l.GroupKeys, err = s.issueGroupKeys(groups)
	return l, err
}

// Export writes one user's share of dir to dest, which must be new or empty: the certificates, that
// user's key sets and the group keys. The master secret and other users' keys stay behind.
func Export(dir, userID, dest string) error {
	found, err := keyfile.Read(dir)
	if err != nil {
		return err
	}
	now := time.Now()
	k, err := newKeyring(found, userID, now) // better to learn of bad keys here than in the field
	if err != nil {
		return fmt.Errorf("%s: %w", dir, err)
	}
	share := keyfile.Layout{Home: k.home.URI, FileNames: map[string]string{userID: "keys"}}
	share.KeySets = slices.DeleteFunc(found.KeySets, func(s keyfile.KeySet) bool { return s.User != userID })
	share.GroupKeys = found.GroupKeys
	for _, a := range k.authorities {
		share.Certificates = append(share.Certificates, a.Certificate)
	}
	return share.Write(dest, now)
}
