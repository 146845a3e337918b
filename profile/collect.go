package profile

import (
	"maps"
	"slices"
	"strings"

	"sidetone/profile/internal/setting"
)

const (
	usersTable  = "users"
	groupsTable = "groups"
)

// A loader collects settings, later ones over earlier, and then resolves them into a Team.
type loader struct {
	top           *section
	users, groups sections
	team          *Team
	faults        faults
	// draft lets a group be without an address, for the user to fill in.
	draft bool
}

// A section holds the settings of one user, of one group, or of everything else.
type section struct {
	// prefix is empty, or the table and the name as it was first spelt.
	prefix setting.Key
	opened setting.Origin
	// settings are by folded key, without the prefix.
	settings map[string]setting.Setting
}

// sections are by name in lower case.
type sections map[string]*section

func newLoader() *loader {
	return &loader{top: &section{settings: map[string]setting.Setting{}}, users: sections{}, groups: sections{}}
}

func (s *section) name() string { return s.prefix[1] }

func (s *section) has(key string) bool {
	_, ok := s.settings[fold(key)]
	return ok
}

// origin is where key was set, or else where the section began.
func (s *section) origin(key string) setting.Origin {
	if given, ok := s.settings[fold(key)]; ok {
		return given.Origin
	}
	return s.opened
}

// localKey is the index in s.settings of a full key.
func (s *section) localKey(key setting.Key) string {
	local := key[len(s.prefix):]
	if len(local) == 2 && fold(local[0]) == userPriorityTable {
		if looksLikeID(local[1]) {
			return userPriorityTable + "." + local[1]
		}
		return userPriorityTable + "." + strings.ToLower(local[1])
	}
	return fold(strings.Join(local, "."))
}

func (m sections) inOrder() []*section {
	ordered := make([]*section, 0, len(m))
	for _, name := range slices.Sorted(maps.Keys(m)) {
		ordered = append(ordered, m[name])
	}
	return ordered
}

func (m sections) names() []string {
	var names []string
	for _, s := range m.inOrder() {
		names = append(names, s.name())
	}
	return names
}

// membersFor returns the users or the groups if key lies within one of them, else nil.
func (l *loader) membersFor(key setting.Key) sections {
	switch table := fold(key[0]); {
	case len(key) > 1 && table == usersTable:
		return l.users
	case len(key) > 1 && table == groupsTable:
		return l.groups
	}
	return nil
}

// add stores a setting and returns the one that it replaces, if any.
func (l *loader) add(s setting.Setting) (setting.Setting, bool) {
	into := l.top
	if members := l.membersFor(s.Key); members != nil {
		name := strings.ToLower(s.Key[1])
		if into = members[name]; into == nil {
			into = &section{setting.Key{fold(s.Key[0]), s.Key[1]}, s.Origin, map[string]setting.Setting{}}
			members[name] = into
		}
	}
	key := into.localKey(s.Key)
	old, replaced := into.settings[key]
	into.settings[key] = s
	return old, replaced
}

func (l *loader) addFile(settings []setting.Setting) {
	for _, s := range settings {
		if old, twice := l.add(s); twice {
			l.faults.add(s.Origin, "%s: it is already set on line %d", s.Key, old.Origin.Line)
		}
	}
}

// addEmbeddedMembers gives a file with no users, or no groups, the embedded ones.
func (l *loader) addEmbeddedMembers() {
	lacks := map[string]bool{usersTable: len(l.users) == 0, groupsTable: len(l.groups) == 0}
	for _, s := range embeddedSettings() {
		if lacks[s.Key[0]] {
			l.add(s)
		}
	}
}

func (l *loader) addOverrides(overrides []string) {
	var settings []setting.Setting
	for _, text := range overrides {
		s, err := setting.ParseOverride(text)
		if err != nil {
			l.faults.add(setting.Flag, "%v", err)
			continue
		}
		settings = append(settings, s)
		if len(s.Key) == 3 && (fold(s.Key[2]) == "id" || fold(s.Key[2]) == "address") {
			l.add(s)
		}
	}
	// Only an ID or an address adds a member, or a mistyped name would add one and leave the real one unchanged.
	for _, s := range settings {
		if members := l.membersFor(s.Key); members != nil && members[strings.ToLower(s.Key[1])] == nil {
			l.faults.add(s.Origin, "%s: the team has no %s%s; to add one, set %s.id",
				s.Key, s.Key[:2], l.faults.suggest(s.Key[1], members.names), s.Key[:2])
			continue
		}
		l.add(s)
	}
}
