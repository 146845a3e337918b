package phone

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"sidetone/call/trace"
	"sidetone/ui/internal/script"
)

// maxLine has room for the largest datagram in spaced hexadecimal.
const maxLine = 256 << 10

// Follow executes the lines of a script until it ends, says quit, or ctx ends.
func (p *Phone) Follow(ctx context.Context, r io.Reader) error {
	lines := bufio.NewReaderSize(r, maxLine)
	for ctx.Err() == nil {
		line, err := lines.ReadSlice('\n')
		text := strings.TrimPrefix(string(line), "\ufeff")
		if errors.Is(err, bufio.ErrBufferFull) {
			p.unit.Publish(script.Refusal(text, fmt.Errorf("the line is longer than %d KiB", maxLine>>10)))
			for text = ""; errors.Is(err, bufio.ErrBufferFull); {
				_, err = lines.ReadSlice('\n')
			}
		}
		switch command, _ := script.Parse(text); command := command.(type) { // Execute reports a syntax error
		case script.Quit:
			return nil
		case script.Wait:
			select {
			case <-time.After(command.Duration):
			case <-ctx.Done():
			}
		default:
			p.Execute(text)
		}
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return fmt.Errorf("reading commands: %w", err)
		}
	}
	return nil
}

// WriteEvents writes one JSON object a line, as things happen, until the events end.
func WriteEvents(w io.Writer, events *trace.Subscription) error {
	var lines []byte
	for batch := events.Next(); len(batch) > 0; batch = events.Next() {
		lines = lines[:0]
		for _, e := range batch {
			var err error
			if lines, err = e.AppendLine(lines); err != nil {
				return err
			}
		}
		if _, err := w.Write(lines); err != nil {
			return fmt.Errorf("writing events: %w", err)
		}
	}
	return nil
}
