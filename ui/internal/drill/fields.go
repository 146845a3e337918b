package drill

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pion/rtp"

	"sidetone/call/mcpt"
	"sidetone/call/monp"
)

// A field stores the value of KEY=VALUE in a message.
type field[M any] func(b *builder, m *M, value word) error

func setFields[M any](b *builder, m *M, fields map[string]field[M]) error {
	for _, w := range b.fields {
		set := fields[w.key]
		switch {
		case set == nil:
			keys := slices.DeleteFunc(slices.Sorted(maps.Keys(fields)), func(key string) bool { return fields[key] == nil })
			return fmt.Errorf("there is no key %.40q to set here; there are %s", w.key, strings.Join(keys, ", "))
		case w.operator != "=" && (w.key != "sdp" || w.operator != "~"):
			return fmt.Errorf("write %s=VALUE", w.key)
		}
		if err := set(b, m, w); err != nil {
			return fmt.Errorf("%s: %w", w.key, err)
		}
	}
	return nil
}

var controlFields = map[string]field[monp.Message]{
	"call_id":                       number(func(m *monp.Message) *uint16 { return &m.CallID }),
	"call_type":                     code(func(m *monp.Message) *monp.CallType { return &m.CallType }),
	"commencement_mode":             code(func(m *monp.Message) *monp.CommencementMode { return &m.Mode }),
	"reason":                        code(func(m *monp.Message) *monp.Reason { return &m.Reason }),
	"call_start_time":               seconds(func(m *monp.Message) *monp.Seconds { return &m.Started }),
	"last_call_type_change_time":    seconds(func(m *monp.Message) *monp.Seconds { return &m.Changed }),
	"group_id":                      identity(func(m *monp.Message) *string { return &m.Group }),
	"originating_user_id":           identity(func(m *monp.Message) *string { return &m.Originator }),
	"sending_user_id":               identity(func(m *monp.Message) *string { return &m.Sender }),
	"last_user_to_change_call_type": identity(func(m *monp.Message) *string { return &m.Changer }),
	"caller_id":                     identity(func(m *monp.Message) *string { return &m.Caller }),
	"callee_id":                     identity(func(m *monp.Message) *string { return &m.Callee }),
	"organization_name":             text(func(m *monp.Message) *string { return &m.Organization }),
	"user_location":                 text(func(m *monp.Message) *string { return &m.Location }),
	"confirm_mode_indication":       flag(func(m *monp.Message) *bool { return &m.ConfirmMode }),
	"probe_response":                flag(func(m *monp.Message) *bool { return &m.ProbeResponse }),
	"refresh_interval_ms": func(_ *builder, m *monp.Message, w word) error {
		ms := uint16(m.Refresh.Milliseconds())
		err := setNumber(&ms, w.text)
		m.Refresh = time.Duration(ms) * time.Millisecond
		return err
	},
	"sdp": func(b *builder, m *monp.Message, w word) error {
		old, replacement, ok := strings.Cut(w.text, "=>")
		switch {
		case w.operator == "=":
			m.SDP = w.text
		case !ok || old == "":
			return errors.New(`write sdp~"OLD=>NEW"`)
		case !strings.Contains(m.SDP, old) && b.now != 0:
			return fmt.Errorf("it does not have %q: it is %q", old, m.SDP)
		case len(m.SDP)*max(1, len(replacement)/len(old)) > maxFileSize*8:
			return errors.New("the result would be too long")
		default:
			m.SDP = strings.ReplaceAll(m.SDP, old, replacement)
		}
		return nil
	},
}

// floorFields that are nil can be expected, but not set.
var floorFields = map[string]field[mcpt.Message]{
	"ssrc":            source(func(m *mcpt.Message) *uint32 { return &m.SSRC }),
	"granted_ssrc":    source(func(m *mcpt.Message) *uint32 { return &m.Subject }),
	"queued_ssrc":     source(func(m *mcpt.Message) *uint32 { return &m.Subject }),
	"user_id":         identity(func(m *mcpt.Message) *string { return &m.User }),
	"queued_user_id":  identity(func(m *mcpt.Message) *string { return &m.QueuedUser }),
	"reject_cause":    number(func(m *mcpt.Message) *mcpt.Cause { return &m.Cause }),
	"reject_phrase":   text(func(m *mcpt.Message) *string { return &m.Phrase }),
	"queue_position":  number(func(m *mcpt.Message) *uint8 { return &m.Position }),
	"queue_priority":  number(func(m *mcpt.Message) *uint8 { return &m.Priority }),
	"floor_priority":  optional(mcpt.HasPriority, number(func(m *mcpt.Message) *uint8 { return &m.Priority })),
	"floor_indicator": optional(mcpt.HasIndicator, number(func(m *mcpt.Message) *mcpt.Indicator { return &m.Indicator })),
	"queue": optional(mcpt.HasQueue, func(b *builder, m *mcpt.Message, w word) error {
		m.Queue = nil
		for name := range strings.FieldsFuncSeq(w.text, func(r rune) bool { return r == ',' }) {
			m.Queue = append(m.Queue, mcpt.Waiting{User: b.identity(name), SSRC: b.ssrcOf(name), Priority: 1})
		}
		return nil
	}),
	"granted_party_id": nil, "duration": nil, "ack_required": nil,
}

