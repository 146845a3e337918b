package monp

import (
	"encoding/binary"
	"fmt"
	"math"
)

// Marshal returns the message as one datagram.
func (m *Message) Marshal() ([]byte, error) {
	if !m.Type.defined() {
		return nil, fmt.Errorf("%v is reserved", m.Type)
	}
	l := &layouts[m.Type]
	b := append(make([]byte, 0, 128+len(m.SDP)), byte(m.Type))
	var err error
	for i := range l.mandatory {
		if b, err = l.mandatory[i].appendTo(b, m); err != nil {
			return nil, fmt.Errorf("%v: %s %w", m.Type, l.mandatory[i].key, err)
		}
	}
	if l.flags && m.ConfirmMode {
		b = append(b, ieiConfirmMode)
	}
	if l.flags && m.ProbeResponse {
		b = append(b, ieiProbeResponse)
	}
	if l.location && m.Location != "" {
		if b, err = appendText(append(b, ieiLocation), m.Location); err != nil {
			return nil, fmt.Errorf("%v: user_location %w", m.Type, err)
		}
	}
	if l.carrier {
		b = append(b, m.Payload...)
	}
	return b, nil
}

func (e *element) appendTo(b []byte, m *Message) ([]byte, error) {
	if e.text != nil {
		if *e.text(m) == "" && !e.mayBeEmpty {
			return nil, errEmpty
		}
		return appendText(b, *e.text(m))
	}
	value := e.get(m)
	if err := e.check(value); err != nil {
		return nil, err
	}
	for i := e.size - 1; i >= 0; i-- {
		b = append(b, byte(value>>(8*i)))
	}
	return b, nil
}

func (e *element) check(value uint64) error {
	switch {
	case value>>(8*e.size) != 0:
		return fmt.Errorf("is %d, which does not fit %d octets", value, e.size)
	case e.codes != nil && e.codes.name(uint8(value)) == "":
		return fmt.Errorf("has the reserved value %d", value)
	}
	return nil
}

func appendText(b []byte, text string) ([]byte, error) {
	if len(text) > math.MaxUint16 {
		return nil, fmt.Errorf("has %d octets, more than its length field can count", len(text))
	}
	return append(binary.BigEndian.AppendUint16(b, uint16(len(text))), text...), nil
}
