package unit

import (
	"time"

	"golang.org/x/sys/unix"
)

// uptime counts the time that the laptop sleeps, as Go's monotonic clock does
// not: an emergency that ran out meanwhile must not be announced again.
func uptime() time.Duration {
	var t unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_BOOTTIME, &t) // fails only for an unknown clock
	return time.Duration(t.Nano())
}
