// Package laddertest makes events for the tests of what draws them.
package laddertest

import (
	"net/netip"
	"slices"
	"strconv"
	"time"

	"sidetone/call/mcpt"
	"sidetone/call/monp"
	"sidetone/call/trace"
	"sidetone/ui/internal/message"
)

// Start is when every flow begins.
var Start = time.Date(2026, 3, 14, 10, 41, 7, 0, time.UTC)

// Hostile is text that would act if a terminal, a page or Mermaid took it for more.
const Hostile = "\x1b[2J\x1b]0;x\a\u009b31m\u202e\n<img src=x onerror=alert(1)>;%%{init:{}}%%#`\"\xff漢"

var (
	Units = []string{"alpha", "bravo", "charlie"}
	Group = netip.MustParseAddr("239.255.88.1")
)

const SDP = "v=0\r\no=- 1 1 IN IP4 127.0.0.12\r\ns=-\r\nc=IN IP4 239.255.88.1\r\nt=0 0\r\nm=audio 20000 RTP/AVP 96\r\ni=speech\r\n" +
	"a=rtpmap:96 AMR-WB/16000\r\nm=application 20002 udp MCPTT\r\n"

func ID(name string) string { return "sip:" + name + "@example.org" }

func Address(unit string) netip.Addr {
	return netip.AddrFrom4([4]byte{127, 0, 0, byte(11 + slices.Index(Units, unit))})
}

// Flow gathers the events of several units in one call.
type Flow struct {
	Events  []trace.Event
	Call    string
	Elapsed time.Duration
}

func (f *Flow) Wait(d time.Duration) { f.Elapsed += d }

func (f *Flow) Note(unit string, details ...trace.Detail) {
	for _, d := range details {
		f.Events = append(f.Events, trace.Event{Time: Start.Add(f.Elapsed), Unit: unit, Call: f.Call, Detail: d})
	}
}

// Send sends a datagram, which reaches the receivers 2 ms later.
func (f *Flow) Send(from string, to netip.Addr, data []byte, receivers ...string) {
	m := trace.Message{Name: message.Name(data), Data: data, Port: 8809, PPPP: 5}
	m.Sent, m.Address = true, to
	f.Note(from, m)
	f.Wait(2 * time.Millisecond)
	m.Sent, m.Address, m.Peer = false, Address(from), from
	for _, unit := range receivers {
		f.Note(unit, m)
	}
}

// Of returns the events that one unit would record.
func (f *Flow) Of(unit string) []trace.Event {
	return slices.DeleteFunc(slices.Clone(f.Events), func(e trace.Event) bool { return e.Unit != unit })
}

// Monitored returns what a monitor would make of the flow.
func (f *Flow) Monitored() []trace.Event {
	var events []trace.Event
	for _, e := range f.Events {
		if m, ok := e.Detail.(trace.Message); ok && m.Sent {
			m.Sent, m.Address, m.Peer = false, Address(e.Unit), e.Unit
			events = append(events, trace.Event{Time: e.Time, Call: e.Call, Detail: m})
		} else if b, ok := e.Detail.(trace.Burst); ok && b.Talker == e.Unit {
			b.Access = nil
			events = append(events, trace.Event{Time: e.Time, Call: e.Call, Detail: b})
		}
	}
	return events
}

// Encode returns a message's datagram.
func Encode(m interface{ Marshal() ([]byte, error) }) []byte {
	data, err := m.Marshal()
	if err != nil {
		panic(err)
	}
	return data
}

func Probe() []byte { return Encode(&monp.Message{Type: monp.GroupProbe, Group: ID("fire")}) }

func Announcement(callType monp.CallType, changer string) []byte {
	return Encode(&monp.Message{
		Type: monp.GroupAnnouncement, CallID: 4711, CallType: callType, Refresh: 10 * time.Second, Group: ID("fire"), SDP: SDP,
		Started: monp.SecondsAt(Start), Changed: monp.SecondsAt(Start), Originator: ID("alpha"), Changer: ID(changer),
	})
}

func Millis(d time.Duration) *trace.Millis { return new(trace.Millis(d)) }

func change(from, to trace.StateName, cause string, clause trace.Clause) trace.State {
	return trace.State{Machine: to.Machine(), From: from, To: to, Cause: cause, Clause: clause}
}

