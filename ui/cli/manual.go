package cli

import (
	"fmt"
	"io"
	"strings"

	"github.com/alecthomas/kong"

	"sidetone/ui/internal/script"
)

// manualCommand writes the man page from the flags and the command language, so that it cannot fall behind them.
type manualCommand struct{}

var roff = strings.NewReplacer(`\`, `\e`, "-", `\-`)

func (*manualCommand) Run(c *console, parsed *kong.Context) error {
	root := parsed.Model.Node
	fmt.Fprintf(c.out, `.TH SIDETONE 1 "" "sidetone %s"
.SH NAME
sidetone \- terminal softphone for 3GPP off-network push to talk
.SH SYNOPSIS
.B sidetone
.RI [ command "] [" flags ]
.SH DESCRIPTION
%s
Start it in two terminals, and the two phones hear each other on loopback.
Space talks, and ? lists the other keys.
.SH FLAGS OF EVERY COMMAND
`, version, root.Help)
	writeManualFlags(c.out, root.Flags)
	fmt.Fprintln(c.out, ".SH COMMANDS")
	for _, node := range commandTree(root)[1:] {
		if !node.Leaf() {
			continue
		}
		fmt.Fprintf(c.out, ".SS %s\n%s\n", roff.Replace(node.Summary()), roff.Replace(node.Help))
		for _, argument := range node.Positional {
			writeManualEntry(c.out, argument.ShortSummary(), argument.Help)
		}
		writeManualFlags(c.out, node.Flags)
	}
	fmt.Fprintln(c.out, ".SH THE COMMAND LANGUAGE\nHeadless mode, the screen's : prompt and drills take these lines.")
	for _, form := range script.Forms {
		writeManualEntry(c.out, form.Usage(), form.Summary)
	}
	_, err := fmt.Fprint(c.out, `.SH EXIT STATUS
0 done; 1 failed (a drill's expectation, a check, a fault at run time); 2 bad flags or a bad file.
.SH FILES
.TP
.I $XDG_CONFIG_HOME/sidetone/team.toml
The team file, unless \-\-profile names another.
.SH SEE ALSO
.I /usr/share/doc/sidetone/README.md
`)
	return err
}

func writeManualFlags(w io.Writer, flags []*kong.Flag) {
	for _, flag := range flags {
		writeManualEntry(w, flag.String(), flag.Help)
	}
}

func writeManualEntry(w io.Writer, term, text string) {
	fmt.Fprintf(w, ".TP\n\\fB%s\\fR\n%s\n", roff.Replace(term), roff.Replace(text))
}
