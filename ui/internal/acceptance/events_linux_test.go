package acceptance

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"
)

// event is a line of a phone's output. It is read as any script would read
// it, not with the types that wrote it, so that a renamed key fails a test.
type event struct {
	line    string
	keys    map[string]json.RawMessage
	claimed bool
}

func parseEvent(line []byte) (*event, error) {
	e := &event{line: string(line)}
	return e, json.Unmarshal(line, &e.keys)
}

func (e *event) text(key string) string {
	var text string
	if json.Unmarshal(e.keys[key], &text) != nil {
		return string(e.keys[key])
	}
	return text
}

func (e *event) number(key string) float64 {
	n, _ := strconv.ParseFloat(e.text(key), 64) // a missing key counts as 0
	return n
}

func (e *event) time() time.Time {
	at, _ := time.Parse(time.RFC3339, e.text("time"))
	return at
}

// is matches the event's name, and conditions of the form KEY=VALUE or KEY~PART.
func (e *event) is(name string, conditions ...string) bool {
	return e.text("event") == name && !slices.ContainsFunc(conditions, func(c string) bool {
		i := strings.IndexAny(c, "=~")
		if c[i] == '~' {
			return !strings.Contains(e.text(c[:i]), c[i+1:])
		}
		return e.text(c[:i]) != c[i+1:]
	})
}

// eventLog is what one phone has written to stdout.
type eventLog struct {
	t    *testing.T
	name string

	mu     sync.Mutex
	events []*event
	ended  bool
	grown  chan struct{}
}

// read follows a stream to its end. It passes over timers and the stranger's messages, which may be a flood.
func (l *eventLog) read(r io.Reader) {
	lines, fromStranger := bufio.NewReaderSize(r, 1<<20), []byte(`"address":"`+strangerAddress.String())
	for line, err := lines.ReadSlice('\n'); err == nil; line, err = lines.ReadSlice('\n') {
		if bytes.Contains(line, fromStranger) || bytes.Contains(line, []byte(`"event":"timer"`)) {
			continue
		}
		e, err := parseEvent(bytes.TrimSpace(line))
		if err != nil {
			l.t.Errorf("%s wrote a line that is no event: %q", l.name, e.line)
			continue
		}
		l.change(func() { l.events = append(l.events, e) })
	}
	l.change(func() { l.ended = true })
}

func (l *eventLog) change(f func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	f()
	select {
	case l.grown <- struct{}{}:
	default:
	}
}

// await returns the first such event that no earlier await has returned.
// It does not mind the order, since packets at different ports have none.
func (l *eventLog) await(name string, conditions ...string) *event {
	l.t.Helper()
	timeout := time.After(patience)
	for next := 0; ; {
		l.mu.Lock()
		events, ended := l.events, l.ended
		l.mu.Unlock()
		for ; next < len(events); next++ {
			if e := events[next]; !e.claimed && e.is(name, conditions...) {
				e.claimed = true
				return e
			}
		}
		if ended {
			l.t.Fatalf("%s ended with no %s %q", l.name, name, conditions)
		}
		select {
		case <-l.grown:
		case <-timeout:
			l.t.Fatalf("%s gave no %s %q", l.name, name, conditions)
		}
	}
}

func (l *eventLog) all() []*event {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.events
}

// forget keeps the events so far from later awaits and nevers.
func (l *eventLog) forget() {
	for _, e := range l.all() {
		e.claimed = true
	}
}

// never fails if there is such an event that has not been awaited.
func (l *eventLog) never(name string, conditions ...string) {
	l.t.Helper()
	for _, e := range l.all() {
		if !e.claimed && e.is(name, conditions...) {
			l.t.Fatalf("%s should not have told %s", l.name, e.line)
		}
	}
}

// tail shows how things ended.
func (l *eventLog) tail() string {
	var text strings.Builder
	events := l.all()
	for _, e := range events[max(len(events)-40, 0):] {
		fmt.Fprintf(&text, "%.240s\n", e.line)
	}
	return text.String()
}
