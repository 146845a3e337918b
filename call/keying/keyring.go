// Package keying is the end-to-end key management of off-network calls (TS 33.180): MIKEY-SAKKE
// for private calls, provisioned keys for groups, and a key management server (KMS) for trials.
//
// Every random value comes from an io.Reader parameter. Outside a simulation, pass crypto/rand.Reader.
// No value or error of this package prints a secret.
package keying

import (
	"cmp"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"sidetone/call/keying/internal/eccsi"
	"sidetone/call/keying/internal/mikey"
	"sidetone/call/keying/internal/sakke"
	"sidetone/media"
)

// Keyring holds one user's keys. It is safe for concurrent use.
type Keyring struct {
	userID      string
	home        *authority
	authorities map[string]*authority // by URI, with home
	keySets     []*keySet             // in order of period; never empty
	groups      map[string]*media.GroupCiphers
	looseFiles  []string

	opened          replayTable
	shortSpanSigner atomic.Pointer[string] // the last peer to sign too short a span
}

// keySet is a user's keys for one period. Each half is checked and prepared when it is first needed.
type keySet struct {
	period   mikey.Period
	span     Span
	signer   func() (*eccsi.Signer, error)
	receiver func() (*sakke.Receiver, error)
}

// Span is the time from From until just before To.
type Span struct{ From, To time.Time }

func (s Span) contains(t time.Time) bool { return !t.Before(s.From) && t.Before(s.To) }

func (s Span) String() string { return formatTime(s.From) + " to " + formatTime(s.To) }

func formatTime(t time.Time) string { return t.UTC().Format("2006-01-02 15:04 UTC") }

// joinSpans sorts spans and makes one of those that meet.
func joinSpans(spans []Span) (joined []Span) {
	slices.SortFunc(spans, func(a, b Span) int { return a.From.Compare(b.From) })
	for _, s := range spans {
		if last := len(joined) - 1; last < 0 || s.From.After(joined[last].To) {
			joined = append(joined, s)
		} else if s.To.After(joined[last].To) {
			joined[last].To = s.To
		}
	}
	return joined
}

func (k *Keyring) keySetAt(t time.Time) (*keySet, error) {
	for _, set := range k.keySets {
		if set.span.contains(t) {
			return set, nil
		}
	}
	return nil, fmt.Errorf("%s has no keys for %s", k.userID, formatTime(t))
}

// Warnings returns what the user should be told about the keys at this time.
func (k *Keyring) Warnings(now time.Time) []string {
	var warnings []string
	if expiry := k.expiryWarning(now); expiry != "" {
		warnings = append(warnings, expiry)
	}
	warnings = append(warnings, modeWarnings(k.looseFiles)...)
	if signer := k.shortSpanSigner.Load(); signer != nil {
		warnings = append(warnings, fmt.Sprintf("%q leaves the SIGN header out of its signature, against RFC 3830 section 5.2; it was accepted", *signer))
	}
	return warnings
}

func (k *Keyring) expiryWarning(now time.Time) string {
	var spans []Span
	for _, set := range k.keySets {
		spans = append(spans, set.span)
	}
	spans = joinSpans(spans)
	last := spans[len(spans)-1]
	spans = slices.DeleteFunc(spans, func(s Span) bool { return !s.To.After(now) })
	notice := min(7*day, k.home.Schedule.Length/4)
	switch {
	case len(spans) == 0:
		return fmt.Sprintf("the keys expired at %s: private calls fail until there are new ones", formatTime(last.To))
	case !spans[0].contains(now):
		return fmt.Sprintf("the keys are not valid until %s: private calls fail until then; check the clock", formatTime(spans[0].From))
	case len(spans) > 1:
		return fmt.Sprintf("a key period is missing: private calls will fail from %v", Span{spans[0].To, spans[1].From})
	case last.To.Sub(now) <= notice:
		return fmt.Sprintf("the keys expire at %s, and there are none for the next period", formatTime(last.To))
	}
	return ""
}

func modeWarnings(looseFiles []string) []string {
	if len(looseFiles) == 0 {
		return nil
	}
	files := fmt.Sprintf("the key file %q", looseFiles[0])
	if more := len(looseFiles) - 1; more > 0 {
		files += fmt.Sprintf(" and %d more", more)
	}
	return []string{"other users of this computer may open " + files + "; mend that with chmod -R go= on the key directory"}
}

func sortByPeriod(sets []*keySet) {
	slices.SortStableFunc(sets, func(a, b *keySet) int { return cmp.Compare(a.period, b.period) })
}
