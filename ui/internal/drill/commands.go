package drill

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"sidetone/call/sim"
	"sidetone/call/trace"
	"sidetone/ui/internal/phone"
	"sidetone/ui/internal/script"
)

// maxClockError keeps a unit's clock after 1970, which is where a message's times begin.
const maxClockError = 50 * 365 * 24 * time.Hour

// controls are what can be done to a simulated unit, beside the phone's commands.
var controls = map[string]func(*sim.Unit){
	"power off": (*sim.Unit).PowerOff,
	"power on":  (*sim.Unit).PowerOn,
	"restart":   (*sim.Unit).Restart,
	"pause":     (*sim.Unit).Pause,
	"resume":    (*sim.Unit).Resume,
}

// parseUnitLine reads "UNITS: COMMAND".
func (p *parser) parseUnitLine(who, command string) error {
	ws, err := split(who)
	if err != nil {
		return err
	}
	names, err := p.onlyUnits(ws)
	if err != nil {
		return err
	}
	keyword, rest := cutWord(command)
	if keyword = strings.ToLower(keyword); keyword == "set" || keyword == "keys" {
		return p.setUp(names, keyword, rest)
	}
	if err := p.finishSetUp(); err != nil {
		return err
	}
	if keyword == "wait" {
		return p.parseStep(keyword, rest)
	}
	mayBeRefused := keyword == "try"
	if mayBeRefused {
		command = rest
	}
	do, err := parseCommand(command)
	if err != nil {
		return err
	}
	return p.add(step{act: func(r *Run) error {
		for _, name := range names {
			if err := r.command(name, do, mayBeRefused); err != nil {
				return err
			}
		}
		return nil
	}})
}

func parseCommand(text string) (func(*sim.Unit) error, error) {
	if control, ok := controls[strings.ToLower(strings.Join(strings.Fields(text), " "))]; ok {
		return func(u *sim.Unit) error { control(u); return nil }, nil
	}
	if keyword, rest := cutWord(text); strings.EqualFold(keyword, "clock") {
		return parseClock(rest)
	}
	command, err := script.Parse(text)
	switch command.(type) {
	case nil:
		if err == nil {
			err = errors.New("a command is missing after the colon")
		}
	case script.Record, script.Audio:
		err = errNotSimulated
	}
	return func(u *sim.Unit) error { return Do(u, command) }, err
}

func parseClock(text string) (func(*sim.Unit) error, error) {
	size, behind := strings.CutPrefix(strings.TrimPrefix(text, "+"), "-")
	ahead, err := script.ParseDuration(size)
	if err != nil || ahead > maxClockError {
		return nil, errors.New("usage: clock +DURATION, or clock -DURATION, of up to 50 years")
	}
	if behind {
		ahead = -ahead
	}
	return func(u *sim.Unit) error { u.SetClockError(ahead); return nil }, nil
}

// command runs one unit's command, which must not be refused unless the drill says that it will be.
func (r *Run) command(name string, do func(*sim.Unit) error, mayBeRefused bool) error {
	before := len(r.window)
	if err := do(r.world.Unit(name)); err != nil || mayBeRefused {
		return err
	}
	for _, e := range r.window[before:] {
		if refused, ok := e.Detail.(trace.Refused); ok && !r.expectsRefusal(name) {
			return fmt.Errorf("%s refused it: %s", name, refused.Reason)
		}
	}
	return nil
}

// expectsRefusal searches the expectations that will look at the present command's events.
func (r *Run) expectsRefusal(name string) bool {
	watched := false
	for _, s := range r.drill.steps[r.at:] {
		if watched = watched || s.watch != nil; watched && s.act != nil {
			break
		}
		if slices.Contains(s.refusals, name) {
			return true
		}
	}
	return false
}

var errNotSimulated = errors.New("a simulated unit has no recorder, sound device or script of its own")

// Do gives one of the phone's commands to a simulated unit. What call control
// refuses is no error: the unit says so in an event.
func Do(u *sim.Unit, command script.Command) error {
	if !u.Running() {
		return fmt.Errorf("%s is paused or switched off", u.Name())
	}
	switch c := command.(type) {
	case script.Call:
		u.Do(c.Command)
	case script.Quit:
		u.Quit()
	case script.Mark:
		u.Emit(trace.Marker{Text: c.Text})
	case script.Status:
		u.Emit(phone.View{Snapshot: u.Snapshot(), Link: u.Station().Status()}.Summary())
	case script.Loss:
		u.Link().SetLoss(c.Share)
	case script.Delay:
		u.Link().SetDelay(c.Delay, c.Jitter)
	case script.Mend:
		u.Link().Mend()
	case script.Drop:
		u.Link().Drop(c.Way(), script.DropNext(c.Count, c.Message))
	case script.Send:
		p, err := c.Packet(u.Team(), u.Snapshot())
		if err != nil {
			return err
		}
		u.Send(p)
	default:
		return errNotSimulated
	}
	return nil
}
