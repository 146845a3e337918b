package machine

import (
	"slices"
	"testing"
	"time"
)

func TestExpiryOrder(t *testing.T) {
	for name, test := range map[string]struct {
		now  time.Duration
		want []string
	}{
		"on time, by deadline and then by start": {2 * time.Millisecond, []string{"second", "third", "ends"}},
		"after a pause, what ends goes first":    {time.Hour, []string{"ends", "second", "third"}},
	} {
		t.Run(name, func(t *testing.T) {
			env := &Env{}
			var expired []string
			start := func(name string, length time.Duration) *Timer {
				timer := env.Scope("").NewTimer(name, func() { expired = append(expired, name) })
				timer.Start(length)
				return timer
			}
			start("ends", 2*time.Millisecond).Ends = true
			start("second", time.Millisecond)
			start("third", time.Millisecond)
			cancelled := start("stopped", time.Millisecond)
			Stop(cancelled)
			if left := cancelled.Left(); left != 0 {
				t.Errorf("a stopped timer has %v left", left)
			}
			env.Now = test.now
			env.Expire()
			if !slices.Equal(expired, test.want) {
				t.Errorf("expired %v, want %v", expired, test.want)
			}
		})
	}
}

func TestRetryKeepsItsCadenceButNeverBursts(t *testing.T) {
	const period = 40 * time.Millisecond
	env := &Env{}
	resent := 0
	env.Scope("").NewRetry("T", period, Counter{Limit: 9}, func() { resent++ }, nil).Begin()
	for i, step := range []struct{ now, deadline time.Duration }{
		{period + 3*time.Millisecond, 2 * period},
		{time.Second, time.Second + period},
	} {
		env.Now = step.now
		env.Expire()
		if deadline, _ := env.Deadline(); deadline != step.deadline || resent != i+1 {
			t.Errorf("at %v: %d copies and the next at %v, want %d and %v", step.now, resent, deadline, i+1, step.deadline)
		}
	}
}
