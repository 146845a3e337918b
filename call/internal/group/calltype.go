package group

import (
	"slices"
	"time"

	"sidetone/call/internal/machine"
	"sidetone/call/monp"
	"sidetone/call/trace"
	"sidetone/media"
)

// This file is call type control (10.2.3.4). It follows the record also while
// the user is asked, or has left, so that nobody joins an emergency that is over.

// want sets the type that the probes are sent with (10.2.3.4.2).
func (c *Call) want(t trace.CallType) {
	c.wanted, c.record, c.stored = t, record{t, c.UTC(), c.User.ID}, c.Now
}

// raiseWhileProbing keeps an emergency that is pressed in the first 150 ms of a call.
func (c *Call) raiseWhileProbing(t trace.CallType) {
	c.Repaired(machine.RaiseWhileProbing)
	c.want(t)
}

func (c *Call) raiseFromPrompt(t trace.CallType) {
	c.Repaired(machine.RaiseFromPrompt)
	c.wanted = t
	c.acceptCall()
	c.raiseToWanted()
}

// startOwnType is 10.2.3.4.6 for a call that we originate.
func (c *Call) startOwnType() {
	t := c.record.callType
	if t == trace.Basic {
		return
	}
	lifetime := c.lifetime(t)
	if c.Strict() {
		lifetime = c.remaining(lifetime, c.record.time)
	}
	c.lapse[t].Start(lifetime)
	c.ownRaise()
}

// raiseToWanted follows joining a call lower than the one asked for, for which 10.2.3.4.3 has no branch.
func (c *Call) raiseToWanted() {
	if lapse := c.lapse[c.record.callType]; lapse != nil {
		lapse.ExpireIfDue()
	}
	switch {
	case c.wanted <= c.record.callType:
	case c.Repaired(machine.RaiseOnJoining):
		c.raise(c.wanted)
	default:
		c.Tell(trace.Alarm, "joined a running call that is not an %s: ask again to upgrade it", kinds[c.wanted].words)
	}
}

func (c *Call) raise(t trace.CallType) { // 10.2.3.4.7.1
	c.store(record{t, c.stamp(), c.User.ID}, c.lifetime(t))
	c.Session.SetType(t, c.priorities(), true)
	c.announce(c.announcement())
	c.Enter(&c.typeState, kinds[t].state, "10.2.3.4.7.1")
	c.tellType(c.User.ID)
	c.ownRaise()
}

// raiseRepeats are the gaps that put the copies at 50, 100, 200, 400 and 800 ms.
// Announced once, an upgrade that is lost waits up to 13 s for the next chance.
var raiseRepeats = [...]time.Duration{50 * time.Millisecond, 50 * time.Millisecond, 100 * time.Millisecond, 200 * time.Millisecond, 400 * time.Millisecond}

func (c *Call) ownRaise() {
	c.mine, c.raised, c.repeats = true, c.record, 0
	if !c.Strict() {
		c.raiseRepeat.Start(raiseRepeats[0])
	}
}

func (c *Call) repeatRaise() {
	if c.record != c.raised {
		return
	}
	c.Repaired(machine.RepeatRaise)
	c.announce(c.announcement())
	if c.repeats++; c.repeats < len(raiseRepeats) {
		c.raiseRepeat.Start(raiseRepeats[c.repeats])
	}
}

// adopt stores a record that is not our own raise. Given a clause, it also
// moves the type machine and tells the user; without, the caller joins next.
func (c *Call) adopt(r record, clause trace.Clause) {
	before := c.record.callType
	var lifetime time.Duration
	if r.callType != trace.Basic {
		lifetime = c.remaining(c.lifetime(r.callType), r.time)
	}
	c.store(r, lifetime)
	if clause == "" || r.callType == before {
		return
	}
	if c.state == trace.S3 {
		c.Session.SetType(r.callType, c.priorities(), false)
		c.Enter(&c.typeState, kinds[r.callType].state, clause)
	}
	if c.state != trace.S6 && r.callType > before {
		c.Sound(media.ToneEmergency)
	}
	if clause == kinds[before].lapsed {
		c.tellType("")
	} else {
		c.tellType(r.user)
	}
}

func (c *Call) tellType(by string) {
	if c.state != trace.S6 {
		c.Emit(trace.TypeChange{Type: c.record.callType, By: c.Directory.Name(by)})
	}
}

// verdict is what to make of another record of our call. It has a repair if it departs from the clause.
type verdict struct {
	adopt  bool
	repair trace.Repair
}

