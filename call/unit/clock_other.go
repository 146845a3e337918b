//go:build !linux

package unit

import "time"

var started = time.Now()

func uptime() time.Duration { return time.Since(started) }
