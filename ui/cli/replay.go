package cli

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"sidetone/call/trace"
	"sidetone/call/wire"
	"sidetone/media/audio"
	"sidetone/ui"
	"sidetone/ui/internal/evidence"
	"sidetone/ui/internal/ladder"
)

// printedLadderBytes bounds a printed ladder, at some hundreds of thousands of rows.
const printedLadderBytes = 256 << 20

type replayCommand struct {
	Path     string `arg:"" name:"dir-or-capture" help:"A recording's folder, a file of events, or a pcap or pcapng file."`
	Text     bool   `xor:"view" help:"Print the ladder and the findings. The default without a terminal."`
	Mermaid  bool   `xor:"view" help:"Print the ladder as a Mermaid sequence diagram."`
	JSON     bool   `xor:"view" help:"Print the events, one JSON object a line."`
	Bursts   bool   `xor:"view" help:"List the talk bursts, with their numbers."`
	Export   *int   `xor:"view" and:"export" placeholder:"N" help:"Write burst N to the WAV file that -o names."`
	Output   string `short:"o" and:"export" placeholder:"FILE.wav" help:"The file for --export."`
	Play     *int   `xor:"view" placeholder:"N" help:"Play burst N."`
	AudioOut string `placeholder:"DEVICE" help:"The loudspeaker. Default: the system's."`
}

func (cmd *replayCommand) Run(ctx context.Context, c *console, flags *teamFlags) error {
	team, err := flags.load()
	if err != nil {
		return err
	}
	source, err := evidence.Open(cmd.Path, team)
	if err != nil {
		return badInput(err)
	}
	switch {
	case cmd.Export != nil || cmd.Play != nil:
		return cmd.sound(ctx, c, source)
	case cmd.Bursts:
		return listBursts(ctx, c, source)
	case cmd.JSON:
		return printEvents(ctx, c, source)
	case cmd.Text || cmd.Mermaid || !c.interactive():
		return cmd.printLadder(ctx, c, source)
	}
	return cmd.view(ctx, c, source)
}

// readSource is Source.Read, with the warnings on stderr.
func readSource(ctx context.Context, c *console, source *evidence.Source, each func(trace.Event)) (evidence.Summary, error) {
	summary, err := source.Read(ctx, each)
	if err != nil {
		return summary, readFailure(ctx, err)
	}
	warnOf(c, source.Name, summary.Warnings)
	return summary, nil
}

// readFailure blames the file, unless the user interrupted.
func readFailure(ctx context.Context, err error) error {
	return cmp.Or(context.Cause(ctx), badInput(err))
}

func warnOf(c *console, source string, warnings []string) {
	for _, warning := range warnings {
		fmt.Fprintln(c.err, "sidetone: warning:", wire.Printable(source+": "+strings.TrimPrefix(warning, source+": ")))
	}
}

func printEvents(ctx context.Context, c *console, source *evidence.Source) error {
	out := bufio.NewWriter(c.out)
	var errLine error
	_, err := readSource(ctx, c, source, func(e trace.Event) {
		line, err := e.AppendLine(out.AvailableBuffer())
		errLine = cmp.Or(errLine, err)
		_, _ = out.Write(line) // Flush reports a failure
	})
	return cmp.Or(err, out.Flush(), errLine)
}

func (cmd *replayCommand) printLadder(ctx context.Context, c *console, source *evidence.Source) error {
	l := ladder.New(printedLadderBytes)
	summary, err := readSource(ctx, c, source, func(e trace.Event) { l.Add(e) })
	if err != nil {
		return err
	}
	if l.Forgotten() > 0 {
		warnOf(c, source.Name, []string{fmt.Sprintf("the first %d rows do not fit; --json prints every event", l.Forgotten())})
	}
	draw, findings := l.Text, "\n"+listFindings(summary)
	if cmd.Mermaid {
		draw, findings = l.Mermaid, ""
	}
	_, err = io.WriteString(c.out, draw(l.Rows(ladder.Filter{}))+findings)
	return err
}

