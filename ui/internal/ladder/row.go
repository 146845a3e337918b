package ladder

import (
	"iter"
	"math/bits"
	"time"

	"sidetone/call/trace"
)

// Row is one line of a ladder. Its own text is safe for a terminal; that of its Event is not.
type Row struct {
	// Number counts rows from the ladder's start, and never changes.
	Number int
	// Event is the sender's event if there is one, and otherwise the first receiver's.
	Event trace.Event
	Kind  Kind
	Tone  Tone
	// Title says what happened, and Detail the little that sets it apart.
	Title, Detail string
	// Who is the sender, the talker, or the unit where it happened; Call is the call's name.
	Who, Call string
	// From is Who's column, or NoColumn.
	From Column
	// To is where an arrow leads. If it is empty, no unit is known to have received the row.
	To Columns

	// heard holds the units whose own events show that they received it.
	heard Columns
	// addressee is where the sender aimed it: a unit or GroupColumn.
	addressee Column
	// sent says that Event is the sender's.
	sent bool
	// worstLoss is the most frames of a burst that one listener lost.
	worstLoss int
	key       uint64
	size      int
	// recent is true for a row later than the time given to SetInFlight.
	recent bool
}

// Arrow reports whether the row went over the air.
func (r *Row) Arrow() bool { return r.Kind == Message || r.Kind == Speech }

// Lost reports whether the row was sent and, though the others' events are at hand, none shows it received.
func (r *Row) Lost() bool { return r.Arrow() && r.To == 0 && !r.recent }

// inFlight reports whether the row has reached nobody yet, but still may.
func (r *Row) inFlight() bool { return r.Arrow() && r.To == 0 && r.recent }

// Kind sorts rows for a filter.
type Kind string

// The kinds of row.
const (
	Message Kind = "message"
	Speech  Kind = "speech"
	State   Kind = "state"
	Type    Kind = "type"
	Repair  Kind = "repair"
	Floor   Kind = "floor"
	Alert   Kind = "alert"
	Marker  Kind = "marker"
	Finding Kind = "finding"
	Notice  Kind = "notice"
	Timer   Kind = "timer"
)

var kinds = []Kind{Message, Speech, State, Type, Repair, Floor, Alert, Marker, Finding, Notice, Timer}

// Tone is how much attention a row deserves. The row's words say the same.
type Tone uint8

// The tones.
const (
	Plain Tone = iota
	Warning
	Peril
	Emergency
)

func toneOf(t trace.CallType) Tone {
	return map[trace.CallType]Tone{trace.Peril: Peril, trace.Emergency: Emergency}[t]
}

// Column is a lifeline. Units have the columns below OthersColumn.
type Column uint8

const (
	// OthersColumn is shared by the units that came when every column was taken.
	OthersColumn Column = 16 + iota
	// GroupColumn stands for the members of a group, where their own events are not at hand.
	GroupColumn
	// NoColumn is the place of a row that belongs to no unit.
	NoColumn
)

// Columns is a set of columns.
type Columns uint32

func (c Column) set() Columns {
	if c == NoColumn {
		return 0
	}
	return 1 << c
}

func (s Columns) Has(c Column) bool { return s&c.set() != 0 }

func (s Columns) Len() int { return bits.OnesCount32(uint32(s)) }

func (s Columns) firstFree() Column { return Column(bits.TrailingZeros32(^uint32(s))) }

// All yields the columns from left to right.
func (s Columns) All() iter.Seq[Column] {
	return func(yield func(Column) bool) {
		for c := range NoColumn {
			if s.Has(c) && !yield(c) {
				return
			}
		}
	}
}

// Columns returns every column that the row touches.
func (r *Row) Columns() Columns { return r.From.set() | r.To }

// Clock is the layout of a row's time.
const Clock = "15:04:05.000"

// Delta writes the time between two rows in at most seven characters.
func Delta(d time.Duration) string {
	switch size := d.Abs(); {
	case size < time.Millisecond/2:
		return ""
	case size < 99*time.Second:
		return signed(d.Seconds(), 3, "")
	case size < 99*time.Minute:
		return signed(d.Minutes(), 1, "m")
	case size < 99*time.Hour:
		return signed(d.Hours(), 1, "h")
	}
	return signed(max(-9999, min(d.Hours()/24, 9999)), 0, "d")
}
