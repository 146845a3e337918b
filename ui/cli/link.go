package cli

import (
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"

	"sidetone/profile"
	"sidetone/sidelink"
)

func onLoopback(team *profile.Team) bool {
	link, err := net.InterfaceByName(team.Sidelink.Interface)
	return err == nil && link.Flags&net.FlagLoopback != 0
}

func linkConfig(team *profile.Team, user profile.User) sidelink.Config {
	return sidelink.Config{Interface: team.Sidelink.Interface, Priorities: team.Sidelink.PriorityMap, Address: team.Address(user, onLoopback(team))}
}

// candidates lists who the phone may be, best first, and whether that is a guess.
func candidates(team *profile.Team, named string) (users []profile.User, guessed bool, err error) {
	if named != "" {
		user, err := findUser(team, named)
		return []profile.User{user}, false, err
	}
	if onLoopback(team) {
		return team.Users, false, nil
	}
	if link, err := net.InterfaceByName(team.Sidelink.Interface); err == nil {
		addresses, _ := link.Addrs() // with none, no user is recognised
		for _, u := range team.Users {
			if slices.ContainsFunc(addresses, func(a net.Addr) bool { return strings.HasPrefix(a.String(), u.Address.WithZone("").String()+"/") }) {
				users = append(users, u)
			}
		}
	}
	if len(users) > 0 {
		return users, false, nil
	}
	return team.Users[:1], len(team.Users) > 1, nil
}

// openLink takes the first of the users whose address is free. An interface
// that does not exist yet is waited for, as a modem may still be starting.
func openLink(team *profile.Team, users []profile.User) (link *sidelink.UDP, user profile.User, err error) {
	for _, user = range users {
		config := linkConfig(team, user)
		config.Wait = true
		if link, err = sidelink.Open(config); !errors.Is(err, sidelink.ErrAddressInUse) {
			return link, user, err
		}
	}
	if len(users) > 1 {
		return nil, user, fmt.Errorf("all %d users of the team are already running on this host", len(users))
	}
	return nil, user, fmt.Errorf("%s cannot start: %w", user.Name, err)
}
