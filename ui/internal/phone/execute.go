package phone

import (
	"errors"
	"fmt"
	"strings"

	"sidetone/call"
	"sidetone/call/trace"
	"sidetone/sidelink"
	"sidetone/sidelink/air"
	"sidetone/ui/internal/script"
)

// Execute carries out a line of the command language, in order with those
// before it, and does not wait. What goes wrong comes back as a refused event.
func (p *Phone) Execute(line string) {
	command, err := script.Parse(line)
	if err == nil {
		err = p.execute(command, line)
	}
	if err != nil {
		p.unit.Publish(script.Refusal(line, err))
	}
}

func (p *Phone) execute(command script.Command, line string) error {
	switch c := command.(type) {
	case script.Call:
		p.unit.Do(c.Command)
	case script.Wait:
		return errors.New("only a script can wait")
	case script.Quit:
		p.quit()
	case script.Status:
		p.unit.Then(func(s call.Snapshot) trace.Detail { return p.view(s).Summary() })
	case script.Mark:
		p.unit.Publish(trace.Marker{Text: c.Text})
	case script.Audio:
		if c.Output {
			p.parts.Audio.SwitchOutput(c.Device)
		} else {
			p.parts.Audio.SwitchInput(c.Device)
		}
	case script.Record:
		select {
		case p.disk <- func() { p.record(c, line) }:
		default:
			return errors.New("the disk does not answer")
		}
	case script.Send:
		return p.send(c)
	case script.Loss, script.Delay, script.Drop, script.Mend:
		p.unit.Then(func(call.Snapshot) trace.Detail { return p.impair(command, line) })
	}
	return nil
}

func (p *Phone) record(c script.Record, line string) {
	var news string
	var err error
	switch dir := p.parts.Recorder.Dir(); {
	case !c.Stop:
		dir, err = p.parts.Recorder.Start(c.Dir)
		news = "recording to " + dir
	case dir == "":
		err = errors.New("not recording")
	default:
		news, err = "recording saved in "+dir, p.parts.Recorder.Stop()
	}
	if err != nil {
		p.unit.Publish(script.Refusal(line, err))
	} else {
		p.unit.Publish(trace.Notice{Text: news})
	}
}

// impair changes the faults on the link, and says which are now active.
func (p *Phone) impair(command script.Command, line string) trace.Detail {
	link := p.parts.Link
	bothWays := func(change func(*air.Conditions)) (err error) {
		for _, way := range []sidelink.Direction{sidelink.Incoming, sidelink.Outgoing} {
			conditions := link.Conditions(way)
			change(&conditions)
			err = link.SetConditions(way, conditions)
		}
		return err
	}
	var err error
	switch c := command.(type) {
	case script.Loss:
		err = bothWays(func(conditions *air.Conditions) { conditions.Loss = c.Share })
	case script.Delay:
		err = bothWays(func(conditions *air.Conditions) { conditions.Delay, conditions.Jitter = c.Delay, c.Jitter })
	case script.Drop:
		err = link.Drop(c.Way(), script.DropNext(c.Count, c.Message))
	case script.Mend:
		link.Clear()
	}
	if err != nil {
		return script.Refusal(line, err)
	}
	if faults := link.Faults(); len(faults) > 0 {
		return trace.Notice{Level: trace.Warning, Text: "faults active: " + strings.Join(faults, ", ")}
	}
	return trace.Notice{Text: "no faults are active"}
}

func (p *Phone) send(c script.Send) error {
	packet, err := c.Packet(p.parts.Team, p.unit.Snapshot())
	if err != nil {
		return err
	}
	p.unit.Send(packet)
	p.unit.Publish(trace.Notice{Text: fmt.Sprintf("sent %d raw octets to %v", len(c.Payload), packet.To)})
	return nil
}
