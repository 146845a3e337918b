package monp

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"

	"sidetone/call/wire"
)

var (
	errNoType   = errors.New("the datagram is empty")
	errEmpty    = errors.New("is empty")
	errCutShort = errors.New("runs past the end")
)

// Parse decodes one datagram by the receiving rules of annex I. After an error
// the datagram is to be discarded.
func Parse(datagram []byte) (Message, error) {
	p := parser{data: datagram}
	if err := p.parse(); err != nil {
		return Message{}, err
	}
	return p.message, nil
}

// Dissect decodes a datagram field by field. With an error it returns the fields before the fault.
func Dissect(datagram []byte) (wire.Fields, error) {
	p := parser{data: datagram, dissect: true}
	err := p.parse()
	return p.fields, err
}

type parser struct {
	data    []byte
	at      int
	message Message
	dissect bool
	fields  wire.Fields
}

func (p *parser) parse() error {
	if len(p.data) == 0 {
		return errNoType
	}
	t := Type(p.data[0])
	if !t.defined() {
		return fmt.Errorf("%v is reserved", t)
	}
	p.message.Type, p.at = t, 1
	p.note(0, wire.Text("type", t.String()))

	l := &layouts[t]
	for i := range l.mandatory {
		start := p.at
		if err := p.mandatory(&l.mandatory[i]); err != nil {
			return fmt.Errorf("%v: %s at octet %d %w", t, l.mandatory[i].key, start, err)
		}
	}
	if l.carrier {
		p.message.Payload, p.at = string(p.data[1:]), len(p.data)
		p.note(1, wire.Text("payload_hex", hex.EncodeToString(p.data[1:])))
	}
	if l.flags {
		p.decimalFlags()
	}
	for p.at < len(p.data) {
		if !p.optional(l) {
			break
		}
	}
	return nil
}

func (p *parser) mandatory(e *element) error {
	start := p.at
	if e.text != nil {
		value, ok := p.lengthValue(2)
		switch {
		case !ok:
			return errCutShort
		case len(value) == 0 && !e.mayBeEmpty:
			return errEmpty
		}
		*e.text(&p.message) = string(value)
		p.note(start, wire.Text(e.key, *e.text(&p.message)))
		return nil
	}

	octets, ok := p.take(e.size)
	if !ok {
		return errCutShort
	}
	var value uint64
	for _, octet := range octets {
		value = value<<8 | uint64(octet)
	}
	if err := e.check(value); err != nil {
		return err
	}
	e.set(&p.message, value)
	if e.codes != nil {
		p.note(start, wire.Text(e.key, e.codes[value]))
	} else if p.dissect {
		p.note(start, wire.Number(e.key, value))
	}
	return nil
}

// decimalFlags accepts the flags of implementations that read the IEIs 80 and
// 81 as decimal. None of these three endings is a well-formed optional part.
func (p *parser) decimalFlags() {
	switch string(p.data[p.at:]) {
	case "\x50", "\x51", "\x50\x51":
		for _, iei := range p.data[p.at:] {
			p.at++
			p.flag(iei - 0x50 + ieiConfirmMode)
		}
	}
}

// optional reads or skips one optional IE, whose size follows from its IEI.
// It returns false if the IE runs past the end, and so counts as absent.
func (p *parser) optional(l *layout) bool {
	start, iei := p.at, p.data[p.at]
	p.at++
	switch {
	case iei >= 0x80:
		if l.flags {
			p.flag(iei)
		}
		return true
	case iei >= 0x78:
		value, ok := p.lengthValue(2)
		if iei == ieiLocation && l.location && len(value) > 0 && p.message.Location == "" {
			p.message.Location = string(value)
			p.note(start, wire.Text("user_location", p.message.Location))
		}
		return ok
	default:
		_, ok := p.lengthValue(1)
		return ok
	}
}

func (p *parser) flag(iei byte) {
	switch {
	case iei == ieiConfirmMode && !p.message.ConfirmMode:
		p.message.ConfirmMode = true
		p.note(p.at-1, wire.Flag("confirm_mode_indication"))
	case iei == ieiProbeResponse && !p.message.ProbeResponse:
		p.message.ProbeResponse = true
		p.note(p.at-1, wire.Flag("probe_response"))
	}
}

func (p *parser) lengthValue(lengthSize int) ([]byte, bool) {
	length, ok := p.take(lengthSize)
	switch {
	case !ok:
		return nil, false
	case lengthSize == 1:
		return p.take(int(length[0]))
	}
	return p.take(int(binary.BigEndian.Uint16(length)))
}

func (p *parser) take(n int) ([]byte, bool) {
	if n > len(p.data)-p.at {
		return nil, false
	}
	p.at += n
	return p.data[p.at-n : p.at], true
}

// note records a field that began at start and ends where the parser stands.
func (p *parser) note(start int, f wire.Field) {
	if p.dissect {
		p.fields = append(p.fields, f.At(start, p.at))
	}
}
