package acceptance

import (
	"bytes"
	"fmt"
	"io"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/pion/rtp"

	"sidetone/media/amrwb"
	"sidetone/sidelink"
	"sidetone/sidelink/capture"
	"sidetone/sidelink/sidelinktest"
)

// The ports of the embedded team.
const (
	fireSpeech, fireFloor       = 20000, 20002
	privateSpeech, privateFloor = 30000, 30002
)

// The TOS of PPPP 5, 6, 1 and 2 in the default priority map.
const (
	basicSignalling, basicMedia         = 0x60, 0x40
	emergencySignalling, emergencyMedia = 0xE0, 0xC0
)

// sniffer is dumpcap on one interface.
type sniffer struct {
	t       *testing.T
	dumpcap *exec.Cmd
	file    string
	ended   chan struct{}

	mu      sync.Mutex
	packets []sidelink.Packet
}

// sniff captures in a host or, if that is nil, in the test's own namespace.
func sniff(t *testing.T, host *sidelinktest.Host, device string) *sniffer {
	sidelinktest.Need(t, "dumpcap")
	command := exec.Command
	if host != nil {
		command = host.Command
	}
	s := &sniffer{t: t, dumpcap: command("dumpcap", "-q", "-i", device, "-w", "-"),
		file: filepath.Join(t.TempDir(), "wire.pcapng"), ended: make(chan struct{})}
	stream, err := s.dumpcap.StdoutPipe()
	check(t, err)
	file, err := os.Create(s.file)
	check(t, err)
	background(t, s.dumpcap)
	reader, err := capture.NewReader(io.TeeReader(stream, file)) // the header comes once the capture runs
	check(t, err)
	go func() {
		defer close(s.ended)
		defer file.Close()
		for record, err := reader.Next(); err == nil; record, err = reader.Next() {
			s.mu.Lock()
			s.packets = append(s.packets, record.Packet)
			s.mu.Unlock()
		}
	}()
	return s
}

type filter func(sidelink.Packet) bool

func toPort(port uint16) filter { return func(p sidelink.Packet) bool { return p.To.Port() == port } }

func toAddress(a netip.Addr) filter { return func(p sidelink.Packet) bool { return p.To.Addr() == a } }

func (s *sniffer) seen(wanted filter) []sidelink.Packet {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(s.packets), func(p sidelink.Packet) bool { return !wanted(p) })
}

func (s *sniffer) await(count int, wanted filter) []sidelink.Packet {
	s.t.Helper()
	eventually(s.t, fmt.Sprint(count, " packets in the capture"), func() bool { return len(s.seen(wanted)) >= count })
	return s.seen(wanted)
}

// stop completes the file, which then holds at least what has been awaited.
func (s *sniffer) stop() {
	check(s.t, s.dumpcap.Process.Signal(os.Interrupt))
	<-s.ended
}

// markings lists the TOS of packets, each run once.
func markings(packets []sidelink.Packet) (tos []uint8) {
	for _, p := range packets {
		tos = append(tos, p.TOS)
	}
	return slices.Compact(tos)
}

// dissect has tshark read the UDP packets of a capture of the group fire, and returns some fields of each.
func dissect(t *testing.T, file string, packing amrwb.Packing, fields ...string) (packets []map[string]string) {
	sidelinktest.Need(t, "tshark")
	encoding := map[amrwb.Packing]string{amrwb.BandwidthEfficient: "RFC 3267 BW-efficient", amrwb.OctetAligned: "RFC 3267 octet aligned"}
	args := []string{"-n", "-r", file, "-Y", "udp", "-T", "fields",
		"-d", fmt.Sprintf("udp.port==%d,rtp", fireSpeech), "-d", fmt.Sprintf("udp.port==%d,rtcp", fireFloor), "-d", "rtp.pt==96,amr",
		"-o", "amr.mode:Wideband AMR", "-o", "amr.encoding.version:" + encoding[packing]}
	for _, field := range fields {
		args = append(args, "-e", field)
	}
	for line := range strings.Lines(string(output(t, exec.Command("tshark", args...)))) {
		packet := map[string]string{}
		for i, value := range strings.Split(strings.TrimSuffix(line, "\n"), "\t") {
			packet[fields[i]] = value
		}
		packets = append(packets, packet)
	}
	return packets
}

// eavesdrop has ffmpeg decode packets as AMR-WB at 12.65 kbit/s, whatever their
// payload headers claim. It shares no code with the phone's own unpacking.
func eavesdrop(t *testing.T, packets []sidelink.Packet, packing amrwb.Packing) sound {
	sidelinktest.Need(t, "ffmpeg")
	const frameHeader, frameOctets = 2<<3 | 1<<2, 32
	file := []byte("#!AMR-WB\n")
	for _, p := range packets {
		var wire rtp.Packet
		check(t, wire.Unmarshal(p.Payload))
		bits := append(slices.Clone(wire.Payload), make([]byte, frameOctets+2)...)
		file = append(file, frameHeader)
		for i := range frameOctets {
			if packing == amrwb.OctetAligned { // RFC 4867 4.4: 16 bits come first
				file = append(file, bits[i+2])
			} else { // 4.3: 10 bits
				file = append(file, bits[i+1]<<2|bits[i+2]>>6)
			}
		}
	}
	ffmpeg := exec.Command("ffmpeg", "-v", "error", "-xerror", "-f", "amr", "-i", "-", "-f", "s16le", "-")
	ffmpeg.Stdin = bytes.NewReader(file)
	return fromRaw(output(t, ffmpeg))
}
