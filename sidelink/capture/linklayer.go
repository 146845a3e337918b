package capture

import (
	"encoding/binary"

	"sidetone/sidelink"
)

// linkType is a LINKTYPE_ value of pcap-linktype(7).
type linkType uint16

const (
	linkNull     linkType = 0
	linkEthernet linkType = 1
	linkOldRaw   linkType = 12 // DLT_RAW, which some writers store by mistake
	linkRaw      linkType = 101
	linkLoop     linkType = 108
	linkCooked   linkType = 113
	linkIPv4     linkType = 228
	linkIPv6     linkType = 229
	linkCooked2  linkType = 276
)

const (
	etherIPv4    = 0x0800
	etherIPv6    = 0x86DD
	etherVLAN    = 0x8100
	etherQinQ    = 0x88A8
	etherOldQinQ = 0x9100
)

// stripLinkHeader leaves the IP packet in f.data, or nothing if there is none.
// It reports whether it knows the link type.
func (f *frame) stripLinkHeader() bool {
	switch f.linkType {
	case linkRaw, linkOldRaw, linkIPv4, linkIPv6:
	case linkNull, linkLoop: // the address family differs between systems; the IP version tells as much
		f.cut(4)
	case linkEthernet:
		if header := f.cut(14); header != nil {
			f.keepIP(header[12:])
		}
	case linkCooked:
		if header := f.cut(16); header != nil {
			f.setCookedDirection(header[1])
			f.keepIP(header[14:])
		}
	case linkCooked2:
		if header := f.cut(20); header != nil {
			f.setCookedDirection(header[10])
			f.keepIP(header)
		}
	default:
		return false
	}
	return true
}

// cut removes and returns a header. Of a frame too short for it, nothing is left.
func (f *frame) cut(size int) (header []byte) {
	if len(f.data) < size {
		f.data = nil
		return nil
	}
	header, f.data = f.data[:size], f.data[size:]
	return header
}

func (f *frame) keepIP(etherType []byte) {
	for {
		switch binary.BigEndian.Uint16(etherType) {
		case etherIPv4, etherIPv6:
			return
		case etherVLAN, etherQinQ, etherOldQinQ:
			if tag := f.cut(4); tag != nil {
				etherType = tag[2:]
				continue
			}
		}
		f.data = nil
		return
	}
}

// setCookedDirection reads the packet type of packet(7).
func (f *frame) setCookedDirection(packetType uint8) {
	const lastIncoming, outgoing = 3, 4
	switch {
	case packetType <= lastIncoming:
		f.direction = sidelink.Incoming
	case packetType == outgoing:
		f.direction = sidelink.Outgoing
	}
}
