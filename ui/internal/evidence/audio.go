package evidence

import (
	"context"
	"encoding/binary"
	"errors"
	"time"

	"sidetone/call/trace"
	"sidetone/media"
	"sidetone/sidelink/capture"
	"sidetone/ui/internal/message"
	"sidetone/ui/internal/observer"
)

const (
	// burstMargin allows for a burst's event and its packets being timed apart.
	burstMargin = 10 * time.Millisecond
	// maxBurstPackets is ten minutes of speech.
	maxBurstPackets = 30000
)

// Sound returns a burst as a listener would have heard it, in 16 kHz mono.
func (s *Source) Sound(ctx context.Context, burst trace.Burst) ([]int16, error) {
	if s.capture == "" {
		return nil, errors.New("there is no capture to take the audio from")
	}
	from, until := burst.Started.Add(-burstMargin), burst.Started.Add(time.Duration(burst.Duration)+burstMargin)
	var datagrams [][]byte
	var arrivals []time.Duration
	if _, err := s.eachPacket(ctx, func(r capture.Record) {
		if carries(r.Payload, burst.SSRC) && !r.Time.Before(from) && !r.Time.After(until) && len(datagrams) < maxBurstPackets {
			datagrams, arrivals = append(datagrams, r.Payload), append(arrivals, r.Time.Sub(from))
		}
	}); err != nil {
		return nil, err
	}
	if len(datagrams) == 0 {
		return nil, errors.New("the capture holds no packet of that burst")
	}
	format, err := observer.Format(datagrams)
	if err != nil {
		return nil, err
	}
	var packets []media.TimedPacket
	for i, datagram := range datagrams {
		if p, err := media.ParsePacket(datagram, format.PayloadType, format.Packing); err == nil {
			packets = append(packets, media.TimedPacket{Arrival: arrivals[i], Packet: p})
		}
	}
	sound, _ := media.Render(packets)
	return sound, nil
}

// carries reports whether a datagram is RTP from that source (RFC 3550 section 5.1).
func carries(datagram []byte, ssrc uint32) bool {
	return len(datagram) >= 12 && message.Name(datagram) == message.Speech && binary.BigEndian.Uint32(datagram[8:]) == ssrc
}
