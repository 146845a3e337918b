package observer

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"sidetone/call/trace"
	"sidetone/profile"
	"sidetone/sidelink"
)

// patience is how long a marking that suits another type waits for word of a
// change of type. It covers the longest talk burst, and two announcements.
const patience = 31 * time.Second

var callTypes = []trace.CallType{trace.Basic, trace.Peril, trace.Emergency}

// call is what group, broadcast and private calls have in common: a type, which the marking must fit.
type call struct {
	// name is empty for a private call.
	name       string
	clause     string
	priorities [trace.Emergency + 1]profile.Priorities

	known bool
	kind  trace.CallType
	since time.Time
	// presumed is whether only the team file's timer says that the type is basic again.
	presumed bool
	// lapses is when the implicit downgrade is due, and forgotten when silence means that the call is over.
	// Either may be zero.
	lapses, forgotten time.Time
	// lapseName is the call's name in the event of the implicit downgrade.
	lapseName string
	// allowed is until when each other type's marking passes too.
	allowed  [trace.Emergency + 1]time.Time
	suspects []suspect

	// protected is whether the latest evidence was of SRTP, and plain whether it was of RTP in clear.
	protected, plain bool
}

// suspect is a marking that would be right if the type had changed without our hearing of it.
type suspect struct {
	Total
	tos   uint8
	plane plane
}

// plane says which of a type's two PPPP values a packet has. Floor control has the media value.
type plane string

const (
	signalling plane = "signalling"
	mediaPlane plane = "media"
)

func (c *call) pppp(kind trace.CallType, in plane) sidelink.PPPP {
	if in == signalling {
		return c.priorities[kind].Signalling
	}
	return c.priorities[kind].Media
}

// callName returns what a packet's events call the call.
func (o *Observer) callName(c *call, p *packet) string {
	if c != nil && c.name != "" {
		return c.name
	}
	return o.names.at(p.To.Addr())
}

// typeChange is a call's new type.
type typeChange struct {
	trace.TypeChange
	// name is the call's, at when the change was made, and life how long it lasts if it is not to basic.
	name string
	at   time.Time
	life time.Duration
}

func (o *Observer) setType(c *call, change typeChange) {
	c.lapses, c.lapseName, c.presumed = time.Time{}, change.name, false
	if change.Type != trace.Basic && change.life > 0 {
		c.lapses = change.at.Add(change.life)
	}
	// Those who used the new marking from about the time of the change knew before we did.
	c.suspects = slices.DeleteFunc(c.suspects, func(s suspect) bool {
		return o.priorities.Fits(s.tos, c.pppp(change.Type, s.plane)) && !s.First.Before(change.at.Add(-timerSkew))
	})
	if c.known && c.kind == change.Type {
		return
	}
	o.convict(c, func(suspect) bool { return true })
	if c.known {
		c.allow(c.kind, o.now.Add(o.flight))
	}
	c.known, c.kind, c.since = true, change.Type, o.now
	o.emit(change.name, change.TypeChange)
}

func (c *call) allow(kind trace.CallType, until time.Time) {
	c.allowed[kind] = later(c.allowed[kind], until)
}

// expire runs a call's deadlines up to now.
func (o *Observer) expire(c *call, now time.Time) {
	due := func(deadline time.Time) bool { return !deadline.IsZero() && !deadline.After(now) }
	over := due(c.forgotten)
	if due(c.lapses) && (!over || c.lapses.Before(c.forgotten)) {
		// Only the team file says so, and the units may have another: the old marking still passes.
		before := o.now
		o.now = later(o.now, c.lapses)
		c.allow(c.kind, o.now.Add(patience))
		o.setType(c, typeChange{name: c.lapseName, at: o.now})
		o.now, c.presumed = before, true
	}
	o.convict(c, func(s suspect) bool { return over || now.Sub(s.First) > patience })
	if over {
		c.known, c.lapses, c.forgotten = false, time.Time{}, time.Time{}
	}
}

func (o *Observer) convict(c *call, guilty func(suspect) bool) {
	c.suspects = slices.DeleteFunc(c.suspects, func(s suspect) bool {
		if !guilty(s) {
			return false
		}
		o.find(s.Total)
		return true
	})
}

// fitsAny reports whether the packet is marked as some type of this call would mark it.
func (o *Observer) fitsAny(p *packet, c *call, in plane) bool {
	return slices.ContainsFunc(callTypes, func(kind trace.CallType) bool {
		return c.pppp(kind, in) != 0 && o.priorities.Fits(p.TOS, c.pppp(kind, in))
	})
}

// checkAnyMarking is for a message that may be sent in a call of any type.
func (o *Observer) checkAnyMarking(p *packet, c *call, what string) {
	if !o.fitsAny(p, c, signalling) {
		o.find(p.fault(o.callName(c, p), wrongMarking, c.clause,
			fmt.Sprintf("%s has %s, which is the signalling value of no call type", what, o.marking(p.TOS))))
	}
}

// checkOwnMarking is for a message that says which type its sender holds.
func (o *Observer) checkOwnMarking(p *packet, c *call, kind trace.CallType, what string) {
	if !o.priorities.Fits(p.TOS, c.pppp(kind, signalling)) {
		o.find(o.misfit(p, c, kind, signalling, what))
	}
}

// checkMarking judges a packet by the call's present type.
func (o *Observer) checkMarking(p *packet, c *call, in plane, what string) {
	if !c.known || o.priorities.Fits(p.TOS, c.pppp(c.kind, in)) {
		return
	}
	for _, kind := range callTypes {
		if p.Time.Before(c.allowed[kind]) && o.priorities.Fits(p.TOS, c.pppp(kind, in)) {
			return
		}
	}
	same := slices.IndexFunc(c.suspects, func(s suspect) bool { return s.Sender == p.sender && s.tos == p.TOS })
	switch {
	case same >= 0:
		c.suspects[same].add(p.fault("", "", "", ""))
	case o.fitsAny(p, c, in) && len(c.suspects) < maxSuspects && c.clause != broadcastClause:
		c.suspects = append(c.suspects, suspect{o.misfit(p, c, c.kind, in, what), p.TOS, in})
	default:
		o.find(o.misfit(p, c, c.kind, in, what))
	}
}

func (o *Observer) misfit(p *packet, c *call, kind trace.CallType, in plane, what string) Total {
	want := c.pppp(kind, in)
	return p.fault(o.callName(c, p), wrongMarking, c.clause, fmt.Sprintf("%s has %s, but %s %s takes TOS 0x%02x (PPPP %d)",
		what, o.marking(p.TOS), kind, in, o.priorities.Marking(want).TOS, want))
}

func (o *Observer) marking(tos uint8) string {
	meaning := "no PPPP of the " + cmp.Or(o.priorities.Name, "priority") + " map"
	if pppp := o.priorities.PPPP(tos); pppp != 0 {
		meaning = fmt.Sprint("PPPP ", pppp)
	}
	return fmt.Sprintf("TOS 0x%02x (%s)", tos, meaning)
}
