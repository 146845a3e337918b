// Package evidence reads what a trial left behind, a recording or anyone's
// capture, as one stream of events. It holds little of a file in memory.
package evidence

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"sidetone/call/trace"
	"sidetone/profile"
	"sidetone/sidelink"
	"sidetone/sidelink/capture"
	"sidetone/ui/internal/observer"
	"sidetone/ui/internal/recorder"
)

// Source is a recording or a capture. It keeps no file open, and is safe for concurrent use.
type Source struct {
	// Name is the last part of the path that was opened.
	Name string

	team       *profile.Team
	priorities sidelink.PriorityMap
	// One of the two paths may be empty.
	events, capture string
	// ready is the recording's first event, if that is what it should be.
	ready    trace.Event
	warnings []string
}

// Summary is what only a whole source can tell.
type Summary struct {
	Findings []observer.Total
	// Warnings say which parts could not be read. They may quote the file.
	Warnings []string
	// Judged is whether there were packets to look for findings in.
	Judged bool
}

// Open takes a recording's folder, a file of events, or a pcap or pcapng file.
// The team gives the names, ports and PPPP values that packets are read by.
func Open(path string, team *profile.Team) (*Source, error) {
	absolute, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	s := &Source{Name: filepath.Base(absolute), team: team, priorities: team.Sidelink.PriorityMap}
	switch info, err := os.Stat(path); {
	case err != nil:
		return nil, err
	case info.IsDir():
		err = s.openFolder(path)
		return s, err
	case !info.Mode().IsRegular():
		return nil, fmt.Errorf("%s is not a file or a folder, and so cannot be read twice", path)
	}
	switch err := checkCapture(path); {
	case err == nil:
		s.capture = path
		return s, nil
	case !errors.Is(err, capture.ErrNotCapture):
		return nil, fmt.Errorf("%s: %w", path, err)
	case s.Name == recorder.EventsFile:
		return Open(filepath.Dir(path), team)
	}
	if err := s.openEvents(path); errors.Is(err, errNoEvents) {
		return nil, fmt.Errorf("%s is not a recording, a pcap or a pcapng file", path)
	} else if err != nil {
		return nil, err
	}
	return s, nil
}

// openFolder makes do with either file of a recording.
func (s *Source) openFolder(dir string) error {
	capturePath := filepath.Join(dir, recorder.CaptureFile)
	errEvents, errCapture := s.openEvents(filepath.Join(dir, recorder.EventsFile)), checkCapture(capturePath)
	switch {
	case errors.Is(errEvents, errNewerFormat):
		return errEvents
	case errors.Is(errEvents, fs.ErrNotExist) && errors.Is(errCapture, fs.ErrNotExist):
		return fmt.Errorf("%s is not a recording: it holds neither %s nor %s", dir, recorder.EventsFile, recorder.CaptureFile)
	case errEvents != nil && errCapture != nil:
		return fmt.Errorf("%w, and %s cannot be read: %w", errEvents, recorder.CaptureFile, errCapture)
	case errors.Is(errCapture, fs.ErrNotExist):
		s.warnings = append(s.warnings, "no audio and no check of the packets, since there is no "+recorder.CaptureFile)
		return nil
	case errCapture != nil:
		s.warnings = append(s.warnings, fmt.Sprintf("no audio and no check of the packets, since %s cannot be read: %v", recorder.CaptureFile, errCapture))
		return nil
	case errEvents != nil:
		s.warnings = append(s.warnings, fmt.Sprintf("only the capture is shown: %v", errEvents))
	}
	s.capture = capturePath
	return nil
}

func (s *Source) openEvents(path string) error {
	first, err := firstEvent(path)
	if err != nil {
		return err
	}
	s.events = path
	ready, ok := first.Detail.(trace.Ready)
	if !ok {
		return nil
	}
	s.ready = first
	// The recording knows better than the team file how its packets were marked, unless that turns the check off.
	if ready.PriorityMap != "" && ready.PriorityMap != s.priorities.Name && s.priorities.Name != "none" {
		if s.priorities, ok = sidelink.Preset(ready.PriorityMap); !ok {
			s.warnings = append(s.warnings, fmt.Sprintf(
				"markings are not checked: the priority map is %.40q, so it takes the trial's team file (--profile)", ready.PriorityMap))
		}
	}
	return nil
}

// Read hands over each event in order: a recording's own, or those that a capture
// shows. Each finding comes once, at its first packet. Damage is a warning, not an error.
func (s *Source) Read(ctx context.Context, each func(trace.Event)) (Summary, error) {
	summary := Summary{Warnings: slices.Clone(s.warnings)}
	if s.capture == "" {
		err := s.readEvents(ctx, &summary, func(e trace.Event) {
			summary.keepRecorded(e)
			each(e)
		})
		return summary, err
	}
	judge, replayer, err := s.newObservers(ctx)
	if err == nil {
		err = s.judge(ctx, judge, &summary)
	}
	if err != nil {
		return summary, err
	}

	pending := summary.Findings
	merge := func(e trace.Event) {
		if _, ok := e.Detail.(trace.Finding); ok {
			return
		}
		for ; len(pending) > 0 && pending[0].First.Before(e.Time); pending = pending[1:] {
			each(findingEvent(pending[0]))
		}
		each(e)
	}
	if s.events != "" {
		err = s.readEvents(ctx, &summary, merge)
	} else {
		_, err = s.observe(ctx, replayer, merge)
	}
	for _, finding := range pending {
		each(findingEvent(finding))
	}
	return summary, err
}

// maxRecordedFindings bounds what is kept of the findings in a file of events.
const maxRecordedFindings = 1000

// keepRecorded notes a monitor's finding, for want of the packets to make it afresh.
func (s *Summary) keepRecorded(e trace.Event) {
	if f, ok := e.Detail.(trace.Finding); ok && len(s.Findings) < maxRecordedFindings {
		s.Findings = append(s.Findings, observer.Total{Finding: f, Call: e.Call, First: e.Time, Last: e.Time, Count: 1, LastPacket: f.Packet})
	}
}

func findingEvent(t observer.Total) trace.Event {
	if t.Count > 1 {
		t.Text += fmt.Sprintf("; %d such packets, the last is packet %d", t.Count, t.LastPacket)
	}
	return trace.Event{Time: t.First, Call: t.Call, Detail: t.Finding}
}
