package capture

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"sidetone/sidelink"
)

var little, big = binary.LittleEndian, binary.BigEndian

func TestWiresharkOpensWhatWeWrite(t *testing.T) {
	got := tshark(t, recorded(t, probe, speech), "frame.time_epoch", "frame.interface_name", "frame.packet_flags_direction",
		"ip.src", "ip.dst", "ip.dsfield", "ip.ttl", "ip.checksum.status", "ipv6.src", "ipv6.dst", "ipv6.tclass", "ipv6.hlim",
		"udp.srcport", "udp.dstport", "udp.checksum.status", "udp.payload")
	want := []string{
		"1800000000.123456000,pc5,0x00000002,169.254.7.11,239.255.88.1,0xe0,255,1,,,,,8809,8809,1,70726f6265",
		"1800000001.123456000,pc5,0x00000001,,,,,,fe80::11,fe80::12,0x00000043,64,30000,30002,1,737065656368",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}

func TestUDPChecksumIsNeverWrittenAsZero(t *testing.T) {
	p := speech
	p.Payload = []byte{0, 0}
	// A payload that equals the checksum without it brings the sum to zero.
	p.Payload = ipPacket(t, p)[46:48]
	if sum := big.Uint16(ipPacket(t, p)[46:]); sum != 0xFFFF {
		t.Errorf("checksum is %#04x, want 0xffff (RFC 768)", sum)
	}
}

func TestWriterRefusesImpossiblePackets(t *testing.T) {
	w, _ := NewWriter(io.Discard, "pc5")
	for _, p := range []sidelink.Packet{
		{To: probe.To},
		{From: speech.From, To: probe.To},
		{From: probe.From, To: probe.To, Payload: make([]byte, maxIPv4Payload+1)},
	} {
		if w.Write(start, sidelink.Outgoing, p) == nil {
			t.Errorf("wrote %d bytes from %s to %s", len(p.Payload), p.From, p.To)
		}
	}
}

func TestReadsBackWhatWeWrite(t *testing.T) {
	plain := recorded(t, probe, speech)
	var zipped bytes.Buffer
	z := gzip.NewWriter(&zipped)
	_, _ = z.Write(plain)
	z.Close()
	want := []Record{{probe, start, 1, sidelink.Outgoing}, {speech, start.Add(time.Second), 2, sidelink.Incoming}}
	for _, file := range [][]byte{plain, zipped.Bytes()} {
		if got, _, err := readAll(file); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("got %v, %v\nwant %v", got, err, want)
		}
	}
}

func TestLinkTypes(t *testing.T) {
	v4, v6 := ipPacket(t, probe), ipPacket(t, speech)
	for name, c := range map[string]struct {
		link      linkType
		frame     []byte
		packet    sidelink.Packet
		direction sidelink.Direction
	}{
		"padded Ethernet": {linkEthernet, ethernet([]byte{8, 0}, v4, make([]byte, 13)), probe, 0},
		"two VLAN tags":   {linkEthernet, ethernet([]byte{0x88, 0xA8, 0, 1, 0x81, 0, 0, 2, 0x86, 0xDD}, v6), speech, 0},
		"cooked":          {linkCooked, encode(big, []uint16{4, 1, 6, 0, 0, 0, 0, etherIPv4}, v4), probe, sidelink.Outgoing},
		"cooked v2":       {linkCooked2, encode(big, []uint16{etherIPv6, 0, 0, 3, 1, 0x0206, 0, 0, 0, 0}, v6), speech, sidelink.Incoming},
		"null":            {linkNull, encode(little, uint32(2), v4), probe, 0},
		"loop":            {linkLoop, encode(big, uint32(24), v6), speech, 0},
		"raw":             {linkRaw, v4, probe, 0},
		"IPv6":            {linkIPv6, v6, speech, 0},
	} {
		for _, order := range byteOrders {
			got, _, err := readAll(pcap(order, c.link, []byte{1}, c.frame))
			if want := []Record{{c.packet, start, 2, c.direction}}; err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("%s, %s: got %v, %v", name, order, got, err)
			}
		}
	}
}

// mixed has two sections of opposite byte order, several interfaces and clocks, and each kind of block.
func mixed(tb testing.TB) []byte {
	v4, v6 := ipPacket(tb, probe), ipPacket(tb, speech)
	packet := func(order binary.ByteOrder, id uint32, ticks uint64, data []byte) []byte {
		return block(order, blockPacket, []uint32{id, uint32(ticks >> 32), uint32(ticks), uint32(len(data)), uint32(len(data))}, data)
	}
	const wifi = 105
	return slices.Concat(
		section(little),
		block(little, blockInterface, uint32(linkEthernet), uint32(0)),
		block(little, blockInterface, uint32(linkRaw), uint32(0),
			[]uint16{optionResolution, 1, 0x88, 0, optionTimeOffset, 8}, int64(1000), uint32(0)),
		block(little, blockInterface, uint32(wifi), uint32(0)),
		packet(little, 0, 5e6, ethernet([]byte{8, 6}, make([]byte, 28))),
		packet(little, 0, 6e6, ethernet([]byte{8, 0}, v4)),
		block(little, 4, uint32(0)), // name resolution
		block(little, blockCustom, uint32(32473), []byte("note")),
		packet(little, 1, 7*256+128, v6),
		packet(little, 2, 0, make([]byte, 30)),
		section(big),
		block(big, blockInterface, []uint16{uint16(linkRaw), 0}, uint32(0)),
		block(big, blockObsoletePacket, []uint32{0, 0, 8e6, uint32(len(v4)), uint32(len(v4))}, v4),
		packet(big, 0, 9e6, v6),
		block(big, blockSimplePacket, uint32(len(v4)), v4))
}

