package sidelink

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// socketBuffer holds about a quarter of a second of 10,000 small packets a second.
const socketBuffer = 1 << 20

// A backlog begins with a packet that has waited for backlogBegins, and ends with one that is fresh.
const (
	backlogBegins = time.Second
	fresh         = 100 * time.Millisecond
)

// family names the socket options of one IP version.
type family struct {
	name                     string
	domain, level            int
	tos, ttl, multicastTTL   int
	receiveTOS, receiveTTL   int
	reportedTOS, reportedTTL int32
	allHosts                 netip.Addr
}

var (
	ipv4 = &family{
		name: "IPv4", domain: unix.AF_INET, level: unix.IPPROTO_IP,
		tos: unix.IP_TOS, ttl: unix.IP_TTL, multicastTTL: unix.IP_MULTICAST_TTL,
		receiveTOS: unix.IP_RECVTOS, receiveTTL: unix.IP_RECVTTL,
		reportedTOS: unix.IP_TOS, reportedTTL: unix.IP_TTL,
		allHosts: netip.AddrFrom4([4]byte{224, 0, 0, 1}),
	}
	ipv6 = &family{
		name: "IPv6", domain: unix.AF_INET6, level: unix.IPPROTO_IPV6,
		tos: unix.IPV6_TCLASS, ttl: unix.IPV6_UNICAST_HOPS, multicastTTL: unix.IPV6_MULTICAST_HOPS,
		receiveTOS: unix.IPV6_RECVTCLASS, receiveTTL: unix.IPV6_RECVHOPLIMIT,
		reportedTOS: unix.IPV6_TCLASS, reportedTTL: unix.IPV6_HOPLIMIT,
		allHosts: netip.IPv6LinkLocalAllNodes(),
	}
)

func familyOf(address netip.Addr) *family {
	if address.Is4() {
		return ipv4
	}
	return ipv6
}

// socket is a non-blocking UDP socket held to one interface and one address.
// Package net cannot make one: it turns a multicast address into the wildcard.
//
// Since nothing here can block, packets move by raw system calls, which spare
// the scheduler a wake-up of its monitor thread for each.
type socket struct {
	fd     int
	family *family
	local  netip.AddrPort
	marked Marking
	// behind is true while a backlog is read.
	behind bool
}

// openSocket binds to local. The interface, once bound to, is also the one
// for outgoing multicast and the zone of link-local addresses.
func openSocket(device netInterface, local netip.AddrPort) (*socket, error) {
	f := familyOf(local.Addr())
	fd, err := unix.Socket(f.domain, unix.SOCK_DGRAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, fmt.Errorf("open an %s socket: %w", f.name, err)
	}
	s := &socket{fd: fd, family: f, local: local}
	if err := s.bind(device); err != nil {
		s.close()
		return nil, fmt.Errorf("bind to %s on %s: %w", local, device.Name, err)
	}
	return s, nil
}

func (s *socket) bind(device netInterface) error {
	if err := unix.BindToDevice(s.fd, device.Name); err != nil {
		return err
	}
	f := s.family
	type option struct{ level, name, value int }
	options := []option{
		{f.level, f.ttl, int(HopLimit)},
		{f.level, f.multicastTTL, int(HopLimit)},
		{f.level, f.receiveTOS, 1},
		{f.level, f.receiveTTL, 1},
		{unix.SOL_SOCKET, unix.SO_TIMESTAMP, 1},
	}
	// Phones share a group's port. They do not share a unicast one, so that a
	// second phone at the same address is refused.
	if s.local.Addr().IsMulticast() {
		options = append(options, option{unix.SOL_SOCKET, unix.SO_REUSEADDR, 1})
	}
	for _, o := range options {
		if err := unix.SetsockoptInt(s.fd, o.level, o.name, o.value); err != nil {
			return err
		}
	}
	growBuffers(s.fd)

	var local unix.Sockaddr = &unix.SockaddrInet6{Addr: s.local.Addr().As16(), Port: int(s.local.Port())}
	if f == ipv4 {
		local = &unix.SockaddrInet4{Addr: s.local.Addr().As4(), Port: int(s.local.Port())}
	}
	if err := unix.Bind(s.fd, local); err != nil {
		return err
	}
	bound, err := unix.Getsockname(s.fd)
	switch bound := bound.(type) {
	case *unix.SockaddrInet4:
		s.local = netip.AddrPortFrom(s.local.Addr(), uint16(bound.Port))
	case *unix.SockaddrInet6:
		s.local = netip.AddrPortFrom(s.local.Addr(), uint16(bound.Port))
	}
	return err
}