// judge is 10.2.3.4.7.2. Note that a lower type from another user never lowers ours, however new.
func (c *Call) judge(m record) verdict {
	s, repairing := c.record, !c.Strict()
	switch {
	case m == s:
		return verdict{}
	case repairing && slices.Contains(c.history.past, m):
		return verdict{false, machine.RefuseEndedRecord}
	case repairing && c.lapsedInOurName(m):
		return verdict{false, machine.ReassertEmergency}
	case m.user == s.user && m.time > s.time: // step 1
		return verdict{adopt: true}
	case m.user == s.user:
		if repairing && m.time == s.time && m.callType > s.callType {
			return verdict{true, machine.SameSecondRaise}
		}
		return verdict{}
	case repairing && m.callType == s.callType && m.time == s.time && m.user < s.user:
		return verdict{true, machine.SameSecondTie}
	}
	return verdict{adopt: m.callType > s.callType || m.callType == s.callType && m.time > s.time} // step 2
}

// lapsedInOurName spots another unit's early implicit downgrade. That is stamped
// with the originator, and so looks like the cancel of an originator who raised.
func (c *Call) lapsedInOurName(m record) bool {
	s := c.record
	return c.state == trace.S3 && c.mine && m.user == c.User.ID && s.user == c.User.ID &&
		m.callType == trace.Basic && m.time > s.time && c.lapse[s.callType].Left() > clockMargin
}

func (c *Call) reconcile(m record) {
	v := c.judge(m)
	if v.repair != (trace.Repair{}) {
		c.Repaired(v.repair)
	}
	switch {
	case v.adopt:
		c.adopt(m, "10.2.3.4.7.2")
	case v.repair == machine.RefuseEndedRecord:
		c.correct(m)
	case v.repair == machine.ReassertEmergency:
		t := c.record.callType
		c.store(record{t, min(max(c.stamp(), m.time+1), monp.MaxSeconds), c.User.ID}, c.lapse[t].Left())
		c.announce(c.announcement())
	}
}

// correct repeats the END that the announcer of a stale record must have missed.
func (c *Call) correct(stale record) {
	end := c.history.ends[stale.callType]
	// A peril that became an emergency ended with it, but only its own kind of END can say so.
	if later := c.history.ends[trace.Emergency]; stale.callType == trace.Peril && later != nil && (end == nil || end.Changed < later.Changed) {
		end = new(*later)
		end.Type = monp.GroupPerilEnd
	}
	if c.state == trace.S3 && stale.callType > c.record.callType && end != nil && end.Changed >= stale.time && c.Now >= c.history.nextCorrection {
		c.history.nextCorrection = c.Now + time.Second
		c.Repaired(machine.RepeatMissedEnd)
		c.send(*end)
	}
}

// downgrade is the user's cancel. It always ends in a basic call, never in a peril.
func (c *Call) downgrade() {
	t := c.record.callType
	c.adopt(record{trace.Basic, c.stamp(), c.User.ID}, kinds[t].cancel)
	c.keepEnd(t, monp.Message{
		Type: kinds[t].end, CallID: c.data.id, Originator: c.data.originator, Changed: c.record.time, Changer: c.record.user,
	})
	c.endRepeat[t].Counter.Value = 0
	c.sendEnd(t)
}

// sendEnd also serves the retransmissions (10.2.3.4.8.2, 10.2.3.4.8.5).
func (c *Call) sendEnd(t trace.CallType) {
	c.send(*c.history.ends[t])
	copies := c.endRepeat[t].Counter
	if copies.Value++; copies.Value < copies.Limit {
		c.endRepeat[t].Start(c.endInterval(t))
	}
}

func (c *Call) endInterval(t trace.CallType) time.Duration {
	return [...]time.Duration{trace.Peril: c.Team.Timers.TFG12, trace.Emergency: c.Team.Timers.TFG11}[t]
}

func (c *Call) keepEnd(t trace.CallType, end monp.Message) {
	c.history.ends[t] = &end
	c.history.echoesUntil[t] = c.Now + time.Duration(c.endRepeat[t].Counter.Limit)*c.endInterval(t)
}

// echoes spots a retransmission of the END that we last sent or obeyed. Once those are
// over, the same END is a correction: we have since taken up a record that it had ended.
func (c *Call) echoes(m *monp.Message, t trace.CallType) bool {
	last := c.history.ends[t]
	return last != nil && last.Changed == m.Changed && last.Changer == m.Changer && c.Now < c.history.echoesUntil[t]
}

func (c *Call) receiveEnd(m *monp.Message, t trace.CallType) {
	if c.record.callType != t || c.state == trace.S2 {
		return
	}
	stale := m.CallID != c.data.id || m.Changed < c.record.time || c.echoes(m, t)
	if stale && c.Repaired(machine.IgnoreStaleEnd) {
		return
	}
	c.adopt(record{trace.Basic, m.Changed, m.Changer}, kinds[t].cancelled)
	c.keepEnd(t, *m)
}

// downgradeImplicitly sends nothing: each unit times out by itself.
func (c *Call) downgradeImplicitly() {
	k := kinds[c.record.callType]
	c.adopt(record{trace.Basic, c.stamp(), c.data.originator}, k.lapsed)
	if c.state != trace.S6 {
		c.Tell(trace.Warning, "the %s on %s has timed out", k.words, c.Call)
	}
}
