package observer

import (
	"fmt"
	"time"

	"sidetone/call/trace"
)

// The names of the findings. Scripts rely on them.
const (
	malformed    = "malformed message"
	wrongTTL     = "TTL not 255"
	wrongMarking = "marking does not fit the call type"
	twoTalkers   = "two talkers"
	disagreement = "units disagree about the type"
	revival      = "cancelled emergency revived"
	wrongPacking = "wrong AMR-WB packing"
)

const (
	// firstSummary is how long repeats gather before they are told. Each later wait is twice as long.
	firstSummary = 30 * time.Second
	// crowd stands for the senders that came when the table of findings was full.
	crowd = "other units"
)

// Total is a finding, as told of its first packet, with all its repeats.
type Total struct {
	trace.Finding
	Call        string
	First, Last time.Time
	Count       int
	LastPacket  int
}

type findings struct {
	tallies []*tally
	index   map[findingKey]*tally
}

type findingKey struct{ name, clause, sender, call string }

type tally struct {
	Total
	told   int
	toldAt time.Time
	wait   time.Duration
}

// Totals returns the findings so far, in the order in which they were made.
func (o *Observer) Totals() []Total {
	totals := make([]Total, len(o.findings.tallies))
	for i, t := range o.findings.tallies {
		totals[i] = t.Total
	}
	return totals
}

func (p *packet) fault(call, name, clause, text string) Total {
	return Total{
		Finding: trace.Finding{Name: name, Sender: p.sender, Packet: p.Frame, Clause: clause, Text: text},
		Call:    call, First: p.Time, Last: p.Time, Count: 1, LastPacket: p.Frame,
	}
}

func (t *Total) add(repeat Total) {
	t.Count, t.Last, t.LastPacket = t.Count+repeat.Count, later(t.Last, repeat.Last), max(t.LastPacket, repeat.LastPacket)
}

// find tells of a fault at once, unless it repeats one of the same sender in the same call.
func (o *Observer) find(fault Total) {
	f := &o.findings
	key := findingKey{fault.Name, fault.Clause, fault.Sender, fault.Call}
	if f.index[key] == nil && len(f.tallies) >= maxFindings {
		fault.Sender, fault.Call = crowd, ""
		key.sender, key.call = crowd, ""
	}
	if t := f.index[key]; t != nil {
		t.add(fault)
		return
	}
	if f.index == nil {
		f.index = map[findingKey]*tally{}
	}
	t := &tally{Total: fault, told: 1, toldAt: o.now, wait: firstSummary}
	f.index[key], f.tallies = t, append(f.tallies, t)
	o.emit(fault.Call, fault.Finding)
}

// sumUp tells of the repeats whose time has come, or of all.
func (o *Observer) sumUp(all bool) {
	for _, t := range o.findings.tallies {
		if t.Count == t.told || !all && o.now.Sub(t.toldAt) < t.wait {
			continue
		}
		t.told, t.toldAt, t.wait = t.Count, o.now, 2*t.wait
		summary := t.Finding
		summary.Packet = t.LastPacket
		summary.Text = fmt.Sprintf("%d packets with this fault so far, from packet %d", t.Count, t.Packet)
		o.emit(t.Call, summary)
	}
}
