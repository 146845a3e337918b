// Package unit joins a pure client to a clock, a link and media.
package unit

import (
	"errors"

	"sidetone/call/internal/effect"
	"sidetone/call/trace"
	"sidetone/media"
	"sidetone/sidelink"
)

// Voice is the microphone and loudspeaker, real or simulated. No method blocks.
type Voice interface {
	Capture(on bool)
	Hear(b media.Burst, urgency int, p media.Packet) media.Playout
	Finish(b media.Burst)
	Sound(t media.Tone)
	Ring(on bool)
	KeepAwake(on bool)
}

// Driver does what a client wants done. The phone and the simulator share it.
type Driver struct {
	Port  sidelink.Port
	Voice Voice
	// Emit takes the client's events, and Report those that the driver adds, which lack a time and a unit.
	Emit   func(trace.Event)
	Report func(trace.Detail)
	// Work must see that run is called, and its result given to the client's Resume.
	Work func(run func() effect.Result)

	// fault is the last that the user was told of, so as not to repeat it for every packet.
	fault string
}

// Apply carries out the effects in order.
func (d *Driver) Apply(effects []effect.Effect) {
	for _, e := range effects {
		switch e := e.(type) {
		case effect.Emit:
			d.Emit(e.Event)
		case effect.Send:
			d.Send(e.Packet)
		case effect.Listen:
			d.warn(d.Port.Listen(e.At))
		case effect.Leave:
			d.Port.Leave(e.At)
		case effect.Capture:
			d.Voice.Capture(e.On)
		case effect.Hear:
			e.Report(d.Voice.Hear(e.Burst, e.Urgency, e.Packet))
		case effect.Finish:
			d.Voice.Finish(e.Burst)
		case effect.Sound:
			d.Voice.Sound(e.Tone)
		case effect.Ring:
			d.Voice.Ring(e.On)
		case effect.KeepAwake:
			d.Voice.KeepAwake(e.On)
		case effect.Work:
			d.Work(e.Run)
		}
	}
}

// Send transmits a packet and reports it as it left. While the link is down it is simply lost.
func (d *Driver) Send(p sidelink.Packet) {
	sent, err := d.Port.Send(p)
	if err == nil {
		d.Report(trace.Packet{Sent: true, Packet: sent})
	} else if !errors.Is(err, sidelink.ErrDown) {
		d.warn(err)
	}
}

func (d *Driver) warn(err error) {
	if err != nil && err.Error() != d.fault {
		d.fault = err.Error()
		d.Report(trace.Notice{Level: trace.Warning, Text: d.fault})
	}
}
