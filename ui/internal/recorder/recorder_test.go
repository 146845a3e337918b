package recorder

import (
	"bytes"
	"errors"
	"io"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"sidetone/call/trace"
	"sidetone/sidelink"
	"sidetone/sidelink/capture"
)

var speech = sidelink.Packet{
	From: netip.MustParseAddrPort("169.254.7.11:20000"), To: netip.MustParseAddrPort("239.255.88.1:20000"),
	Payload: bytes.Repeat([]byte{0x80}, 46), TOS: 0xC0, TTL: 255,
}

// rig is a recorder whose disk can be made to hang or to fill.
type rig struct {
	*Recorder
	dir     string
	notices *trace.Subscription
	full    atomic.Bool
	hang    atomic.Pointer[chan struct{}]
}

type faultyFile struct {
	io.WriteCloser
	rig *rig
}

func (f faultyFile) Write(p []byte) (int, error) {
	if until := f.rig.hang.Load(); until != nil {
		<-*until
	}
	if f.rig.full.Load() {
		return 0, syscall.ENOSPC
	}
	return f.WriteCloser.Write(p)
}

func withRig(t *testing.T, test func(*testing.T, *rig)) {
	synctest.Test(t, func(t *testing.T) {
		hub := new(trace.Hub)
		r := &rig{
			Recorder: New(hub, Options{Unit: "alpha", Interface: "pc5"}),
			dir:      filepath.Join(t.TempDir(), "trial", "one"), notices: hub.Subscribe(),
		}
		r.create = func(path string) (io.WriteCloser, error) {
			file, err := createNew(path)
			return faultyFile{file, r}, err
		}
		defer r.Close()
		r.publish(trace.Ready{Format: trace.Format})
		test(t, r)
	})
}

func (r *rig) publish(d trace.Detail) {
	r.hub.Publish(trace.Event{Time: time.Now(), Unit: "alpha", Detail: d})
}

func (r *rig) talk(packets int) {
	for range packets {
		r.publish(trace.Packet{Sent: true, Packet: speech})
		time.Sleep(20 * time.Millisecond)
	}
}

func (r *rig) start(t *testing.T) {
	if dir, err := r.Start(r.dir); dir != r.dir || err != nil {
		t.Fatalf("Start = %q, %v", dir, err)
	}
}

func (r *rig) wantNotice(t *testing.T, text string) {
	t.Helper()
	synctest.Wait()
	events, _ := r.notices.Take()
	if !slices.ContainsFunc(events, func(e trace.Event) bool {
		notice, _ := e.Detail.(trace.Notice)
		return strings.Contains(notice.Text, text)
	}) {
		t.Errorf("no notice says %q in %v", text, events)
	}
}

// stored reads what is on the disk now, as after SIGKILL.
func (r *rig) stored(t *testing.T) (kinds []string, packets []capture.Record) {
	lines, errLines := os.ReadFile(filepath.Join(r.dir, EventsFile))
	frames, errFrames := os.ReadFile(filepath.Join(r.dir, CaptureFile))
	reader, err := capture.NewReader(bytes.NewReader(frames))
	if err := errors.Join(errLines, errFrames, err); err != nil {
		t.Fatal(err)
	}
	for line := range bytes.Lines(lines) {
		e, err := trace.ParseLine(line)
		if err != nil {
			t.Fatal(err)
		}
		kinds = append(kinds, e.Kind())
	}
	for {
		record, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return kinds, packets
		} else if err != nil {
			t.Fatal(err)
		}
		packets = append(packets, record)
	}
}

func TestRecordsHistoryThenWhatFollows(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.talk(3)
		r.start(t)
		r.publish(trace.Marker{Text: "behind the building"})
		r.talk(2)
		if err := r.Stop(); err != nil || r.Dir() != "" {
			t.Fatalf("Stop = %v, and Dir = %q", err, r.Dir())
		}
		r.talk(20)
		kinds, packets := r.stored(t)
		if !slices.Equal(kinds, []string{"ready", "marker"}) || len(packets) != 5 {
			t.Fatalf("stored %v and %d packets", kinds, len(packets))
		}
		if p := packets[0]; p.From != speech.From || p.To != speech.To || p.TOS != 0xC0 || p.TTL != 255 || p.Direction != sidelink.Outgoing {
			t.Errorf("stored %+v", p)
		}
	})
}

