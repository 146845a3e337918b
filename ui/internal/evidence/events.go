package evidence

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"sidetone/call/trace"
)

const (
	// maxLine is several times the line of the largest datagram.
	maxLine = 1 << 20
	// leadingLines is how far into a file its first event may be.
	leadingLines = 20
)

var (
	errNoEvents    = errors.New("holds no events")
	errNewerFormat = errors.New("update sidetone to open it")
	errLongLine    = fmt.Errorf("it is longer than %d bytes", maxLine)
)

// lines reads a file of events, and counts what is wrong with it.
type lines struct {
	in     *bufio.Reader
	number int

	damaged     int
	firstDamage string
	cutOff      bool
}

func newLines(r io.Reader) *lines { return &lines{in: bufio.NewReaderSize(r, maxLine)} }

// next returns the next line's event, one without Detail if the line has none, or io.EOF.
func (l *lines) next() (trace.Event, error) {
	line, err := l.in.ReadSlice('\n')
	var fault error
	for errors.Is(err, bufio.ErrBufferFull) {
		_, err = l.in.ReadSlice('\n')
		fault = errLongLine
	}
	if err != nil && (len(line) == 0 || !errors.Is(err, io.EOF)) {
		return trace.Event{}, err
	}
	l.number++
	var e trace.Event
	if line = bytes.TrimSpace(bytes.TrimPrefix(line, []byte("\ufeff"))); fault == nil && len(line) > 0 {
		if err := checkFormat(line); err != nil {
			return e, err
		}
		e, fault = trace.ParseLine(line)
	}
	switch {
	case fault == nil, errors.Is(fault, trace.ErrUnknownEvent):
	case err != nil:
		l.cutOff = true
	default:
		l.damaged++
		l.firstDamage = cmp.Or(l.firstDamage, fmt.Sprintf("line %d: %.200s", l.number, fault))
	}
	return e, nil
}

// checkFormat needs nothing of a ready event but its number, since a newer one may differ in all else.
func checkFormat(line []byte) error {
	var head struct {
		Event  string
		Format int
	}
	if bytes.Contains(line, []byte(`"format"`)) && json.Unmarshal(line, &head) == nil && head.Event == "ready" && head.Format > trace.Format {
		return fmt.Errorf("it has format %d, and this release reads format %d: %w", head.Format, trace.Format, errNewerFormat)
	}
	return nil
}

func (l *lines) warnings(name string) (warnings []string) {
	if l.damaged == 1 {
		warnings = append(warnings, fmt.Sprintf("%s: 1 damaged line was left out, %s", name, l.firstDamage))
	} else if l.damaged > 1 {
		warnings = append(warnings, fmt.Sprintf("%s: %d damaged lines were left out, the first being %s", name, l.damaged, l.firstDamage))
	}
	if l.cutOff {
		warnings = append(warnings, fmt.Sprintf("%s: the last line is cut off; all before it was read", name))
	}
	return warnings
}

func firstEvent(path string) (trace.Event, error) {
	file, err := os.Open(path)
	if err != nil {
		return trace.Event{}, err
	}
	defer file.Close()
	for l := newLines(io.LimitReader(file, 4*maxLine)); l.number < leadingLines; {
		switch e, err := l.next(); {
		case errors.Is(err, io.EOF):
			return e, fmt.Errorf("%s %w", path, errNoEvents)
		case err != nil:
			return e, fmt.Errorf("%s: %w", path, err)
		case e.Detail != nil:
			return e, nil
		}
	}
	return trace.Event{}, fmt.Errorf("%s %w", path, errNoEvents)
}

func (s *Source) readEvents(ctx context.Context, summary *Summary, each func(trace.Event)) error {
	file, err := os.Open(s.events)
	if err != nil {
		return err
	}
	defer file.Close()
	for l := newLines(file); ctx.Err() == nil; {
		switch e, err := l.next(); {
		case errors.Is(err, io.EOF):
			summary.Warnings = append(summary.Warnings, l.warnings(filepath.Base(s.events))...)
			return nil
		case err != nil:
			return fmt.Errorf("%s: %w", s.events, err)
		case e.Detail != nil:
			each(e)
		}
	}
	return context.Cause(ctx)
}
