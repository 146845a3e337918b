package amrwb

import (
	"bytes"
	"errors"
	"fmt"
)

const fileMagic = "#!AMR-WB\n"

// ParseFile reads the frames of an .awb file (RFC 4867 section 5). They share its memory.
func ParseFile(data []byte) ([]Frame, error) {
	rest, ok := bytes.CutPrefix(data, []byte(fileMagic))
	if !ok {
		return nil, errors.New("not an AMR-WB file: it does not start with #!AMR-WB")
	}
	var frames []Frame
	for len(rest) > 0 {
		kind := Frame(rest).kind()
		if kind.reserved() {
			return nil, fmt.Errorf("AMR-WB frame %d has the reserved type %d", len(frames)+1, kind)
		}
		if len(rest) < kind.size() {
			return nil, fmt.Errorf("AMR-WB frame %d is cut off", len(frames)+1)
		}
		frames = append(frames, rest[:kind.size():kind.size()])
		rest = rest[kind.size():]
	}
	return frames, nil
}
