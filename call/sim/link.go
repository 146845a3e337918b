package sim

import (
	"bytes"
	"net/netip"
	"slices"
	"time"

	"sidetone/sidelink"
	"sidetone/sidelink/air"
)

// Link lies between a unit and the air. It has the faults that a phone can put on its own link.
type Link struct {
	unit      *Unit
	station   *air.Station
	listening []netip.AddrPort

	loss          float64
	delay, jitter time.Duration
	drops         map[sidelink.Direction][]air.Drop
}

// SetLoss loses a share of the packets, both ways.
func (l *Link) SetLoss(share float64) { l.loss = share }

// SetDelay holds packets back, both ways.
func (l *Link) SetDelay(delay, jitter time.Duration) { l.delay, l.jitter = delay, jitter }

// Drop loses the next matching packets in one direction.
func (l *Link) Drop(way sidelink.Direction, drop air.Drop) {
	if l.drops == nil {
		l.drops = map[sidelink.Direction][]air.Drop{}
	}
	l.drops[way] = append(l.drops[way], drop)
}

// Mend ends the link's faults.
func (l *Link) Mend() { l.loss, l.delay, l.jitter, l.drops = 0, 0, 0, nil }

func (l *Link) close() {
	l.Mend()
	for _, at := range l.listening {
		l.station.Leave(at)
	}
	l.listening = nil
}

func (l *Link) clean() bool { return l.loss == 0 && l.delay+l.jitter == 0 && l.drops == nil }

// impair gives p to pass, late or not at all.
func (l *Link) impair(way sidelink.Direction, p sidelink.Packet, pass func(sidelink.Packet)) {
	w, drops := l.unit.world, l.drops[way]
	switch i := slices.IndexFunc(drops, func(d air.Drop) bool { return d.Count > 0 && (d.Match == nil || d.Match(p)) }); {
	case i >= 0:
		drops[i].Count--
	case w.random.Float64() < l.loss:
	case l.delay+l.jitter == 0:
		pass(p)
	default:
		p.Payload = bytes.Clone(p.Payload)
		w.After(l.delay+time.Duration(w.random.Int64N(int64(l.jitter)+1)), func() { pass(p) })
	}
}

func (l *Link) arrive(p sidelink.Packet) {
	if l.clean() {
		l.unit.receive(p)
	} else {
		l.impair(sidelink.Incoming, p, l.unit.receive)
	}
}

// port is the link as the driver sees it.
type port struct{ *Link }

func (l port) Status() sidelink.Status { return l.station.Status() }

func (l port) Listen(at netip.AddrPort) error {
	l.listening = append(l.listening, at)
	return l.station.Listen(at)
}

func (l port) Leave(at netip.AddrPort) {
	if i := slices.Index(l.listening, at); i >= 0 {
		l.listening = slices.Delete(l.listening, i, i+1)
		l.station.Leave(at)
	}
}

// Send returns a packet that a fault loses or delays as sent, as an impaired real link does.
func (l port) Send(p sidelink.Packet) (sidelink.Packet, error) {
	if l.clean() {
		return l.station.Send(p)
	}
	// A station always has both kinds of address, so that sending cannot fail.
	l.impair(sidelink.Outgoing, p, func(p sidelink.Packet) { _, _ = l.station.Send(p) })
	source := l.Status().IPv4
	if p.To.Addr().Is6() {
		source = l.Status().IPv6
	}
	p.From, p.TOS, p.TTL = netip.AddrPortFrom(source, p.From.Port()), l.unit.world.config.Priorities.Marking(p.PPPP).TOS, sidelink.HopLimit
	return p, nil
}
