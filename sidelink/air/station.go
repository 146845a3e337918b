package air

import (
	"fmt"
	"net/netip"

	"sidetone/sidelink"
)

// anyPort is the source of packets that name none: the first dynamic port (RFC 6335 section 6).
const anyPort = 49152

// Station is one unit's place on the air.
type Station struct {
	air        *Air
	name       string
	ipv4, ipv6 netip.Addr
	listens    map[netip.AddrPort]int
	// offered is the last transmission before the station left a group, so
	// that coming straight back does not bring a packet twice.
	offered map[netip.AddrPort]uint64

	cut    bool
	side   int
	deafTo map[*Station]bool
	drops  drops
}

var _ sidelink.Port = (*Station)(nil)

// Attach adds a station with an IPv4 address, an IPv6 address, or one of each.
func (a *Air) Attach(name string, addresses ...netip.Addr) (*Station, error) {
	s := &Station{
		air: a, name: name,
		listens: map[netip.AddrPort]int{}, offered: map[netip.AddrPort]uint64{}, deafTo: map[*Station]bool{},
	}
	for _, address := range addresses {
		switch {
		case !address.IsValid() || address.IsMulticast():
			return nil, fmt.Errorf("attach %s: %s is not a unicast address", name, address)
		case a.byAddress[address] != nil:
			return nil, fmt.Errorf("attach %s at %s: %w", name, address, sidelink.ErrAddressInUse)
		case s.addressLike(address).IsValid():
			return nil, fmt.Errorf("attach %s: two addresses of one IP version", name)
		}
		*s.addressLike(address) = address
	}
	for _, address := range addresses {
		a.byAddress[address] = s
	}
	a.stations = append(a.stations, s)
	return s, nil
}

func (s *Station) addressLike(other netip.Addr) *netip.Addr {
	if other.Is4() {
		return &s.ipv4
	}
	return &s.ipv6
}

// Name returns the name given to Attach.
func (s *Station) Name() string { return s.name }

// SetCut takes the station out of everyone's range, or brings it back. As on a
// radio, the unit is not told: its Status stays up and Send succeeds.
func (s *Station) SetCut(cut bool) { s.cut = cut }

// IsCut reports whether the station is cut off.
func (s *Station) IsCut() bool { return s.cut }

// Listen implements sidelink.Port.
func (s *Station) Listen(at netip.AddrPort) error {
	if err := sidelink.CheckListen(at); err != nil {
		return err
	}
	if s.listens[at]++; s.listens[at] == 1 && at.Addr().IsMulticast() {
		s.air.join(s, at)
	}
	return nil
}

// Leave implements sidelink.Port.
func (s *Station) Leave(at netip.AddrPort) {
	switch s.listens[at] {
	case 0:
	case 1:
		delete(s.listens, at)
		if at.Addr().IsMulticast() {
			s.air.leave(s, at)
		}
	default:
		s.listens[at]--
	}
}

func (s *Station) listensAt(to netip.AddrPort) bool {
	if to.Addr().IsMulticast() {
		return s.listens[to] > 0
	}
	return s.hasPort(to.Port())
}

func (s *Station) hasPort(port uint16) bool {
	return port == sidelink.ControlPort || s.listens[sidelink.OwnPort(port)] > 0
}

// Send implements sidelink.Port.
func (s *Station) Send(p sidelink.Packet) (sidelink.Packet, error) {
	source, port := *s.addressLike(p.To.Addr()), p.From.Port()
	if !p.To.IsValid() || !source.IsValid() {
		return p, fmt.Errorf("send to %s: %s has no address of that IP version", p.To, s.name)
	}
	if !s.hasPort(port) {
		port = anyPort
	}
	p.From = netip.AddrPortFrom(source, port)
	p.TOS, p.TTL = s.air.config.Priorities.Marking(p.PPPP).TOS, sidelink.HopLimit
	s.air.transmit(p, s)
	return p, nil
}

// Status implements sidelink.Port.
func (s *Station) Status() sidelink.Status {
	return sidelink.Status{Interface: "air", Up: true, IPv4: s.ipv4, IPv6: s.ipv6}
}
