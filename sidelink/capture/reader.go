package capture

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"time"

	"sidetone/sidelink"
	"sidetone/sidelink/internal/ip"
)

// maxRecord is the most that is read in one piece: twice the largest frame that Wireshark takes.
// It is why files are parsed here, and not by pcapgo, which allocates what a file's lengths ask for.
const maxRecord = 512 << 10

var (
	// ErrNotCapture means that a file is neither pcap nor pcapng.
	ErrNotCapture = errors.New("not a pcap or pcapng file")
	// ErrCutOff means that a file ends in mid-packet, as when its writer was killed. All before is sound.
	ErrCutOff = errors.New("the capture ends in the middle of a packet")
)

// Record is a UDP packet from a capture. Its PPPP is 0, since a file names no priority map.
type Record struct {
	sidelink.Packet
	// Time is zero if the file gives none.
	Time time.Time
	// Frame is Wireshark's number for the packet, or for its last fragment, from 1.
	Frame     int
	Direction sidelink.Direction
}

// Counts tell what a Reader has passed over, besides frames that hold no UDP.
type Counts struct {
	// Frames counts frames of every kind.
	Frames int
	// Incomplete counts datagrams that were cut short by the snapshot length, or lack a fragment.
	Incomplete int
	// Unsupported counts frames of a link type that the reader does not know.
	Unsupported int
}

// frame is what a file holds of one packet. Its data lasts until the next is read.
type frame struct {
	linkType  linkType
	time      time.Time
	direction sidelink.Direction
	data      []byte
}

// Reader streams the UDP packets of a capture, in constant memory.
type Reader struct {
	nextFrame func() (frame, error)
	decoder   ip.Decoder
	counts    Counts
	err       error
}

// NewReader recognises pcap and pcapng in either byte order, gzipped or not.
func NewReader(r io.Reader) (*Reader, error) {
	in := input{bufio.NewReaderSize(r, maxRecord)}
	magic, err := in.Peek(4)
	if bytes.HasPrefix(magic, []byte{0x1F, 0x8B}) {
		var unzipped io.Reader
		if unzipped, err = gzip.NewReader(in); err != nil {
			return nil, fmt.Errorf("%w: %w", ErrNotCapture, err)
		}
		in = input{bufio.NewReaderSize(unzipped, maxRecord)}
		magic, err = in.Peek(4)
	}
	switch {
	case errors.Is(err, io.EOF):
		return nil, ErrNotCapture
	case err != nil:
		return nil, err
	case string(magic) == sectionMagic:
		return &Reader{nextFrame: (&pcapngFile{in: in}).next}, nil
	}
	file, err := openPcap(in)
	if err != nil {
		return nil, err
	}
	return &Reader{nextFrame: file.next}, nil
}

// Next returns the next UDP packet, whose payload belongs to the caller. After
// the last it returns io.EOF, or an error that wraps ErrCutOff or names the damage.
func (r *Reader) Next() (Record, error) {
	for r.err == nil {
		f, err := r.nextFrame()
		switch {
		case errors.Is(err, io.EOF):
			r.err = io.EOF
		case err != nil:
			r.err = fmt.Errorf("after frame %d: %w", r.counts.Frames, err)
		default:
			r.counts.Frames++
			if record, ok := r.decode(f); ok {
				return record, nil
			}
		}
	}
	return Record{}, r.err
}

func (r *Reader) decode(f frame) (Record, bool) {
	if !f.stripLinkHeader() {
		r.counts.Unsupported++
		return Record{}, false
	}
	d, ok := r.decoder.Decode(f.data, f.time)
	return Record{
		Packet: sidelink.Packet{From: d.From, To: d.To, Payload: bytes.Clone(d.Payload), TOS: d.TOS, TTL: d.TTL},
		Time:   f.time, Frame: r.counts.Frames, Direction: f.direction,
	}, ok
}

// Counts covers the part of the file read so far.
func (r *Reader) Counts() Counts {
	counts := r.counts
	counts.Incomplete = r.decoder.Incomplete()
	return counts
}

// input hands out pieces of a file straight from its buffer.
type input struct{ *bufio.Reader }

// peekHeader returns the start of the next record, or io.EOF at a clean end.
func (in input) peekHeader(size int) ([]byte, error) {
	header, err := in.Peek(size)
	if len(header) == 0 && errors.Is(err, io.EOF) {
		return nil, io.EOF
	}
	return header, cutOff(err)
}

// take consumes size bytes, which stay valid until the next read.
func (in input) take(size int64) ([]byte, error) {
	if size > maxRecord {
		return nil, damaged("a record claims %d bytes", size)
	}
	data, err := in.Peek(int(size))
	if err != nil {
		return nil, cutOff(err)
	}
	_, err = in.Discard(len(data))
	return data, err
}

func (in input) skip(size int64) error {
	_, err := io.CopyN(io.Discard, in, size)
	return cutOff(err)
}

func cutOff(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return ErrCutOff
	}
	return err
}

func damaged(format string, args ...any) error {
	return fmt.Errorf("the capture is damaged: "+format, args...)
}
