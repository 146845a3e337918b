// Package capture writes a link's packets as pcapng, and reads the UDP packets
// of any pcap or pcapng file.
package capture

import (
	"fmt"
	"io"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"sidetone/sidelink"
)

// The largest payloads that fit the 16-bit length of an IP packet.
const (
	maxIPv4Payload = 65535 - 20 - 8
	maxIPv6Payload = 65535 - 8
)

// Writer writes packets as raw IP in a pcapng file. It buffers until Flush.
// Addresses, ports, TOS and TTL are the packet's; the rest of each header is made up.
type Writer struct {
	file   *pcapgo.NgWriter
	buffer gopacket.SerializeBuffer
}

// NewWriter starts a capture of the named interface. It flushes, so that w holds a valid file at once.
func NewWriter(w io.Writer, interfaceName string) (*Writer, error) {
	file, err := pcapgo.NewNgWriterInterface(w,
		pcapgo.NgInterface{Name: interfaceName, LinkType: layers.LinkTypeRaw, TimestampResolution: 9},
		pcapgo.NgWriterOptions{SectionInfo: pcapgo.NgSectionInfo{Application: "sidetone"}})
	if err == nil {
		err = file.Flush()
	}
	if err != nil {
		return nil, fmt.Errorf("start the capture: %w", err)
	}
	return &Writer{file: file, buffer: gopacket.NewSerializeBuffer()}, nil
}

// Write adds one frame.
func (w *Writer) Write(at time.Time, direction sidelink.Direction, p sidelink.Packet) error {
	if err := w.serialize(p); err != nil {
		return fmt.Errorf("capture a packet from %s to %s: %w", p.From, p.To, err)
	}
	var flags pcapgo.NgEpbFlags
	switch direction {
	case sidelink.Incoming:
		flags.Direction = pcapgo.NgEpbFlagDirectionInbound
	case sidelink.Outgoing:
		flags.Direction = pcapgo.NgEpbFlagDirectionOutbound
	}
	frame := w.buffer.Bytes()
	info := gopacket.CaptureInfo{Timestamp: at, CaptureLength: len(frame), Length: len(frame)}
	return w.file.WritePacketWithOptions(info, frame, pcapgo.NgPacketOptions{Flags: &flags})
}

func (w *Writer) serialize(p sidelink.Packet) error {
	var network interface {
		gopacket.NetworkLayer
		gopacket.SerializableLayer
	}
	switch from, to := p.From.Addr(), p.To.Addr(); {
	case from.Is4() && to.Is4() && len(p.Payload) <= maxIPv4Payload:
		network = &layers.IPv4{
			Version: 4, TOS: p.TOS, TTL: p.TTL, Protocol: layers.IPProtocolUDP,
			SrcIP: from.AsSlice(), DstIP: to.AsSlice(),
		}
	case from.Is6() && to.Is6() && len(p.Payload) <= maxIPv6Payload:
		network = &layers.IPv6{
			Version: 6, TrafficClass: p.TOS, HopLimit: p.TTL, NextHeader: layers.IPProtocolUDP,
			SrcIP: from.AsSlice(), DstIP: to.AsSlice(),
		}
	default:
		return fmt.Errorf("no IP packet has those addresses and %d bytes of payload", len(p.Payload))
	}
	udp := &layers.UDP{SrcPort: layers.UDPPort(p.From.Port()), DstPort: layers.UDPPort(p.To.Port())}
	if err := udp.SetNetworkLayerForChecksum(network); err != nil {
		return err
	}
	options := gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}
	return gopacket.SerializeLayers(w.buffer, options, network, udp, gopacket.Payload(p.Payload))
}

// Flush hands everything written so far to the underlying writer.
func (w *Writer) Flush() error { return w.file.Flush() }
