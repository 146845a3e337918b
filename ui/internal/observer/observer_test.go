package observer

import (
	"bytes"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"sidetone/call/mcpt"
	"sidetone/call/monp"
	"sidetone/call/trace"
	"sidetone/media/amrwb"
	"sidetone/profile"
	"sidetone/sidelink"
	"sidetone/sidelink/capture"
	ot "sidetone/ui/internal/observer/observertest"
)

func newObserver(tb testing.TB, overrides ...string) *Observer {
	team, err := profile.Load("", overrides)
	if err != nil {
		tb.Fatal(err)
	}
	return New(team, team.Sidelink.PriorityMap)
}

func observe(o *Observer, records []capture.Record) (events []trace.Event) {
	for _, r := range records {
		events = append(events, o.Observe(r)...)
	}
	return append(events, o.Flush()...)
}

func details[D trace.Detail](events []trace.Event) (all []D) {
	for _, e := range events {
		if d, ok := e.Detail.(D); ok {
			all = append(all, d)
		}
	}
	return all
}

// story tells the events in a line each, leaving out messages.
func story(events []trace.Event) string {
	var lines []string
	for _, e := range events {
		switch d := e.Detail.(type) {
		case trace.TypeChange:
			lines = append(lines, strings.TrimSpace(fmt.Sprint(e.Call, ": ", d.Type, " ", d.By)))
		case trace.Burst:
			lines = append(lines, fmt.Sprintf("%s: %s talks %d-%d", e.Call, d.Talker, d.Frames, d.Lost))
		case trace.Alert:
			lines = append(lines, fmt.Sprint(e.Call, ": alert ", d.User, " ", d.What))
		case trace.Clock:
			lines = append(lines, fmt.Sprint("clock ", d.User, " ", d.Seconds))
		case trace.Finding:
			lines = append(lines, fmt.Sprintf("FINDING %+v", d))
		}
	}
	return strings.Join(lines, "; ")
}

// connect sets up a private call, or upgrades it.
func connect(caller, callee *ot.Unit, kind ot.Type) {
	caller.Type, callee.Type = kind, kind
	caller.Speech, callee.Speech = netip.AddrPortFrom(callee.Address, 41000), netip.AddrPortFrom(caller.Address, 42000)
	m := monp.Message{Type: monp.PrivateSetup, CallID: 7, CallType: kind.Code, Caller: caller.ID, Callee: callee.ID, SDP: caller.SDP(callee.Speech)}
	caller.Control(callee.Address, m)
	m.Type, m.SDP = monp.PrivateAccept, callee.SDP(caller.Speech)
	callee.Control(caller.Address, m)
	tell(caller, callee, monp.PrivateAcceptAck)
}

func tell(from, to *ot.Unit, kind monp.Type) {
	from.Control(to.Address, monp.Message{Type: kind, CallID: 7, Caller: from.ID, Callee: to.ID})
}

type scene func(air *ot.Traffic, a, b, c *ot.Unit)

func (s scene) play(tb testing.TB) *ot.Traffic {
	air := ot.New(tb)
	s(air, air.Alpha, air.Bravo, air.Charlie)
	return air
}

