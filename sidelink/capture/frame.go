package capture

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"sidetone/sidelink"
)

// frameOf puts a packet's payload behind UDP and IP headers (RFC 768, 791 and 8200).
func frameOf(p sidelink.Packet) ([]byte, error) {
	const udpSize, ipv4Size, protocolUDP = 8, 20, 17
	from, to, length := p.From.Addr(), p.To.Addr(), udpSize+len(p.Payload)
	addresses := append(from.AsSlice(), to.AsSlice()...)
	var ip []byte
	switch {
	case from.Is4() && to.Is4() && ipv4Size+length <= math.MaxUint16:
		ip = append(shorts(0x4500|uint16(p.TOS), uint16(ipv4Size+length), 0, 0, uint16(p.TTL)<<8|protocolUDP, 0), addresses...)
		binary.BigEndian.PutUint16(ip[10:], checksum(ip))
	case from.Is6() && to.Is6() && length <= math.MaxUint16:
		ip = append(shorts(0x6000|uint16(p.TOS)<<4, 0, uint16(length), protocolUDP<<8|uint16(p.TTL)), addresses...)
	default:
		return nil, fmt.Errorf("no IP packet has those addresses and %d bytes of payload", len(p.Payload))
	}
	udp := append(shorts(p.From.Port(), p.To.Port(), uint16(length), 0), p.Payload...)
	// Zero would mean that there is no checksum.
	binary.BigEndian.PutUint16(udp[6:], cmp.Or(checksum(slices.Concat(addresses, shorts(protocolUDP, uint16(length)), udp)), 0xFFFF))
	return append(ip, udp...), nil
}

func shorts(values ...uint16) (b []byte) {
	for _, v := range values {
		b = binary.BigEndian.AppendUint16(b, v)
	}
	return b
}

// checksum is that of RFC 1071.
func checksum(data []byte) uint16 {
	var sum uint64
	for i, octet := range data {
		sum += uint64(octet) << (8 * (1 - i%2))
	}
	for sum > math.MaxUint16 {
		sum = sum>>16 + sum&math.MaxUint16
	}
	return ^uint16(sum)
}
