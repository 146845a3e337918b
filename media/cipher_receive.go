package media

import (
	"encoding/binary"
	"slices"
	"sync"

	"github.com/pion/srtp/v3"
)

const (
	srtpReplayWindow = 128 // packets

	// Beyond these many streams, the one heard least recently is forgotten.
	maxPrivateStreams = 8
	maxGroupStreams   = 256
)

type srtpKind int

const (
	kindSRTP srtpKind = iota
	kindSRTCP
)

func (k srtpKind) ssrc(packet []byte) uint32 {
	if k == kindSRTP {
		return binary.BigEndian.Uint32(packet[8:])
	}
	return binary.BigEndian.Uint32(packet[4:])
}

func srtpSequence(packet []byte) uint16 { return binary.BigEndian.Uint16(packet[2:]) }

// srtpSource is someone who may be sending.
type srtpSource struct {
	name srtpSourceName
	key  MasterKey
	// unproven is a stream on which nothing has authenticated yet, kept so that junk costs no key derivation.
	unproven *srtpStream
}

// srtpSourceName is a group sender's full MKI. The one peer of a private call needs no name.
type srtpSourceName struct{ keyID, senderID uint32 }

type srtpStreamName struct {
	source srtpSourceName
	ssrc   uint32
}

// srtpStream is one SSRC of one sender. Each has its own context, because a context never forgets an SSRC.
//
// The context sees packets in one form, with no MKI and always a ROC. So a packet meets the same
// replay window however its unauthenticated trailer has been rewritten.
type srtpStream struct {
	context   *srtp.Context
	highest   int64 // the highest SRTP index that has authenticated
	lastHeard uint64
}

func newSRTPStream(key MasterKey) (*srtpStream, error) {
	context, err := newSRTPContext(key,
		srtp.RolloverCounterCarryingTransform(srtp.RCCMode3, 1),
		srtp.SRTPReplayProtection(srtpReplayWindow),
		srtp.SRTCPReplayProtection(srtpReplayWindow))
	return &srtpStream{context: context}, err
}

func (s *srtpStream) open(kind srtpKind, body, roc []byte) ([]byte, error) {
	if kind == kindSRTCP {
		return s.context.DecryptRTCP(nil, body, nil)
	}
	sequence := srtpSequence(body)
	if roc == nil {
		// The index nearest to the highest so far (RFC 3711 section 3.3.1).
		nearest := max(0, s.highest+int64(int16(sequence-uint16(s.highest))))
		roc = binary.BigEndian.AppendUint32(nil, uint32(nearest>>16))
	}
	packet := slices.Concat(body, roc)
	plain, err := s.context.DecryptRTP(packet, packet, nil)
	if err == nil {
		s.highest = max(s.highest, int64(binary.BigEndian.Uint32(roc))<<16|int64(sequence))
	}
	return plain, err
}

// srtpReceiver holds the streams that have authenticated. The calls of a group share one.
type srtpReceiver struct {
	mu      sync.Mutex
	streams map[srtpStreamName]*srtpStream
	limit   int
	heard   uint64 // packets so far
}

func newSRTPReceiver(limit int) *srtpReceiver {
	return &srtpReceiver{streams: map[srtpStreamName]*srtpStream{}, limit: limit}
}

func (r *srtpReceiver) open(source *srtpSource, kind srtpKind, body, roc []byte) ([]byte, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	name := srtpStreamName{source.name, kind.ssrc(body)}
	stream, known := r.streams[name]
	if !known {
		if source.unproven == nil {
			fresh, err := newSRTPStream(source.key)
			if err != nil {
				return nil, err
			}
			source.unproven = fresh
		}
		stream = source.unproven
	}
	plain, err := stream.open(kind, body, roc)
	if err != nil {
		return nil, err
	}
	if !known {
		r.makeRoom()
		r.streams[name], source.unproven = stream, nil
	}
	r.heard++
	stream.lastHeard = r.heard
	return plain, nil
}

func (r *srtpReceiver) makeRoom() {
	if len(r.streams) < r.limit {
		return
	}
	var stalest srtpStreamName
	oldest := r.heard
	for name, stream := range r.streams {
		if stream.lastHeard <= oldest {
			stalest, oldest = name, stream.lastHeard
		}
	}
	delete(r.streams, stalest)
}
