package mikey

import (
	"encoding/hex"
	"fmt"
	"strconv"
)

// Field is one part of a message, for people to read. Value is safe to print.
type Field struct {
	Name, Value    string
	Offset, Length int
}

// reader takes a message apart and notes each field. Once it has run out of octets, or met
// something that it cannot step over, it yields zeros and keeps that error.
type reader struct {
	octets []byte
	offset int
	fields []Field
	err    error
}

func (r *reader) fail(format string, args ...any) {
	if r.err == nil {
		r.err = fmt.Errorf(format, args...)
	}
}

func (r *reader) take(name string, n int) []byte {
	if left := len(r.octets) - r.offset; n > left {
		r.fail("%s at offset %d needs %d octets, but %d are left", name, r.offset, n, left)
	}
	if r.err != nil {
		return nil
	}
	value := r.octets[r.offset : r.offset+n]
	r.fields = append(r.fields, Field{name, hex.EncodeToString(value), r.offset, n})
	r.offset += n
	return value
}

// number reads up to four octets.
func (r *reader) number(name string, size int) uint32 {
	n := bigEndian(r.take(name, size))
	r.show(strconv.FormatUint(uint64(n), 10))
	return n
}

// counted reads a length of the given size, then that many octets.
func (r *reader) counted(name string, size int) []byte {
	return r.take(name, int(r.number(name+" length", size)))
}

// show replaces the text of the field just read.
func (r *reader) show(value string) {
	if r.err == nil {
		r.fields[len(r.fields)-1].Value = value
	}
}

func bigEndian(b []byte) (n uint32) {
	for _, octet := range b {
		n = n<<8 | uint32(octet)
	}
	return n
}
