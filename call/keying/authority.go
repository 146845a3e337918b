package keying

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"sidetone/call/keying/internal/eccsi"
	"sidetone/call/keying/internal/keyfile"
	"sidetone/call/keying/internal/mikey"
	"sidetone/call/keying/internal/sakke"
)

// authority is a KMS as its certificate shows it.
type authority struct {
	keyfile.Certificate
	signing    eccsi.PublicKey
	encryption sakke.PublicKey
}

func newAuthority(c keyfile.Certificate) (*authority, error) {
	signing, err := eccsi.ParsePublicKey(c.KPAK)
	if err != nil {
		return nil, fmt.Errorf("the certificate of %s: PubAuthKey is %w", c.URI, err)
	}
	encryption, err := sakke.ParsePublicKey(c.Z)
	if err != nil {
		return nil, fmt.Errorf("the certificate of %s: PubEncKey is %w", c.URI, err)
	}
	return &authority{c, signing, encryption}, nil
}

func newAuthorities(certificates []keyfile.Certificate) (map[string]*authority, error) {
	authorities := map[string]*authority{}
	for _, c := range certificates {
		if twin := authorities[c.URI]; twin != nil {
			if !bytes.Equal(twin.KPAK, c.KPAK) || !bytes.Equal(twin.Z, c.Z) || twin.Schedule != c.Schedule {
				return nil, fmt.Errorf("there are two different certificates of %s; keep only one set of keys in a directory", c.URI)
			}
			// A renewed certificate has the same keys and a later end.
			if twin.Validity.To.IsZero() || !c.Validity.To.After(twin.Validity.To) {
				continue
			}
		}
		a, err := newAuthority(c)
		if err != nil {
			return nil, err
		}
		authorities[c.URI] = a
	}
	return authorities, nil
}

func (a *authority) uid(userID string, t time.Time) []byte {
	return a.Schedule.UID(userID, a.URI, a.Schedule.PeriodAt(t))
}

// span returns when a key set may be used: its period, less what it or the certificate rules out.
func (a *authority) span(period mikey.Period, own keyfile.Validity) Span {
	s := Span{a.Schedule.Start(period), a.Schedule.Start(period + 1)}
	for _, v := range []keyfile.Validity{a.Validity, own} {
		if v.From.After(s.From) {
			s.From = v.From
		}
		// ValidTo names the last second that is valid.
		if end := v.To.Add(time.Second); !v.To.IsZero() && end.Before(s.To) {
			s.To = end
		}
	}
	return s
}

func (a *authority) checkValid(t time.Time) error {
	if !a.span(a.Schedule.PeriodAt(t), keyfile.Validity{}).contains(t) {
		return fmt.Errorf("the certificate of %s is not valid at %s", a.URI, formatTime(t))
	}
	return nil
}

// authorityOf returns the KMS that lists a user's domain, or else our own.
func (k *Keyring) authorityOf(userID string) *authority {
	domain := domainOf(userID)
	if slices.Contains(k.home.Domains, domain) {
		return k.home
	}
	for _, uri := range slices.Sorted(maps.Keys(k.authorities)) {
		if a := k.authorities[uri]; slices.Contains(a.Domains, domain) {
			return a
		}
	}
	return k.home
}

// authorityNamed returns the KMS that a message names for a user, provided that it may speak for that user.
// Otherwise any KMS that we know could sign as anyone.
func (k *Keyring) authorityNamed(uri, userID string) (*authority, error) {
	if uri == "" {
		uri = k.home.URI
	}
	named := k.authorities[uri]
	if named == nil {
		return nil, fmt.Errorf("we have no certificate of the KMS %.100q", uri)
	}
	domain, expected := domainOf(userID), k.authorityOf(userID)
	unclaimed := !slices.Contains(expected.Domains, domain) && domain != domainOf(k.userID)
	if named == expected || slices.Contains(named.Domains, domain) || unclaimed && len(named.Domains) == 0 {
		return named, nil
	}
	return nil, fmt.Errorf("the KMS %s does not serve the domain of %.100q", uri, userID)
}

func domainOf(userID string) string {
	domain := userID[strings.LastIndexByte(userID, '@')+1:]
	if end := strings.IndexAny(domain, ":;?"); end >= 0 {
		domain = domain[:end]
	}
	return strings.ToLower(domain)
}
