// Package recorder keeps a unit's recent events in memory and, on request,
// writes them and all that follow to a folder. It never delays their publisher.
package recorder

import (
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"sidetone/call/trace"
)

// stopPatience is how long Stop waits for a disk that does not answer.
const stopPatience = 900 * time.Millisecond

// Options name what is recorded.
type Options struct {
	// Unit signs the recorder's notices, and names a folder that the user did not.
	Unit      string
	Interface string
}

// Recorder is safe for concurrent use.
type Recorder struct {
	hub          *trace.Hub
	subscription *trace.Subscription
	options      Options
	create       func(path string) (io.WriteCloser, error)

	// starting lets one Start at a time wait for the disk, which nobody does under mu.
	starting sync.Mutex

	mu      sync.Mutex
	history history
	current *recording
	closed  bool
}

// New starts keeping the hub's events. Call it before the first is published.
func New(hub *trace.Hub, options Options) *Recorder {
	r := &Recorder{hub: hub, subscription: hub.SubscribeWithPackets(), options: options, create: createNew}
	go func() {
		for r.collect() {
			<-r.subscription.Wake()
		}
	}()
	return r
}

// Start records the history and all that follows in dir, or, if that is empty,
// in a new folder in the working directory. It returns the folder once the
// files exist, so it waits for the disk: a screen calls it off its loop.
func (r *Recorder) Start(dir string) (string, error) {
	if !r.starting.TryLock() {
		return "", errors.New("a recording is being started")
	}
	defer r.starting.Unlock()
	if current := r.Dir(); current != "" {
		return "", fmt.Errorf("already recording in %s", current)
	}
	if dir == "" {
		dir = freeName(r.options.Unit, time.Now())
	}
	files, err := createFiles(dir, r.options.Interface, r.create)
	if err != nil {
		return "", err
	}

	r.mu.Lock()
	closed := r.closed
	if !closed {
		r.current = newRecording(files, r.history.events())
		go r.run(r.current)
	}
	r.mu.Unlock()
	if closed {
		files.discard()
		return "", errors.New("the recorder is closed")
	}
	return dir, nil
}

// Dir returns the folder being written, or "". A full disk ends a recording.
func (r *Recorder) Dir() string {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.current == nil {
		return ""
	}
	return r.current.files.dir
}

// Stop ends the recording, if any, after the events published so far. It
// returns within a second, with an error if they may not all be on the disk.
func (r *Recorder) Stop() error {
	r.collect()
	r.mu.Lock()
	ending := r.current
	r.current = nil
	r.mu.Unlock()
	if ending == nil {
		return nil
	}
	close(ending.stop)
	select {
	case err := <-ending.done:
		return err
	case <-time.After(stopPatience):
		return fmt.Errorf("the disk does not answer: the end of the recording in %s may be missing", ending.files.dir)
	}
}

// Close is Stop for good.
func (r *Recorder) Close() error {
	r.subscription.Close()
	r.mu.Lock()
	r.closed = true
	r.mu.Unlock()
	return r.Stop()
}

// collect moves the waiting events to the history and the recording, and reports whether more may come.
func (r *Recorder) collect() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	events, open := r.subscription.Take()
	for _, e := range events {
		r.history.add(e)
		if r.current != nil {
			r.current.add(e)
		}
	}
	return open
}

func (r *Recorder) warn(format string, args ...any) {
	r.hub.Publish(trace.Event{
		Time: time.Now(), Unit: r.options.Unit,
		Detail: trace.Notice{Text: fmt.Sprintf(format, args...), Level: trace.Warning},
	})
}
