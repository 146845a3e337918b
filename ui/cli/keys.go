package cli

import (
	"crypto/rand"
	"fmt"
	"time"

	"sidetone/call/keying"
	"sidetone/call/wire"
)

type keysCommand struct {
	Init   keysInitCommand   `cmd:"" help:"Make a trial's own KMS, with keys for every user and group of the team."`
	Export keysExportCommand `cmd:"" help:"Copy one laptop's share, without the master secret."`
	Show   keysShowCommand   `cmd:"" help:"List whose keys a folder holds, and until when."`
}

type keysInitCommand struct {
	Dir  string `arg:"" help:"A new or empty folder."`
	Days uint16 `default:"90" help:"How long the keys are valid."`
}

func (cmd *keysInitCommand) Run(c *console, flags *teamFlags) error {
	team, err := flags.load()
	if err != nil {
		return err
	}
	var users, groups []keying.Named
	for _, u := range team.Users {
		users = append(users, keying.Named{Name: u.Name, ID: u.ID})
	}
	for _, g := range team.Groups {
		groups = append(groups, keying.Named{Name: g.Name, ID: g.ID})
	}
	summary, err := keying.Init(cmd.Dir, users, groups, time.Now(), time.Duration(cmd.Days)*24*time.Hour, rand.Reader)
	if err != nil {
		return badInput(err)
	}
	fmt.Fprint(c.out, summary)
	return nil
}

type keysExportCommand struct {
	Dir  string `arg:"" help:"The folder that keys init wrote."`
	User string `arg:"" help:"Whose share: a name of the team file, or an ID."`
	Dest string `arg:"" help:"A new or empty folder."`
}

func (cmd *keysExportCommand) Run(c *console, flags *teamFlags) error {
	team, err := flags.load()
	if err != nil {
		return err
	}
	user, err := findUser(team, cmd.User)
	if err != nil {
		return err
	}
	if err := keying.Export(cmd.Dir, user.ID, cmd.Dest); err != nil {
		return badInput(err)
	}
	fmt.Fprintf(c.out, "wrote the keys of %s to %s\n", user.Name, wire.Printable(cmd.Dest))
	return nil
}

type keysShowCommand struct {
	Dir string `arg:"" help:"A folder of key files."`
}

func (cmd *keysShowCommand) Run(c *console) error {
	summary, err := keying.Summarise(cmd.Dir)
	if err != nil {
		return badInput(err)
	}
	fmt.Fprint(c.out, summary)
	return nil
}
