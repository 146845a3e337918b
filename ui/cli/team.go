package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"sidetone/profile"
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
