package keying

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"

	"sidetone/call/keying/internal/keyfile"
)

// Summary lists what a key directory holds. It has no secrets, and its text is safe to print.
type Summary struct {
	KMSs         []KMSSummary
	Users        []UserSummary
	Groups       []GroupSummary
	MasterSecret bool
	Warnings     []string
}

// KMSSummary is a certificate. Two laptops hold keys of the same KMS if the fingerprints are equal.
type KMSSummary struct{ URI, Fingerprint string }

// UserSummary says when a user's keys are valid. Periods that follow each other make one span.
type UserSummary struct {
	ID    string
	Valid []Span
}

// GroupSummary is one group key. KeyID is its GMK-ID, or empty if that is inside an I_MESSAGE.
type GroupSummary struct {
	Named
	KeyID string
}

// Summarise lists a key directory. Unlike Load, it does not try the keys.
func Summarise(dir string) (Summary, error) {
	found, err := keyfile.Read(dir)
	if err != nil {
		return Summary{}, err
	}
	s, err := summarise(found)
	if err != nil {
		return Summary{}, fmt.Errorf("%s: %w", dir, err)
	}
	return s, nil
}

func summarise(found keyfile.Directory) (Summary, error) {
	if len(found.Certificates)+len(found.KeySets)+len(found.GroupKeys) == 0 {
		return Summary{}, errors.New("there are no key files here")
	}
	authorities, err := newAuthorities(found.Certificates)
	if err != nil {
		return Summary{}, err
	}
	s := Summary{MasterSecret: found.HasMaster, Warnings: modeWarnings(found.Loose)}
	for _, uri := range slices.Sorted(maps.Keys(authorities)) {
		s.KMSs = append(s.KMSs, KMSSummary{uri, fmt.Sprintf("%x", authorities[uri].KPAK[1:9])})
	}
	spans := map[string][]Span{}
	for _, stored := range found.KeySets {
		a, err := issuerOf(stored, authorities)
		if err != nil {
			return Summary{}, err
		}
		spans[stored.User] = append(spans[stored.User], a.span(stored.Period, stored.Validity))
	}
	for _, id := range slices.Sorted(maps.Keys(spans)) {
		s.Users = append(s.Users, UserSummary{id, joinSpans(spans[id])})
	}
	for _, stored := range found.GroupKeys {
		group := GroupSummary{Named: Named{stored.Name, stored.Group}}
		if stored.Message == nil {
			group.KeyID = stored.ID.String()
		}
		s.Groups = append(s.Groups, group)
	}
	return s, nil
}

// String returns the summary as a table, with a final newline.
func (s Summary) String() string {
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, kms := range s.KMSs {
		fmt.Fprintf(table, "KMS\t%s\tfingerprint %s\n", kms.URI, kms.Fingerprint)
	}
	for _, user := range s.Users {
		for _, span := range user.Valid {
			fmt.Fprintf(table, "user\t%s\t%v\n", user.ID, span)
		}
	}
	for _, group := range s.Groups {
		if group.KeyID == "" {
			fmt.Fprintf(table, "group\t%s\tkey in an I_MESSAGE\n", group.ID)
		} else {
			fmt.Fprintf(table, "group\t%s\tkey ID %s\n", group.ID, group.KeyID)
		}
	}
	table.Flush()
	if s.MasterSecret {
		text.WriteString("The master secret is here: give each laptop its share with sidetone keys export.\n")
	}
	for _, warning := range s.Warnings {
		text.WriteString("Warning: " + warning + "\n")
	}
	return text.String()
}
