package media

import "encoding/binary"

// GroupKey is a group master key (GMK), from which each member's own key follows.
type GroupKey interface {
	// ID returns the GMK-ID.
	ID() uint32
	// SenderID returns a user's GUK-ID.
	SenderID(userID string) uint32
	// Master returns the key of the sender with that GUK-ID.
	Master(senderID uint32) MasterKey
}

// GroupCiphers makes the ciphers for one user's calls in one group. A group's keys outlive its calls,
// so the ciphers share what must not start afresh: the replay windows, and the nonces already spent.
// It is safe for concurrent use.
type GroupCiphers struct {
	keys   map[uint32]GroupKey
	ownIDs map[uint32]uint32 // our GUK-ID under each key
	out    *srtpSender
	in     *srtpReceiver
}

// NewGroupCiphers returns ciphers that send as userID under the current key, and receive under any.
func NewGroupCiphers(userID string, current GroupKey, others ...GroupKey) (*GroupCiphers, error) {
	g := &GroupCiphers{keys: map[uint32]GroupKey{}, ownIDs: map[uint32]uint32{}, in: newSRTPReceiver(maxGroupStreams)}
	for _, key := range append([]GroupKey{current}, others...) {
		g.keys[key.ID()], g.ownIDs[key.ID()] = key, key.SenderID(userID)
	}
	ownID := g.ownIDs[current.ID()]
	mki := binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, current.ID()), ownID)
	var err error
	if g.out, err = newSRTPSender(current.Master(ownID), mki, 1); err != nil {
		return nil, err
	}
	return g, nil
}

// NewCall returns the cipher for a new call, which must send with a new random SSRC.
// memberIDs are needed only to hear a sender who leaves the GUK-ID out of the MKI.
func (g *GroupCiphers) NewCall(memberIDs []string) *Cipher {
	members := map[uint32][]*srtpSource{}
	for keyID, key := range g.keys {
		for _, member := range memberIDs {
			if senderID := key.SenderID(member); senderID != g.ownIDs[keyID] {
				members[keyID] = append(members[keyID], groupSource(key, senderID))
			}
		}
	}
	trailer := func(packet []byte, kind srtpKind) (body, roc []byte, senders []*srtpSource, err error) {
		if kind == kindSRTP {
			packet, roc = packet[:len(packet)-srtpROCSize], packet[len(packet)-srtpROCSize:]
		}
		short, last := cutWord(packet)
		body, keyID := cutWord(short)
		key, isFull := g.keys[keyID]
		switch {
		case !isFull:
			return short, roc, members[last], nil
		case last == g.ownIDs[keyID]:
			return nil, nil, nil, ErrOwnPacket
		}
		return body, roc, []*srtpSource{groupSource(key, last)}, nil
	}
	return &Cipher{out: g.out, in: g.in, trailer: trailer}
}

func groupSource(key GroupKey, senderID uint32) *srtpSource {
	return &srtpSource{name: srtpSourceName{key.ID(), senderID}, key: key.Master(senderID)}
}
