// Package cli is the command line: the one place where the parts are wired together.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"github.com/alecthomas/kong"
	"github.com/charmbracelet/x/term"

	"sidetone/call/wire"
)

const version = "0.1.0"

// The exit statuses.
const (
	exitDone     = 0
	exitFailed   = 1
	exitBadInput = 2
)

type commandLine struct {
	Team    teamFlags        `embed:""`
	Version kong.VersionFlag `help:"Show the version."`

	Phone    phoneCommand    `cmd:"" default:"withargs" help:"Run the phone. This is the default."`
	Headless headlessCommand `cmd:"" help:"Run the phone without a screen: commands on stdin, events on stdout."`
	Demo     demoCommand     `cmd:"" help:"Run the phone with simulated teammates, or teach a lesson."`
	Drill    drillCommand    `cmd:"" help:"Run scenarios in virtual time."`
	Monitor  monitorCommand  `cmd:"" help:"Watch the calls on the link, sending nothing."`
	Replay   replayCommand   `cmd:"" help:"Open a recording or a capture."`
	Report   reportCommand   `cmd:"" help:"Sum up recordings and captures on one page."`
	Decode   decodeCommand   `cmd:"" help:"Print a call control or floor control message."`
	Doctor   doctorCommand   `cmd:"" help:"Check the link, the sound devices and the terminal."`
	Devices  devicesCommand  `cmd:"" help:"List the sound devices."`
	Profile  profileCommand  `cmd:"" help:"Write, check, show or import a team file."`
	Keys     keysCommand     `cmd:"" help:"Make, share or list keys for end-to-end protection."`

	Completion completionCommand `cmd:"" help:"Print the completion script for a shell."`
	Manual     manualCommand     `cmd:"" hidden:"" help:"Print the man page."`
}

// console is the streams of a command, which its Run method can ask for, as it
// can for a context.Context that ends on a signal and for the *teamFlags.
type console struct {
	in       io.Reader
	out, err io.Writer
}

// interactive reports whether there is a terminal to draw a screen on.
func (c *console) interactive() bool {
	out, ok := c.out.(*os.File)
	return ok && term.IsTerminal(out.Fd())
}

// Main runs the program and returns its exit status.
func Main(args []string) int {
	// SIGPIPE too: a phone whose reader has gone must still release the floor.
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGPIPE)
	defer stop()
	return run(ctx, args, &console{os.Stdin, os.Stdout, os.Stderr})
}

func newParser(line *commandLine, options ...kong.Option) *kong.Kong {
	return kong.Must(line, append(options,
		kong.Name("sidetone"),
		kong.Description("A terminal softphone for 3GPP off-network Mission Critical Push To Talk."),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, NoExpandSubcommands: true}),
		kong.Help(help),
		kong.Vars{"version": "sidetone " + version},
	)...)
}

func run(ctx context.Context, args []string, c *console) int {
	var line commandLine
	answered := false // by --help or --version
	command, err := newParser(&line, kong.Writers(c.out, c.err), kong.Exit(func(int) { answered = true }),
		kong.BindTo(ctx, (*context.Context)(nil))).Parse(args)
	switch {
	case answered:
		return exitDone
	case err != nil:
		err = badInput(fmt.Errorf("%w; see sidetone --help", err))
	default:
		if err = command.Run(c, &line.Team); err == nil {
			return exitDone
		}
	}
	for text := range strings.Lines(err.Error()) {
		fmt.Fprintln(c.err, "sidetone:", wire.Printable(strings.TrimSuffix(text, "\n")))
	}
	if _, ok := errors.AsType[inputError](err); ok {
		return exitBadInput
	}
	return exitFailed
}

// help adds the flags of the default command to the first page, where kong leaves them out.
func help(options kong.HelpOptions, ctx *kong.Context) error {
	if root := ctx.Model.Node; ctx.Selected() == nil {
		flags := root.Flags
		root.Flags = slices.Concat(flags, root.DefaultCmd.Flags)
		defer func() { root.Flags = flags }()
	}
	return kong.DefaultHelpPrinter(options, ctx)
}

// inputError is a fault in the flags or in a file that the user named.
type inputError struct{ error }

func (e inputError) Unwrap() error { return e.error }

// badInput marks an error, if there is one, for exit status 2.
func badInput(err error) error {
	if err == nil {
		return nil
	}
	return inputError{err}
}