func TestNumbersAndTimesFramesAsWiresharkDoes(t *testing.T) {
	records, counts, err := readAll(mixed(t))
	if want := (Counts{Frames: 8, Unsupported: 1}); err != nil || counts != want {
		t.Fatalf("got %+v, %v; want %+v", counts, err, want)
	}
	var got []string
	for _, r := range records {
		seconds := ""
		if !r.Time.IsZero() {
			seconds = fmt.Sprintf("%d.%09d", r.Time.Unix(), r.Time.Nanosecond())
		}
		got = append(got, fmt.Sprintf("%d,%s", r.Frame, seconds))
	}
	if want := []string{"2,6.000000000", "4,1007.500000000", "6,8.000000000", "7,9.000000000", "8,"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	if numbers := tshark(t, mixed(t), "frame.number"); !slices.Equal(numbers, []string{"2", "4", "6", "7", "8"}) {
		t.Errorf("Wireshark numbers them %q", numbers)
	}
}

func TestCutOffLastPacketKeepsTheRest(t *testing.T) {
	v4 := ipPacket(t, probe)
	for _, c := range [][2][]byte{
		{recorded(t, probe), recorded(t, probe, probe)},
		{pcap(little, linkRaw, v4), pcap(little, linkRaw, v4, v4)},
	} {
		for size := len(c[0]) + 1; size < len(c[1]); size++ {
			if got, _, err := readAll(c[1][:size]); len(got) != 1 || !errors.Is(err, ErrCutOff) {
				t.Fatalf("%d of %d bytes: got %d packets, %v", size, len(c[1]), len(got), err)
			}
		}
	}
}

func TestShortSnapshotIsCounted(t *testing.T) {
	got, counts, err := readAll(pcap(little, linkRaw, ipPacket(t, probe)[:30]))
	if len(got) != 0 || counts.Incomplete != 1 || err != nil {
		t.Errorf("got %v, %+v, %v", got, counts, err)
	}
}

func TestBadFilesNameTheCause(t *testing.T) {
	good := recorded(t, probe)
	after := func(b []byte) []byte { return slices.Concat(good, b) }
	for want, file := range map[string][]byte{
		"not a pcap":                      []byte("version = 1\n"),
		"not a pcap or":                   nil,
		"claims 4294967311 bytes":         append(pcap(little, linkRaw), encode(little, []uint32{0, 0, 1<<32 - 1, 0})...),
		"claims 4294967292 bytes":         after(encode(little, []uint32{blockPacket, 1<<32 - 4, 0})),
		"frame 1: the capture is damaged": after(make([]byte, 64)),
		"two lengths":                     after(encode(little, []uint32{blockPacket, 12, 16})),
		"interface 7":                     after(block(little, blockPacket, []uint32{7, 0, 0, 0, 0})),
		"larger than its block":           after(block(little, blockPacket, []uint32{0, 0, 0, 1 << 31, 0})),
		"resolution 0x7F":                 after(block(little, blockInterface, []uint16{1, 0, 0, 0, optionResolution, 1, 0x7F, 0})),
	} {
		if _, _, err := readAll(file); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzReader(f *testing.F) {
	v4, v6 := ipPacket(f, probe), ipPacket(f, speech)
	first, last := slices.Clone(v4[:28]), slices.Concat(v4[:20], v4[28:])
	first[3], first[6], last[3], last[7] = 28, 0x20, 25, 1
	f.Add(recorded(f, probe, speech))
	f.Add(mixed(f))
	f.Add(pcap(little, linkRaw, last, first))
	f.Add(pcap(big, linkEthernet, ethernet([]byte{0x81, 0, 0, 2, 0x86, 0xDD}, v6)))
	f.Fuzz(func(t *testing.T, file []byte) {
		records, counts, _ := readAll(file)
		previous := 0
		for _, r := range records {
			if r.Frame <= previous || r.Frame > counts.Frames {
				t.Fatalf("frame %d follows %d, of %d", r.Frame, previous, counts.Frames)
			}
			previous = r.Frame
			if len(r.Payload) > maxIPv4Payload {
				continue
			}
			if again, _, err := readAll(recorded(t, r.Packet)); err != nil || !reflect.DeepEqual(again[0].Packet, r.Packet) {
				t.Fatalf("%v came back as %v, %v", r.Packet, again, err)
			}
		}
	})
}

func BenchmarkReadAnHourOfSpeech(b *testing.B) {
	p := probe
	p.Payload = make([]byte, 45)
	const packets = 3600 * 50
	file := recorded(b, slices.Repeat([]sidelink.Packet{p}, packets)...)
	b.SetBytes(int64(len(file)))
	b.ReportAllocs()
	for b.Loop() {
		r, err := NewReader(bytes.NewReader(file))
		for err == nil {
			_, err = r.Next()
		}
		if r.Counts().Frames != packets {
			b.Fatal(err)
		}
	}
}
