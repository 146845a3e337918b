package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"sidetone/ui/internal/evidence"
	"sidetone/ui/internal/report"
)

type reportCommand struct {
	Paths  []string `arg:"" name:"dir-or-capture" help:"Recordings and captures. The first one's clock is the reference."`
	Output string   `short:"o" placeholder:"FILE.html" help:"Write the page to this file."`
	JSON   bool     `xor:"numbers" help:"Print the numbers as JSON."`
	CSV    bool     `xor:"numbers" help:"Print the numbers as CSV."`
}

func (cmd *reportCommand) Run(ctx context.Context, c *console, flags *teamFlags) error {
	if cmd.Output == "" && !cmd.JSON && !cmd.CSV {
		return badInput(errors.New("name a file for the page with -o, or ask for --json or --csv"))
	}
	team, err := flags.load()
	if err != nil {
		return err
	}
	sources := make([]*evidence.Source, len(cmd.Paths))
	for i, path := range cmd.Paths {
		if sources[i], err = evidence.Open(path, team); err != nil {
			return badInput(err)
		}
	}
	r, err := report.Build(ctx, sources)
	if err != nil {
		return readFailure(ctx, err)
	}
	for _, source := range r.Sources {
		warnOf(c, source.Name, source.Warnings)
	}
	if cmd.Output != "" {
		err = replaceFile(cmd.Output, ".html", r.WriteHTML)
	}
	switch {
	case err != nil:
		return err
	case cmd.JSON:
		return r.WriteJSON(c.out)
	case cmd.CSV:
		return r.WriteCSV(c.out)
	}
	return nil
}

// replaceFile writes what can be made again. It overwrites only a file with the
// given ending, so that a slip on the command line cannot cost a recording.
func replaceFile(path, ending string, write func(io.Writer) error) error {
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() && info.Size() > 0 && !strings.EqualFold(filepath.Ext(path), ending) {
		return badInput(fmt.Errorf("%s exists and is no %s file, so it is not overwritten", path, ending))
	}
	file, err := os.Create(path)
	if err != nil {
		return badInput(err)
	}
	return cmp.Or(write(file), file.Close())
}
