package inspector

import (
	"runtime"
	"testing"

	"sidetone/call/trace"
	"sidetone/ui/internal/ladder/laddertest"
)

// BenchmarkFlood reports the memory that is still held after a flood of ever-new senders.
func BenchmarkFlood(b *testing.B) {
	held := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc) / (1 << 20)
	}
	before := held()
	m := New(Options{})
	for n := 0; b.Loop(); n++ {
		m.Add([]trace.Event{laddertest.Stranger(n)})
	}
	b.ReportMetric(held()-before, "MB-held")
	b.ReportMetric(float64(len(m.glance.Rows())), "rows")
}
