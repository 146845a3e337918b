package cli

import (
	"context"
	"fmt"
	"net/netip"
	"time"

	"sidetone/call/wire"
	"sidetone/media/audio"
	"sidetone/profile"
	"sidetone/sidelink"
)

type doctorCommand struct {
	userFlag
	audioFlags
	MicTest bool `help:"Record three seconds from the microphone and play them back."`
}

const micTestLength = 3 * time.Second

func (cmd *doctorCommand) Run(ctx context.Context, c *console, flags *teamFlags) error {
	team, err := flags.load()
	if err != nil {
		return err
	}
	users, _, err := candidates(team, cmd.User)
	if err != nil {
		return err
	}
	failures := 0
	report := func(results ...sidelink.CheckResult) {
		for _, r := range results {
			mark := "ok  "
			if !r.OK {
				mark = "FAIL"
				failures++
			}
			fmt.Fprintf(c.out, "%s  %-16s %s\n", mark, r.Name, wire.Printable(r.Detail))
			if r.Remedy != "" {
				fmt.Fprintf(c.out, "%22s %s\n", "->", wire.Printable(r.Remedy))
			}
		}
	}
	for _, warning := range team.Warnings() {
		report(sidelink.CheckResult{Name: "team file", OK: true, Detail: "warning: " + warning})
	}
	report(sidelink.Check(linkConfig(team, users[0]), controlAddresses(team))...)
	report(deviceResult("microphone", audio.CheckInput(ctx, cmd.AudioIn)))
	report(deviceResult("loudspeaker", audio.CheckOutput(ctx, cmd.AudioOut)))
	report(checkTerminal(c))
	if cmd.MicTest {
		report(cmd.testMicrophone(ctx, c))
	}
	if failures > 0 {
		return fmt.Errorf("checks failed: %d", failures)
	}
	return nil
}

func controlAddresses(team *profile.Team) (groups []netip.AddrPort) {
	for _, g := range team.Groups {
		groups = append(groups, netip.AddrPortFrom(g.Address, sidelink.ControlPort))
	}
	return groups
}

func deviceResult(name string, v audio.Verdict) sidelink.CheckResult {
	if v.Problem != "" {
		return sidelink.CheckResult{Name: name, Detail: v.Problem, Remedy: v.Remedy}
	}
	return sidelink.CheckResult{Name: name, OK: true, Detail: v.Device, Remedy: v.Remedy}
}

func (cmd *doctorCommand) testMicrophone(ctx context.Context, c *console) sidelink.CheckResult {
	fmt.Fprintf(c.out, "Speak now, for %v...\n", micTestLength)
	sound, verdict := audio.RecordTest(ctx, cmd.AudioIn, micTestLength)
	result := deviceResult("microphone test", verdict)
	if len(sound) == 0 {
		return result
	}
	fmt.Fprintln(c.out, "Playing it back...")
	if err := audio.Play(ctx, cmd.AudioOut, sound); err != nil {
		return sidelink.CheckResult{Name: result.Name, Detail: err.Error(), Remedy: "choose a loudspeaker from sidetone devices with --audio-out"}
	}
	return result
}
