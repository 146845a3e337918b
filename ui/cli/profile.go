package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"sidetone/call/wire"
	"sidetone/profile"
)

type profileCommand struct {
	Init   profileInitCommand   `cmd:"" help:"Write a short team file to start from."`
	Check  profileCheckCommand  `cmd:"" help:"Check a team file, and warn of settings that cannot work together."`
	Show   profileShowCommand   `cmd:"" help:"Print the effective profile, every default filled in."`
	Import profileImportCommand `cmd:"" help:"Make a team file of TS 24.484 and TS 24.481 XML documents."`
}

type profileInitCommand struct {
	File   string        `arg:"" optional:"" help:"The file to write. Default: the one named by --profile, else standard output."`
	Users  []string      `placeholder:"NAME" help:"The users, separated by commas."`
	Groups []string      `placeholder:"NAME" help:"The groups, separated by commas."`
	Period time.Duration `placeholder:"DURATION" help:"The sidelink period, such as 160ms, to set the timers for a slow link."`
}

func (cmd *profileInitCommand) Run(c *console, flags *teamFlags) error {
	file, err := profile.Template(cmd.Users, cmd.Groups, cmd.Period)
	if err != nil {
		return badInput(err)
	}
	return writeTeamFile(c, cmp.Or(cmd.File, flags.Profile), file)
}

func writeTeamFile(c *console, path string, content []byte) error {
	if path == "" {
		_, err := c.out.Write(content)
		return err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return badInput(err)
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if errors.Is(err, fs.ErrExist) {
		return badInput(fmt.Errorf("%s exists, and is not overwritten", path))
	}
	if err != nil {
		return badInput(err)
	}
	_, err = file.Write(content)
	if err = errors.Join(err, file.Close()); err != nil {
		return errors.Join(err, os.Remove(path))
	}
	fmt.Fprintln(c.err, "wrote", wire.Printable(path))
	return nil
}

type teamFileArgument struct {
	File string `arg:"" optional:"" help:"The team file, in place of --profile."`
}

func (a teamFileArgument) load(flags *teamFlags) (*profile.Team, error) {
	flags.Profile = cmp.Or(a.File, flags.Profile)
	return flags.load()
}

type profileCheckCommand struct{ teamFileArgument }

func (cmd *profileCheckCommand) Run(c *console, flags *teamFlags) error {
	team, err := cmd.load(flags)
	if err != nil {
		return err
	}
	for _, warning := range team.Warnings() {
		fmt.Fprintln(c.out, "warning:", wire.Printable(warning))
	}
	fmt.Fprintf(c.out, "%s is valid; users: %d, groups: %d\n", wire.Printable(cmp.Or(flags.path(), "the embedded team")), len(team.Users), len(team.Groups))
	return nil
}

type profileShowCommand struct{ teamFileArgument }

func (cmd *profileShowCommand) Run(c *console, flags *teamFlags) error {
	team, err := cmd.load(flags)
	if err != nil {
		return err
	}
	return writeTeamFile(c, "", team.TOML())
}

type profileImportCommand struct {
	Files  []string `arg:"" name:"file" help:"The XML documents. With --profile, they are merged into that team."`
	Output string   `short:"o" placeholder:"FILE" help:"The file to write. Default: standard output."`
}

func (cmd *profileImportCommand) Run(c *console, flags *teamFlags) error {
	imported, err := profile.Import(cmd.Files, flags.Profile, flags.overrides())
	if err != nil {
		return badInput(err)
	}
	fmt.Fprint(c.err, imported.Report())
	return writeTeamFile(c, cmd.Output, imported.File)
}
