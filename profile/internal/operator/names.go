package operator

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"sidetone/profile/internal/setting"
)

// Roster is the team that the documents are added to.
type Roster struct {
	// Users and Groups map IDs to names.
	Users, Groups map[string]string
	// NotForUsers and NotForGroups are further names that a new member must avoid.
	NotForUsers, NotForGroups []string
}

// names gives each ID one name, which nothing else has.
type names struct {
	users, groups table
	taken         map[string]bool
	// copies counts the members who wanted each name.
	copies map[string]int
}

type table struct {
	key   string
	byID  map[string]string
	avoid []string
}

func newNames(roster Roster) *names {
	n := &names{
		users:  table{"users", map[string]string{}, roster.NotForUsers},
		groups: table{"groups", map[string]string{}, roster.NotForGroups},
		taken:  map[string]bool{}, copies: map[string]int{},
	}
	maps.Copy(n.users.byID, roster.Users)
	maps.Copy(n.groups.byID, roster.Groups)
	for _, members := range []map[string]string{roster.Users, roster.Groups} {
		for _, name := range members {
			n.taken[strings.ToLower(name)] = true
		}
	}
	return n
}

// add names a new member after its display name, or else after its ID.
func (n *names) add(t table, id, displayName string) string {
	_, address, hasScheme := strings.Cut(id, ":")
	if !hasScheme {
		address = id
	}
	local, _, _ := strings.Cut(address, "@")
	wanted := cmp.Or(oneWord(displayName), oneWord(local), "unnamed")
	name := wanted
	for n.taken[name] || slices.Contains(t.avoid, name) {
		n.copies[wanted]++
		name = fmt.Sprintf("%s_%d", wanted, n.copies[wanted]+1)
	}
	n.taken[name], t.byID[id] = true, name
	return name
}

// oneWord turns "Police Chief" into police_chief.
func oneWord(text string) string {
	const most = 40
	words := strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return !unicode.In(r, unicode.Letter, unicode.Digit, unicode.Mark) })
	return fmt.Sprintf("%.*s", most, strings.Join(words, "_"))
}

// member returns the key of the user or group with an ID, and whether it was added just now.
func (c *converter) member(t table, e *element, id, displayName string) (key setting.Key, added bool) {
	if name, known := t.byID[id]; known {
		return setting.Key{t.key, name}, false
	}
	key = setting.Key{t.key, c.names.add(t, id, displayName)}
	c.set(e, below(key, "id"), id)
	return key, true
}

func (c *converter) user(e *element, id, displayName string) setting.Key {
	key, _ := c.member(c.names.users, e, id, displayName)
	return key
}

// group gives a new group an empty address, so that it cannot get a default
// one that the operator's other devices do not use.
func (c *converter) group(e *element, id, displayName string) setting.Key {
	key, added := c.member(c.names.groups, e, id, displayName)
	if added {
		c.set(e, below(key, "address"), "")
	}
	return key
}