func listFindings(summary evidence.Summary) string {
	switch {
	case len(summary.Findings) == 0 && summary.Judged:
		return "No findings.\n"
	case len(summary.Findings) == 0:
		return "No packets to check.\n"
	}
	var b strings.Builder
	b.WriteString("Findings:\n")
	for _, f := range summary.Findings {
		packets := fmt.Sprint("packet ", f.Packet)
		if f.Count > 1 {
			packets += fmt.Sprintf(" and %d more", f.Count-1)
		}
		fmt.Fprintf(&b, "  %s\n    %s\n", wire.Printable(fmt.Sprintf("%s: %s, %s (%s)", f.Sender, f.Name, packets, f.Clause)), wire.Printable(f.Text))
	}
	return b.String()
}

// burstsOf returns the Burst events. The command line numbers them from 1.
func burstsOf(ctx context.Context, c *console, source *evidence.Source) (bursts []trace.Event, err error) {
	_, err = readSource(ctx, c, source, func(e trace.Event) {
		if _, ok := e.Detail.(trace.Burst); ok {
			bursts = append(bursts, e)
		}
	})
	return bursts, err
}

func listBursts(ctx context.Context, c *console, source *evidence.Source) error {
	bursts, err := burstsOf(ctx, c, source)
	if err != nil {
		return err
	}
	table := tabwriter.NewWriter(c.out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "N\tSTART (UTC)\tCALL\tTALKER\tLENGTH\tFRAMES\tLOST\tLATE\tJITTER")
	for i, e := range bursts {
		b := e.Detail.(trace.Burst)
		fmt.Fprintf(table, "%d\t%s\t%s\t%s\t%.1f s\t%d\t%d\t%d\t%.1f ms\n", i+1, b.Started.UTC().Format(ladder.Clock), wire.Printable(e.Call),
			wire.Printable(b.Talker), time.Duration(b.Duration).Seconds(), b.Frames, b.Lost, b.Late, 1000*time.Duration(b.Jitter).Seconds())
	}
	return table.Flush()
}

func (cmd *replayCommand) sound(ctx context.Context, c *console, source *evidence.Source) error {
	bursts, err := burstsOf(ctx, c, source)
	if err != nil {
		return err
	}
	n := *cmp.Or(cmd.Export, cmd.Play)
	if n < 1 || n > len(bursts) {
		return badInput(fmt.Errorf("there is no burst %d: %s has %d, which --bursts lists", n, source.Name, len(bursts)))
	}
	if cmd.Export != nil {
		return exportBurst(ctx, source, bursts[n-1], cmd.Output)
	}
	return cmd.play(ctx, source, bursts[n-1])
}

func (cmd *replayCommand) play(ctx context.Context, source *evidence.Source, burst trace.Event) error {
	sound, err := source.Sound(ctx, burst.Detail.(trace.Burst))
	if err != nil {
		return err
	}
	return audio.Play(ctx, cmd.AudioOut, sound)
}

func exportBurst(ctx context.Context, source *evidence.Source, burst trace.Event, path string) error {
	sound, err := source.Sound(ctx, burst.Detail.(trace.Burst))
	if err != nil {
		return err
	}
	return replaceFile(path, ".wav", func(w io.Writer) error { return audio.WriteWAV(w, sound) })
}

func (cmd *replayCommand) view(ctx context.Context, c *console, source *evidence.Source) error {
	var events []trace.Event
	summary, err := readSource(ctx, c, source, func(e trace.Event) { events = append(events, e) })
	if err != nil {
		return err
	}
	if len(events) == 0 {
		return nil
	}
	// The screen hides what is on stderr.
	for _, warning := range summary.Warnings {
		events = slices.Insert(events, 0, trace.Event{Time: events[0].Time, Detail: trace.Notice{Text: warning, Level: trace.Warning}})
	}
	return ui.RunViewer(ctx, ui.ViewerOptions{
		Source: source.Name, Events: events,
		Play: func(ctx context.Context, burst trace.Event) error { return cmd.play(ctx, source, burst) },
		Export: func(burst trace.Event) (string, error) {
			b := burst.Detail.(trace.Burst)
			path := fmt.Sprintf("burst-%s-%08x.wav", b.Started.UTC().Format("20060102-150405.000"), b.SSRC)
			if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
				return "", fmt.Errorf("%s is already there", path)
			}
			return path, exportBurst(ctx, source, burst, path)
		},
	})
}
