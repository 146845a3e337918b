package audio

/*
#cgo pkg-config: portaudio-2.0
#cgo linux LDFLAGS: -ldl
#include <stdlib.h>
#include "card.h"
*/
import "C"

import (
	"errors"
	"fmt"
	"os"
	"sync"
	"sync/atomic"
	"time"
	"unsafe"
)

// rescanInterval spaces out searches for a missing device, which are slow.
const rescanInterval = 3 * time.Second

// library is PortAudio, which is global and not safe for concurrent use. Any call into it may
// never return, so nothing that must stay responsive takes this lock.
var library struct {
	sync.Mutex
	silence sync.Once
	started bool
	devices []Device
	scanned time.Time
	plugged string // pluggedCards at the last scan
	open    map[*card]bool
}

// pluggedCards is a text that changes when sound hardware comes or goes.
func pluggedCards() string {
	text, _ := os.ReadFile("/proc/asound/cards") // where there is none, nothing ever changes
	return string(text)
}

// scan refreshes the device list when it may be out of date. PortAudio can only do that by
// starting again, so open streams are interrupted, but only if the hardware has changed.
func scan(searching bool) error {
	plugged := pluggedCards()
	worthRetrying := searching && len(library.open) == 0 && time.Since(library.scanned) > rescanInterval
	if library.started && plugged == library.plugged && !worthRetrying {
		return nil
	}
	library.silence.Do(func() { C.silence_c_libraries() })
	for c := range library.open {
		c.stop()
	}
	if library.started {
		C.Pa_Terminate()
	}
	err := errors.New("ALSA has no configuration")
	if C.prepare_alsa() != 0 {
		err = check(C.Pa_Initialize())
	}
	library.started, library.devices, library.open = err == nil, nil, map[*card]bool{}
	library.scanned, library.plugged = time.Now(), plugged
	if err != nil {
		return fmt.Errorf("the sound system does not start: %w", err)
	}
	for i := range C.Pa_GetDeviceCount() {
		info := C.Pa_GetDeviceInfo(i)
		library.devices = append(library.devices, Device{
			Index:         int(i),
			Name:          printable(C.GoString(info.name)),
			Input:         info.maxInputChannels > 0,
			Output:        info.maxOutputChannels > 0,
			DefaultInput:  i == C.Pa_GetDefaultInputDevice(),
			DefaultOutput: i == C.Pa_GetDefaultOutputDevice(),
		})
	}
	return nil
}

func listCards() ([]Device, error) {
	library.Lock()
	defer library.Unlock()
	err := scan(true)
	return append([]Device(nil), library.devices...), err
}

func check(code C.PaError) error {
	if code >= C.paNoError {
		return nil
	}
	return errors.New(C.GoString(C.Pa_GetErrorText(code)))
}

// format is how a device is driven.
type format struct{ rate, channels int }

// formats lists what to try on a device, best first. Tests replace it to play a fussy device.
var formats = func(native format) (list []format) {
	for _, rate := range []int{sampleRate, 48000, native.rate, 44100} {
		for _, channels := range []int{1, 2, native.channels} {
			list = append(list, format{rate, channels})
		}
	}
	return list
}

// card is a running PortAudio stream.
type card struct {
	shared   *C.card
	requests *os.File // the end of the pipe that the callback writes to
	served   chan struct{}
	stream   unsafe.Pointer
	name     string
	latency  time.Duration
	stopped  atomic.Bool
}

func openCard(d direction, name string, buffer time.Duration, t transfer) (stream, error) {
	library.Lock()
	defer library.Unlock()
	_, missing := find(library.devices, d, name)
	if err := scan(missing != nil); err != nil {
		return nil, err
	}
	device, err := find(library.devices, d, name)
	if err != nil {
		return nil, err
	}
	info := C.Pa_GetDeviceInfo(C.PaDeviceIndex(device.Index))
	native := format{int(info.defaultSampleRate), int(info.maxOutputChannels)}
	if d == input {
		native.channels = int(info.maxInputChannels)
	}
	for _, f := range formats(native) {
		var c *card
		if c, err = newCard(device.Name, f.channels, atRate(d, f.rate, t)); err != nil {
			break
		}
		if err = c.start(d, device, f, buffer); err == nil {
			return c, nil
		}
		c.free()
	}
	return nil, fmt.Errorf("%q does not open: %w", device.Name, err)
}

func newCard(name string, channels int, t transfer) (*card, error) {
	r, w, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	c := &card{name: name, requests: w, served: make(chan struct{})}
	c.shared = C.card_new(C.int(w.Fd()), C.int(channels))
	go c.serve(r, t)
	return c, nil
}

// serve answers the callback until the pipe closes.
func (c *card) serve(requests *os.File, t transfer) {
	defer close(c.served)
	defer requests.Close()
	samples := unsafe.Slice((*int16)(unsafe.Pointer(C.card_samples(c.shared))), C.CARD_ROOM)
	var r C.card_request
	for {
		if _, err := requests.Read(unsafe.Slice((*byte)(unsafe.Pointer(&r)), C.sizeof_card_request)); err != nil {
			return
		}
		C.card_answer(c.shared, C.int(t(samples[r.start:r.end], int(r.need))))
	}
}

func (c *card) start(d direction, device Device, f format, buffer time.Duration) error {
	var in, out *C.PaStreamParameters = nil, &C.PaStreamParameters{
		device:           C.PaDeviceIndex(device.Index),
		channelCount:     C.int(f.channels),
		sampleFormat:     C.paInt16,
		suggestedLatency: C.PaTime(2 * buffer.Seconds()),
	}
	if d == input {
		in, out = out, in
	}
	var opened unsafe.Pointer
	frames := C.ulong(buffer * time.Duration(f.rate) / time.Second)
	code := C.card_open(c.shared, &opened, in, out, C.double(f.rate), frames) //nolint:gocritic // it sees cgo's generated code
	if err := check(code); err != nil {
		return err
	}
	if err := check(C.Pa_StartStream(opened)); err != nil {
		C.Pa_CloseStream(opened)
		return err
	}
	info := C.Pa_GetStreamInfo(opened)
	c.stream, c.latency = opened, time.Duration(float64(info.inputLatency+info.outputLatency)*float64(time.Second))
	library.open[c] = true
	return nil
}

func (c *card) wake() { C.card_wake(c.shared) }

func (c *card) health() health {
	return health{
		name:        c.name,
		latency:     c.latency,
		callbacks:   uint(C.card_callbacks(c.shared)),
		glitches:    uint(C.card_glitches(c.shared)),
		interrupted: c.stopped.Load(),
	}
}

func (c *card) close() {
	library.Lock()
	defer library.Unlock()
	c.stop()
	c.free()
}

func (c *card) stop() {
	if !c.stopped.Swap(true) {
		C.Pa_CloseStream(c.stream) // a stream that fails to close is beyond help
		delete(library.open, c)
	}
}

func (c *card) free() {
	c.requests.Close()
	<-c.served
	C.free(unsafe.Pointer(c.shared))
}
