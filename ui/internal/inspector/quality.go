package inspector

import (
	"slices"
	"strings"
	"time"

	"sidetone/call"
	"sidetone/call/trace"
	"sidetone/sidelink"
)

const (
	maxPaths   = 64
	maxSamples = 64
	maxPresses = 200
	// maxNameBytes keeps a hostile identity from filling the tables.
	maxNameBytes = 256
	// samplePeriod is how often a burst that is still going adds to its sparkline.
	samplePeriod = time.Second
)

// quality is what the events tell of the link.
type quality struct {
	paths   []path
	presses []press
	// touches counts uses of a path, to find the one to give up when the table is full.
	touches int
}

// path is one talker as one listener hears it. A monitor is a listener without a name.
type path struct {
	listener, talker string
	touched          int
	bursts           int
	// ended sums the bursts that are over, and going is the one that is not.
	ended, going tally
	// jitter is in milliseconds and loss in percent, oldest first.
	jitter, loss       []float64
	sampled            time.Time
	signalling, speech sidelink.PPPP
	clockAhead         time.Duration
	clockKnown         bool
}

type tally struct{ frames, lost, late int }

func (t tally) plus(u tally) tally {
	return tally{t.frames + u.frames, t.lost + u.lost, t.late + u.late}
}

// lossPercent is the share of the frames sent that did not arrive.
func (t tally) lossPercent() float64 {
	return 100 * float64(t.lost) / float64(max(t.frames+t.lost, 1))
}

// press is one of our own bursts.
type press struct {
	at         time.Time
	unit, call string
	access     time.Duration
	waited     trace.Wait
}

func (q *quality) add(e trace.Event) {
	switch d := e.Detail.(type) {
	case trace.Burst:
		if d.Access != nil {
			q.presses = keepLast(q.presses, press{d.Started, clip(e.Unit), clip(e.Call), time.Duration(*d.Access), d.Waited}, maxPresses)
		} else if d.Talker != e.Unit {
			p := q.path(e.Unit, d.Talker)
			p.sample(&d)
			p.bursts, p.ended, p.going = p.bursts+1, p.ended.plus(tally{d.Frames, d.Lost, d.Late}), tally{}
		}
	case trace.Message:
		if !d.Sent && d.Peer != "" && d.PPPP != 0 {
			q.path(e.Unit, d.Peer).signalling = d.PPPP
		}
	case trace.Clock:
		const century = 100 * 365 * 24 * 3600
		p := q.path(e.Unit, d.User)
		p.clockAhead, p.clockKnown = time.Duration(min(max(d.Seconds, -century), century))*time.Second, true
	}
}

// observe adds what only a phone knows: the bursts in progress, and its contacts.
func (q *quality) observe(s *call.Snapshot) {
	for i := range q.paths {
		q.paths[i].going = tally{}
	}
	for _, c := range s.Calls {
		if b := c.Floor.Burst; b != nil && b.Talker != s.User && b.Frames > 0 {
			p := q.path(s.User, b.Talker)
			p.going = tally{b.Frames, b.Lost, b.Late}
			if s.Time.Sub(p.sampled).Abs() >= samplePeriod {
				p.sampled = s.Time
				p.sample(b)
			}
		}
		if c.Contact.Heard {
			p := q.path(s.User, c.Name)
			if p.signalling == 0 {
				p.signalling = c.Contact.PPPP
			}
			if c.Contact.ClockKnown {
				p.clockAhead, p.clockKnown = c.Contact.ClockAhead, true
			}
		}
	}
}

func (p *path) sample(b *trace.Burst) {
	p.jitter = keepLast(p.jitter, time.Duration(b.Jitter).Seconds()*1000, maxSamples)
	p.loss = keepLast(p.loss, tally{frames: b.Frames, lost: b.Lost}.lossPercent(), maxSamples)
	p.speech = b.PPPP
}

// path finds or makes a path. A full table gives up the stalest, and first those that carried no speech.
func (q *quality) path(listener, talker string) *path {
	listener, talker = clip(listener), clip(talker)
	i := slices.IndexFunc(q.paths, func(p path) bool { return p.talker == talker && p.listener == listener })
	if i < 0 {
		if len(q.paths) == maxPaths {
			stalest := 0
			for j := range q.paths {
				if q.paths[j].yieldsTo(&q.paths[stalest]) {
					stalest = j
				}
			}
			q.paths = slices.Delete(q.paths, stalest, stalest+1)
		}
		i, q.paths = len(q.paths), append(q.paths, path{listener: listener, talker: talker})
	}
	q.touches++
	q.paths[i].touched = q.touches
	return &q.paths[i]
}

func (p *path) yieldsTo(other *path) bool {
	if silent := len(p.jitter) == 0; silent != (len(other.jitter) == 0) {
		return silent
	}
	return p.touched < other.touched
}

// clone shares the series with q, which only ever appends to them.
func (q *quality) clone() quality {
	return quality{paths: slices.Clone(q.paths), presses: q.presses}
}

func keepLast[T any](series []T, value T, limit int) []T {
	return append(series[max(len(series)+1-limit, 0):], value)
}

func clip(name string) string {
	if len(name) > maxNameBytes {
		return strings.Clone(name[:maxNameBytes])
	}
	return name
}
