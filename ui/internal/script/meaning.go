package script

import (
	"fmt"
	"net/netip"
	"strings"

	"sidetone/call"
	"sidetone/call/trace"
	"sidetone/profile"
	"sidetone/sidelink"
	"sidetone/sidelink/air"
	"sidetone/ui/internal/message"
)

// This file is what a command means to any unit, real or simulated.

// Refusal is the event for a line that could not be carried out.
func Refusal(line string, reason error) trace.Refused {
	return trace.Refused{Command: fmt.Sprintf("%.200s", strings.TrimSpace(line)), Reason: reason.Error()}
}

// Way is the direction in which the messages are lost.
func (c Drop) Way() sidelink.Direction {
	if c.Outgoing {
		return sidelink.Outgoing
	}
	return sidelink.Incoming
}

// DropNext is the fault that loses so many messages of one name.
func DropNext(count int, name string) air.Drop {
	return air.Drop{Label: name, Count: count, Match: func(p sidelink.Packet) bool { return message.Name(p.Payload) == name }}
}

// Packet addresses the octets as the team file does, with the call's present PPPP.
func (c Send) Packet(team *profile.Team, snapshot call.Snapshot) (sidelink.Packet, error) {
	var to Ports
	var status call.Status
	if g, ok := team.Group(c.To); ok {
		status, _ = snapshot.Call(g.Name)
		to = Ports{g.Address, g.SpeechPort, g.FloorPort}
	} else if u, ok := team.User(c.To); ok {
		status, _ = snapshot.Call(u.Name)
		to = Ports{status.Contact.Address, u.SpeechPort, u.FloorPort}
	}
	if !to.Address.IsValid() {
		return sidelink.Packet{}, fmt.Errorf("%.255q is no group of the team file, nor a user with a known address", c.To)
	}
	p := sidelink.Packet{To: to.At(c.Port), Payload: c.Payload, PPPP: status.Priorities.Media}
	if c.Port == ControlPort {
		p.From, p.PPPP = sidelink.OwnPort(sidelink.ControlPort), status.Priorities.Signalling
	}
	return p, nil
}

// Ports is where a group or a user receives.
type Ports struct {
	Address       netip.Addr
	Speech, Floor uint16
}

func (p Ports) At(port Port) netip.AddrPort {
	numbers := [...]uint16{ControlPort: sidelink.ControlPort, FloorPort: p.Floor, SpeechPort: p.Speech}
	return netip.AddrPortFrom(p.Address, numbers[port])
}
