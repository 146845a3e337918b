package group

import (
	"slices"
	"time"

	"sidetone/call/internal/machine"
	"sidetone/call/monp"
	"sidetone/call/trace"
)

// record is a call's type with the time and user of its last change.
type record struct {
	callType trace.CallType
	time     monp.Seconds
	user     string
}

// kind is what the procedures call by another name for each call type.
type kind struct {
	code  monp.CallType
	state trace.StateName
	words string

	end                              monp.Type
	lapseTimer, endTimer, endCounter string
	cancel, cancelled, lapsed        trace.Clause
}

var kinds = [...]kind{
	trace.Basic: {code: monp.BasicGroupCall, state: trace.T2, words: "basic call"},
	trace.Peril: {code: monp.PerilGroupCall, state: trace.T3, words: "imminent peril",
		end: monp.GroupPerilEnd, lapseTimer: "TFG14", endTimer: "TFG12", endCounter: "CFG12",
		cancel: "10.2.3.4.8.4", cancelled: "10.2.3.4.8.6", lapsed: "10.2.3.4.8.8"},
	trace.Emergency: {code: monp.EmergencyGroupCall, state: trace.T1, words: "emergency",
		end: monp.GroupEmergencyEnd, lapseTimer: "TFG13", endTimer: "TFG11", endCounter: "CFG11",
		cancel: "10.2.3.4.8.1", cancelled: "10.2.3.4.8.3", lapsed: "10.2.3.4.8.7"},
}

func recordOf(announcement *monp.Message) (record, bool) {
	t := slices.IndexFunc(kinds[:], func(k kind) bool { return k.code == announcement.CallType })
	return record{trace.CallType(t), announcement.Changed, announcement.Changer}, t >= 0
}

// history is what we have seen end in the present call.
type history struct {
	// past holds the emergency and peril records that we have replaced.
	past []record
	// ends holds the last END of each type that we sent or obeyed.
	ends [trace.Emergency + 1]*monp.Message
	// echoesUntil is when the retransmissions of each are over.
	echoesUntil [trace.Emergency + 1]time.Duration
	// nextCorrection is the earliest time to repeat one for a unit that missed it.
	nextCorrection time.Duration
}

const maxPast = 32

// store is the one way in which the record changes. The clauses each spell
// these steps out, and some leave a timer running or fail to restart it.
func (c *Call) store(r record, lifetime time.Duration) {
	// An older emergency may be one that others know to be over, and then the peril that it displaces still stands.
	if old := c.record; old.callType != trace.Basic && (r.callType <= old.callType || r.time >= old.time) {
		c.history.past = append(c.history.past[max(len(c.history.past)+1-maxPast, 0):], old)
	}
	c.mine = c.mine && r.callType == c.record.callType
	c.record, c.stored = r, c.Now
	machine.Stop(c.lapse[trace.Peril:]...)
	if r.callType != trace.Basic {
		machine.Stop(c.endRepeat[trace.Peril:]...)
		c.lapse[r.callType].Start(lifetime)
	}
}

// forgetType drops the record and all that we know of the call's past.
func (c *Call) forgetType() {
	machine.Stop(c.lapse[trace.Peril:]...)
	c.stopRepeats()
	c.record, c.mine, c.history = record{}, false, history{}
}

func (c *Call) stopRepeats() {
	machine.Stop(c.endRepeat[trace.Peril], c.endRepeat[trace.Emergency], c.raiseRepeat)
}

// lifetime is the X of 10.2.3.1.1 and 10.2.3.1.2.
func (c *Call) lifetime(t trace.CallType) time.Duration {
	return [...]time.Duration{0, c.group.ImminentPerilCallCancel, c.group.EmergencyCallCancel}[t]
}

// clockMargin covers one announcement period and rounding.
const clockMargin = 15 * time.Second

// remaining is X − (Y − Z). An age that is impossible while someone still
// announces the state shows a clock error, and then the whole of X is run.
func (c *Call) remaining(x time.Duration, z monp.Seconds) time.Duration {
	age := c.Age(z)
	if (age < 0 || age > x+clockMargin) && c.Repaired(machine.AllowForClockErrors) {
		if age.Abs() > clockMargin {
			c.Tell(trace.Warning, "clocks disagree: a time in this call is %v from ours", age.Abs())
		}
		return x
	}
	return max(x-age, 0)
}

// stamp is the time of a change that we make: later than the one before, whatever our clock says.
func (c *Call) stamp() monp.Seconds {
	next := min(c.record.time+max(1, monp.Seconds((c.Now-c.stored)/time.Second)), monp.MaxSeconds)
	if next > c.UTC() && c.Repaired(machine.ForwardStamp) {
		return next
	}
	return c.UTC()
}
