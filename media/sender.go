package media

import (
	"math"
	"slices"
	"time"

	"github.com/pion/rtp"

	"sidetone/media/amrwb"
)

// Encoder turns sound into frames. *amrwb.Encoder is one; a simulator may use a cheaper one.
type Encoder interface {
	Encode(pcm *amrwb.PCM, mode amrwb.Mode) amrwb.Frame
	Close()
}

// Stream is one RTP source. Its numbering runs on from burst to burst.
type Stream struct {
	SSRC uint32
	// Sequence is that of the next packet, and Timestamp the RTP clock at time 0.
	Sequence        uint16
	Timestamp       uint32
	Format          Format
	Mode            amrwb.Mode
	FramesPerPacket int
}

// CatchUpInterval is the time between frames while a backlog is sent: twice real time.
const CatchUpInterval = amrwb.FrameDuration / 2

const (
	// Users speak as they press, so the newest half second waits for the floor.
	maxBacklog = int(500 * time.Millisecond / amrwb.FrameDuration)
	// silentLevel is -50 dB below full scale.
	silentLevel = 100
)

// Sender turns the microphone's frames into RTP packets. It is pure: the
// caller gives the time and sends what it returns. The zero value is ready.
type Sender struct {
	Stream Stream

	backlog []captured
	encoder Encoder
	// next counts frames from time 0 to the next one to be encoded.
	next     int64
	anchored bool
	inSpurt  bool
	frames   []amrwb.Frame
	header   rtp.Header
}

type captured struct {
	pcm amrwb.PCM
	at  time.Duration
}

// Add takes a frame from the microphone.
func (s *Sender) Add(now time.Duration, pcm *amrwb.PCM) {
	if !s.Sending() && len(s.backlog) >= maxBacklog {
		s.backlog = slices.Delete(s.backlog, 0, 1)
	}
	s.backlog = append(s.backlog, captured{*pcm, now})
}

// Start begins a burst with the speech that has waited, less the silence before it.
func (s *Sender) Start(encoder Encoder) {
	s.encoder, s.anchored, s.inSpurt = encoder, false, false
	first := slices.IndexFunc(s.backlog, func(c captured) bool { return audible(&c.pcm) })
	if first < 0 {
		s.backlog = s.backlog[:0]
		return
	}
	// A soft onset may begin in the frame before.
	s.backlog = slices.Delete(s.backlog, 0, max(first-1, 0))
}

func audible(pcm *amrwb.PCM) bool {
	var energy float64
	for _, sample := range pcm {
		energy += float64(sample) * float64(sample)
	}
	return math.Sqrt(energy/amrwb.FrameSamples) > silentLevel
}

// Sending reports whether a burst is under way.
func (s *Sender) Sending() bool { return s.encoder != nil }

// Waiting counts the frames that have not been encoded yet.
func (s *Sender) Waiting() int { return len(s.backlog) }

// Next encodes the oldest waiting frame, and returns a packet if that completes one.
func (s *Sender) Next() (packet []byte, frames int) {
	oldest := &s.backlog[0]
	if !s.anchored {
		s.next, s.anchored = max(s.next, int64(oldest.at/amrwb.FrameDuration)), true
	}
	frame := s.encoder.Encode(&oldest.pcm, s.Stream.Mode)
	s.backlog = slices.Delete(s.backlog, 0, 1)

	if len(s.frames) == 0 {
		s.header = rtp.Header{
			Version: 2, PayloadType: s.Stream.Format.PayloadType, SSRC: s.Stream.SSRC,
			Timestamp: s.Stream.Timestamp + uint32(s.next*amrwb.FrameSamples),
			Marker:    frame.Speech() && !s.inSpurt,
		}
	}
	s.next++
	s.inSpurt = frame.Speech()
	if len(s.frames) > 0 || !frame.NoData() {
		s.frames = append(s.frames, frame)
	}
	if len(s.frames) < s.Stream.FramesPerPacket {
		return nil, 0
	}
	return s.Flush()
}

// Flush returns the packet of the frames encoded so far, if there are any.
func (s *Sender) Flush() (packet []byte, frames int) {
	for len(s.frames) > 0 && s.frames[len(s.frames)-1].NoData() {
		s.frames = s.frames[:len(s.frames)-1]
	}
	if len(s.frames) == 0 {
		return nil, 0
	}
	s.header.SequenceNumber = s.Stream.Sequence
	s.Stream.Sequence++
	p := rtp.Packet{Header: s.header, Payload: amrwb.Pack(s.Stream.Format.Packing, s.frames)}
	packet, _ = p.Marshal() // fails only on padding or extensions, and we use neither
	frames, s.frames = len(s.frames), s.frames[:0]
	return packet, frames
}

// Stop ends the burst, if any, and discards what has not been sent.
func (s *Sender) Stop() {
	if s.Sending() {
		s.encoder.Close()
	}
	s.encoder, s.backlog, s.frames = nil, nil, nil
}
