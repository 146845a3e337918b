package media

import (
	"errors"
	"fmt"

	"github.com/pion/rtp"

	"sidetone/media/amrwb"
)

// ErrOtherPacking marks a payload that fits only the packing that the SDP did not name.
var ErrOtherPacking = errors.New("wrong AMR-WB packing")

// Packet is an RTP packet of AMR-WB speech.
type Packet struct {
	SSRC      uint32
	Sequence  uint16
	Timestamp uint32 // of the first frame
	Marker    bool
	Request   amrwb.Mode // the CMR field; above 8 means none
	Frames    []amrwb.Frame
}

// ParsePacket reads a clear RTP packet. The result does not share the memory of raw.
func ParsePacket(raw []byte, payloadType uint8, p amrwb.Packing) (Packet, error) {
	var wire rtp.Packet
	if err := wire.Unmarshal(raw); err != nil {
		return Packet{}, fmt.Errorf("malformed RTP: %w", err)
	}
	if wire.Version != 2 {
		return Packet{}, fmt.Errorf("RTP version is %d, not 2", wire.Version)
	}
	if wire.PayloadType != payloadType {
		return Packet{}, fmt.Errorf("RTP payload type is %d, but the call uses %d", wire.PayloadType, payloadType)
	}
	payload, err := amrwb.Unpack(p, wire.Payload)
	if err != nil {
		if _, otherErr := amrwb.Unpack(p.Other(), wire.Payload); otherErr == nil {
			err = fmt.Errorf("%w: the payload is %s, but the call uses %s", ErrOtherPacking, p.Other(), p)
		}
		return Packet{}, err
	}
	return Packet{
		SSRC:      wire.SSRC,
		Sequence:  wire.SequenceNumber,
		Timestamp: wire.Timestamp,
		Marker:    wire.Marker,
		Request:   payload.Request,
		Frames:    payload.Frames,
	}, nil
}
