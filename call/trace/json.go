package trace

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"
	"time"

	"sidetone/call/wire"
)

// ErrUnknownEvent marks a well-formed line that this version has no type for. Readers skip it.
var ErrUnknownEvent = errors.New("unknown event")

// timeLayout is RFC 3339 with a fraction even on a whole second.
const timeLayout = "2006-01-02T15:04:05.000000Z07:00"

type envelope struct {
	Time  string `json:"time"`
	Unit  string `json:"unit"`
	Event string `json:"event"`
	Call  string `json:"call,omitempty"`
}

// AppendLine appends the event as a line of JSON. A Packet appends nothing.
func (e Event) AppendLine(b []byte) ([]byte, error) {
	if _, ok := e.Detail.(Packet); ok {
		return b, nil
	}
	head, errHead := json.Marshal(envelope{e.Time.UTC().Format(timeLayout), e.Unit, e.Kind(), e.Call})
	detail, errDetail := json.Marshal(e.Detail)
	if err := errors.Join(errHead, errDetail); err != nil {
		return b, fmt.Errorf("%s event: %w", e.Kind(), err)
	}
	// Every detail has a key of its own, so the two objects join with a comma.
	head[len(head)-1] = ','
	return append(append(b, wire.InertJSON(append(head, detail[1:]...))...), '\n'), nil
}

// ParseLine reads what AppendLine wrote.
func ParseLine(line []byte) (Event, error) {
	var head envelope
	if err := json.Unmarshal(line, &head); err != nil {
		return Event{}, err
	}
	at, err := time.Parse(time.RFC3339, head.Time)
	if err != nil {
		return Event{}, fmt.Errorf("time %q is not an RFC 3339 time", head.Time)
	}
	parse, ok := parsers[head.Event]
	if !ok {
		return Event{}, fmt.Errorf("%w %q", ErrUnknownEvent, head.Event)
	}
	detail, err := parse(line)
	if err != nil {
		return Event{}, fmt.Errorf("%s event: %w", head.Event, err)
	}
	return Event{Time: at, Unit: head.Unit, Call: head.Call, Detail: detail}, nil
}

var parsers = map[string]func(line []byte) (Detail, error){}

func register[D Detail](blank D) {
	parsers[blank.kind()] = func(line []byte) (Detail, error) {
		detail := blank
		err := json.Unmarshal(line, &detail)
		return detail, err
	}
}

func init() {
	register(Ready{})
	register(State{})
	register(Message{Sent: true})
	register(Message{})
	register(TypeChange{})
	register(Timer{})
	register(Floor{})
	register(Alert{})
	register(Repair{})
	register(Burst{})
	register(Refused{})
	register(Dropped{})
	register(Notice{})
	register(Clock{})
	register(Marker{})
	register(Finding{})
	register(Status{})
}

// Millis is a duration that JSON shows in milliseconds, to the microsecond.
type Millis time.Duration

// MarshalJSON writes a number of milliseconds.
func (m Millis) MarshalJSON() ([]byte, error) {
	return strconv.AppendFloat(nil, float64(time.Duration(m).Microseconds())/1000, 'f', -1, 64), nil
}

// UnmarshalJSON reads a number of milliseconds.
func (m *Millis) UnmarshalJSON(text []byte) error {
	ms, err := strconv.ParseFloat(string(text), 64)
	if err != nil || math.Abs(ms) >= float64(math.MaxInt64/time.Millisecond) {
		return fmt.Errorf("%.40q is not a number of milliseconds", text)
	}
	*m = Millis(time.Duration(math.Round(ms*1000)) * time.Microsecond)
	return nil
}

// Hex is octets that JSON shows in hexadecimal.
type Hex []byte

// MarshalText writes two digits an octet.
func (h Hex) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, h), nil }

// UnmarshalText reads two digits an octet.
func (h *Hex) UnmarshalText(text []byte) (err error) {
	*h, err = hex.AppendDecode(nil, text)
	return err
}