var cleanScenes = map[string]struct {
	scene
	want string
}{
	"hand-over with stragglers": {func(air *ot.Traffic, a, b, _ *ot.Unit) {
		a.Originate(ot.Basic, b)
		a.Talk(time.Second)
		for range 10 {
			a.Say()
			b.Speak(amrwb.FrameDuration)
		}
		air.Wait(time.Second)
	}, "fire: basic alpha; fire: alpha talks 60-0; fire: bravo talks 10-0"},

	"upgrade and cancel in mid-burst": {func(_ *ot.Traffic, a, b, _ *ot.Unit) {
		a.Originate(ot.Basic, b)
		a.Speak(time.Second)
		b.Upgrade(ot.Emergency)
		a.Speak(300 * time.Millisecond)
		a.Announce()
		a.Type, a.Call = b.Type, b.Call
		a.Speak(3 * time.Second)
		b.Cancel()
		a.Announce()
		a.Speak(300 * time.Millisecond)
	}, "fire: basic alpha; fire: emergency bravo; fire: basic bravo; fire: alpha talks 230-0"},

	"an upgrade that only the observer missed": {func(_ *ot.Traffic, a, b, _ *ot.Unit) {
		a.Originate(ot.Basic, b)
		a.Change(ot.Peril, a)
		a.Speak(12 * time.Second)
		a.Announce()
	}, "fire: basic alpha; fire: peril alpha; fire: alpha talks 600-0"},

	"implicit downgrade before the team file's time": {func(_ *ot.Traffic, a, b, _ *ot.Unit) {
		a.Originate(ot.Emergency, b)
		b.Speak(3 * time.Second)
		b.Change(ot.Basic, a)
		b.Speak(8 * time.Second)
		b.Announce()
	}, "fire: emergency alpha; fire: basic; fire: bravo talks 550-0"},

	"an emergency that outlives the team file's time": {func(air *ot.Traffic, a, b, _ *ot.Unit) {
		a.Originate(ot.Emergency, b)
		for range 30 {
			air.Wait(10 * time.Second)
			a.Announce()
		}
		b.Talk(time.Second)
	}, "fire: emergency alpha; fire: basic; fire: emergency alpha; fire: bravo talks 50-0"},

	"cancel, then a new emergency": {func(air *ot.Traffic, a, b, _ *ot.Unit) {
		a.Originate(ot.Emergency, b)
		b.Cancel(a)
		air.Wait(2 * time.Second)
		a.Upgrade(ot.Emergency, b)
		air.Wait(5 * time.Second)
		b.Announce()
	}, "fire: emergency alpha; fire: basic bravo; fire: emergency alpha"},

	"merge": {func(air *ot.Traffic, a, b, _ *ot.Unit) {
		b.Originate(ot.Emergency)
		a.Originate(ot.Basic)
		b.Talk(5 * time.Second)
		air.Wait(time.Second)
		b.Announce()
		a.Type, a.Call = b.Type, b.Call
		a.Talk(time.Second)
	}, "fire: emergency bravo; fire: basic alpha; fire: bravo talks 250-0; fire: emergency bravo; fire: alpha talks 50-0"},

	"speech before any announcement": {func(_ *ot.Traffic, a, _, _ *ot.Unit) {
		a.Type, a.Format.Packing, a.Format.PayloadType = ot.Emergency, amrwb.OctetAligned, 104
		a.Talk(time.Second)
	}, "fire: alpha talks 50-0"},

	"ports and format from the SDP": {func(air *ot.Traffic, a, _, _ *ot.Unit) {
		air.Group, a.Speech, a.Format.Packing = "sip:vendor@example.com", netip.MustParseAddrPort("239.1.2.3:5004"), amrwb.OctetAligned
		a.Originate(ot.Basic)
		a.Talk(time.Second)
		air.Records = slices.Delete(air.Records, 20, 23)
	}, "sip:vendor@example.com: basic alpha; sip:vendor@example.com: alpha talks 47-3"},

	"protected group call": {func(air *ot.Traffic, a, b, _ *ot.Unit) {
		a.Protect(1)
		b.Protect(0)
		a.Originate(ot.Basic, b)
		a.Speak(time.Second)
		air.Records = slices.Delete(air.Records, 20, 22)
		for range 40 {
			air.Wait(5 * time.Second)
			b.Talk(amrwb.FrameDuration)
		}
	}, "fire: basic alpha; fire: alpha talks 48-2" + strings.Repeat("; fire: bravo talks 1-0", 40)},

	"private call, upgraded and cancelled": {func(air *ot.Traffic, a, b, _ *ot.Unit) {
		connect(a, b, ot.Private)
		a.Talk(time.Second)
		air.Wait(time.Second)
		connect(b, a, ot.PrivateEmergency)
		b.Talk(time.Second)
		air.Wait(time.Second)
		tell(b, a, monp.PrivateCancel)
		tell(a, b, monp.PrivateCancelAck)
		a.Type = ot.Private
		a.Talk(time.Second)
		tell(a, b, monp.PrivateRelease)
	}, "bravo: basic alpha; bravo: alpha talks 50-0; alpha: emergency bravo; alpha: bravo talks 50-0; alpha: basic bravo; bravo: alpha talks 50-0"},

	"private emergency that times out in mid-burst": {func(_ *ot.Traffic, a, b, _ *ot.Unit) {
		connect(a, b, ot.PrivateEmergency)
		a.Speak(2 * time.Second)
		a.Type = ot.Private
		a.Speak(5 * time.Second)
		a.Floor(mcpt.Release)
	}, "bravo: emergency alpha; bravo: basic; bravo: alpha talks 350-0"},

	"broadcast beside an emergency": {func(_ *ot.Traffic, a, b, _ *ot.Unit) {
		a.Originate(ot.Emergency)
		b.Speech = netip.AddrPortFrom(ot.Fire, 20004)
		b.Control(ot.Fire, monp.Message{Type: monp.Broadcast, CallType: monp.BroadcastGroupCall, Originator: b.ID, SDP: b.SDP(b.Speech)})
		for range 50 {
			a.Say()
			b.Speak(amrwb.FrameDuration)
		}
	}, "fire: emergency alpha; fire: alpha talks 50-0; fire/broadcast: bravo talks 50-0"},

	"alerts": {func(air *ot.Traffic, a, b, _ *ot.Unit) {
		for _, u := range []*ot.Unit{a, a, b} {
			u.Control(ot.Fire, monp.Message{Type: monp.Alert, Originator: u.ID, Organization: "-"})
		}
		a.Control(ot.Fire, monp.Message{Type: monp.AlertCancel, Originator: a.ID, Sender: a.ID})
		air.Wait(time.Minute)
		a.Control(ot.Fire, monp.Message{Type: monp.GroupProbe})
	}, "fire: alert alpha raised; fire: alert bravo raised; fire: alert alpha cancelled; fire: alert bravo lost"},

	"a fast clock": {func(air *ot.Traffic, a, _, _ *ot.Unit) {
		air.Wait(time.Hour)
		a.Originate(ot.Basic)
		air.Records[0].Time = ot.Start
	}, "clock alpha 3600; fire: basic alpha"},

	"other programs' traffic": {func(air *ot.Traffic, a, b, _ *ot.Unit) {
		air.TTL = 64
		a.Send(netip.MustParseAddrPort("224.0.0.251:5353"), 0, []byte("\x00\x00\x84\x00 some service"))
		a.Send(netip.AddrPortFrom(b.Address, 30000), 0, []byte("\x80 not speech, though on a user's port"))
	}, ""},
}

