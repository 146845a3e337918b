package profile

import (
	"fmt"
	"math"
	"time"

	"sidetone/profile/internal/setting"
)

// finish turns the settings collected so far, and the overrides, into a team.
func (l *loader) finish(overrides []string) (*Team, error) {
	l.addEmbeddedMembers()
	l.addOverrides(overrides)
	// The other faults of a newer file would only mislead.
	if err := l.checkVersion(); err != nil {
		return nil, err
	}
	l.resolveTop()
	if l.withinLimit(l.users, maxUsers) && l.withinLimit(l.groups, maxGroups) {
		l.resolveMembers()
	}
	if err := l.faults.err(); err != nil {
		return nil, err
	}
	return l.team, nil
}

func (l *loader) checkVersion() error {
	given := l.top.settings["version"]
	if version, err := parseUint(given.Text, math.MaxUint64); err == nil && version > formatVersion {
		return fmt.Errorf("%s: version %d is newer than this sidetone, which reads team files up to version %d; use a newer release",
			given.Origin, version, formatVersion)
	}
	return nil
}

func (l *loader) resolveTop() {
	// The period decides other defaults, so it is read first. If it is bad, apply says so.
	var period time.Duration
	_ = duration{&period, 0, maxPeriod}.parse(l.top.settings["sidelink.period"].Text)
	t := defaultTeam(period)
	l.team = t

	l.apply(l.top, append([]field{versionField()}, t.fields()...), usersTable, groupsTable)
	l.settlePriorityMap()
	if !l.top.has("timers.TFP9") {
		t.Timers.TFP9 = t.Timers.TFP2
	}
	if !l.top.has("private.hang_time") {
		t.Private.HangTime = t.Timers.T230
	}
}

func versionField() field {
	return field{"version", between(new(formatVersion), 1, formatVersion)}
}

func (l *loader) withinLimit(members sections, most int) bool {
	if len(members) <= most {
		return true
	}
	extra := members.inOrder()[most]
	l.faults.add(extra.opened, "there are %d %s; the limit is %d", len(members), extra.prefix[0], most)
	return false
}

func (l *loader) resolveMembers() {
	t := l.team
	users, groups := l.users.inOrder(), l.groups.inOrder()
	t.Users, t.Groups = make([]User, len(users)), make([]Group, len(groups))
	for i, s := range users {
		t.Users[i] = defaultUser(s.name())
		l.apply(s, t.Users[i].fields())
	}
	for i, s := range groups {
		t.Groups[i] = defaultGroup(s.name(), t.Timers.T230)
		l.apply(s, t.Groups[i].fields(), userPriorityTable)
	}
	l.checkIdentities(users, groups)
	l.placeGroups(groups)
	for i, s := range users {
		u := &t.Users[i]
		l.settleUserPorts(s, u)
		l.resolveGroupName(s, "emergency_group", &u.EmergencyGroup)
		l.resolveGroupName(s, "imminent_peril_group", &u.PerilGroup)
		l.resolveGroupName(s, "alert_group", &u.AlertGroup)
	}
	for i, s := range groups {
		l.resolveUserPriorities(s, &t.Groups[i])
	}
}

func (l *loader) resolveGroupName(s *section, key string, name *string) {
	if *name == "" {
		return
	}
	g, ok := l.team.Group(*name)
	if !ok {
		l.faultAt(s, key, "the team has no group %s%s", setting.Excerpt(*name), l.faults.suggest(*name, l.groups.names))
	}
	*name = g.Name
}

// resolveUserPriorities reads a table whose keys are the names of users, or IDs from outside the team too.
func (l *loader) resolveUserPriorities(s *section, g *Group) {
	for _, key := range s.keysInOrder() {
		given := s.settings[key]
		local := given.Key[len(s.prefix):]
		if len(local) < 2 || fold(local[0]) != userPriorityTable {
			continue
		}
		id := local[1]
		u, known := l.team.User(id)
		switch {
		case len(local) > 2:
			l.faults.add(given.Origin, "%s: an ID needs quotes when it is a key", given.Key)
			continue
		case known:
			id = u.ID
		case !looksLikeID(id) || identity(&id).parse(id) != nil:
			l.faults.add(given.Origin, "%s: this is neither a user's name nor an MCPTT ID%s", given.Key, l.faults.suggest(id, l.users.names))
			continue
		}
		if g.UserPriority == nil {
			g.UserPriority = map[string]uint8{}
		}
		if _, twice := g.UserPriority[id]; twice {
			l.faults.add(given.Origin, "%s: this user is listed both by name and by ID", given.Key)
		}
		var priority uint8
		l.set(octet(&priority), given)
		g.UserPriority[id] = priority
	}
}