// Emergency is a group call in which alpha talks, and bravo raises an emergency that charlie misses at first.
func Emergency() *Flow {
	f := &Flow{}
	for _, unit := range Units {
		f.Note(unit, trace.Ready{ID: ID(unit), Interface: "lo", Address: Address(unit)})
	}
	f.Call = "fire"
	f.Note("alpha", change(trace.S1, trace.S2, "user calls", "10.2.2.4.2.1"), trace.Timer{Name: "TFG1", Action: trace.Start, Length: Millis(150 * time.Millisecond)})
	f.Send("alpha", Group, Probe())
	f.Wait(38 * time.Millisecond)
	f.Send("alpha", Group, Probe(), "bravo", "charlie")
	f.Wait(108 * time.Millisecond)
	f.Note("alpha", trace.Timer{Name: "TFG1", Action: trace.Expire}, trace.Timer{Name: "TFG2", Action: trace.Start, Length: Millis(9 * time.Second)},
		change(trace.S2, trace.S3, "TFG1 expired", "10.2.2.4.3.1"), change(trace.T0, trace.T2, "call started", "10.2.3.4.6"),
		change(trace.StartStop, trace.HasPermission, "call established", "7.2.3.2.2"))
	f.Send("alpha", Group, Announcement(monp.BasicGroupCall, "alpha"), "bravo", "charlie")
	f.Note("bravo", change(trace.S1, trace.S3, "GROUP CALL ANNOUNCEMENT", "10.2.2.4.3.3"))
	f.Send("alpha", Group, Encode(&mcpt.Message{Type: mcpt.Granted, SSRC: 1, Subject: 1, User: ID("alpha")}), "bravo", "charlie")
	f.talk("alpha", 1, 150*time.Millisecond, trace.WaitCall)
	f.Note("alpha", change(trace.HasPermission, trace.Silence, "user lets go", "7.2.3.5.5"), trace.Marker{Text: "behind the building"})

	f.Wait(1500 * time.Millisecond)
	f.Send("bravo", Group, Announcement(monp.EmergencyGroupCall, "bravo"), "alpha")
	f.Note("alpha", change(trace.T2, trace.T1, "GROUP CALL ANNOUNCEMENT", "10.2.3.4.7.2"), trace.TypeChange{Type: trace.Emergency, By: "bravo"},
		trace.Timer{Name: "TFG13", Action: trace.Start, Length: Millis(255 * time.Second)}, trace.Clock{User: "bravo", Seconds: -3})
	f.Wait(48 * time.Millisecond)
	f.Note("bravo", trace.Repair{Name: "repeat the upgrade", Clause: "10.2.3.4.7.1"})
	f.Send("bravo", Group, Announcement(monp.EmergencyGroupCall, "bravo"), "alpha", "charlie")
	f.Send("bravo", Group, Encode(&mcpt.Message{
		Type: mcpt.Taken, SSRC: 2, Subject: 2, User: ID("bravo"), Present: mcpt.HasIndicator, Indicator: mcpt.EmergencyCall | mcpt.Queueing,
	}), "alpha", "charlie")
	f.Note("alpha", change(trace.Silence, trace.HasNoPermission, "Floor Taken", "7.2.3.3.6"), trace.Floor{What: trace.Taken, Talker: "bravo"})
	f.talk("bravo", 2, 340*time.Millisecond, trace.WaitFloor)
	return f
}

// talk is a burst of two seconds, of which each unit after the first loses three frames more.
func (f *Flow) talk(talker string, ssrc uint32, access time.Duration, waited trace.Wait) {
	heard := trace.Burst{Talker: talker, Frames: 100, Started: Start.Add(f.Elapsed), Duration: *Millis(2 * time.Second), SSRC: ssrc, PPPP: 6}
	own := heard
	own.Access, own.Waited = Millis(access), waited
	f.Wait(2 * time.Second)
	f.Note(talker, own)
	for _, unit := range Units {
		if unit != talker {
			heard.Frames, heard.Lost, heard.Jitter = heard.Frames-3, heard.Lost+3, heard.Jitter+*Millis(4 * time.Millisecond)
			f.Note(unit, heard)
		}
	}
}

// Attack puts Hostile into every text that can come from the air or from a file.
func Attack() *Flow {
	const h = Hostile
	f := &Flow{Call: h}
	f.Note(h, trace.Ready{ID: h, Interface: h}, trace.State{Machine: h, From: h, To: h, Cause: h, Clause: h},
		trace.State{Machine: trace.FloorMachine, From: h, To: h, Cause: h, Clause: h},
		trace.State{Machine: trace.GroupMachine, From: h, To: trace.S3, Cause: h, Clause: h}, trace.TypeChange{By: h},
		trace.Timer{Name: h, Action: h}, trace.Timer{Name: h, Action: trace.Start, Length: Millis(0)},
		trace.Floor{What: h, Talker: h, Reason: h}, trace.Alert{User: h, What: h, Location: h, Organization: h},
		trace.Repair{Name: h, Clause: h}, trace.Burst{Talker: h + "2", Frames: -1, Lost: 1}, trace.Burst{Talker: h, Access: Millis(-1), Waited: h},
		trace.Refused{Command: h, Reason: h}, trace.Dropped{Reason: h, Example: h}, trace.Notice{Text: h, Level: h},
		trace.Clock{User: h, Seconds: 1 << 62}, trace.Marker{Text: h}, trace.Finding{Name: h, Sender: h, Clause: h, Text: h},
		trace.Message{Name: h, Data: []byte(h), Peer: h + "3", Address: netip.MustParseAddr("fe80::1").WithZone(h)}, trace.Message{})
	f.Send(h, Group, Encode(&monp.Message{Type: monp.Broadcast, CallType: monp.BroadcastGroupCall, Originator: h, Group: h, SDP: h}))
	f.Send(h, Group, Encode(&mcpt.Message{Type: mcpt.Granted, User: h, Present: mcpt.HasQueue, Queue: []mcpt.Waiting{{User: h}}}))
	return f
}

// Stranger is the nth message of a flood in which every sender is new.
func Stranger(n int) trace.Event {
	name := ID(strconv.Itoa(n))
	data := Encode(&monp.Message{Type: monp.Alert, Group: ID("fire"), Originator: name, Organization: "flood"})
	return trace.Event{
		Time: Start.Add(time.Minute + time.Duration(n)*100*time.Microsecond), Unit: "alpha", Call: "fire",
		Detail: trace.Message{Name: message.Name(data), Data: data, Peer: name, PPPP: 1},
	}
}
