// Package sidelink carries datagrams over one network interface, the PC5 link,
// and marks each with its ProSe per-packet priority.
package sidelink

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"time"
)

// ControlPort is the UDP port of all call control (TS 24.379 10.2.1.1.1, 11.2.1.1.1).
const ControlPort uint16 = 8809

// HopLimit is the TTL of everything that we send.
const HopLimit uint8 = 255

// ErrAddressInUse means that another phone on this host has the unicast address.
var ErrAddressInUse = errors.New("another phone on this host has that address")

// ErrDown is what Send wraps while Status.Up is false.
var ErrDown = errors.New("the link is down")

// PPPP is a ProSe per-packet priority, from 1, the most urgent, to 8.
type PPPP uint8

// Packet is one UDP datagram. Its addresses carry no zone: a link has one interface.
type Packet struct {
	From, To netip.AddrPort
	Payload  []byte
	// PPPP is the priority to send with. On receipt it is the priority that
	// TOS stands for, or 0 if the priority map does not tell.
	PPPP     PPPP
	TOS, TTL uint8
	// Waited is how long a received packet lay unread, as when the process was
	// paused. It is zero except in a backlog that began over a second ago.
	Waited time.Duration
}

// Direction is the way that a packet went. The zero value means that it is not known.
type Direction uint8

// The directions, as seen from this unit.
const (
	Incoming Direction = iota + 1
	Outgoing
)

func (d Direction) String() string {
	switch d {
	case Incoming:
		return "incoming"
	case Outgoing:
		return "outgoing"
	}
	return "unknown"
}

// OwnPort names a port on this unit's own unicast addresses, whatever they are.
func OwnPort(port uint16) netip.AddrPort {
	return netip.AddrPortFrom(netip.Addr{}, port)
}

// CheckListen says why at is not something that a Port can listen at, or returns nil.
func CheckListen(at netip.AddrPort) error {
	switch {
	case at.Port() == 0:
		return errors.New("cannot listen at port 0")
	case at.Addr().IsValid() && !at.Addr().IsMulticast():
		return fmt.Errorf("cannot listen at %s: it is not a multicast address", at.Addr())
	}
	return nil
}

// Status is the state of the interface.
type Status struct {
	Interface string
	Loopback  bool
	// Up is true while packets can be sent and received.
	Up bool
	// Problem says in plain words why the link is not up.
	Problem string
	// IPv4 and IPv6 are our unicast addresses; either may be absent.
	IPv4, IPv6 netip.Addr
	// Warnings are lasting shortcomings, such as a marking option that was refused.
	Warnings []string
}

// Address returns the address to show for the unit: the IPv4 one, if it has both.
func (s Status) Address() netip.Addr { return cmp.Or(s.IPv4, s.IPv6) }

// Port is the sending side of a link, real or simulated. No method blocks.
type Port interface {
	// Listen starts receiving at a multicast address and port, or at an
	// OwnPort. Calls are counted, and outlast the interface going away. A
	// link always listens at OwnPort(ControlPort).
	Listen(at netip.AddrPort) error
	// Leave undoes one Listen.
	Leave(at netip.AddrPort)
	// Send transmits p.Payload to p.To at p.PPPP, from port p.From.Port() if
	// that is an OwnPort being listened at, else from any port. It returns the
	// packet as it left, with its source, TOS and TTL.
	Send(p Packet) (Packet, error)
	Status() Status
}

// Link is a Port that runs in real time. It never delivers its own packets.
type Link interface {
	Port
	// Received yields datagrams, whose payloads belong to the reader.
	Received() <-chan Packet
	// Changed signals that Status has changed.
	Changed() <-chan struct{}
	Close() error
}
