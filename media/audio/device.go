// Package audio moves 16 kHz mono sound to and from PortAudio devices and WAV files.
package audio

import (
	"errors"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
	"time"
	"unicode"

	"sidetone/media/amrwb"
)

// None names the device that records silence and plays to nobody.
const None = "none"

const (
	sampleRate = amrwb.SampleRate
	sampleTime = time.Second / sampleRate

	// listTimeout is how long the sound system may take to name its devices.
	listTimeout = 5 * time.Second
)

var errNoAnswer = errors.New("the sound system does not answer")

type direction uint8

const (
	input direction = iota
	output
)

func (d direction) String() string {
	if d == input {
		return "microphone"
	}
	return "loudspeaker"
}

// Device is a sound device that PortAudio offers.
type Device struct {
	Index                       int
	Name                        string // safe to print
	Input, Output               bool
	DefaultInput, DefaultOutput bool
}

func (v Device) serves(d direction) (at, byDefault bool) {
	if d == input {
		return v.Input, v.DefaultInput
	}
	return v.Output, v.DefaultOutput
}

// Devices lists the sound devices. It may take up to five seconds.
func Devices() ([]Device, error) {
	type answer struct {
		devices []Device
		err     error
	}
	answered := make(chan answer, 1)
	go func() {
		devices, err := listCards()
		answered <- answer{devices, err}
	}()
	select {
	case a := <-answered:
		return a.devices, a.err
	case <-time.After(listTimeout):
		return nil, errNoAnswer
	}
}

// IsFile reports whether a device name stands for a WAV file.
func IsFile(name string) bool { return strings.EqualFold(filepath.Ext(name), ".wav") }

// find picks a device by its name, its index or a unique part of its name. No name is the default.
func find(devices []Device, d direction, name string) (Device, error) {
	var usable, matches []Device
	index, err := strconv.Atoi(name)
	byIndex := err == nil
	for _, device := range devices {
		serves, byDefault := device.serves(d)
		switch {
		case !serves:
			continue
		case name == "" && byDefault, name == device.Name, byIndex && index == device.Index:
			return device, nil
		case !byIndex && strings.Contains(strings.ToLower(device.Name), strings.ToLower(name)):
			matches = append(matches, device)
		}
		usable = append(usable, device)
	}
	switch {
	case name == "":
		return Device{}, errors.New("no sound card was found")
	case len(matches) == 1:
		return matches[0], nil
	case len(matches) > 1:
		return Device{}, fmt.Errorf("%q fits more than one %s: %s", name, d, choices(matches))
	case len(usable) == 0:
		return Device{}, fmt.Errorf("no %s is called %q, and no sound card offers one; use a .wav file or %s", d, name, None)
	}
	return Device{}, fmt.Errorf("no %s is called %q; use %s, a .wav file or %s", d, name, choices(usable), None)
}

func choices(devices []Device) string {
	names := make([]string, len(devices))
	for i, device := range devices {
		names[i] = fmt.Sprintf("%q (%d)", device.Name, device.Index)
	}
	return strings.Join(names, ", ")
}

// printable keeps a name that hardware chose from driving the terminal.
func printable(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return '?'
	}, name)
}
