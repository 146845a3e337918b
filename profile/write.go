package profile

import (
	"bytes"
	"maps"
	"slices"
	"strings"

	"sidetone/profile/internal/setting"
)

// TOML writes every setting of t as a team file, which loads to an equal Team.
func (t *Team) TOML() []byte {
	return writeLines(t.lines())
}

// A line is one key of a team with its effective value.
type line struct {
	// prefix is empty, or users or groups with the name. Local is the rest of the key.
	prefix, local setting.Key
	literal       string
}

func (n line) key() setting.Key { return slices.Concat(n.prefix, n.local) }

// lines lists what t holds in the order of writing.
func (t *Team) lines() []line {
	var lines []line
	add := func(prefix setting.Key, fields ...field) {
		for _, f := range fields {
			if literal := f.literal(); literal != "" {
				lines = append(lines, line{prefix, strings.Split(f.key, "."), literal})
			}
		}
	}
	add(nil, versionField())
	add(nil, t.fields()...)
	names := map[string]string{}
	for _, u := range t.Users {
		names[u.ID] = u.Name
		add(setting.Key{usersTable, u.Name}, u.fields()...)
	}
	for _, g := range t.Groups {
		prefix := setting.Key{groupsTable, g.Name}
		add(prefix, g.fields()...)
		for _, id := range slices.Sorted(maps.Keys(g.UserPriority)) {
			member, inTeam := names[id]
			if !inTeam {
				member = id
			}
			lines = append(lines, line{prefix, setting.Key{userPriorityTable, member}, octet(new(g.UserPriority[id])).literal()})
		}
	}
	return lines
}

func writeLines(lines []line) []byte {
	var out bytes.Buffer
	var current setting.Key
	for _, n := range lines {
		key := n.key()
		table, name := key[:len(key)-1], key[len(key)-1:]
		if !slices.Equal(table, current) {
			current = table
			out.WriteString("\n[" + table.String() + "]\n")
		}
		out.WriteString(name.String() + " = " + n.literal + "\n")
	}
	return out.Bytes()
}
