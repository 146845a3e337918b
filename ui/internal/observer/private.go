package observer

import (
	"fmt"
	"net/netip"
	"time"

	"sidetone/call/mcpt"
	"sidetone/call/monp"
	"sidetone/call/trace"
)

const privateTypeClause = "TS 24.379 11.2.3.4"

// privateKey is the two parties' addresses, the lower first.
type privateKey [2]netip.Addr

// private is the latest private call between two parties.
type private struct {
	*call
	id uint16
	// offered is where the latest offer wants its speech.
	offered netip.AddrPort
}

func (o *Observer) private(from, to netip.Addr) *private {
	key := privateKey{from, to}
	if to.Less(from) {
		key = privateKey{to, from}
	}
	c, ok := o.privates.get(key)
	if !ok {
		c = &private{call: &call{clause: privateTypeClause}}
		c.priorities[trace.Basic], c.priorities[trace.Emergency] = o.team.Private.Normal, o.team.Private.Emergency
	}
	o.privates.put(key, c)
	return c
}

func (o *Observer) privateMessage(p *packet, m *monp.Message, kind trace.CallType) {
	c := o.private(p.From.Addr(), p.To.Addr())
	change := typeChange{TypeChange: trace.TypeChange{By: p.sender}, name: o.callName(c.call, p), at: o.now, life: o.team.Timers.TFP8}
	if m.Type == monp.PrivateSetup {
		o.checkOwnMarking(p, c.call, kind, m.Type.String())
		o.setup(p, c, m, kind, change)
		return
	}
	if !c.known || m.CallID != c.id {
		o.checkAnyMarking(p, c.call, m.Type.String())
		return
	}
	switch m.Type {
	case monp.PrivateCancel, monp.PrivateReject:
		// The canceller keeps the emergency PPPP until it is answered (11.2.3.4.6.1).
		o.checkAnyMarking(p, c.call, m.Type.String())
		if c.kind == trace.Emergency && (m.Type == monp.PrivateCancel || c.lapses.IsZero()) {
			o.setType(c.call, change)
		}
	case monp.PrivateCancelAck, monp.PrivateRelease, monp.PrivateReleaseAck:
		// These are sent as the PPPP is given up (11.2.3.4.6.5, 11.2.3.4.7).
		o.checkAnyMarking(p, c.call, m.Type.String())
		if m.Type != monp.PrivateCancelAck {
			c.lapses, c.forgotten = time.Time{}, o.now.Add(o.flight)
		}
	case monp.PrivateAccept:
		o.answer(p, c, m)
		fallthrough
	default:
		o.checkMarking(p, c.call, signalling, m.Type.String())
	}
}

func (o *Observer) setup(p *packet, c *private, m *monp.Message, kind trace.CallType, change typeChange) {
	if m.CallID != c.id || !c.known {
		o.convict(c.call, func(suspect) bool { return true })
		// When both call at once, either call may win.
		c.allow(c.kind, o.now.Add(o.flight))
		c.id = m.CallID
		c.known, c.protected, c.plain, c.forgotten = false, false, false, time.Time{}
	}
	c.offered = o.describe(p, c.call, m).Speech
	if !c.known || kind > c.kind {
		change.Type, change.life = kind, 0 // TFP8 starts with the answer
		o.setType(c.call, change)
	}
}

func (o *Observer) answer(p *packet, c *private, m *monp.Message) {
	answer := o.describe(p, c.call, m)
	// The answer chooses among the offer's formats, for both directions.
	if chosen, ok := o.ports.get(answer.Speech); ok && c.offered.IsValid() {
		o.ports.put(c.offered, chosen)
	}
	if c.kind == trace.Emergency && c.lapses.IsZero() {
		c.lapses = o.now.Add(o.team.Timers.TFP8)
	}
}

// privateIndicator follows a private call's type by its floor messages, since
// nothing else on the air tells of an implicit downgrade (11.2.3.4.6A).
func (o *Observer) privateIndicator(p *packet, m *mcpt.Message) {
	c := o.private(p.From.Addr(), p.To.Addr())
	kind, ok := indicated(m)
	if !c.known || !ok || kind == c.kind || !o.priorities.Fits(p.TOS, c.pppp(kind, mediaPlane)) {
		return
	}
	name, age := o.callName(c.call, p), o.now.Sub(c.since)
	switch {
	case kind == trace.Basic && age > o.flight:
		c.allow(trace.Emergency, o.now.Add(timerSkew))
		o.setType(c.call, typeChange{name: name, at: c.since})
	case kind == trace.Emergency && age > timerSkew:
		if !c.presumed {
			o.find(p.fault(name, disagreement, privateTypeClause, fmt.Sprintf(
				"%v shows an emergency, though the call has been a normal one for %.1f s", m.Type, age.Seconds())))
		}
		c.allow(trace.Emergency, o.now.Add(patience))
	}
}
