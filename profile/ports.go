package profile

import (
	"fmt"
	"math"
	"net/netip"

	"sidetone/sidelink"
)

// floorOffset is how far the floor port is above the speech port by default; RTCP has the one between.
const floorOffset = 2

// A portUse is a port with its purpose and the key that sets it.
type portUse struct {
	port         uint16
	key, purpose string
}

var controlPort = portUse{port: sidelink.ControlPort, purpose: "call control"}

func (u *User) ports() []portUse {
	return []portUse{
		{u.SpeechPort, "speech_port", "the private call speech of " + u.Name},
		{u.FloorPort, "floor_port", "the private call floor control of " + u.Name},
	}
}

func (g *Group) ports() []portUse {
	return []portUse{
		{g.SpeechPort, "speech_port", "the speech of " + g.Name},
		{g.FloorPort, "floor_port", "the floor control of " + g.Name},
		{g.SpeechPort + BroadcastOffset, "speech_port", fmt.Sprintf("the broadcast speech of %s (speech_port + %d)", g.Name, BroadcastOffset)},
		{g.FloorPort + BroadcastOffset, "floor_port", fmt.Sprintf("the broadcast floor control of %s (floor_port + %d)", g.Name, BroadcastOffset)},
	}
}

// portTable holds the ports in use at one address.
type portTable map[uint16]portUse

func newPortTable() portTable { return portTable{controlPort.port: controlPort} }

// claim enters uses, and faults the first that is taken.
func (l *loader) claim(table portTable, s *section, uses []portUse) {
	for _, use := range uses {
		if other, taken := table[use.port]; taken {
			l.faultAt(s, use.key, "port %d would carry both %s and %s at one address", use.port, use.purpose, other.purpose)
			return
		}
		table[use.port] = use
	}
}

// followSpeechPort gives the floor port its default, if there is room for it.
func (l *loader) followSpeechPort(s *section, speech uint16, floor *uint16, most uint16) {
	switch {
	case s.has("floor_port"):
	case speech > most-floorOffset:
		l.faultAt(s, "speech_port", "there is no room above %d for the floor port; set floor_port", speech)
	default:
		*floor = speech + floorOffset
	}
}

func (l *loader) settleUserPorts(s *section, u *User) {
	l.followSpeechPort(s, u.SpeechPort, &u.FloorPort, math.MaxUint16)
	l.claim(newPortTable(), s, u.ports())
}

// placeGroups fills in addresses and ports, and checks that no two streams would mix.
func (l *loader) placeGroups(groups []*section) {
	taken := takenSlots(l.team.Groups)
	tables := map[netip.Addr]portTable{}
	slot := -1
	for i, s := range groups {
		g := &l.team.Groups[i]
		slot = max(slot+1, i)
		needsAddress, needsPorts := !s.has("address"), g.SpeechPort == 0
		for needsAddress && taken.addresses[slotAddress(slot)] || needsPorts && taken.ports[slotPort(slot)] {
			slot++
		}
		if needsAddress {
			g.Address = slotAddress(slot)
		} else if s.settings["address"].Text == "" && !l.draft {
			l.faultAt(s, "address", "the group has no multicast address; write the one that its other members use")
		}
		if needsPorts {
			g.SpeechPort = slotPort(slot)
		}
		l.followSpeechPort(s, g.SpeechPort, &g.FloorPort, math.MaxUint16-BroadcastOffset)
		if tables[g.Address] == nil || !g.Address.IsValid() {
			tables[g.Address] = newPortTable()
		}
		if g.FloorPort != 0 {
			l.claim(tables[g.Address], s, g.ports())
		}
	}
}

// A slot is a default address with slotWidth ports. A group's slot is its place
// in order of name, or the next that no group has chosen for itself.
const slotWidth = 10

func slotAddress(slot int) netip.Addr { return nthHost([4]byte{239, 255, 88, 1}, slot) }
func slotPort(slot int) uint16        { return uint16(20000 + slotWidth*slot) }

type slots struct {
	addresses map[netip.Addr]bool
	// ports are by the first port of the slot.
	ports map[uint16]bool
}

func takenSlots(groups []Group) slots {
	taken := slots{map[netip.Addr]bool{}, map[uint16]bool{}}
	for _, g := range groups {
		taken.addresses[g.Address] = true
		for _, port := range []uint16{g.SpeechPort, g.SpeechPort + floorOffset + BroadcastOffset, g.FloorPort, g.FloorPort + BroadcastOffset} {
			taken.ports[port-port%slotWidth] = true
		}
	}
	return taken
}
