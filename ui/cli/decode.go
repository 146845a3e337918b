package cli

import (
	"fmt"
	"io"
	"strings"

	"sidetone/call/wire"
	"sidetone/ui/internal/message"
)

type decodeCommand struct {
	JSON bool     `name:"json" help:"Print each message as a JSON object."`
	Hex  []string `arg:"" help:"The UDP payload in hexadecimal. Spaces and colons are ignored."`
}

func (cmd *decodeCommand) Run(c *console) error {
	datagram, err := message.ParseHex(strings.Join(cmd.Hex, " "))
	if err != nil {
		return badInput(err)
	}
	messages, err := message.Dissect(datagram)
	if err != nil && !message.AnyWhole(datagram) {
		return fmt.Errorf("not a valid message: %w", err)
	}
	for _, fields := range messages {
		if cmd.JSON {
			fmt.Fprintln(c.out, fields.JSON())
		} else {
			printFields(c.out, fields)
		}
	}
	if err != nil {
		fmt.Fprintln(c.err, "sidetone: a part of the datagram is dropped:", wire.Printable(err.Error()))
	}
	return nil
}

func printFields(w io.Writer, fields wire.Fields) {
	fmt.Fprintln(w, fields[0].Text)
	width := 0
	for _, f := range fields {
		width = max(width, len(f.Key))
	}
	for _, f := range fields[1:] {
		lines := []string{f.Text}
		if f.Key == "sdp" {
			lines = strings.Split(strings.TrimSuffix(strings.ReplaceAll(f.Text, "\r\n", "\n"), "\n"), "\n")
		}
		for _, line := range lines {
			fmt.Fprintf(w, "  %-*s  %s\n", width, f.Key, wire.Printable(line))
			f.Key = ""
		}
	}
}
