package sidelink

import (
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"golang.org/x/sys/unix"

	"sidetone/sidelink/internal/ip"
)

// tap reads unicast UDP off an interface, whoever it is for.
type tap struct {
	fd       int
	loopback bool
	decoder  ip.Decoder
}

func newTap(device netInterface, p *poller) (*tap, error) {
	// With protocol 0 nothing arrives before the socket is bound to the interface.
	fd, err := unix.Socket(unix.AF_PACKET, unix.SOCK_DGRAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
	if errors.Is(err, unix.EPERM) {
		return nil, errors.New("that needs CAP_NET_RAW")
	}
	if err != nil {
		return nil, fmt.Errorf("open a packet socket: %w", err)
	}
	growBuffers(fd)
	t := &tap{fd: fd, loopback: device.loopback()}
	promiscuous := unix.PacketMreq{Ifindex: int32(device.Index), Type: unix.PACKET_MR_PROMISC}
	err = errors.Join(
		unix.Bind(fd, &unix.SockaddrLinklayer{Protocol: networkOrder(unix.ETH_P_ALL), Ifindex: device.Index}),
		unix.SetsockoptPacketMreq(fd, unix.SOL_PACKET, unix.PACKET_ADD_MEMBERSHIP, &promiscuous),
		p.add(fd, t))
	if err != nil {
		p.discard(fd)
		return nil, fmt.Errorf("tap %s: %w", device.Name, err)
	}
	return t, nil
}

func (t *tap) receive(buffer []byte) (Packet, bool) {
	n, from, err := unix.Recvfrom(t.fd, buffer, 0)
	frame, ok := from.(*unix.SockaddrLinklayer)
	switch {
	case err != nil || !ok:
		return Packet{}, false
	case frame.Protocol != networkOrder(unix.ETH_P_IP) && frame.Protocol != networkOrder(unix.ETH_P_IPV6):
		return Packet{}, false
	case frame.Pkttype == unix.PACKET_BROADCAST:
		return Packet{}, false
	case frame.Pkttype == unix.PACKET_OUTGOING && t.loopback: // it will be seen again, coming in
		return Packet{}, false
	}
	d, ok := t.decoder.Decode(buffer[:n], time.Now())
	return Packet{From: d.From, To: d.To, Payload: d.Payload, TOS: d.TOS, TTL: d.TTL}, ok && !d.To.Addr().IsMulticast()
}

func networkOrder(value uint16) uint16 {
	return binary.NativeEndian.Uint16([]byte{byte(value >> 8), byte(value)})
}
