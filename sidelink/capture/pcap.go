package capture

import (
	"encoding/binary"
	"time"
)

const (
	pcapHeaderSize = 24
	pcapRecordSize = 16

	pcapMicroseconds = 0xA1B2C3D4
	pcapNanoseconds  = 0xA1B23C4D
)

var byteOrders = []binary.ByteOrder{binary.LittleEndian, binary.BigEndian}

// pcapFile reads the classic format of pcap-savefile(5).
type pcapFile struct {
	in       input
	order    binary.ByteOrder
	tick     time.Duration
	linkType linkType
}

func openPcap(in input) (*pcapFile, error) {
	magic, err := in.Peek(4)
	if err != nil {
		return nil, err
	}
	ticks := map[uint32]time.Duration{pcapMicroseconds: time.Microsecond, pcapNanoseconds: time.Nanosecond}
	for _, order := range byteOrders {
		tick, ok := ticks[order.Uint32(magic)]
		if !ok {
			continue
		}
		header, err := in.take(pcapHeaderSize)
		if err != nil {
			return nil, err
		}
		return &pcapFile{in: in, order: order, tick: tick, linkType: linkType(order.Uint32(header[20:]))}, nil
	}
	return nil, ErrNotCapture
}

func (f *pcapFile) next() (frame, error) {
	header, err := f.in.peekHeader(pcapRecordSize)
	if err != nil {
		return frame{}, err
	}
	record, err := f.in.take(pcapRecordSize + int64(f.order.Uint32(header[8:])))
	if err != nil {
		return frame{}, err
	}
	seconds, ticks := int64(f.order.Uint32(record)), int64(f.order.Uint32(record[4:]))
	return frame{linkType: f.linkType, time: time.Unix(seconds, ticks*int64(f.tick)), data: record[pcapRecordSize:]}, nil
}
