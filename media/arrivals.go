package media

import "time"

const (
	// The recent past is so many spans of so many frames: about 2.5 s, or eight of the
	// longest sidelink periods.
	transitSpans      = 8
	transitSpanFrames = 16

	// Slight unrest, such as a busy machine causes, is remembered for much longer than
	// that, because it costs little delay and tends to come back.
	maxUnrest   = 8 * time.Millisecond
	unrestDecay = 100 * time.Microsecond // for each span
)

// transits follows how long frames take to arrive. A transit is the arrival time less the
// frame's place in the burst, so only differences between transits have a meaning.
type transits struct {
	spans     [transitSpans]struct{ least, most time.Duration }
	spanStart int // the frame at which spans[0] began
	begun     int // how many spans there have been
	unrest    time.Duration
}

func (t *transits) add(frame int, transit time.Duration) {
	if t.begun == 0 || frame >= t.spanStart+transitSpanFrames {
		copy(t.spans[1:], t.spans[:])
		t.spans[0].least, t.spans[0].most = transit, transit
		t.spanStart = frame
		t.begun++
		t.unrest -= unrestDecay
	}
	span := &t.spans[0]
	span.least, span.most = min(span.least, transit), max(span.most, transit)
	least, _ := t.bounds()
	t.unrest = max(t.unrest, min(maxUnrest, transit-least))
}

func (t *transits) bounds() (least, most time.Duration) {
	least, most = t.spans[0].least, t.spans[0].most
	for _, span := range t.spans[:min(t.begun, transitSpans)] {
		least, most = min(least, span.least), max(most, span.most)
	}
	return least, most
}

// expected is the longest transit to be ready for, on a link with the given clump period.
func (t *transits) expected(period time.Duration) time.Duration {
	least, most := t.bounds()
	if t.begun > transitSpans/2 {
		period = 0 // the burst has seen enough clumps of its own
	}
	return max(most, least+max(period, t.unrest))
}

const (
	clumpGap        = 8 * time.Millisecond // packets closer than this came together
	clumpTolerance  = 8 * time.Millisecond
	minClumpPeriod  = 30 * time.Millisecond
	maxClumpPeriod  = 700 * time.Millisecond
	clumpsToLearn   = 3
	packetsToForget = 4
)

// link is what one burst can tell the next: the sidelink's scheduling period, if packets come
// in regular clumps. Irregular jitter is not passed on, so a storm costs the next burst nothing.
type link struct{ period time.Duration }

// rhythm watches the arrivals of one burst for clumps.
type rhythm struct {
	lastArrival, clumpStart time.Duration
	packets                 int // in this clump
	interval                time.Duration
	regular, steady         int // runs of evenly spaced clumps, and of packets that came singly
}

func (r *rhythm) add(now time.Duration, l *link) {
	together := r.packets > 0 && now-r.lastArrival < clumpGap
	r.lastArrival = now
	if together {
		r.packets++
		return
	}
	interval := now - r.clumpStart
	switch {
	case r.packets == 1 && interval < minClumpPeriod:
		r.regular = 0
		if r.steady++; r.steady >= packetsToForget {
			l.period = 0
		}
	case r.packets > 1 && (interval-r.interval).Abs() < clumpTolerance:
		r.steady = 0
		if r.regular++; r.regular >= clumpsToLearn && interval >= minClumpPeriod && interval <= maxClumpPeriod {
			l.period = interval
		}
	default:
		r.regular, r.steady = 1, 0
	}
	r.clumpStart, r.packets, r.interval = now, 1, interval
}
