package mcpt

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"unicode/utf8"

	"github.com/pion/rtcp"
)

// Parse returns the floor messages in a datagram, in order, skipping RTCP that
// is not off-network floor control. An error describes the first part that had
// to be dropped; the messages returned with it stand.
func Parse(datagram []byte) ([]Message, error) {
	packets, err := split(datagram)
	messages := make([]Message, len(packets))
	for i, p := range packets {
		messages[i] = p.message()
	}
	return messages, err
}

// packet is a floor message taken apart but not yet interpreted.
type packet struct {
	start       int
	kind        Type
	ackRequired bool
	ssrc        uint32
	// fields holds the first well-formed field of each known ID, outside the queue.
	fields []field
	// queue holds the SSRC, Queued User ID and Queue Info of each entry.
	queue [][3]field
}

type field struct {
	id         fieldID
	value      []byte
	start, end int
}

func split(datagram []byte) (packets []packet, first error) {
	if len(datagram) == 0 {
		return nil, errors.New("the datagram is empty")
	}
	for at := 0; at < len(datagram); {
		var header rtcp.Header
		if err := header.Unmarshal(datagram[at:]); err != nil {
			return packets, cmp.Or(first, fmt.Errorf("no RTCP header at octet %d: %w", at, err))
		}
		start, end := at, at+4*(int(header.Length)+1)
		at = end
		switch {
		case end > len(datagram):
			return packets, cmp.Or(first, fmt.Errorf("the RTCP packet at octet %d runs past the end", start))
		case header.Type != rtcp.TypeApplicationDefined:
			continue
		case end-start < headerSize:
			return packets, cmp.Or(first, fmt.Errorf("the RTCP APP packet at octet %d has no room for its name", start))
		}
		p := packet{start: start, kind: Type(header.Count &^ ackBit), ackRequired: header.Count&ackBit != 0}
		if string(datagram[start+8:start+headerSize]) != appName || !p.offNetwork() {
			continue
		}
		if err := p.read(datagram[:end], header); err != nil {
			first = cmp.Or(first, fmt.Errorf("%v: %w", p.kind, err))
			continue
		}
		packets = append(packets, p)
	}
	return packets, first
}

// offNetwork leaves out the two requests with the acknowledge bit, which are other subtypes.
func (p *packet) offNetwork() bool {
	return p.kind.String() != "" && (!p.ackRequired || p.kind != Request && p.kind != PositionRequest)
}

// read takes in the packet, which ends where data does.
func (p *packet) read(data []byte, header rtcp.Header) error {
	if header.Padding {
		return errors.New("the padding bit is set")
	}
	p.ssrc = binary.BigEndian.Uint32(data[p.start+4:])
	fields, err := readFields(data, p.start+headerSize)
	if err != nil {
		return err
	}
	for i := 0; i < len(fields); i++ {
		switch f := fields[i]; {
		case p.kind == Granted && i+2 < len(fields) &&
			f.id == idSSRC && fields[i+1].id == idQueuedUser && fields[i+2].id == idQueueInfo:
			p.queue = append(p.queue, [3]field(fields[i:]))
			i += 2
		case p.value(f.id) == nil:
			p.fields = append(p.fields, f)
		}
	}
	switch {
	case p.kind == PositionInfo && p.value(idQueueInfo) == nil:
		return errors.New("no valid Queue Info field")
	case p.kind != Release && p.value(idUser) == nil &&
		(p.kind != Taken || p.value(idGrantedParty) == nil) &&
		(p.kind != PositionInfo || p.value(idQueuedUser) == nil):
		return errors.New("no valid User ID field")
	}
	return nil
}

// readFields returns the known, well-formed fields from offset at. Both at and
// len(data) are multiples of four, so there is always room for an ID and a length.
func readFields(data []byte, at int) ([]field, error) {
	var fields []field
	for at < len(data) {
		id, valueAt, length := fieldID(data[at]), at+2, int(data[at+1])
		if id >= idFirstLong {
			valueAt, length = at+3, int(binary.BigEndian.Uint16(data[at+1:]))
		}
		if valueAt+length > len(data) {
			return nil, fmt.Errorf("field %d at octet %d runs past the end", id, at)
		}
		f := field{id: id, value: data[valueAt : valueAt+length], start: at, end: (valueAt + length + 3) &^ 3}
		if f.wellFormed() {
			fields = append(fields, f)
		}
		at = f.end
	}
	return fields, nil
}

func (f field) wellFormed() bool {
	switch f.id {
	case idPriority, idDuration, idQueueInfo, idQueueSize, idIndicator:
		return len(f.value) == 2
	case idCause:
		return len(f.value) >= 2
	case idSSRC:
		return len(f.value) == 6
	case idUser, idQueuedUser, idGrantedParty:
		return len(f.value) > 0 && utf8.Valid(f.value)
	}
	return false
}

func (p *packet) value(id fieldID) []byte {
	for _, f := range p.fields {
		if f.id == id {
			return f.value
		}
	}
	return nil
}

func (p *packet) message() Message {
	m := Message{Type: p.kind, SSRC: p.ssrc, Indicator: NormalCall, Cause: OtherCause, User: string(p.value(idUser))}
	if v := p.value(idPriority); v != nil {
		m.Priority, m.Present = v[0], m.Present|HasPriority
	}
	if v := p.value(idIndicator); v != nil {
		m.Indicator, m.Present = Indicator(binary.BigEndian.Uint16(v)), m.Present|HasIndicator
	}
	if v := p.value(idCause); v != nil {
		m.Cause, m.Phrase = Cause(binary.BigEndian.Uint16(v)), string(v[2:])
	}
	if v := p.value(idSSRC); v != nil {
		m.Subject = binary.BigEndian.Uint32(v)
	}
	switch p.kind {
	case Granted:
		m.Subject = cmp.Or(m.Subject, m.SSRC)
		if p.hasQueue() {
			m.Present |= HasQueue
		}
		for _, entry := range p.queue {
			m.Queue = append(m.Queue, waiting(entry))
		}
	case Taken:
		m.Subject = cmp.Or(m.Subject, m.SSRC)
		m.User = cmp.Or(m.User, string(p.value(idGrantedParty)))
	case PositionInfo:
		m.QueuedUser = cmp.Or(string(p.value(idQueuedUser)), m.User)
		m.Position, m.Priority = p.value(idQueueInfo)[0], p.value(idQueueInfo)[1]
	}
	return m
}

func (p *packet) hasQueue() bool { return len(p.queue) > 0 || p.value(idQueueSize) != nil }

func waiting(entry [3]field) Waiting {
	return Waiting{SSRC: binary.BigEndian.Uint32(entry[0].value), User: string(entry[1].value), Priority: entry[2].value[1]}
}
