package capture

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"sidetone/sidelink"
	"sidetone/sidelink/sidelinktest"
)

var (
	start = time.Unix(1_800_000_000, 123_456_000)
	probe = sidelink.Packet{
		From: netip.MustParseAddrPort("169.254.7.11:8809"), To: netip.MustParseAddrPort("239.255.88.1:8809"),
		Payload: []byte("probe"), TOS: 0xE0, TTL: 255,
	}
	speech = sidelink.Packet{
		From: netip.MustParseAddrPort("[fe80::11]:30000"), To: netip.MustParseAddrPort("[fe80::12]:30002"),
		Payload: []byte("speech"), TOS: 0x43, TTL: 64,
	}
)

// recorded writes the packets a second apart, outgoing and incoming by turns.
const maxIPv4Payload = 65535 - 20 - 8

func recorded(tb testing.TB, packets ...sidelink.Packet) []byte {
	var file bytes.Buffer
	w, err := NewWriter(&file, "pc5")
	for i, p := range packets {
		direction := []sidelink.Direction{sidelink.Outgoing, sidelink.Incoming}[i%2]
		err = errors.Join(err, w.Write(start.Add(time.Duration(i)*time.Second), direction, p))
	}
	if err = errors.Join(err, w.Flush()); err != nil {
		tb.Fatal(err)
	}
	return file.Bytes()
}

func ipPacket(tb testing.TB, p sidelink.Packet) []byte {
	frame, err := frameOf(p)
	if err != nil {
		tb.Fatal(err)
	}
	return frame
}

func encode(order binary.ByteOrder, fields ...any) []byte {
	var out []byte
	for _, field := range fields {
		var err error
		if out, err = binary.Append(out, order, field); err != nil {
			panic(err)
		}
	}
	return out
}

func pcap(order binary.ByteOrder, link linkType, frames ...[]byte) []byte {
	file := encode(order, uint32(pcapMicroseconds), []uint16{2, 4}, []uint32{0, 0, 65535, uint32(link)})
	for _, f := range frames {
		size := uint32(len(f))
		file = append(file, encode(order, []uint32{uint32(start.Unix()), uint32(start.Nanosecond() / 1000), size, size}, f)...)
	}
	return file
}

func block(order binary.ByteOrder, kind uint32, fields ...any) []byte {
	body := encode(order, fields...)
	size := uint32(padded(len(body)) + blockOverhead)
	return encode(order, kind, size, body, make([]byte, padded(len(body))-len(body)), size)
}

func section(order binary.ByteOrder) []byte {
	return block(order, 0x0A0D0D0A, uint32(byteOrderMagic), []uint16{1, 0}, int64(-1))
}

func ethernet(rest ...[]byte) []byte { return append(make([]byte, 12), slices.Concat(rest...)...) }

func readAll(file []byte) ([]Record, Counts, error) {
	r, err := NewReader(bytes.NewReader(file))
	if err != nil {
		return nil, Counts{}, err
	}
	var records []Record
	for {
		record, err := r.Next()
		if errors.Is(err, io.EOF) {
			return records, r.Counts(), nil
		}
		if err != nil {
			return records, r.Counts(), err
		}
		records = append(records, record)
	}
}

// tshark returns one line of comma-separated fields for each UDP packet.
func tshark(t *testing.T, file []byte, fields ...string) []string {
	sidelinktest.Need(t, "tshark")
	path := filepath.Join(t.TempDir(), "capture")
	if err := os.WriteFile(path, file, 0o600); err != nil {
		t.Fatal(err)
	}
	args := []string{"-n", "-r", path, "-o", "ip.check_checksum:TRUE", "-o", "udp.check_checksum:TRUE",
		"-Y", "udp", "-T", "fields", "-E", "separator=,"}
	for _, field := range fields {
		args = append(args, "-e", field)
	}
	output, err := exec.Command("tshark", args...).Output()
	if err != nil {
		t.Fatalf("tshark: %v", err)
	}
	return strings.Fields(string(output))
}
