package report

import (
	"hash/maphash"
	"slices"
	"time"

	"sidetone/call/monp"
	"sidetone/call/trace"
)

// maxSightings bounds the different messages that are remembered of a source.
const maxSightings = 20000

// Clock says how a source's clock was set against the first source's.
type Clock struct {
	// Ahead has been taken off the source's times.
	Ahead trace.Millis `json:"ahead_ms"`
	Basis Basis        `json:"basis"`
	// Against is the source that it was compared with, and Messages how many the two share.
	Against  string `json:"against,omitempty"`
	Messages int    `json:"shared_messages"`
	// Spread is how far nine in ten of those messages are from the estimate, at most.
	Spread trace.Millis `json:"spread_ms"`
}

// Basis is what a clock's offset was worked out from.
type Basis string

const (
	reference Basis = "reference"
	// With messages in both directions, the link's delay cancels out.
	bothWays Basis = "both ways"
	// Otherwise the offset includes that delay, or the difference of two.
	oneWay Basis = "one way"
	// A source that shares no message keeps its own times.
	unaligned Basis = "none"
)

// sightings holds a source's messages by their content.
type sightings map[uint64]sighting

// sighting is a message's first copy, and how many there were.
type sighting struct {
	time   time.Time
	sent   bool
	copies int
}

var contentSeed = maphash.MakeSeed()

// add leaves out probes and alerts, which hold nothing random and so look the same in any trial.
func (s sightings) add(at time.Time, m trace.Message) {
	if len(m.Data) == 0 {
		return
	}
	if kind := monp.Type(m.Data[0]); kind == monp.GroupProbe || monp.Alert <= kind && kind <= monp.AlertCancelAck {
		return
	}
	key := maphash.Bytes(contentSeed, m.Data)
	if first, ok := s[key]; ok {
		first.copies++
		s[key] = first
	} else if len(s) < maxSightings {
		s[key] = sighting{at, m.Sent, 1}
	}
}

// align sets each source against the one, already set, with which it shares most.
func align(readings []*reading) {
	for _, r := range readings {
		r.Clock.Basis = unaligned
	}
	readings[0].Clock.Basis = reference
	for {
		var best Clock
		var next *reading
		for _, known := range readings {
			for _, r := range readings {
				if known.Clock.Basis == unaligned || r.Clock.Basis != unaligned {
					continue
				}
				if c := compare(known.messages, r.messages); c.Messages > best.Messages {
					c.Against, c.Ahead = known.Name, c.Ahead+known.Clock.Ahead
					best, next = c, r
				}
			}
		}
		if next == nil {
			return
		}
		next.Clock = best
	}
}

// compare estimates how far b's clock is ahead of a's. Copies of a message look
// alike, so it goes by those of which both saw the same number.
func compare(a, b sightings) Clock {
	var all, out, back []time.Duration
	for key, here := range a {
		there := b[key]
		if there.copies != here.copies || here.sent && there.sent {
			continue
		}
		difference := there.time.Sub(here.time)
		all = append(all, difference)
		if here.sent {
			out = append(out, difference)
		} else if there.sent {
			back = append(back, difference)
		}
	}
	if len(all) == 0 {
		return Clock{}
	}
	median := func(d []time.Duration) time.Duration { return percentile(slices.Sorted(slices.Values(d)), 50) }
	ahead, basis := median(all), oneWay
	if len(out) > 0 && len(back) > 0 {
		ahead, basis = median(out)/2+median(back)/2, bothWays
	}
	for i := range all {
		all[i] = (all[i] - ahead).Abs()
	}
	slices.Sort(all)
	return Clock{Ahead: trace.Millis(ahead.Round(time.Microsecond)), Basis: basis, Messages: len(all), Spread: trace.Millis(percentile(all, 90))}
}