// growBuffers takes what it can get: without privilege the system caps the size.
func growBuffers(fd int) {
	for _, o := range [][2]int{{unix.SO_RCVBUFFORCE, unix.SO_RCVBUF}, {unix.SO_SNDBUFFORCE, unix.SO_SNDBUF}} {
		if unix.SetsockoptInt(fd, unix.SOL_SOCKET, o[0], socketBuffer) != nil {
			_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, o[1], socketBuffer)
		}
	}
}

func (s *socket) join(device netInterface, group netip.Addr) error {
	var err error
	if s.family == ipv4 {
		request := unix.IPMreqn{Multiaddr: group.As4(), Ifindex: int32(device.Index)}
		err = unix.SetsockoptIPMreqn(s.fd, unix.IPPROTO_IP, unix.IP_ADD_MEMBERSHIP, &request)
	} else {
		request := unix.IPv6Mreq{Multiaddr: group.As16(), Interface: uint32(device.Index)}
		err = unix.SetsockoptIPv6Mreq(s.fd, unix.IPPROTO_IPV6, unix.IPV6_JOIN_GROUP, &request)
	}
	if err != nil {
		return fmt.Errorf("join %s on %s: %w", group, device.Name, err)
	}
	return nil
}

func (s *socket) close() { _ = unix.Close(s.fd) }

func (s *socket) send(payload []byte, to netip.AddrPort) error {
	var address sockaddr
	size := address.set(to)
	_, _, errno := unix.RawSyscall6(unix.SYS_SENDTO, uintptr(s.fd),
		uintptr(unsafe.Pointer(unsafe.SliceData(payload))), uintptr(len(payload)), 0,
		uintptr(unsafe.Pointer(&address)), size)
	switch errno {
	case 0:
		return nil
	case unix.EAGAIN:
		return errors.New("the interface's queue is full")
	default:
		return errno
	}
}

// receive reads one datagram, if one is waiting. Its payload is part of buffer.
func (s *socket) receive(buffer []byte) (Packet, bool) {
	var (
		from    sockaddr
		control struct { // in the kernel's order
			_       unix.Cmsghdr
			arrived unix.Timeval
			ip      [2]controlMessage
		}
	)
	data := unix.Iovec{Base: &buffer[0]}
	data.SetLen(len(buffer))
	message := unix.Msghdr{
		Name: &from[0], Namelen: uint32(len(from)),
		Iov: &data, Iovlen: 1,
		Control: (*byte)(unsafe.Pointer(&control)),
	}
	message.SetControllen(int(unsafe.Sizeof(control)))
	n, _, errno := unix.RawSyscall(unix.SYS_RECVMSG, uintptr(s.fd), uintptr(unsafe.Pointer(&message)), 0)
	if errno != 0 {
		return Packet{}, false
	}
	p := Packet{From: from.get(s.family), To: s.local, Payload: buffer[:n]}
	waited := time.Since(time.Unix(control.arrived.Unix()))
	if s.behind = waited > backlogBegins || s.behind && waited > fresh; s.behind {
		p.Waited = waited
	}
	for _, c := range control.ip {
		switch c.Type {
		case s.family.reportedTOS:
			p.TOS = c.octet()
		case s.family.reportedTTL:
			p.TTL = c.octet()
		}
	}
	return p, true
}

// controlMessage is a cmsghdr whose data is a byte or an int.
type controlMessage struct {
	unix.Cmsghdr
	data [4]byte
}

func (c controlMessage) octet() uint8 {
	if int(c.Len) == unix.CmsgLen(1) {
		return c.data[0]
	}
	return uint8(binary.NativeEndian.Uint32(c.data[:]))
}

// sockaddr is a sockaddr_in or a sockaddr_in6.
type sockaddr [unix.SizeofSockaddrInet6]byte

func (a *sockaddr) set(to netip.AddrPort) (size uintptr) {
	binary.NativeEndian.PutUint16(a[0:], uint16(familyOf(to.Addr()).domain))
	binary.BigEndian.PutUint16(a[2:], to.Port())
	if to.Addr().Is4() {
		*(*[4]byte)(a[4:]) = to.Addr().As4()
		return unix.SizeofSockaddrInet4
	}
	*(*[16]byte)(a[8:]) = to.Addr().As16()
	return unix.SizeofSockaddrInet6
}

func (a *sockaddr) get(f *family) netip.AddrPort {
	port := binary.BigEndian.Uint16(a[2:])
	if f == ipv4 {
		return netip.AddrPortFrom(netip.AddrFrom4([4]byte(a[4:])), port)
	}
	return netip.AddrPortFrom(netip.AddrFrom16([16]byte(a[8:])), port)
}
