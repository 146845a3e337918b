// Package ladder turns events into the rows of a message sequence chart, and
// draws them as text or as Mermaid.
//
// The events may be one phone's, a monitor's (which have no Unit), or those of
// many units in order of time. Then a message that one sent and others received
// is one row, whose arrow reaches exactly those who received it.
package ladder

import (
	"cmp"
	"net/netip"
	"slices"
	"time"
	"unsafe"

	"sidetone/call/trace"
)

// DefaultBytes holds several thousand rows.
const DefaultBytes = 3 << 20

// Ladder is a bounded history of rows. It is not safe for concurrent use.
type Ladder struct {
	rows         []*Row
	next         int
	bytes, limit int
	units        [OthersColumn]unit
	// lastUse is the number of the latest row that touches each column, plus one.
	lastUse [NoColumn]int
	// witnesses are the units whose own events the ladder has.
	witnesses Columns
	// recent finds the latest rows with the same content, for the other ends' events to join.
	recent map[uint64][]*Row
	views  []*View
	// firstCall is the only call so far, unless severalCalls.
	firstCall    string
	severalCalls bool
}

type unit struct {
	name, id string
	address  netip.Addr
}

// New returns a ladder that forgets its oldest rows when they hold more than about limit bytes.
func New(limit int) *Ladder {
	return &Ladder{limit: limit, recent: map[uint64][]*Row{}}
}

// Add takes the next events, each in constant time.
func (l *Ladder) Add(events ...trace.Event) {
	for _, e := range events {
		switch d := e.Detail.(type) {
		case trace.Packet, trace.Status, nil:
		case trace.Message:
			l.addMessage(e, d)
		case trace.Burst:
			l.addBurst(e, d)
		default:
			l.addNote(e)
		}
	}
}

// SetInFlight says that what was sent after the given time may yet arrive, for a simulation that can be paused.
func (l *Ladder) SetInFlight(after time.Time) {
	for _, row := range slices.Backward(l.rows) {
		recent := row.Event.Time.After(after)
		if !recent && !row.recent {
			return
		}
		row.recent = recent
	}
}

func (l *Ladder) addNote(e trace.Event) {
	row := &Row{Event: e, Who: e.Unit, From: l.witness(e.Unit)}
	switch d := e.Detail.(type) {
	case trace.Ready:
		if row.From < OthersColumn {
			l.units[row.From].id, l.units[row.From].address = d.ID, d.Address
		}
	case trace.Finding:
		row.Who, row.From = d.Sender, l.column(d.Sender)
	}
	l.push(row, noteLabel(e))
}

func (l *Ladder) push(row *Row, text label) {
	row.size = int(unsafe.Sizeof(*row)) + row.Event.Size() + 2*(len(text.title)+len(text.detail)) + len(row.Who) + len(row.Event.Call)
	row.Number, row.Who, row.Call = l.next, short(row.Who, maxName), short(row.Event.Call, maxName)
	text.apply(row)
	l.firstCall = cmp.Or(l.firstCall, row.Call)
	l.severalCalls = l.severalCalls || row.Call != "" && row.Call != l.firstCall
	l.next++
	l.rows, l.bytes = append(l.rows, row), l.bytes+row.size
	l.changed(row)
	for l.bytes > l.limit && len(l.rows) > 1 {
		l.forgetOldest()
	}
}

func (l *Ladder) changed(row *Row) {
	for c := range row.Columns().All() {
		l.lastUse[c] = max(l.lastUse[c], row.Number+1)
	}
	for _, v := range l.views {
		v.consider(row)
	}
}

func (l *Ladder) forgetOldest() {
	row := l.rows[0]
	l.rows[0] = nil
	l.rows, l.bytes = l.rows[1:], l.bytes-row.size
	if same := l.recent[row.key]; len(same) == 1 && same[0] == row {
		delete(l.recent, row.key)
	} else if len(same) > 1 && same[0] == row {
		l.recent[row.key] = slices.Delete(same, 0, 1)
	}
	for _, v := range l.views {
		v.forget(row)
	}
}

// Forgotten counts the rows that no longer fit.
func (l *Ladder) Forgotten() int { return l.next - len(l.rows) }

// SeveralCalls reports whether rows have belonged to more than one call.
func (l *Ladder) SeveralCalls() bool { return l.severalCalls }

// Snapshot returns a copy of the rows so far, which later events leave alone.
func (l *Ladder) Snapshot() *Ladder {
	still := *l
	still.views, still.recent = nil, map[uint64][]*Row{}
	still.rows = make([]*Row, len(l.rows))
	for i, row := range l.rows {
		copied := *row
		still.rows[i] = &copied
	}
	return &still
}

// Columns returns the columns that are in use.
func (l *Ladder) Columns() Columns {
	used := l.witnesses
	for c := range NoColumn {
		if l.lastUse[c] > l.Forgotten() {
			used |= c.set()
		}
	}
	return used
}

// Name returns a column's heading, safe for a terminal.
func (l *Ladder) Name(c Column) string {
	switch c {
	case OthersColumn:
		return "others"
	case GroupColumn:
		return "group"
	case NoColumn:
		return ""
	}
	return short(l.units[c].name, maxName)
}

// find returns the column of a unit that has one.
func (l *Ladder) find(name string) (Column, bool) {
	i := slices.IndexFunc(l.units[:], func(u unit) bool { return u.name == name })
	return Column(i), i >= 0 && name != ""
}

// column returns a unit's column. A new unit takes one that no remembered row needs.
func (l *Ladder) column(name string) Column {
	if name == "" {
		return NoColumn
	}
	c, ok := l.find(name)
	if !ok {
		if c = min(l.Columns().firstFree(), OthersColumn); c < OthersColumn {
			l.units[c] = unit{name: name}
		}
	}
	// Held for the row being built, so that its other end cannot take the same one.
	l.lastUse[c] = l.next + 1
	return c
}

func (l *Ladder) witness(name string) Column {
	c := l.column(name)
	l.witnesses |= c.set()
	return c
}

// identify puts a name to a column that went by its address: a call's first messages name no sender.
func (l *Ladder) identify(m trace.Message) {
	if _, named := l.find(m.Peer); named || m.Peer == "" {
		return
	}
	if c, ok := l.find(m.Address.WithZone("").String()); ok {
		l.units[c].name = m.Peer
	}
}

// peer names the far end of a message.
func (l *Ladder) peer(m trace.Message) string {
	for _, u := range l.units {
		if m.Peer == "" && u.address.IsValid() && u.address.WithZone("") == m.Address.WithZone("") {
			return u.name
		}
	}
	if m.Peer == "" && m.Address.IsValid() {
		return m.Address.WithZone("").String()
	}
	return m.Peer
}
