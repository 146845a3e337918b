package profile

import (
	"slices"
	"strconv"
	"strings"

	"sidetone/profile/internal/operator"
	"sidetone/profile/internal/setting"
)

// Imported is a team file made from an operator's documents, and an account of it.
type Imported struct {
	// File holds what was set, and leaves the rest to the defaults.
	File []byte
	// Missing is what the user must still supply. File does not load until this is empty.
	Missing []string

	documents, taken, defaults, warnings []string
}

// Import reads TS 24.484 and TS 24.481 XML documents. Their values replace
// those of the team file at base, unless that is "", and overrides, as for
// Load, replace both. Users and groups are matched with the base's by ID.
func Import(files []string, base string, overrides []string) (*Imported, error) {
	l := newLoader()
	l.draft = true
	roster, err := l.addBase(base)
	if err != nil {
		return nil, err
	}
	found, err := operator.Read(files, roster)
	if err != nil {
		return nil, err
	}
	for _, s := range found.Settings {
		l.add(s)
	}
	for _, g := range l.groups {
		for _, s := range found.GroupDefaults {
			if s.Key = slices.Concat(g.prefix, s.Key); !g.has(g.localKey(s.Key)) {
				l.add(s)
			}
		}
	}
	team, err := l.finish(overrides)
	if err != nil {
		return nil, err
	}
	imported := &Imported{documents: found.Documents, warnings: append(found.Warnings, team.Warnings()...)}
	imported.account(l, files)
	return imported, nil
}

// addBase starts from the file at path, and returns the names that are then in use.
func (l *loader) addBase(path string) (operator.Roster, error) {
	roster := operator.Roster{Users: map[string]string{}, Groups: map[string]string{}}
	var settings []setting.Setting
	if path != "" {
		var err error
		if settings, err = readSettings(path); err != nil {
			return roster, err
		}
	}
	alone := newLoader()
	alone.draft = true
	alone.addFile(settings)
	team, err := alone.finish(nil)
	if err != nil {
		return roster, err
	}
	l.addFile(settings)
	for _, u := range team.Users {
		if len(l.users) == 0 {
			roster.NotForGroups = append(roster.NotForGroups, u.Name)
			continue
		}
		roster.Users[u.ID] = u.Name
	}
	for _, g := range team.Groups {
		s := l.groups[strings.ToLower(g.Name)]
		if s == nil {
			roster.NotForUsers = append(roster.NotForUsers, g.Name)
			continue
		}
		roster.Groups[g.ID] = g.Name
		// Defaults that come from the order of groups must not move when more are added.
		pin := func(key, text string) {
			if !s.has(key) {
				l.add(setting.Setting{Key: append(slices.Clone(s.prefix), key), Text: text, Origin: s.opened})
			}
		}
		pin("address", g.Address.String())
		pin("speech_port", strconv.Itoa(int(g.SpeechPort)))
	}
	return roster, nil
}

// alwaysWritten are the keys that a file holds even if they have their defaults.
var alwaysWritten = []string{"version", "id", "address"}

// account sorts every key of the team into taken, kept from the base, and default.
func (im *Imported) account(l *loader, files []string) {
	embedded := map[string]bool{usersTable: l.users.allEmbedded(), groupsTable: l.groups.allEmbedded()}
	var written []line
	var defaults defaultKeys
	for _, n := range l.team.lines() {
		key, s := n.key(), l.top
		if embedded[key[0]] {
			continue
		}
		if members := l.membersFor(key); members != nil {
			s = members[strings.ToLower(key[1])]
		}
		given, isSet := s.settings[s.localKey(key)]
		// A member's priority may have been written under its ID, and has no default.
		if !isSet && n.local[0] != userPriorityTable && !slices.Contains(alwaysWritten, n.local[0]) {
			defaults.add(n)
			continue
		}
		written = append(written, n)
		switch {
		case key[0] == groupsTable && n.local[0] == "address" && isSet && given.Text == "":
			im.Missing = append(im.Missing, key.String()+": no document gives this group's multicast address; add --set "+key.String()+"=ADDRESS, or edit the file")
		case slices.Contains(files, given.Origin.Name):
			im.taken = append(im.taken, key.String()+" = "+n.literal+"  ("+given.Origin.String()+")")
		}
	}
	im.File = append([]byte("# Made by \"sidetone profile import\". \"sidetone profile show\" prints the defaults too.\n"), writeLines(written)...)
	im.defaults = defaults.summary()
	if embedded[usersTable] {
		im.defaults = append(im.defaults, "users: the documents name none, so the embedded ones apply")
	}
	if embedded[groupsTable] {
		im.defaults = append(im.defaults, "groups: the documents name no off-network group, so the embedded ones apply")
	}
}

func (m sections) allEmbedded() bool {
	for _, s := range m {
		for _, given := range s.settings {
			if given.Origin.Name != embeddedName {
				return false
			}
		}
	}
	return true
}