func TestLastSecondReachesTheDiskUnasked(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.start(t)
		r.talk(1)
		time.Sleep(500 * time.Millisecond)
		synctest.Wait()
		if kinds, packets := r.stored(t); len(kinds) != 1 || len(packets) != 1 {
			t.Errorf("stored %v and %d packets", kinds, len(packets))
		}
	})
}

func TestHistoryIsBoundedAndKeepsReady(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		const sent = 30000
		r.talk(sent)
		r.start(t)
		if err := r.Close(); err != nil {
			t.Fatal(err)
		}
		if kinds, packets := r.stored(t); !slices.Equal(kinds, []string{"ready"}) || len(packets) < sent/3 || len(packets) > 2*sent/3 {
			t.Errorf("stored %v and %d packets", kinds, len(packets))
		}
	})
}

func TestNeverOverwrites(t *testing.T) {
	for _, name := range []string{EventsFile, CaptureFile} {
		withRig(t, func(t *testing.T, r *rig) {
			dir := t.TempDir()
			if err := os.WriteFile(filepath.Join(dir, name), []byte("evidence"), 0o600); err != nil {
				t.Fatal(err)
			}
			if _, err := r.Start(dir); err == nil || !strings.Contains(err.Error(), "already holds a recording") {
				t.Errorf("Start = %v", err)
			}
			kept, _ := os.ReadFile(filepath.Join(dir, name))
			if entries, _ := os.ReadDir(dir); len(entries) != 1 || string(kept) != "evidence" {
				t.Errorf("the folder holds %v, and %s holds %q", entries, name, kept)
			}
		})
	}
}

func TestNamesEachNewFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	withRig(t, func(t *testing.T, r *rig) {
		name := time.Now().Format("alpha-20060102-150405")
		for _, want := range []string{name, name + "-2"} {
			if dir, err := r.Start(""); dir != want || r.Dir() != want || err != nil {
				t.Errorf("Start = %q, %v; want %q", dir, err, want)
			}
			if _, err := r.Start(""); err == nil {
				t.Error("started twice")
			}
			if err := r.Stop(); err != nil {
				t.Error(err)
			}
		}
	})
}

func TestFullDiskEndsTheRecordingWithANotice(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.full.Store(true)
		if _, err := r.Start(r.dir); !errors.Is(err, syscall.ENOSPC) {
			t.Fatalf("Start = %v", err)
		}
		r.full.Store(false)
		r.start(t)
		r.talk(50)
		r.full.Store(true)
		r.talk(50)
		r.wantNotice(t, "no space left")
		if _, packets := r.stored(t); r.Dir() != "" || len(packets) < 25 {
			t.Errorf("Dir = %q, with %d packets stored", r.Dir(), len(packets))
		}
	})
}

func TestSlowDiskCostsPacketsBeforeEvents(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.start(t)
		recovered := make(chan struct{})
		r.hang.Store(&recovered)
		r.talk(30000)
		r.publish(trace.Marker{Text: "still here"})
		r.wantNotice(t, "the disk is slow")
		close(recovered)
		r.wantNotice(t, "missing from the recording")
		if kinds, _ := r.stored(t); !slices.Contains(kinds, "marker") || !slices.Contains(kinds, "dropped") {
			t.Errorf("stored %v", kinds)
		}
	})
}

func TestCloseDoesNotWaitForAHungDisk(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.start(t)
		recovered := make(chan struct{})
		defer close(recovered)
		r.hang.Store(&recovered)
		r.talk(1)
		began := time.Now()
		if err := r.Close(); err == nil || time.Since(began) > time.Second {
			t.Errorf("Close = %v after %v", err, time.Since(began))
		}
	})
}

func TestPacketWithoutAddressesCostsOnlyItself(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.start(t)
		r.publish(trace.Packet{})
		r.talk(1)
		if err := r.Stop(); err != nil {
			t.Fatal(err)
		}
		if kinds, packets := r.stored(t); !slices.Equal(kinds, []string{"ready", "dropped"}) || len(packets) != 1 {
			t.Errorf("stored %v and %d packets", kinds, len(packets))
		}
	})
}

// BenchmarkHistory is what a packet costs a phone that is not recording.
func BenchmarkHistory(b *testing.B) {
	hub := new(trace.Hub)
	r := New(hub, Options{})
	defer r.Close()
	e := trace.Event{Detail: trace.Packet{Packet: speech}}
	for i := 0; b.Loop(); i++ {
		if hub.Publish(e); i%64 == 0 {
			r.collect()
		}
	}
}
