package machine

import "time"

// Counter counts the copies of a message, the first included.
type Counter struct {
	Name         string
	Value, Limit int
}

// Retry is a retransmission timer with its counter. Each expiry does one
// thing, resend or give up, chosen by the count before it.
type Retry struct {
	*Timer
	period time.Duration
}

// NewRetry returns a stopped Retry. The counter's Value is ignored.
func (s Scope) NewRetry(name string, period time.Duration, counter Counter, resend, giveUp func()) Retry {
	r := Retry{period: period}
	r.Timer = s.NewTimer(name, func() {
		if counter.Value >= counter.Limit {
			giveUp()
			return
		}
		counter.Value++
		resend()
		r.Start(period)
	})
	r.Counter = &counter
	return r
}

// Begin counts the first copy, which the caller sends, and starts the timer.
func (r Retry) Begin() {
	r.Counter.Value = 1
	r.Start(r.period)
}
