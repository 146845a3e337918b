package mcpt

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/pion/rtcp"
)

// Marshal returns the message as one bare RTCP APP packet.
func (m *Message) Marshal() ([]byte, error) {
	var w writer
	switch m.Type {
	case Request:
		w.priority(m)
		w.text(idUser, m.User)
		w.indicator(m)
	case Granted:
		w.ssrc(m.Subject)
		w.priority(m)
		w.text(idUser, m.User)
		w.queue(m)
		w.indicator(m)
	case Taken:
		w.text(idUser, m.User)
		w.indicator(m)
		w.ssrc(m.Subject)
	case Deny:
		w.field(idCause, append(binary.BigEndian.AppendUint16(nil, uint16(m.Cause)), m.Phrase...)...)
		fallthrough
	case Release, PositionRequest:
		w.text(idUser, m.User)
		w.indicator(m)
	case PositionInfo:
		w.text(idUser, m.User)
		w.waiting(Waiting{User: m.QueuedUser, SSRC: m.Subject, Priority: m.Priority}, m.Position)
		w.indicator(m)
	default:
		return nil, fmt.Errorf("floor message subtype %d does not exist off-network", m.Type)
	}
	if w.err != nil {
		return nil, fmt.Errorf("%v: %w", m.Type, w.err)
	}
	return rtcp.ApplicationDefined{SubType: uint8(m.Type), SSRC: m.SSRC, Name: appName, Data: w.data}.Marshal()
}

type writer struct {
	data []byte
	err  error
}

// field appends ID, length and value, padded to a multiple of four octets.
func (w *writer) field(id fieldID, value ...byte) {
	if len(value) > math.MaxUint8 {
		w.err = fmt.Errorf("field %d has %d octets, more than its length can count", id, len(value))
	}
	w.data = append(append(w.data, byte(id), byte(len(value))), value...)
	for len(w.data)%4 != 0 {
		w.data = append(w.data, 0)
	}
}

func (w *writer) text(id fieldID, text string) {
	if text != "" {
		w.field(id, []byte(text)...)
	}
}

func (w *writer) ssrc(ssrc uint32) {
	w.field(idSSRC, append(binary.BigEndian.AppendUint32(nil, ssrc), 0, 0)...)
}

func (w *writer) priority(m *Message) {
	if m.Present&HasPriority != 0 {
		w.field(idPriority, m.Priority, 0)
	}
}

func (w *writer) indicator(m *Message) {
	if m.Present&HasIndicator != 0 {
		w.field(idIndicator, byte(m.Indicator>>8), byte(m.Indicator))
	}
}

func (w *writer) queue(m *Message) {
	if m.Present&HasQueue == 0 {
		return
	}
	w.field(idQueueSize, byte(len(m.Queue)>>8), byte(len(m.Queue)))
	for i, entry := range m.Queue {
		w.waiting(entry, uint8(i+1))
	}
}

func (w *writer) waiting(entry Waiting, position uint8) {
	w.ssrc(entry.SSRC)
	w.text(idQueuedUser, entry.User)
	w.field(idQueueInfo, position, entry.Priority)
}