func TestCleanTraffic(t *testing.T) {
	for name, test := range cleanScenes {
		t.Run(name, func(t *testing.T) {
			events := observe(newObserver(t), test.play(t).Records)
			if got := story(events); got != test.want {
				t.Errorf("got  %s\nwant %s", got, test.want)
			}
			if !slices.IsSortedFunc(events, func(a, b trace.Event) int { return a.Time.Compare(b.Time) }) {
				t.Error("the events are out of order")
			}
		})
	}
}

// Each scene has bravo at fault, and returns the first packet that shows it.
var faultyScenes = map[string]struct {
	name, clause string
	count        int
	scene        func(air *ot.Traffic, a, b *ot.Unit) int
}{
	"call control cut short": {malformed, messageClause, 1, func(air *ot.Traffic, _, b *ot.Unit) int {
		b.Send(netip.AddrPortFrom(ot.Fire, sidelink.ControlPort), 0x60, air.Records[0].Payload[:20])
		return air.Last()
	}},
	"a private type in an announcement": {malformed, callTypeClause, 1, func(air *ot.Traffic, _, b *ot.Unit) int {
		b.Call.CallType = monp.PrivateCall
		b.Announce()
		return air.Last()
	}},
	"an SDP without media": {malformed, "TS 24.379 10.2.1.1.2", 1, func(air *ot.Traffic, _, b *ot.Unit) int {
		b.Call.SDP = "v=0\r\n"
		b.Announce()
		return air.Last()
	}},
	"floor message cut short": {malformed, floorClause, 1, func(air *ot.Traffic, _, b *ot.Unit) int {
		b.Floor(mcpt.Request)
		p := &air.Records[air.Last()-1].Payload
		*p = (*p)[:len(*p)-4]
		return air.Last()
	}},
	"speech that is too long": {malformed, payloadClause, 50, func(air *ot.Traffic, _, b *ot.Unit) int {
		b.Speak(time.Second)
		for i := 2; i < air.Last(); i++ {
			air.Records[i].Payload = append(air.Records[i].Payload, 1, 2)
		}
		return 3
	}},
	"a payload type that the SDP lacks": {malformed, rtpClause, 50, func(_ *ot.Traffic, _, b *ot.Unit) int {
		b.Format.PayloadType = 97
		b.Speak(time.Second)
		return 3
	}},
	"the default TTL": {wrongTTL, "TS 24.379 10.2.1.1.1", 2, func(air *ot.Traffic, _, b *ot.Unit) int {
		air.TTL = 1
		b.Announce()
		b.Announce()
		return 3
	}},
	"an emergency announced at the basic PPPP": {wrongMarking, groupTypeClause, 1, func(air *ot.Traffic, _, b *ot.Unit) int {
		kind := ot.Emergency
		kind.Signalling = ot.Basic.Signalling
		b.Upgrade(kind)
		return air.Last()
	}},
	"emergency speech at the basic PPPP, until the cancel": {wrongMarking, groupTypeClause, 250, func(air *ot.Traffic, a, b *ot.Unit) int {
		a.Upgrade(ot.Emergency)
		air.Wait(time.Second)
		b.Speak(5 * time.Second)
		a.Cancel(b)
		return 4
	}},
	"speech that keeps the emergency PPPP": {wrongMarking, groupTypeClause, 50, func(air *ot.Traffic, a, b *ot.Unit) int {
		a.Upgrade(ot.Emergency, b)
		a.Cancel()
		air.Wait(time.Second)
		b.Speak(time.Second)
		return 5
	}},
	"unmarked speech": {wrongMarking, groupTypeClause, 50, func(_ *ot.Traffic, _, b *ot.Unit) int {
		b.Type.Media = 0
		b.Speak(time.Second)
		return 3
	}},
	"private emergency speech at the normal PPPP": {wrongMarking, privateTypeClause, 53, func(air *ot.Traffic, a, b *ot.Unit) int {
		connect(a, b, ot.PrivateEmergency)
		air.Wait(time.Second)
		b.Type.Media = ot.Private.Media
		b.Talk(time.Second)
		return 6
	}},
	"talking over another": {twoTalkers, talkerClause, 34, func(air *ot.Traffic, a, b *ot.Unit) int {
		a.Speak(time.Second)
		first := air.Last()
		for range 50 {
			a.Say()
			b.Speak(amrwb.FrameDuration)
		}
		return first + 2*17
	}},
	"deaf to an upgrade": {disagreement, announcementClause, 1, func(air *ot.Traffic, a, b *ot.Unit) int {
		a.Upgrade(ot.Emergency)
		air.Wait(7 * time.Second)
		b.Announce()
		defer b.Talk(time.Second)
		return air.Last()
	}},
	"no implicit downgrade": {disagreement, announcementClause, 1, func(air *ot.Traffic, a, b *ot.Unit) int {
		a.Upgrade(ot.Peril, b)
		a.Change(ot.Basic, a)
		a.Announce()
		air.Wait(7 * time.Second)
		b.Announce()
		return air.Last()
	}},
	"no merge": {disagreement, mergeClause, 1, func(air *ot.Traffic, a, b *ot.Unit) int {
		a.Originate(ot.Emergency)
		air.Wait(7 * time.Second)
		b.Announce()
		return air.Last()
	}},
	"a private emergency at one end only": {disagreement, privateTypeClause, 3, func(air *ot.Traffic, a, b *ot.Unit) int {
		connect(a, b, ot.PrivateEmergency)
		tell(a, b, monp.PrivateCancel)
		air.Wait(3 * time.Second)
		b.Talk(time.Second)
		return 7
	}},
	"deaf to a cancel": {revival, "TS 24.379 10.2.3.4.8.3", 1, func(air *ot.Traffic, a, b *ot.Unit) int {
		a.Upgrade(ot.Emergency, b)
		a.Cancel()
		air.Wait(7 * time.Second)
		b.Announce()
		return air.Last()
	}},
	"octet-aligned speech": {wrongPacking, packingClause, 50, func(_ *ot.Traffic, _, b *ot.Unit) int {
		b.Format.Packing = amrwb.OctetAligned
		b.Speak(time.Second)
		return 3
	}},
}