// optional puts a field on the wire, or takes it off for the value "none".
func optional(which mcpt.Optional, set field[mcpt.Message]) field[mcpt.Message] {
	return func(b *builder, m *mcpt.Message, w word) error {
		if m.Present |= which; strings.EqualFold(w.text, "none") {
			m.Present &^= which
			return nil
		}
		return set(b, m, w)
	}
}

var speechFields = map[string]field[rtp.Packet]{
	"ssrc":         source(func(p *rtp.Packet) *uint32 { return &p.SSRC }),
	"sequence":     number(func(p *rtp.Packet) *uint16 { return &p.SequenceNumber }),
	"timestamp":    number(func(p *rtp.Packet) *uint32 { return &p.Timestamp }),
	"payload_type": number(func(p *rtp.Packet) *uint8 { return &p.PayloadType }),
	"marker":       flag(func(p *rtp.Packet) *bool { return &p.Marker }),
}

// identity returns the ID of a name of the team or of a stranger, and anything else as it is.
func (b *builder) identity(name string) string {
	if id := b.idOf(name); id != name || !namePattern.MatchString(name) {
		return id
	}
	return b.userNamed(name).ID
}

func identity[M any](at func(*M) *string) field[M] {
	return func(b *builder, m *M, w word) error {
		if *at(m) = w.text; !w.quoted {
			*at(m) = b.identity(w.text)
		}
		return nil
	}
}

func text[M any](at func(*M) *string) field[M] {
	return func(_ *builder, m *M, w word) error {
		*at(m) = w.text
		return nil
	}
}

func flag[M any](at func(*M) *bool) field[M] {
	return func(_ *builder, m *M, w word) error {
		if *at(m) = w.text == "true"; !*at(m) && w.text != "false" {
			return fmt.Errorf("%.40q is neither true nor false", w.text)
		}
		return nil
	}
}

type integer interface {
	~uint8 | ~uint16 | ~uint32 | ~int64
}

func number[M any, N integer](at func(*M) *N) field[M] {
	return func(_ *builder, m *M, w word) error { return setNumber(at(m), w.text) }
}

// setNumber adds a number that has a sign, and stores one that has none.
func setNumber[N integer](to *N, text string) error {
	n, err := strconv.ParseInt(text, 0, 48)
	switch {
	case err != nil:
		return fmt.Errorf("%.40q is not a whole number", text)
	case text[0] == '+' || text[0] == '-':
		*to += N(n)
	case int64(N(n)) != n:
		return fmt.Errorf("%d is too large", n)
	default:
		*to = N(n)
	}
	return nil
}

func seconds(at func(*monp.Message) *monp.Seconds) field[monp.Message] {
	return func(b *builder, m *monp.Message, w word) error {
		offset, fromNow := strings.CutPrefix(strings.ToLower(w.text), "now")
		if fromNow {
			*at(m), offset = b.now, cmp.Or(offset, "+0")
		}
		err := setNumber(at(m), offset)
		*at(m) = max(*at(m), 0)
		return err
	}
}

func source[M any](at func(*M) *uint32) field[M] {
	return func(b *builder, m *M, w word) error {
		if namePattern.MatchString(strings.ToLower(w.text)) {
			*at(m) = b.ssrcOf(w.text)
			return nil
		}
		return setNumber(at(m), w.text)
	}
}

func code[C interface {
	~uint8
	fmt.Stringer
}](at func(*monp.Message) *C) field[monp.Message] {
	return func(_ *builder, m *monp.Message, w word) error {
		var names []string
		// Downwards, so that "emergency" is the private type in a private call.
		for i := range monp.EmergencyPrivateCall + 1 {
			c := C(i)
			if m.Type.Private() {
				c = C(monp.EmergencyPrivateCall - i)
			}
			if c.String() == "" {
				continue
			}
			if strings.EqualFold(c.String(), w.text) || slices.Contains(shortNames[strings.ToLower(w.text)], fmt.Stringer(c)) {
				*at(m) = c
				return nil
			}
			names = append(names, strconv.Quote(c.String()))
		}
		return fmt.Errorf("%.40q is none of %s", w.text, strings.Join(names, ", "))
	}
}
