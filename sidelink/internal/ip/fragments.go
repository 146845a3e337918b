package ip

import (
	"bytes"
	"cmp"
	"slices"
	"time"
)

// These bound the memory that fragments can hold to about 4 MB.
const (
	maxAssemblies = 64
	maxFragments  = 128
	maxDatagram   = 1<<16 - 1
	// fragmentLife keeps a stale fragment from joining a later datagram with the same ID.
	fragmentLife = 30 * time.Second
)

// assembly is a datagram of which some fragments have come.
type assembly struct {
	flow
	started   time.Time
	fragments []packet // in order of offset
	size      int
}

// reassemble keeps fragment p, and returns the whole if p was the last one missing.
func (d *Decoder) reassemble(p packet, now time.Time) ([]byte, bool) {
	a := d.assemblyOf(p.flow, now)
	i, repeated := slices.BinarySearchFunc(a.fragments, p.offset, func(f packet, offset int) int {
		return cmp.Compare(f.offset, offset)
	})
	if repeated || p.short || len(a.fragments) == maxFragments || a.size+len(p.body) > maxDatagram {
		return nil, false
	}
	p.body = bytes.Clone(p.body)
	a.fragments, a.size = slices.Insert(a.fragments, i, p), a.size+len(p.body)
	if !a.complete() {
		return nil, false
	}
	d.pending = slices.DeleteFunc(d.pending, func(other *assembly) bool { return other == a })
	whole := make([]byte, 0, a.size)
	for _, f := range a.fragments {
		whole = append(whole, f.body...)
	}
	return whole, true
}

func (d *Decoder) assemblyOf(f flow, now time.Time) *assembly {
	for len(d.pending) > 0 && now.Sub(d.pending[0].started) > fragmentLife {
		d.abandonOldest()
	}
	if i := slices.IndexFunc(d.pending, func(a *assembly) bool { return a.flow == f }); i >= 0 {
		return d.pending[i]
	}
	if len(d.pending) == maxAssemblies {
		d.abandonOldest()
	}
	a := &assembly{flow: f, started: now}
	d.pending = append(d.pending, a)
	return a
}

func (d *Decoder) abandonOldest() {
	d.pending = slices.Delete(d.pending, 0, 1)
	d.broken++
}

// complete is never true of fragments that overlap (RFC 5722).
func (a *assembly) complete() bool {
	end := 0
	for _, f := range a.fragments {
		if f.offset != end {
			return false
		}
		end += len(f.body)
	}
	return !a.fragments[len(a.fragments)-1].more
}
