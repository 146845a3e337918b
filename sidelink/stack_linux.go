package sidelink

import (
	"errors"
	"fmt"
	"net/netip"

	"golang.org/x/sys/unix"
)

// stack is a link's address and sockets in one IP version. The two versions
// come and go separately, so that a change in one costs the other no packet.
type stack struct {
	family  *family
	poller  *poller
	address netip.Addr
	// sockets holds one socket for each group and port, and for each OwnPort.
	sockets map[netip.AddrPort]*socket
	// anyPort sends what names no source port. Nothing reads it.
	anyPort *socket
	// sentFrom outlives the sockets, because so may the echo of their packets.
	sentFrom map[netip.AddrPort]bool
}

func newStack(f *family, p *poller) *stack {
	return &stack{family: f, poller: p, sockets: map[netip.AddrPort]*socket{}, sentFrom: map[netip.AddrPort]bool{}}
}

var errAddressNotReady = errors.New("is not ready: the kernel has not found it unique on the link")

// claim takes the first of candidates whose control port is free, unless the stack has an address.
func (s *stack) claim(device netInterface, candidates []netip.Addr) error {
	if s.address.IsValid() {
		return nil
	}
	var first error
	for _, address := range candidates {
		err := s.take(device, address)
		if err == nil {
			return nil
		}
		if first == nil {
			first = err
		}
	}
	return first
}

func (s *stack) take(device netInterface, address netip.Addr) error {
	anyPort, err := openSocket(device, netip.AddrPortFrom(address, 0))
	if errors.Is(err, unix.EADDRNOTAVAIL) {
		return fmt.Errorf("%s on %s %w", address, device.Name, errAddressNotReady)
	}
	if err != nil {
		return err
	}
	s.address = address
	if err = s.listen(device, OwnPort(ControlPort)); err == nil {
		s.anyPort = anyPort
		return nil
	}
	anyPort.close()
	s.address = netip.Addr{}
	if errors.Is(err, unix.EADDRINUSE) {
		return fmt.Errorf("%s: %w", address, ErrAddressInUse)
	}
	return err
}

// listen opens the socket for at, unless it is open or not this stack's to open.
func (s *stack) listen(device netInterface, at netip.AddrPort) error {
	local := at.Addr()
	if !local.IsValid() {
		local = s.address
	}
	if !device.exists() || !local.IsValid() || familyOf(local) != s.family || s.sockets[at] != nil {
		return nil
	}
	opened, err := openSocket(device, netip.AddrPortFrom(local, at.Port()))
	if err != nil {
		return err
	}
	if local.IsMulticast() {
		err = opened.join(device, local)
	}
	if err == nil {
		err = s.poller.add(opened.fd, opened)
	}
	if err != nil {
		opened.close()
		return err
	}
	s.sockets[at] = opened
	return nil
}

func (s *stack) leave(at netip.AddrPort) {
	if open := s.sockets[at]; open != nil {
		s.poller.discard(open.fd)
		delete(s.sockets, at)
	}
}

// sender returns the socket that sends from port, if we listen there, or else from any.
func (s *stack) sender(port uint16) *socket {
	from := s.sockets[OwnPort(port)]
	if from == nil {
		from = s.anyPort
	}
	s.sentFrom[from.local] = true
	return from
}

// reset closes every socket and gives up the address.
func (s *stack) reset() {
	for at := range s.sockets {
		s.leave(at)
	}
	if s.anyPort != nil {
		s.anyPort.close()
	}
	s.address, s.anyPort = netip.Addr{}, nil
	clear(s.sentFrom)
}
