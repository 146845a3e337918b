package ip

import (
	"bytes"
	"encoding/binary"
	"net/netip"
	"slices"
	"testing"
	"time"
)

var (
	now     = time.Unix(0, 0)
	payload = []byte("twenty bytes of data")
	udp     = append([]byte{0x22, 0x69, 0x4E, 0x20, 0, 28, 0, 0}, payload...)
)

// fragmenter makes the packet that holds udp[from:to].
type fragmenter func(id uint16, from, to int) []byte

func ipv4Fragment(id uint16, from, to int) []byte {
	field := uint16(from / 8)
	if to < len(udp) {
		field |= 0x2000
	}
	header, _ := binary.Append(nil, binary.BigEndian, // with four octets of options
		[]uint16{0x46E0, uint16(24 + to - from), id, field, 0xFF11, 0, 0x0A00, 1, 0x0A00, 2, 0x0101, 0x0101})
	return append(header, udp[from:to]...)
}

func ipv6Fragment(id uint16, from, to int) []byte {
	field := uint16(from)
	if to < len(udp) {
		field |= 1
	}
	header, _ := binary.Append(nil, binary.BigEndian, []uint16{
		0x6E00, 0, uint16(16 + to - from), protocolHopByHop<<8 | 255,
		0xFE80, 0, 0, 0, 0, 0, 0, 1, 0xFE80, 0, 0, 0, 0, 0, 0, 2,
		protocolFragment << 8, 0x0104, 0, 0,
		protocolUDP << 8, field, 0, id,
	})
	return append(header, udp[from:to]...)
}

func TestReassemblesInAnyOrder(t *testing.T) {
	for source, part := range map[string]fragmenter{"10.0.0.1:8809": ipv4Fragment, "[fe80::1]:8809": ipv6Fragment} {
		var d Decoder
		for _, raw := range [][]byte{part(1, 16, 28), part(2, 8, 16), part(1, 0, 8), part(1, 0, 8)} {
			if _, ok := d.Decode(raw, now); ok {
				t.Fatal("a datagram came before its middle")
			}
		}
		got, ok := d.Decode(part(1, 8, 16), now)
		if !ok || !bytes.Equal(got.Payload, payload) || got.From != netip.MustParseAddrPort(source) ||
			got.To.Port() != 20000 || got.TOS != 0xE0 || got.TTL != 255 || d.Incomplete() != 1 {
			t.Errorf("got %+v, %t, with %d incomplete", got, ok, d.Incomplete())
		}
	}
}

func TestDoesNotJoinOverlappingOrStaleFragments(t *testing.T) {
	var d Decoder
	d.Decode(ipv4Fragment(1, 0, 16), now)
	if _, ok := d.Decode(ipv4Fragment(1, 8, 28), now); ok {
		t.Error("joined fragments that overlap")
	}
	d.Decode(ipv4Fragment(2, 0, 16), now)
	if _, ok := d.Decode(ipv4Fragment(2, 16, 28), now.Add(time.Minute)); ok {
		t.Error("joined fragments a minute apart")
	}
}

func TestKeepsFewFragments(t *testing.T) {
	var d Decoder
	for id := range uint16(1000) {
		d.Decode(ipv4Fragment(id, 0, 8), now)
	}
	if len(d.pending) != maxAssemblies || d.Incomplete() != 1000 {
		t.Errorf("keeps %d and counts %d", len(d.pending), d.Incomplete())
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(ipv4Fragment(1, 0, 8), ipv4Fragment(1, 8, 28))
	f.Add(ipv6Fragment(1, 8, 28), ipv6Fragment(1, 0, 8))
	f.Add(ipv4Fragment(1, 0, 28), ipv6Fragment(1, 0, 28))
	f.Fuzz(func(t *testing.T, first, second []byte) {
		var d Decoder
		before := slices.Concat(first, second)
		for _, raw := range [][]byte{first, second} {
			if got, ok := d.Decode(raw, now); ok && len(got.Payload) > len(before)-ipv4HeaderSize-udpHeaderSize {
				t.Fatalf("%d bytes came out of %d", len(got.Payload), len(before))
			}
		}
		if !bytes.Equal(before, slices.Concat(first, second)) {
			t.Fatal("the input was changed")
		}
	})
}