func TestFindings(t *testing.T) {
	for name, test := range faultyScenes {
		t.Run(name, func(t *testing.T) {
			air, o := ot.New(t), newObserver(t)
			air.Alpha.Originate(ot.Basic, air.Bravo)
			packet := test.scene(air, air.Alpha, air.Bravo)
			told := details[trace.Finding](observe(o, air.Records))
			totals := o.Totals()
			if len(totals) != 1 {
				t.Fatalf("found %+v", totals)
			}
			got := totals[0]
			if got.Name != test.name || got.Clause != test.clause || got.Sender != "bravo" || got.Packet != packet || got.Count != test.count {
				t.Errorf("found %+v\nwant %s, %s, at packet %d, %d times", got, test.name, test.clause, packet, test.count)
			}
			if len(told) != min(test.count, 2) || told[0] != got.Finding {
				t.Errorf("told %+v", told)
			}
		})
	}
}

func TestMarkingGoesByThePriorityMap(t *testing.T) {
	air := ot.New(t)
	air.Alpha.Originate(ot.Type{Code: monp.EmergencyGroupCall, Signalling: 1, Media: 2})
	air.Alpha.Talk(time.Second)
	for name, want := range map[string]int{"qualcomm": 0, "none": 0, "dscp": 1} {
		o := newObserver(t, "sidelink.priority_map="+name)
		if observe(o, air.Records); len(o.Totals()) != want {
			t.Errorf("%s: found %+v", name, o.Totals())
		}
	}
}

