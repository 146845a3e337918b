package amrwb

// Frame is 20 ms of coded sound in the storage form of RFC 4867 section 5.3:
// the octet FT<<3 | Q<<2, then the bits, padded with zeros to a whole octet.
// An empty Frame counts as NO_DATA.
type Frame []byte

// frameType is the FT field. The values 0 to 8 are the modes.
type frameType uint8

const (
	comfortNoise frameType = 9
	speechLost   frameType = 14
	noData       frameType = 15
)

const (
	qualityBit    = 1 << 2
	maxFrameBytes = 61
)

var frameBits = [16]int{132, 177, 253, 285, 317, 365, 397, 461, 477, comfortNoise: 40}

func (t frameType) reserved() bool { return t > comfortNoise && t < speechLost }

// size is the length of the storage form.
func (t frameType) size() int { return 1 + (frameBits[t]+7)/8 }

func (t frameType) header() byte { return byte(t)<<3 | qualityBit }

func (f Frame) kind() frameType {
	if len(f) == 0 {
		return noData
	}
	return frameType(f[0] >> 3 & 0xf)
}

func (f Frame) wellFormed() bool {
	return !f.kind().reserved() && len(f) == f.kind().size()
}

// Speech reports whether f holds speech in one of the nine modes.
func (f Frame) Speech() bool { return f.kind() < comfortNoise }

// ComfortNoise reports whether f is a SID frame, which describes a pause (DTX).
func (f Frame) ComfortNoise() bool { return f.kind() == comfortNoise }

// NoData reports whether f is NO_DATA, which stands for 20 ms of a pause.
func (f Frame) NoData() bool { return f.kind() == noData }
