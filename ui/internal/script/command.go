// Package script is the command language of headless mode, the screen's prompt and drills.
package script

import (
	"time"

	"sidetone/call"
)

// Command is one parsed line: one of the types below.
type Command interface{ command() }

type (
	// Call is any command to call control or floor control.
	Call struct{ call.Command }
	Wait struct{ Duration time.Duration }
	// Status asks for a status event.
	Status struct{}
	Quit   struct{}
	// Mark drops a note into the record.
	Mark struct{ Text string }
	// Record starts a recording, in a new folder if Dir is empty, or stops it.
	Record struct {
		Dir  string
		Stop bool
	}
	// Audio switches the microphone or the loudspeaker.
	Audio struct {
		Output bool
		Device string
	}
	// Loss, Delay, Drop and Mend are faults on this unit's own link.
	Loss  struct{ Share float64 }
	Delay struct{ Delay, Jitter time.Duration }
	Drop  struct {
		Count    int
		Outgoing bool
		// Message is a full name, as message.Name returns it.
		Message string
	}
	Mend struct{}
	// Send puts raw octets on the link, to a group or user of the team file.
	Send struct {
		To      string
		Port    Port
		Payload []byte
	}
)

// Port is one of the three ports of a group or user.
type Port uint8

const (
	ControlPort Port = iota
	FloorPort
	SpeechPort
)

func (Call) command()   {}
func (Wait) command()   {}
func (Status) command() {}
func (Quit) command()   {}
func (Mark) command()   {}
func (Record) command() {}
func (Audio) command()  {}
func (Loss) command()   {}
func (Delay) command()  {}
func (Drop) command()   {}
func (Mend) command()   {}
func (Send) command()   {}
