package ladder

import (
	"cmp"
	"hash/maphash"
	"slices"
	"time"

	"sidetone/call/monp"
	"sidetone/call/trace"
)

const (
	// matchWindow is how far apart the two ends of one message may be logged. It
	// is below the shortest gap between periodic announcements, which look alike.
	matchWindow = 5 * time.Second
	// matchDepth bounds the look-alike rows that an event is compared with.
	matchDepth = 16
	// unknownSender heads the column of a message that has neither peer nor address.
	unknownSender = "unknown"
)

var keySeed = maphash.MakeSeed()

// sighting is one unit's event about something that went over the air.
type sighting struct {
	event  trace.Event
	sender string
	// key is the same at every end.
	key uint64
}

func (s sighting) sent() bool {
	if m, ok := s.event.Detail.(trace.Message); ok {
		return m.Sent
	}
	return s.sender == s.event.Unit
}

func (l *Ladder) addMessage(e trace.Event, m trace.Message) {
	l.identify(m)
	at := l.witness(e.Unit)
	s := sighting{event: e, sender: e.Unit, key: maphash.Bytes(keySeed, m.Data)}
	if !m.Sent {
		s.sender = cmp.Or(l.peer(m), unknownSender)
	}
	if l.join(s, at) != nil {
		return
	}
	row := l.newArrow(s, at)
	switch {
	case m.Sent && !m.Address.IsMulticast():
		row.addressee = l.column(cmp.Or(l.peer(m), e.Call))
	case e.Unit == "" && len(m.Data) > 0 && monp.Type(m.Data[0]).Private():
		row.addressee = l.column(e.Call)
	}
	l.aim(row)
	l.push(row, l.messageLabel(m))
}

func (l *Ladder) addBurst(e trace.Event, b trace.Burst) {
	at := l.witness(e.Unit)
	s := sighting{event: e, sender: cmp.Or(b.Talker, unknownSender), key: maphash.Comparable(keySeed, b.SSRC)}
	row := l.join(s, at)
	if row == nil {
		row = l.newArrow(s, at)
		row.worstLoss = b.Lost
		l.aim(row)
		l.push(row, burstLabel(b, b.Lost))
	} else if shown, ok := row.Event.Detail.(trace.Burst); ok {
		row.worstLoss = max(row.worstLoss, b.Lost)
		burstLabel(shown, row.worstLoss).apply(row)
		l.changed(row)
	}
}

func (l *Ladder) newArrow(s sighting, at Column) *Row {
	row := &Row{Event: s.event, Who: s.sender, From: l.column(s.sender), addressee: GroupColumn, sent: s.sent(), key: s.key}
	if !row.sent {
		row.heard = at.set()
	}
	// A private call goes by the name of the other party.
	if c, private := l.find(s.event.Call); private && c != row.From {
		row.addressee = c
	}
	same := l.recent[s.key]
	if len(same) == matchDepth {
		same = slices.Delete(same, 0, 1)
	}
	l.recent[s.key] = append(same, row)
	return row
}

// join adds a sighting to the latest row that lacks it, and returns that row or nil.
// Retransmissions are alike, so under a long delay it may credit another copy.
func (l *Ladder) join(s sighting, at Column) *Row {
	if at == NoColumn {
		return nil
	}
	sender := short(s.sender, maxName)
	for _, row := range slices.Backward(l.recent[s.key]) {
		switch {
		case row.Who != sender || s.event.Time.Sub(row.Event.Time).Abs() > matchWindow:
			continue
		case s.sent() && !row.sent:
			// The receiver's clock is behind. The row keeps its place, and so its time.
			s.event.Time = row.Event.Time
			row.Event, row.sent = s.event, true
		case !s.sent() && (at == OthersColumn || !row.heard.Has(at)):
			row.heard |= at.set()
		default:
			continue
		}
		l.aim(row)
		l.changed(row)
		return row
	}
	return nil
}

// aim points the arrow at those who received it. Without their events it
// points at the addressee, since nothing shows whether it arrived.
func (l *Ladder) aim(row *Row) {
	others := l.witnesses &^ row.From.set()
	switch {
	case row.heard != 0:
		row.To = row.heard
	case row.addressee == NoColumn, row.addressee == GroupColumn && others == 0:
		row.To = GroupColumn.set()
	case row.addressee != GroupColumn && !others.Has(row.addressee):
		row.To = row.addressee.set()
	}
}
