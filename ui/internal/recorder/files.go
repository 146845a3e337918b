package recorder

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"
	"unicode"

	"sidetone/call/trace"
	"sidetone/sidelink"
	"sidetone/sidelink/capture"
)

// The files of a recording.
const (
	EventsFile  = "events.jsonl"
	CaptureFile = "capture.pcapng"
)

// Check says why dir cannot take a new recording, as far as that shows without writing to it.
func Check(dir string) error {
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return fmt.Errorf("cannot record in %s: it is not a folder", dir)
	}
	for _, name := range []string{EventsFile, CaptureFile} {
		switch _, err := os.Lstat(filepath.Join(dir, name)); {
		case err == nil:
			return fmt.Errorf("%s already holds a recording (%s), which is never overwritten: name another folder", dir, name)
		case !errors.Is(err, fs.ErrNotExist):
			return fmt.Errorf("cannot record in %s: %w", dir, err)
		}
	}
	return nil
}

// freeName names a folder that does not exist, such as alpha-20260314-104107.
func freeName(unit string, now time.Time) string {
	safe := strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return r
		}
		return '-'
	}, unit)
	first := cmp.Or(strings.Trim(safe, "-"), "sidetone") + now.Format("-20060102-150405")
	for name, n := first, 2; ; name, n = fmt.Sprintf("%s-%d", first, n), n+1 {
		if _, err := os.Lstat(name); err != nil {
			return name
		}
	}
}

// createNew makes a file for its owner alone, since it will hold speech and locations.
func createNew(path string) (io.WriteCloser, error) {
	return os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
}

// files is an open recording.
type files struct {
	dir     string
	opened  map[string]io.WriteCloser
	events  *bufio.Writer
	capture *capture.Writer
}

func createFiles(dir, interfaceName string, create func(string) (io.WriteCloser, error)) (*files, error) {
	if err := Check(dir); err != nil {
		return nil, err
	}
	f := &files{dir: dir, opened: map[string]io.WriteCloser{}}
	if err := f.open(interfaceName, create); err != nil {
		f.discard()
		return nil, fmt.Errorf("cannot record in %s: %w", dir, err)
	}
	return f, nil
}

func (f *files) open(interfaceName string, create func(string) (io.WriteCloser, error)) (err error) {
	if err := os.MkdirAll(f.dir, 0o777); err != nil {
		return err
	}
	for _, name := range []string{EventsFile, CaptureFile} {
		file, err := create(filepath.Join(f.dir, name))
		if err != nil {
			return err
		}
		f.opened[name] = file
	}
	f.events = bufio.NewWriter(f.opened[EventsFile])
	f.capture, err = capture.NewWriter(f.opened[CaptureFile], interfaceName)
	return err
}

// write returns the disk's errors. An event that has no stored form costs only itself.
func (f *files) write(events []trace.Event) error {
	for _, e := range events {
		if err := f.writeOne(e); err != nil {
			e.Detail = trace.Dropped{Reason: "not recorded", Count: 1, Example: err.Error()}
			_ = f.writeOne(e) // if the disk was at fault, the flush says so
		}
	}
	return cmp.Or(f.events.Flush(), f.capture.Flush())
}

func (f *files) writeOne(e trace.Event) error {
	if p, ok := e.Detail.(trace.Packet); ok {
		direction := sidelink.Incoming
		if p.Sent {
			direction = sidelink.Outgoing
		}
		return f.capture.Write(e.Time, direction, p.Packet)
	}
	line, err := e.AppendLine(f.events.AvailableBuffer())
	if err == nil {
		_, err = f.events.Write(line)
	}
	return err
}

func (f *files) close() (err error) {
	for _, file := range f.opened {
		err = cmp.Or(err, file.Close())
	}
	return err
}

// discard removes the files of a recording that never began, so that they do not block the next.
func (f *files) discard() {
	_ = f.close()
	for name := range f.opened {
		_ = os.Remove(filepath.Join(f.dir, name))
	}
}
