package capture

import (
	"encoding/binary"
	"math/bits"
	"time"

	"sidetone/sidelink"
)

const (
	sectionMagic   = "\n\r\r\n"
	byteOrderMagic = 0x1A2B3C4D
	// A block is its type, its length, a body, and its length again.
	blockOverhead = 12
	maxInterfaces = 4096

	blockInterface      = 1
	blockObsoletePacket = 2
	blockSimplePacket   = 3
	blockPacket         = 6
	blockJournal        = 9
	blockCustom         = 0x00000BAD
	blockCustomNoCopy   = 0x40000BAD

	optionEnd        = 0
	optionFlags      = 2
	optionResolution = 9
	optionTimeOffset = 14
)

// pcapngFile reads the sections of a pcapng file, each with its own byte order and interfaces.
type pcapngFile struct {
	in         input
	order      binary.ByteOrder
	interfaces []pcapngInterface
}

type pcapngInterface struct {
	linkType       linkType
	ticksPerSecond uint64
	offsetSeconds  int64
}

func (f *pcapngFile) next() (frame, error) {
	for {
		kind, body, err := f.block()
		if err != nil {
			return frame{}, err
		}
		switch kind {
		case blockInterface:
			if err := f.addInterface(body); err != nil {
				return frame{}, err
			}
		case blockPacket, blockObsoletePacket:
			return f.packet(kind, body)
		case blockSimplePacket:
			return f.simplePacket(body)
		case blockJournal, blockCustom, blockCustomNoCopy: // no packet, but Wireshark gives it a number
			return frame{linkType: linkRaw}, nil
		}
	}
}

// block returns the next block, with a body only if it is of a kind that we parse.
func (f *pcapngFile) block() (kind uint32, body []byte, err error) {
	header, err := f.in.peekHeader(blockOverhead)
	if err != nil {
		return 0, nil, err
	}
	if string(header[:4]) == sectionMagic {
		if err := f.startSection(header[8:]); err != nil {
			return 0, nil, err
		}
	}
	kind, size := f.order.Uint32(header), f.order.Uint32(header[4:])
	if size < blockOverhead || size%4 != 0 {
		return 0, nil, damaged("a block claims %d bytes", size)
	}
	if kind != blockInterface && kind != blockPacket && kind != blockObsoletePacket && kind != blockSimplePacket {
		return kind, nil, f.in.skip(int64(size))
	}
	block, err := f.in.take(int64(size))
	if err != nil {
		return 0, nil, err
	}
	if f.order.Uint32(block[size-4:]) != size {
		return 0, nil, damaged("the two lengths of a block differ")
	}
	return kind, block[8 : size-4], nil
}

func (f *pcapngFile) startSection(magic []byte) error {
	for _, order := range byteOrders {
		if order.Uint32(magic) == byteOrderMagic {
			f.order, f.interfaces = order, nil
			return nil
		}
	}
	return damaged("a section names no byte order")
}

func (f *pcapngFile) addInterface(body []byte) error {
	const fixedSize = 8
	switch {
	case len(body) < fixedSize:
		return damaged("an interface block is too short")
	case len(f.interfaces) == maxInterfaces:
		return damaged("it has more than %d interfaces", maxInterfaces)
	}
	added := pcapngInterface{linkType: linkType(f.order.Uint16(body)), ticksPerSecond: 1e6}
	if resolution := f.option(body[fixedSize:], optionResolution); len(resolution) == 1 {
		if added.ticksPerSecond = ticksPerSecond(resolution[0]); added.ticksPerSecond == 0 {
			return damaged("an interface has time resolution 0x%02X", resolution[0])
		}
	}
	if offset := f.option(body[fixedSize:], optionTimeOffset); len(offset) == 8 {
		added.offsetSeconds = int64(f.order.Uint64(offset))
	}
	f.interfaces = append(f.interfaces, added)
	return nil
}

// ticksPerSecond is a power of 10 or, with the top bit set, of 2. It is 0 if too large.
func ticksPerSecond(resolution uint8) uint64 {
	const powerOfTwo, maxPowerOfTen = 0x80, 19
	switch {
	case resolution >= powerOfTwo:
		return 1 << (resolution - powerOfTwo)
	case resolution > maxPowerOfTen:
		return 0
	}
	ticks := uint64(1)
	for range resolution {
		ticks *= 10
	}
	return ticks
}

func (i pcapngInterface) time(ticks uint64) time.Time {
	high, low := bits.Mul64(ticks%i.ticksPerSecond, uint64(time.Second))
	nanoseconds, _ := bits.Div64(high, low, i.ticksPerSecond)
	return time.Unix(int64(ticks/i.ticksPerSecond)+i.offsetSeconds, int64(nanoseconds))
}

func (f *pcapngFile) packet(kind uint32, body []byte) (frame, error) {
	const fixedSize = 20
	if len(body) < fixedSize {
		return frame{}, damaged("a packet block is too short")
	}
	id, size, rest := f.order.Uint32(body), f.order.Uint32(body[12:]), body[fixedSize:]
	if kind == blockObsoletePacket {
		id = uint32(f.order.Uint16(body))
	}
	switch {
	case id >= uint32(len(f.interfaces)):
		return frame{}, damaged("a packet is from interface %d, which is not described", id)
	case size > uint32(len(rest)):
		return frame{}, damaged("a packet of %d bytes is larger than its block", size)
	}
	source := f.interfaces[id]
	ticks := uint64(f.order.Uint32(body[4:]))<<32 | uint64(f.order.Uint32(body[8:]))
	read := frame{linkType: source.linkType, time: source.time(ticks), data: rest[:size]}
	if flags := f.option(rest[padded(int(size)):], optionFlags); len(flags) == 4 {
		read.direction = [4]sidelink.Direction{1: sidelink.Incoming, 2: sidelink.Outgoing}[f.order.Uint32(flags)&3]
	}
	return read, nil
}

func (f *pcapngFile) simplePacket(body []byte) (frame, error) {
	if len(body) < 4 || len(f.interfaces) == 0 {
		return frame{}, damaged("a simple packet block is too short, or has no interface")
	}
	return frame{linkType: f.interfaces[0].linkType, data: body[4:]}, nil
}

// option returns the value of the first option with that code, or nil.
func (f *pcapngFile) option(options []byte, code uint16) []byte {
	for len(options) >= 4 {
		found, size := f.order.Uint16(options), int(f.order.Uint16(options[2:]))
		if options = options[4:]; found == optionEnd || padded(size) > len(options) {
			break
		}
		if found == code {
			return options[:size]
		}
		options = options[padded(size):]
	}
	return nil
}

func padded(size int) int { return (size + 3) &^ 3 }
