// Package effect lists what the pure machines can ask of the world.
package effect

import (
	"net/netip"

	"sidetone/call/trace"
	"sidetone/media"
	"sidetone/sidelink"
)

// Effect is one thing to do: one of the types below. Effects are done in order.
type Effect interface{ effect() }

type (
	Emit   struct{ trace.Event }
	Send   struct{ sidelink.Packet }
	Listen struct{ At netip.AddrPort }
	Leave  struct{ At netip.AddrPort }

	// Capture opens or closes the microphone. Closing is answered by a last frame.
	Capture struct{ On bool }
	// Hear plays a packet of a burst. Report takes the jitter buffer's figures back.
	Hear struct {
		Burst   media.Burst
		Urgency int
		Packet  media.Packet
		Report  func(media.Playout)
	}
	// Finish says that a burst has ended, and what is buffered of it may play out.
	Finish    struct{ Burst media.Burst }
	Sound     struct{ Tone media.Tone }
	Ring      struct{ On bool }
	KeepAwake struct{ On bool }

	// Work is a slow computation. Run it off the unit's loop, and hand its result to the client.
	Work struct{ Run func() Result }
)

// Result carries on where a machine left off, with the outcome of Work.
type Result func()

func (Emit) effect()      {}
func (Send) effect()      {}
func (Listen) effect()    {}
func (Leave) effect()     {}
func (Capture) effect()   {}
func (Hear) effect()      {}
func (Finish) effect()    {}
func (Sound) effect()     {}
func (Ring) effect()      {}
func (KeepAwake) effect() {}
func (Work) effect()      {}
