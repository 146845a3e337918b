package profile

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"sidetone/profile/internal/setting"
)

const (
	maxName = 48
	// reservedInNames mean something in commands, drills, flags or paths.
	reservedInNames = `/:#="\`
)

func looksLikeID(text string) bool { return strings.ContainsAny(text, ":@") }

// checkName accepts a name that is one word in a command and can name a key file.
func checkName(name string) error {
	switch {
	case name == "" || utf8.RuneCountInString(name) > maxName:
		return fmt.Errorf("a name has 1 to %d characters", maxName)
	case strings.ContainsFunc(name, unprintable), strings.ContainsFunc(name, unicode.IsSpace), strings.ContainsAny(name, reservedInNames):
		return errors.New("a name is one word in commands, with no space, no control character and none of " + reservedInNames)
	case name[0] == '.' || name[0] == '-':
		return errors.New("a name cannot begin with a dot or a hyphen")
	}
	return nil
}

// checkIdentities makes sure that a name or an ID in a command can mean one member only.
func (l *loader) checkIdentities(users, groups []*section) {
	ids := map[string]*section{}
	check := func(s *section, id string) {
		if err := checkName(s.name()); err != nil {
			l.faultAt(s, "", "%v", err)
		}
		for _, other := range []*section{ids[id], l.users[strings.ToLower(id)], l.groups[strings.ToLower(id)]} {
			if other != nil && other != s {
				l.faultAt(s, "id", "%s already stands for %s", setting.Excerpt(id), other.prefix)
				break
			}
		}
		ids[id] = s
	}
	for i, s := range users {
		check(s, l.team.Users[i].ID)
	}
	for i, s := range groups {
		if user := l.users[strings.ToLower(s.name())]; user != nil {
			l.faultSharedName(user, s)
			continue
		}
		check(s, l.team.Groups[i].ID)
	}
}

// faultSharedName blames the one of the two that the user wrote.
func (l *loader) faultSharedName(user, group *section) {
	blamed, other := group, user
	if group.opened.Name == embeddedName {
		blamed, other = user, group
	}
	note := ""
	if other.opened.Name == embeddedName {
		note = fmt.Sprintf(", since a team with no %s of its own gets the embedded ones", other.prefix[0])
	}
	l.faultAt(blamed, "", "%s has the same name%s", other.prefix, note)
}
