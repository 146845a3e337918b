package phone

import (
	"errors"
	"fmt"
	"net/netip"
	"strings"

	"sidetone/call"
	"sidetone/call/trace"
	"sidetone/sidelink"
	"sidetone/sidelink/air"
	"sidetone/ui/internal/message"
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
		p.unit.Publish(refusal(line, err))
	}
}

func refusal(line string, err error) trace.Detail {
	const shown = 200
	return trace.Refused{Command: fmt.Sprintf("%.*s", shown, strings.TrimSpace(line)), Reason: err.Error()}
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
		p.unit.Publish(refusal(line, err))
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
		way := sidelink.Incoming
		if c.Outgoing {
			way = sidelink.Outgoing
		}
		err = link.Drop(way, air.Drop{Label: c.Message, Count: c.Count,
			Match: func(packet sidelink.Packet) bool { return message.Name(packet.Payload) == c.Message }})
	case script.Mend:
		link.Clear()
	}
	if err != nil {
		return refusal(line, err)
	}
	if faults := link.Faults(); len(faults) > 0 {
		return trace.Notice{Level: trace.Warning, Text: "faults active: " + strings.Join(faults, ", ")}
	}
	return trace.Notice{Text: "no faults are active"}
}

// send addresses raw octets as the team file does, with the call's present PPPP.
func (p *Phone) send(c script.Send) error {
	var address netip.Addr
	var ports [3]uint16
	snapshot := p.unit.Snapshot()
	var status call.Status
	if g, ok := p.parts.Team.Group(c.To); ok {
		status, _ = snapshot.Call(g.Name)
		address, ports = g.Address, [...]uint16{sidelink.ControlPort, g.FloorPort, g.SpeechPort}
	} else if u, ok := p.parts.Team.User(c.To); ok {
		status, _ = snapshot.Call(u.Name)
		address, ports = status.Contact.Address, [...]uint16{sidelink.ControlPort, u.FloorPort, u.SpeechPort}
	}
	if !address.IsValid() {
		return fmt.Errorf("%q is no group of the team file, nor a user with a known address", c.To)
	}
	packet := sidelink.Packet{To: netip.AddrPortFrom(address, ports[c.Port]), Payload: c.Payload, PPPP: status.Priorities.Media}
	if c.Port == script.ControlPort {
		packet.From, packet.PPPP = sidelink.OwnPort(sidelink.ControlPort), status.Priorities.Signalling
	}
	p.unit.Send(packet)
	p.unit.Publish(trace.Notice{Text: fmt.Sprintf("sent %d raw octets to %v", len(c.Payload), packet.To)})
	return nil
}
