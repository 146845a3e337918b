// Package capture writes a link's packets as pcapng, and reads the UDP packets
// of any pcap or pcapng file.
package capture

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"time"

	"sidetone/sidelink"
)

// The options that only the writer uses.
const (
	optionInterfaceName = 2
	optionApplication   = 4
)

// Writer writes packets as raw IP in a pcapng file. It buffers until Flush.
// Addresses, ports, TOS and TTL are the packet's; the rest of each header is made up.
//
// It does without gopacket, whose protocol tables would add 7 MB to every running phone.
type Writer struct {
	file *bufio.Writer
}

// NewWriter starts a capture of the named interface. It flushes, so that w holds a valid file at once.
func NewWriter(w io.Writer, interfaceName string) (*Writer, error) {
	const version, unknownLength, nanoseconds = 1, ^uint64(0), 9
	writer := &Writer{bufio.NewWriter(w)}
	section := binary.LittleEndian.AppendUint64(appendWords(nil, byteOrderMagic, version), unknownLength)
	description := appendOption(appendWords(nil, uint32(linkRaw), 0), optionInterfaceName, []byte(interfaceName))
	err := cmp.Or(
		writer.block(binary.LittleEndian.Uint32([]byte(sectionMagic)), appendOption(section, optionApplication, []byte("sidetone"))),
		writer.block(blockInterface, appendOption(description, optionResolution, []byte{nanoseconds})),
		writer.Flush())
	if err != nil {
		return nil, fmt.Errorf("start the capture: %w", err)
	}
	return writer, nil
}

// Write adds one frame.
func (w *Writer) Write(at time.Time, direction sidelink.Direction, p sidelink.Packet) error {
	frame, err := frameOf(p)
	if err != nil {
		return fmt.Errorf("capture a packet from %s to %s: %w", p.From, p.To, err)
	}
	var flags uint32
	switch direction {
	case sidelink.Incoming:
		flags = 1
	case sidelink.Outgoing:
		flags = 2
	}
	stamp, size := uint64(at.UnixNano()), uint32(len(frame))
	body := pad(append(appendWords(nil, 0, uint32(stamp>>32), uint32(stamp), size, size), frame...))
	return w.block(blockPacket, appendOption(body, optionFlags, appendWords(nil, flags)))
}

// Flush hands everything written so far to the underlying writer.
func (w *Writer) Flush() error { return w.file.Flush() }

// block ends the options of a body and frames it.
func (w *Writer) block(kind uint32, body []byte) error {
	body = appendOption(body, optionEnd, nil)
	length := uint32(blockOverhead + len(body))
	_, err := w.file.Write(appendWords(append(appendWords(nil, kind, length), body...), length))
	return err
}

func appendOption(b []byte, code uint32, value []byte) []byte {
	return pad(append(appendWords(b, code|uint32(len(value))<<16), value...))
}

func appendWords(b []byte, words ...uint32) []byte {
	for _, word := range words {
		b = binary.LittleEndian.AppendUint32(b, word)
	}
	return b
}

func pad(b []byte) []byte { return append(b, make([]byte, -len(b)&3)...) }
