package cli

import (
	"fmt"
	"text/tabwriter"

	"sidetone/media/audio"
)

type devicesCommand struct{}

func (*devicesCommand) Run(c *console) error {
	devices, err := audio.Devices()
	if err != nil {
		return err
	}
	if len(devices) == 0 {
		fmt.Fprintln(c.out, "No sound devices. The phone still runs; --audio-in and --audio-out also take a .wav file or none.")
		return nil
	}
	table := tabwriter.NewWriter(c.out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "INDEX\tMICROPHONE\tLOUDSPEAKER\tNAME")
	for _, d := range devices {
		fmt.Fprintf(table, "%d\t%s\t%s\t%s\n", d.Index, role(d.Input, d.DefaultInput), role(d.Output, d.DefaultOutput), d.Name)
	}
	return table.Flush()
}

func role(able, isDefault bool) string {
	switch {
	case isDefault:
		return "default"
	case able:
		return "yes"
	}
	return "-"
}