func TestMarkingAgainstItsOwnIndicatorIsToldAtOnce(t *testing.T) {
	air, o := ot.New(t), newObserver(t)
	air.Alpha.Originate(ot.Emergency)
	air.Alpha.Type.Media = ot.Basic.Media
	air.Alpha.Floor(mcpt.Taken)
	o.Observe(air.Records[0])
	if told := details[trace.Finding](o.Observe(air.Records[1])); len(told) != 1 || told[0].Name != wrongMarking {
		t.Errorf("told %+v", told)
	}
}

func TestPacketsCapturedTwiceCountOnce(t *testing.T) {
	for name, test := range cleanScenes {
		var twice []capture.Record
		for chunk := range slices.Chunk(test.play(t).Records, 2) {
			if chunk[len(chunk)-1].Time.Sub(chunk[0].Time) > time.Second {
				twice = append(twice, chunk[0], chunk[0], chunk[1], chunk[1])
			} else {
				twice = slices.Concat(twice, chunk, chunk)
			}
		}
		once, again := observe(newObserver(t), test.play(t).Records), observe(newObserver(t), twice)
		if len(once) != len(again) || story(once) != story(again) {
			t.Errorf("%s: %d events, but %d from the copies: %s", name, len(once), len(again), story(again))
		}
	}
}

func TestPreviewKnowsWhatCameBeforeTheAnnouncement(t *testing.T) {
	air, o := ot.New(t), newObserver(t)
	a := air.Alpha
	a.ID, a.Address, a.Speech = "sip:anna@example.com", netip.MustParseAddr("127.0.0.11"), netip.AddrPortFrom(ot.Fire, 5004)
	air.Bravo.Address = netip.MustParseAddr("127.0.0.12")
	air.Bravo.Control(ot.Fire, monp.Message{Type: monp.GroupProbe})
	a.Speak(time.Second)
	a.Originate(ot.Basic)
	for _, r := range air.Records {
		o.Preview(r)
	}
	events := observe(o, air.Records)
	if got, want := story(events), "fire: basic sip:anna@example.com; fire: sip:anna@example.com talks 50-0"; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	if probe := details[trace.Message](events)[0]; probe.Peer != "" {
		t.Errorf("another team's loopback address was taken for %s", probe.Peer)
	}
}

