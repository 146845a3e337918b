package media

import (
	"math"
	"slices"
	"time"

	"sidetone/media/amrwb"
)

const (
	sampleTime = time.Second / amrwb.SampleRate

	// margin is how long the slowest frame that we expect still waits for its turn.
	margin = 3 * time.Millisecond
	// maxHeld bounds a burst's buffer, at about 2.5 s.
	maxHeld = 128
	// A packet this much earlier than any before shows that the sender's timestamps jumped.
	maxEarly = time.Second
	// recentTurns is how many frames' turns are compared to see through an uneven sound card.
	recentTurns = 6
)

// heldFrame is a frame with its place in the burst.
type heldFrame struct {
	index    int
	sequence uint16
	frame    amrwb.Frame
}

// jitterBuffer decides when each frame of one burst is played. It is pure: time comes in with
// packets and with requests for the next frame, and it knows nothing of decoding.
//
// A frame that follows the last one is played straight after it. After a gap, or at the start,
// a frame waits until it is due: its place in the burst plus the longest transit to be expected.
// So loss never adds delay, and a frame is only too late once a later one has been played.
// Delay beyond what is needed is reported as a surplus, for the player to win back.
type jitterBuffer struct {
	floor time.Duration
	link  *link

	transits transits
	rhythm   rhythm
	target   time.Duration // a frame is due this long after its place in the burst

	ssrc            uint32
	newest          heldFrame
	newestTimestamp uint32
	received        [2 * maxHeld]int32 // the index last seen at each remainder
	held            []heldFrame        // in order

	started bool
	last    heldFrame                  // played
	turns   [recentTurns]time.Duration // when recent frames were played, less their place
	run     int                        // frames played since the last gap
	waited  int                        // samples made up since the last frame
	played  int
	Playout
}

// firstIndex keeps indexes positive, so that zero in received means none.
const firstIndex = 1 << 20

func place(index int) time.Duration { return time.Duration(index) * amrwb.FrameDuration }

func (b *jitterBuffer) add(now time.Duration, p Packet) {
	if len(p.Frames) == 0 {
		return
	}
	first := b.locate(now, p)
	transit, fresh := time.Duration(0), false
	for i, f := range p.Frames {
		h := heldFrame{first + i, p.Sequence, f}
		if h.index > b.newest.index {
			b.newest, b.newestTimestamp = h, p.Timestamp+uint32(i)*amrwb.FrameSamples
		}
		if b.hold(h) && !fresh {
			transit, fresh = now-place(h.index), true
			b.transits.add(h.index, transit)
		}
	}
	if !fresh {
		return
	}
	b.rhythm.add(now, b.link)
	least, _ := b.transits.bounds()
	b.target = max(b.transits.expected(b.link.period)+margin, least+b.floor)
	b.Delay = max(0, b.target-transit)
	if b.run > 0 {
		b.Delay = max(0, b.turns[0]-transit)
	}
}

// locate gives the index of a packet's first frame. A packet that does not fit the stream so
// far is taken to follow on from it.
func (b *jitterBuffer) locate(now time.Duration, p Packet) int {
	if b.newest.index == 0 {
		b.ssrc = p.SSRC
		return firstIndex
	}
	step := int(math.Round(float64(int32(p.Timestamp-b.newestTimestamp)) / amrwb.FrameSamples))
	index := b.newest.index + step
	least, _ := b.transits.bounds()
	behind := int(int16(b.newest.sequence - p.Sequence))
	straggler := behind >= 0 && behind < maxDropout && index > 0
	jumpedBack := step < -amrwb.MaxFrames && !straggler
	jumpedAhead := step > 0 && b.transits.begun > 0 && now-place(index) < least-maxEarly
	if p.SSRC == b.ssrc && !jumpedBack && !jumpedAhead {
		return index
	}
	b.ssrc, b.transits = p.SSRC, transits{}
	return b.newest.index + 1
}

// hold keeps a frame if it is still of use, and reports whether it is new.
func (b *jitterBuffer) hold(h heldFrame) bool {
	seen := &b.received[h.index%len(b.received)]
	if *seen >= int32(h.index) || !h.frame.Speech() && !h.frame.ComfortNoise() {
		return false
	}
	*seen = int32(h.index)
	if b.started && h.index <= b.last.index {
		b.Late++
		return true
	}
	at := len(b.held)
	for at > 0 && b.held[at-1].index > h.index {
		at--
	}
	b.held = slices.Insert(b.held, at, h)
	if len(b.held) > maxHeld {
		b.take()
		b.Late++
	}
	return true
}

func (b *jitterBuffer) take() {
	b.last, b.started = b.held[0], true
	b.held = slices.Delete(b.held, 0, 1)
}

// next returns the frame to play now, and whether it follows a gap. If there is none, the
// player makes up need samples and asks again.
func (b *jitterBuffer) next(now time.Duration, need int) (f amrwb.Frame, afterGap bool) {
	if !b.ready(now) {
		b.waited += need
		return nil, false
	}
	h := b.held[0]
	if afterGap = b.started && (b.waited > 0 || h.index > b.last.index+1); afterGap {
		b.Concealed += b.concealedBefore(h)
		b.run = 0
	}
	b.take()
	copy(b.turns[1:], b.turns[:])
	b.turns[0] = now - place(h.index)
	b.run++
	b.played++
	b.waited = 0
	return h.frame, afterGap
}

func (b *jitterBuffer) ready(now time.Duration) bool {
	if len(b.held) == 0 {
		return false
	}
	index := b.held[0].index
	return b.started && index == b.last.index+1 || now >= place(index)+b.target
}

// concealedBefore counts the frames made up for the gap that h ends. Counting only when a gap
// ends leaves out the wait after a burst's last frame.
func (b *jitterBuffer) concealedBefore(h heldFrame) int {
	missing, lostPackets := h.index-b.last.index-1, int(int16(h.sequence-b.last.sequence))-1
	if b.last.frame.ComfortNoise() || missing > 0 && lostPackets <= 0 {
		return max(0, min(missing, lostPackets)) // the rest was a pause that the sender meant
	}
	return max(1, min(missing, lostPackets*amrwb.MaxFrames), (b.waited+amrwb.FrameSamples/2)/amrwb.FrameSamples)
}

// surplus is how much later than necessary frames are being played. It is negative when they
// are played so early that the buffer may run dry.
func (b *jitterBuffer) surplus() time.Duration {
	if b.run < recentTurns {
		return 0
	}
	return slices.Min(b.turns[:]) - b.target
}

// rescaled notes that the last frame was played in so many samples.
func (b *jitterBuffer) rescaled(samples int) {
	for i := range b.turns {
		b.turns[i] += time.Duration(samples-amrwb.FrameSamples) * sampleTime
	}
}
