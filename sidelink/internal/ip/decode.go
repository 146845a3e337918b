// Package ip takes UDP datagrams out of IPv4 and IPv6 packets.
package ip

import (
	"encoding/binary"
	"net/netip"
	"time"
)

const (
	ipv4HeaderSize = 20
	ipv6HeaderSize = 40
	udpHeaderSize  = 8

	protocolHopByHop    = 0
	protocolUDP         = 17
	protocolRouting     = 43
	protocolFragment    = 44
	protocolDestination = 60
)

type Datagram struct {
	From, To netip.AddrPort
	Payload  []byte
	TOS, TTL uint8
}

// Decoder reassembles fragments as it goes. The zero value is ready to use.
type Decoder struct {
	pending []*assembly
	broken  int
}

// packet is an IP packet that carries UDP, or a fragment of it.
type packet struct {
	flow
	tos, ttl uint8
	offset   int
	more     bool
	body     []byte
	// short means that the capture has less than the header promises.
	short bool
}

// flow is what the fragments of one datagram share.
type flow struct {
	from, to netip.Addr
	id       uint32
}

// Decode returns the datagram that raw holds or completes, whose payload may be
// part of raw. Checksums are not verified: offloading leaves them wrong in most captures.
func (d *Decoder) Decode(raw []byte, now time.Time) (Datagram, bool) {
	var (
		p  packet
		ok bool
	)
	switch {
	case len(raw) >= ipv4HeaderSize && raw[0]>>4 == 4:
		p, ok = parseIPv4(raw)
	case len(raw) >= ipv6HeaderSize && raw[0]>>4 == 6:
		p, ok = parseIPv6(raw)
	}
	if ok && (p.more || p.offset > 0) {
		p.body, ok = d.reassemble(p, now)
	}
	if !ok {
		return Datagram{}, false
	}
	length := 0
	if len(p.body) >= udpHeaderSize {
		length = int(binary.BigEndian.Uint16(p.body[4:]))
	}
	if length < udpHeaderSize || length > len(p.body) {
		d.broken++
		return Datagram{}, false
	}
	return Datagram{
		From:    netip.AddrPortFrom(p.from, binary.BigEndian.Uint16(p.body)),
		To:      netip.AddrPortFrom(p.to, binary.BigEndian.Uint16(p.body[2:])),
		Payload: p.body[udpHeaderSize:length],
		TOS:     p.tos,
		TTL:     p.ttl,
	}, true
}

// Incomplete counts the datagrams seen only in part: cut short, or lacking a fragment so far.
func (d *Decoder) Incomplete() int { return d.broken + len(d.pending) }

// parseIPv4 follows RFC 791 section 3.1.
func parseIPv4(raw []byte) (packet, bool) {
	start, end := int(raw[0]&0x0F)*4, int(binary.BigEndian.Uint16(raw[2:]))
	if raw[9] != protocolUDP || start < ipv4HeaderSize || start > min(end, len(raw)) {
		return packet{}, false
	}
	fragment := binary.BigEndian.Uint16(raw[6:])
	return packet{
		flow: flow{
			from: netip.AddrFrom4([4]byte(raw[12:])),
			to:   netip.AddrFrom4([4]byte(raw[16:])),
			id:   uint32(binary.BigEndian.Uint16(raw[4:])),
		},
		tos:    raw[1],
		ttl:    raw[8],
		offset: int(fragment&0x1FFF) * 8,
		more:   fragment&0x2000 != 0,
		body:   raw[start:min(end, len(raw))],
		short:  end > len(raw),
	}, true
}

// parseIPv6 follows RFC 8200 sections 3 and 4.
func parseIPv6(raw []byte) (packet, bool) {
	end := ipv6HeaderSize + int(binary.BigEndian.Uint16(raw[4:]))
	p := packet{
		flow:  flow{from: netip.AddrFrom16([16]byte(raw[8:])), to: netip.AddrFrom16([16]byte(raw[24:]))},
		tos:   raw[0]<<4 | raw[1]>>4,
		ttl:   raw[7],
		body:  raw[ipv6HeaderSize:min(end, len(raw))],
		short: end > len(raw),
	}
	for next := raw[6]; next != protocolUDP; {
		size := 8
		if len(p.body) < size {
			return packet{}, false
		}
		switch next {
		case protocolHopByHop, protocolRouting, protocolDestination:
			size += int(p.body[1]) * 8
		case protocolFragment:
			if p.body[0] != protocolUDP {
				return packet{}, false
			}
			fragment := binary.BigEndian.Uint16(p.body[2:])
			p.offset, p.more, p.id = int(fragment&^7), fragment&1 != 0, binary.BigEndian.Uint32(p.body[4:])
		default:
			return packet{}, false
		}
		next, p.body = p.body[0], p.body[min(size, len(p.body)):]
	}
	return p, true
}
