package cli

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"

	"sidetone/profile"
	"sidetone/sidelink"
)

// teamFlags choose the team and the link, for every command.
type teamFlags struct {
	Profile   string   `placeholder:"FILE" help:"The team file. Default: sidetone/team.toml in your configuration folder, else the embedded team."`
	Set       []string `placeholder:"KEY=VALUE" sep:"none" help:"Override a key of the team file. Repeats."`
	Interface string   `placeholder:"NAME" help:"The PC5 interface. Default: loopback, so nothing leaves the laptop."`
}

func (f *teamFlags) path() string { return cmp.Or(f.Profile, profile.DefaultPath()) }

func (f *teamFlags) overrides() []string {
	if f.Interface == "" {
		return f.Set
	}
	return append(slices.Clone(f.Set), "sidelink.interface="+f.Interface)
}

func (f *teamFlags) load() (*profile.Team, error) {
	team, err := profile.Load(f.path(), f.overrides())
	return team, badInput(err)
}

func findUser(team *profile.Team, nameOrID string) (profile.User, error) {
	user, ok := team.User(nameOrID)
	if !ok {
		var names []string
		for _, u := range team.Users {
			names = append(names, u.Name)
		}
		return user, badInput(fmt.Errorf("no user %q in the team; it has %s", nameOrID, strings.Join(names, ", ")))
	}
	return user, nil
}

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