func TestClockSteppingBackEndsTheBurst(t *testing.T) {
	air := ot.New(t)
	air.Alpha.Speak(time.Second)
	air.Wait(-time.Hour)
	air.Bravo.Speak(time.Second)
	if got := details[trace.Burst](observe(newObserver(t), air.Records)); len(got) != 2 || got[0].Duration != got[1].Duration {
		t.Errorf("bursts %+v", got)
	}
}

func TestFloodLeavesRoomForTheTeam(t *testing.T) {
	air, o := ot.New(t), newObserver(t)
	a, b := air.Alpha, air.Bravo
	a.Originate(ot.Emergency, air.Charlie)
	a.Cancel()
	fire := air.Group
	air.TTL = 1
	for i := range 3000 {
		b.ID, air.Group = fmt.Sprint("sip:user", i, strings.Repeat("x", 500)), fmt.Sprint("sip:group", i)
		b.Address, b.Speech, b.SSRC = netip.AddrFrom4([4]byte{10, 0, byte(i >> 8), byte(i)}), netip.AddrPortFrom(ot.Fire, uint16(30000+4*i)), uint32(i)
		b.Originate(ot.Basic)
		b.Say()
	}
	air.TTL, air.Group = sidelink.HopLimit, fire
	air.Charlie.Announce()
	observe(o, air.Records)
	totals := o.Totals()
	if len(totals) != maxFindings+2 || totals[len(totals)-1].Name != revival {
		t.Errorf("%d findings, the last being %+v", len(totals), totals[len(totals)-1])
	}
	if places := o.Multicast(16); len(places) != 16+10 || !slices.Contains(places, b.Speech) || !slices.Contains(places, a.Speech) {
		t.Errorf("listens at %v", places)
	}
}

// FuzzObserver reads its input as packets: a sender and a destination, a delay, a TOS, a length and a payload.
func FuzzObserver(f *testing.F) {
	air := ot.New(f)
	senders := []netip.Addr{air.Alpha.Address, air.Bravo.Address}
	var places []netip.AddrPort
	for _, address := range append(senders, ot.Fire) {
		for _, port := range []uint16{sidelink.ControlPort, 20000, 20002, 20004, 41000, 41002, 42000, 42002} {
			places = append(places, netip.AddrPortFrom(address, port))
		}
	}
	for _, test := range cleanScenes {
		var seed []byte
		for i, r := range test.play(f).Records {
			if to := slices.Index(places, r.To); to >= 0 && (i%50 < 12 || r.To.Port()%1000 != 0) && len(seed) < 3000 {
				seed = append(seed, byte(to<<1|slices.Index(senders, r.From.Addr())&1), 5, r.TOS, byte(len(r.Payload)>>8), byte(len(r.Payload)))
				seed = append(seed, r.Payload...)
			}
		}
		f.Add(seed)
	}
	team := newObserver(f).team
	f.Fuzz(func(t *testing.T, input []byte) {
		o, now := New(team, team.Sidelink.PriorityMap), ot.Start
		var records []capture.Record
		for in := bytes.NewBuffer(input); in.Len() >= 5; {
			head := in.Next(5)
			delay := int(int8(head[1]))
			now = now.Add(time.Duration(delay*delay*delay) * time.Millisecond / 8)
			records = append(records, capture.Record{Time: now, Frame: len(records) + 1, Packet: sidelink.Packet{
				From: netip.AddrPortFrom(senders[head[0]&1], 1), To: places[int(head[0]>>1)%len(places)],
				TOS: head[2], TTL: sidelink.HopLimit, Payload: in.Next(int(head[3])<<8 | int(head[4])),
			}})
			o.Preview(records[len(records)-1])
		}
		for _, e := range observe(o, records) {
			if _, err := e.AppendLine(nil); err != nil {
				t.Error(err)
			}
			if f, ok := e.Detail.(trace.Finding); ok && (f.Sender == "" || f.Clause == "" || f.Packet < 1 || f.Packet > len(records)) {
				t.Errorf("finding %+v", f)
			}
		}
	})
}
