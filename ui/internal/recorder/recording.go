package recorder

import (
	"fmt"
	"time"

	"sidetone/call/trace"
)

const (
	// flushPeriod bounds what is lost when the process is killed.
	flushPeriod = 250 * time.Millisecond
	// slowDisk is how long a write may take before the user is told.
	slowDisk = 2 * time.Second
	// queueBytes bounds what waits for a slow disk. Packets may fill only
	// half, so that the events outlast the capture.
	queueBytes = 8 << 20
)

// recording is one folder being written.
type recording struct {
	files *files
	stop  chan struct{}
	done  chan error

	// Guarded by Recorder.mu.
	queue  []trace.Event
	bytes  int
	missed int
	// missedAt is the time of the latest event that found no room.
	missedAt time.Time
}

func newRecording(f *files, history []trace.Event) *recording {
	return &recording{files: f, stop: make(chan struct{}), done: make(chan error, 1), queue: history}
}

func (c *recording) add(e trace.Event) {
	limit := queueBytes
	if _, ok := e.Detail.(trace.Packet); ok {
		limit /= 2
	}
	if c.bytes+e.Size() > limit {
		c.missed, c.missedAt = c.missed+1, e.Time
		return
	}
	c.queue, c.bytes = append(c.queue, e), c.bytes+e.Size()
}

// run is the only code that waits for the disk during a recording.
func (r *Recorder) run(c *recording) {
	tick := time.NewTicker(flushPeriod)
	defer tick.Stop()
	err := r.flush(c)
	for stopped := false; err == nil && !stopped; {
		select {
		case <-tick.C:
			r.collect() // packets do not wake the collector
		case <-c.stop:
			stopped = true
		}
		err = r.flush(c)
	}
	if closeErr := c.files.close(); err == nil {
		err = closeErr
	}
	if err != nil {
		err = fmt.Errorf("the recording in %s has stopped: %w", c.files.dir, err)
		r.mu.Lock()
		if r.current == c {
			r.current = nil
		}
		r.mu.Unlock()
		r.warn("%v", err)
	}
	c.done <- err
}

func (r *Recorder) flush(c *recording) error {
	r.mu.Lock()
	events, missed, missedAt := c.queue, c.missed, c.missedAt
	c.queue, c.bytes, c.missed = nil, 0, 0
	r.mu.Unlock()
	if missed > 0 {
		events = append(events, trace.Event{
			Time: missedAt, Unit: r.options.Unit,
			Detail: trace.Dropped{Reason: "not recorded: the disk was too slow", Count: missed},
		})
		r.warn("the disk was too slow: %d events and packets are missing from the recording", missed)
	}
	if len(events) == 0 {
		return nil
	}
	watchdog := time.AfterFunc(slowDisk, func() { r.warn("the disk is slow: the recording in %s is behind", c.files.dir) })
	defer watchdog.Stop()
	return c.files.write(events)
}
