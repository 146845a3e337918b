package evidence

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"time"

	"sidetone/call/trace"
	"sidetone/sidelink/capture"
	"sidetone/ui/internal/observer"
)

func checkCapture(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	reader, err := capture.NewReader(file)
	if err != nil {
		return err
	}
	// Damage further on costs only what follows it.
	if _, err := reader.Next(); err != nil && reader.Counts().Frames == 0 && !errors.Is(err, io.EOF) && !errors.Is(err, capture.ErrCutOff) {
		return err
	}
	return nil
}

// eachPacket reads as much of the capture as is sound, and says what was not.
func (s *Source) eachPacket(ctx context.Context, each func(capture.Record)) (warnings []string, err error) {
	file, err := os.Open(s.capture)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	reader, err := capture.NewReader(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", s.capture, err)
	}
	record, damage := reader.Next()
	for ; damage == nil; record, damage = reader.Next() {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		if record.Time.IsZero() {
			record.Time = time.Unix(0, 0)
		}
		record.Time = record.Time.UTC()
		each(record)
	}
	warn := func(format string, arg any) {
		warnings = append(warnings, filepath.Base(s.capture)+": "+fmt.Sprintf(format, arg))
	}
	counts := reader.Counts()
	if errors.Is(damage, capture.ErrCutOff) {
		warn("the last packet is cut off; the %d before it were read", counts.Frames)
	} else if !errors.Is(damage, io.EOF) {
		warn("%v; all before that was read", damage)
	}
	if counts.Incomplete > 0 {
		warn("%d datagrams were left out, being cut short by the snapshot length or lacking a fragment", counts.Incomplete)
	}
	if counts.Unsupported > 0 {
		warn("%d frames of an unknown link type were left out", counts.Unsupported)
	}
	return warnings, nil
}

// newObservers returns two observers that already know the capture's names and ports.
func (s *Source) newObservers(ctx context.Context) (first, second *observer.Observer, err error) {
	first, second = observer.New(s.team, s.priorities), observer.New(s.team, s.priorities)
	if ready, ok := s.ready.Detail.(trace.Ready); ok {
		first.Introduce(ready.Address, s.ready.Unit)
	}
	_, err = s.eachPacket(ctx, func(r capture.Record) {
		first.Preview(r)
		second.Preview(r)
	})
	return first, second, err
}

func (s *Source) observe(ctx context.Context, o *observer.Observer, each func(trace.Event)) (warnings []string, err error) {
	warnings, err = s.eachPacket(ctx, func(r capture.Record) {
		for _, e := range o.Observe(r) {
			each(e)
		}
	})
	for _, e := range o.Flush() {
		each(e)
	}
	return warnings, err
}

// judge makes the findings. It takes a pass of its own, since a verdict can come long after its packet.
func (s *Source) judge(ctx context.Context, o *observer.Observer, summary *Summary) error {
	warnings, err := s.observe(ctx, o, func(trace.Event) { summary.Judged = true })
	summary.Warnings = append(summary.Warnings, warnings...)
	if s.events == "" && !summary.Judged {
		summary.Warnings = append(summary.Warnings, "the capture holds no off-network MCPTT traffic")
	}
	if s.events == "" && o.Copies() > 0 {
		summary.Warnings = append(summary.Warnings, fmt.Sprintf("%d packets were captured twice, as on two interfaces, and count once", o.Copies()))
	}
	summary.Findings = o.Totals()
	slices.SortStableFunc(summary.Findings, func(a, b observer.Total) int { return a.First.Compare(b.First) })
	return err
}
