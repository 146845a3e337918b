package sim_test

import (
	"fmt"
	"runtime"
	"testing"
	"time"

	"sidetone/call"
	"sidetone/call/sim"
	"sidetone/call/trace"
	"sidetone/sidelink/air"
)

// BenchmarkUpgradeReach gives the share of listeners that are in the emergency
// one second after it was raised, when each loses 30 % of the packets.
func BenchmarkUpgradeReach(b *testing.B) {
	const size = 8
	for _, strict := range []bool{false, true} {
		b.Run(fmt.Sprint("strict=", strict), func(b *testing.B) {
			team := newTeam(b, size, fmt.Sprint("strict=", strict))
			reached := 0
			for seed := uint64(0); b.Loop(); seed++ {
				w := newWorld(b, sim.Config{Seed: seed}, team, size)
				// The raise falls anywhere between two periodic announcements.
				do(w, 0, call.CallSelected, 20*time.Second+time.Duration(seed%1000)*10*time.Millisecond)
				setAir(b, w, air.Conditions{Delay: 2 * time.Millisecond, Loss: 0.3})
				do(w, 0, call.Emergency, time.Second)
				for _, listener := range w.Units()[1:] {
					if listener.Snapshot().Calls[0].TypeState == trace.T1 {
						reached++
					}
				}
			}
			b.ReportMetric(100*float64(reached)/float64(b.N*(size-1)), "%reached")
		})
	}
}

// busyMinute has a call, an upgrade, a cancel, an alert and a release, and talk for so long in each of the first three.
func busyMinute(w *sim.World, talk time.Duration) {
	for i, verb := range []call.Verb{call.CallSelected, call.Emergency, call.Cancel} {
		do(w, i, verb, time.Second)
		if talk > 0 {
			do(w, i+1, call.PTTDown, talk)
		}
		do(w, i+1, call.PTTUp, 14*time.Second-talk)
	}
	do(w, 3, call.AlertOn, 10*time.Second)
	do(w, 3, call.AlertOff, 4*time.Second)
	do(w, 0, call.Release, time.Second)
}

// BenchmarkMinute runs a busy minute, from switching the units on.
func BenchmarkMinute(b *testing.B) {
	for _, c := range []struct {
		size int
		talk time.Duration
	}{{4, 0}, {4, 10 * time.Second}, {20, 0}, {20, 10 * time.Second}, {200, 0}, {200, 10 * time.Second}} {
		b.Run(fmt.Sprintf("units=%d/talk=%v", c.size, 3*c.talk), func(b *testing.B) {
			team, delivered := newTeam(b, c.size), 0
			count := func(e trace.Event) {
				if p, ok := e.Detail.(trace.Packet); ok && !p.Sent {
					delivered++
				}
			}
			var w *sim.World
			before := liveHeap()
			b.ReportAllocs()
			for b.Loop() {
				w = newWorld(b, sim.Config{Seed: 1, Events: count}, team, c.size)
				busyMinute(w, c.talk)
			}
			b.ReportMetric(float64(b.N)*w.Now().Seconds()/b.Elapsed().Seconds(), "x-real-time")
			b.ReportMetric(float64(delivered)/float64(b.N), "delivered/op")
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(delivered), "ns/delivered")
			b.ReportMetric(liveHeap()-before, "live-KiB")
			runtime.KeepAlive(w)
		})
	}
}

// BenchmarkHeap gives the live heap of four units that take turns to talk without a pause, going round their groups.
func BenchmarkHeap(b *testing.B) {
	for _, groups := range []int{2, 20} {
		b.Run(fmt.Sprint("groups=", groups), func(b *testing.B) {
			var overrides []string
			for i := 2; i < groups; i++ {
				overrides = append(overrides, fmt.Sprintf("groups.g%d.id=sip:g%[1]d@example.org", i))
			}
			team := newTeam(b, 4, overrides...)
			for b.Loop() {
				before, bursts := liveHeap(), 0
				w := newWorld(b, sim.Config{Events: func(e trace.Event) {
					if burst, ok := e.Detail.(trace.Burst); ok && burst.Access == nil {
						bursts++
					}
				}}, team, 4)
				turn := 0
				for _, hours := range []int{1, 8} {
					for ; w.Now() < time.Duration(hours)*time.Hour; turn++ {
						w.Units()[turn%4].Do(call.Command{Verb: call.Select, Target: team.Groups[turn/4%groups].Name})
						do(w, turn, call.PTTDown, 9500*time.Millisecond)
						do(w, turn, call.PTTUp, 500*time.Millisecond)
					}
					b.ReportMetric(liveHeap()-before, fmt.Sprintf("KiB-at-%dh", hours))
				}
				if bursts != 3*turn {
					b.Fatalf("%d bursts were heard of %d, at %v", bursts, 3*turn, w.Now())
				}
			}
		})
	}
}

// liveHeap is in KiB.
func liveHeap() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // empties the pools
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc) / 1024
}
