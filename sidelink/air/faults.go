package air

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"sidetone/sidelink"
)

const (
	maxLag   = time.Minute
	maxDrops = 64
)

// Conditions are the faults that strike every packet alike. The zero value is clean air.
type Conditions struct {
	// Loss and Duplication are probabilities from 0 to 1, drawn for each packet and receiver.
	Loss, Duplication float64
	// Delay is the least time that a packet takes.
	Delay time.Duration
	// Jitter is the most that is added to Delay, evenly spread. It can reorder packets.
	Jitter time.Duration
	// Period makes packets arrive in clumps, at its multiples, as a sidelink period does.
	Period time.Duration
}

type chance struct {
	name  string
	value float64
}

type lag struct {
	name  string
	value time.Duration
}

func (c Conditions) chances() []chance {
	return []chance{{"loss", c.Loss}, {"duplication", c.Duplication}}
}

func (c Conditions) lags() []lag {
	return []lag{{"delay", c.Delay}, {"jitter", c.Jitter}, {"period", c.Period}}
}

// Validate names the first value that is out of range.
func (c Conditions) Validate() error {
	for _, p := range c.chances() {
		if inRange := p.value >= 0 && p.value <= 1; !inRange {
			return fmt.Errorf("%s must be from 0 to 100%%, not %.4g%%", p.name, 100*p.value)
		}
	}
	for _, l := range c.lags() {
		if l.value < 0 || l.value > maxLag {
			return fmt.Errorf("%s must be from 0s to %gs, not %s", l.name, maxLag.Seconds(), l.value)
		}
	}
	return nil
}

func (c Conditions) describe() []string {
	var faults []string
	for _, p := range c.chances() {
		if p.value > 0 {
			faults = append(faults, fmt.Sprintf("%s %.4g%%", p.name, 100*p.value))
		}
	}
	for _, l := range c.lags() {
		if l.value > 0 {
			faults = append(faults, fmt.Sprintf("%s %s", l.name, l.value))
		}
	}
	return faults
}

// copies draws how many times a packet arrives: 0, 1 or 2.
func (c Conditions) copies(random *rand.Rand) int {
	switch {
	case c.Loss > 0 && random.Float64() < c.Loss:
		return 0
	case c.Duplication > 0 && random.Float64() < c.Duplication:
		return 2
	}
	return 1
}

// arrival draws the time at which a copy arrives.
func (c Conditions) arrival(random *rand.Rand, sent time.Duration) time.Duration {
	var jitter time.Duration
	if c.Jitter > 0 {
		jitter = time.Duration(random.Int64N(int64(c.Jitter) + 1))
	}
	return c.clump(sent + c.Delay + jitter)
}

func (c Conditions) latestArrival(sent time.Duration) time.Duration {
	return c.clump(sent + c.Delay + c.Jitter)
}

func (c Conditions) clump(at time.Duration) time.Duration {
	if c.Period == 0 {
		return at
	}
	return (at + c.Period - 1).Truncate(c.Period)
}

// Drop is an order to lose the next Count packets that match.
type Drop struct {
	// Label names what is dropped, as in "GROUP CALL PROBE".
	Label string
	Count int
	// Match picks the packets; nil picks all. It must not call back into the air or the link.
	Match func(sidelink.Packet) bool
}

// drops are the orders not yet used up, oldest first.
type drops []order

type order struct {
	Drop
	from *Station // nil for any
}

func (d *drops) add(drop Drop, from *Station) error {
	switch {
	case drop.Count < 1:
		return errors.New("the number of packets to drop must be at least 1")
	case len(*d) == maxDrops:
		return fmt.Errorf("%d orders to drop packets are already waiting", maxDrops)
	}
	*d = append(*d, order{drop, from})
	return nil
}

// take reports whether an order wants p dropped, and counts p against the first that does.
func (d *drops) take(p sidelink.Packet, from *Station) bool {
	for i := range *d {
		o := &(*d)[i]
		if o.from != nil && o.from != from || o.Match != nil && !o.Match(p) {
			continue
		}
		if o.Count--; o.Count == 0 {
			*d = slices.Delete(*d, i, i+1)
		}
		return true
	}
	return false
}

func (d drops) describe(suffix string) []string {
	var faults []string
	for _, o := range d {
		text := fmt.Sprintf("drop next %d %s", o.Count, o.Label)
		if o.from != nil {
			text += " from " + o.from.name
		}
		faults = append(faults, text+suffix)
	}
	return faults
}
