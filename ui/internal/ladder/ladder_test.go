package ladder

import (
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"sidetone/call/mcpt"
	"sidetone/call/monp"
	"sidetone/call/trace"
	"sidetone/ui/internal/ladder/laddertest"
)

func built(events []trace.Event) *Ladder {
	l := New(DefaultBytes)
	l.Add(events...)
	return l
}

func routes(events []trace.Event) []string {
	l := built(events)
	var all []string
	for _, row := range l.Rows(Filter{Kinds: []Kind{Message, Speech}}) {
		all = append(all, l.Route(row))
	}
	return all
}

func wantRoutes(t *testing.T, events []trace.Event, want ...string) {
	t.Helper()
	if got := routes(events); !slices.Equal(got, want) {
		t.Errorf("routes are %q, want %q", got, want)
	}
}

func TestEachSourceOfEvents(t *testing.T) {
	flow := laddertest.Emergency()
	for name, events := range map[string][]trace.Event{"team": flow.Events, "phone": flow.Of("alpha"), "monitor": flow.Monitored()} {
		l := built(events)
		laddertest.Golden(t, name+".txt", l.Text(l.Rows(Filter{})))
	}
	l := built(flow.Events)
	laddertest.Golden(t, "team.mmd", l.Mermaid(l.Rows(Filter{})))
}

func TestPrivateMessagesGoToThePeer(t *testing.T) {
	ringing := laddertest.Encode(&monp.Message{Type: monp.PrivateRinging, Caller: "a", Callee: "b"})
	flow := &laddertest.Flow{}
	for _, unit := range laddertest.Units {
		flow.Note(unit, trace.Ready{Address: laddertest.Address(unit)})
	}
	flow.Call = "bravo"
	flow.Send("alpha", laddertest.Address("bravo"), ringing)
	flow.Send("alpha", laddertest.Address("bravo"), ringing, "bravo")
	flow.Note("alpha", trace.Burst{Talker: "alpha"})

	wantRoutes(t, flow.Events, "alpha → nobody", "alpha → bravo", "alpha → nobody")
	wantRoutes(t, flow.Monitored(), "alpha → bravo", "alpha → bravo", "alpha → bravo")
	// Without bravo's events, nothing shows that the first was lost. The peer is known only by its address.
	wantRoutes(t, flow.Of("alpha")[:3], "alpha → 127.0.0.12", "alpha → 127.0.0.12")
}

func TestTheEndsOfAMessageJoin(t *testing.T) {
	flow := &laddertest.Flow{Call: "fire"}
	flow.Send("alpha", laddertest.Group, laddertest.Probe(), "charlie")
	flow.Send("bravo", laddertest.Group, laddertest.Probe(), "alpha")
	txA, rxA, txB, rxB := flow.Events[0], flow.Events[1], flow.Events[2], flow.Events[3]
	late := rxA
	late.Time = late.Time.Add(matchWindow)

	for name, c := range map[string]struct {
		events []trace.Event
		want   []string
	}{
		"two senders of the same octets": {[]trace.Event{txA, txB, rxA, rxB}, []string{"alpha → charlie", "bravo → alpha"}},
		"the receiver's clock is behind": {[]trace.Event{rxA, txA}, []string{"alpha → charlie"}},
		"a duplicate":                    {[]trace.Event{txA, rxA, rxA}, []string{"alpha → charlie", "alpha → charlie"}},
		"copies that overlap in the air": {[]trace.Event{txA, txA, rxA, rxA}, []string{"alpha → charlie", "alpha → charlie"}},
		"too far apart":                  {[]trace.Event{txB, txA, late}, []string{"bravo → fire", "alpha → nobody", "alpha → charlie"}},
	} {
		t.Run(name, func(t *testing.T) { wantRoutes(t, c.events, c.want...) })
	}
}

func TestArrowsReachExactlyTheReceivers(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		flow := &laddertest.Flow{Call: "fire"}
		for _, unit := range laddertest.Units {
			flow.Note(unit, trace.Ready{})
		}
		var want []string
		for range rapid.IntRange(1, 40).Draw(t, "messages") {
			from := rapid.SampledFrom(laddertest.Units).Draw(t, "from")
			to := slices.DeleteFunc(slices.Clone(laddertest.Units), func(unit string) bool { return unit == from || rapid.Bool().Draw(t, "lost") })
			flow.Send(from, laddertest.Group, laddertest.Probe(), to...)
			if len(to) == 0 {
				to = []string{"nobody"}
			}
			want = append(want, from+" → "+strings.Join(to, ", "))
		}
		if got := routes(flow.Events); !slices.Equal(got, want) {
			t.Fatalf("routes are %q, want %q", got, want)
		}
	})
}

func TestLabels(t *testing.T) {
	encode, id := laddertest.Encode, laddertest.ID("delta")
	for want, data := range map[string][]byte{
		"peril, confirm, probe response": encode(&monp.Message{Type: monp.GroupAnnouncement, CallType: monp.PerilGroupCall, Refresh: time.Second,
			Group: id, SDP: "v=0", Originator: id, Changer: id, ConfirmMode: true, ProbeResponse: true}),
		"emergency, manual, keyed": encode(&monp.Message{Type: monp.PrivateSetup, CallType: monp.EmergencyPrivateCall, Mode: monp.Manual,
			Caller: id, Callee: id, SDP: "a=key-mgmt:mikey AA=="}),
		"busy":                        encode(&monp.Message{Type: monp.PrivateReject, Reason: monp.Busy, Caller: id, Callee: id}),
		"by delta":                    encode(&monp.Message{Type: monp.GroupEmergencyEnd, Changer: id, Group: id, Originator: id}),
		"to delta, the queue is full": encode(&mcpt.Message{Type: mcpt.Deny, User: id, Cause: mcpt.QueueFull}),
		"delta, place 2":              encode(&mcpt.Message{Type: mcpt.PositionInfo, User: id, QueuedUser: id, Position: 2}),
		"priority 7":                  encode(&mcpt.Message{Type: mcpt.Request, User: id, Present: mcpt.HasPriority, Priority: 7}),
		"malformed":                   laddertest.Probe()[:5],
	} {
		if got := built([]trace.Event{{Detail: trace.Message{Data: data}}}).Rows(Filter{})[0].Detail; got != want {
			t.Errorf("the label is %q, want %q", got, want)
		}
	}
}

func TestFilters(t *testing.T) {
	for text, want := range map[string]int{
		"PROBE": 2, "probe not": 1, "announcement kind:message -basic": 2, "kind:timer": 4, "kind:speech kind:marker": 3,
		"unit:Charlie kind:message": 5, "call:medic": 0, "call:fire kind:repair": 1, "tfg13": 0,
	} {
		filter, err := ParseFilter(text)
		if err != nil {
			t.Fatal(err)
		}
		l := New(DefaultBytes)
		view := l.View(filter)
		l.Add(laddertest.Emergency().Events...)
		if rows := l.Rows(filter); len(rows) != want || !slices.Equal(rows, view.Rows()) {
			t.Errorf("%q shows %d rows and its view %d, want %d", text, len(rows), len(view.Rows()), want)
		}
	}
	if _, err := ParseFilter("kind:rtp"); err == nil || !strings.Contains(err.Error(), "speech") {
		t.Errorf("an unknown kind gives %v, want the list of kinds", err)
	}
}

func TestAFloodOfStrangersIsBounded(t *testing.T) {
	const limit = 64 << 10
	l := New(limit)
	view := l.View(Filter{})
	for n := range 5000 {
		l.Add(laddertest.Stranger(n))
	}
	if l.bytes > limit || len(l.recent) > len(l.rows) || !slices.Equal(view.Rows(), l.rows) || l.Forgotten()+len(l.rows) != 5000 {
		t.Fatalf("%d bytes, %d rows, %d keys, %d in view", l.bytes, len(l.rows), len(l.recent), len(view.Rows()))
	}
	for _, row := range l.rows {
		if l.Name(row.From) != row.Who && !strings.Contains(l.Remark(row), "from "+row.Who) {
			t.Fatalf("a row of %s stands under %s", row.Who, l.Name(row.From))
		}
	}

	for range 500 {
		l.Add(trace.Event{Unit: "alpha", Detail: trace.Marker{}})
	}
	l.Add(trace.Event{Unit: "alpha", Detail: trace.Message{Peer: "bravo"}})
	if got := strings.Fields(l.Lanes(l.Columns(), MaxPitch).Header()); !slices.Equal(got, []string{"alpha", "bravo"}) {
		t.Errorf("after the flood the columns are %q", got)
	}
}

func TestASnapshotStaysAsItWas(t *testing.T) {
	flow := &laddertest.Flow{Call: "fire"}
	flow.Send("alpha", laddertest.Group, laddertest.Probe(), "bravo", "charlie")
	l := built(flow.Events[:2])
	still := l.Snapshot()
	l.Add(flow.Events[2])
	if got := still.Route(still.Rows(Filter{})[0]); got != "alpha → bravo" {
		t.Errorf("the snapshot shows %s", got)
	}
}

var mermaidLine = regexp.MustCompile(`^    (participant u\d+ as |(Note over u\d+(,u\d+)?|u\d+--?(>>|x)u\d+): [\d:.]+ )([\pL\p{Nd} .,/()→…-]|#\d+;)*$`)

func checkExports(t *testing.T, l *Ladder) {
	rows := l.Rows(Filter{Timers: true})
	text := l.Text(rows)
	laddertest.Inert(t, text)
	if lines := strings.Count(text, "\n"); lines != len(rows)+1 || strings.Contains(text, "\x1b") {
		t.Errorf("%d lines for %d rows:\n%q", lines, len(rows), text)
	}
	for _, line := range strings.Split(strings.TrimSuffix(l.Mermaid(rows), "\n"), "\n")[1:] {
		if !mermaidLine.MatchString(line) {
			t.Errorf("more than text in Mermaid: %q", line)
		}
	}
}

func TestHostileTextStaysText(t *testing.T) { checkExports(t, built(laddertest.Attack().Events)) }

func TestDeltaFitsItsColumn(t *testing.T) {
	for d, want := range map[time.Duration]string{
		0: "", 40 * time.Millisecond: "+0.040", -98 * time.Second: "-98.000", 150 * time.Second: "+2.5m", 3 * time.Hour: "+3.0h", 1 << 62: "+9999d",
	} {
		if got := Delta(d); got != want {
			t.Errorf("Delta(%v) is %q, want %q", d, got, want)
		}
	}
}

func FuzzFilter(f *testing.F) {
	f.Add("unit:alpha -probe kind:message call:fire", "bravo", laddertest.Probe())
	f.Add("kind:", laddertest.Hostile, laddertest.Announcement(monp.EmergencyGroupCall, "bravo"))
	f.Fuzz(func(t *testing.T, text, name string, data []byte) {
		filter, _ := ParseFilter(text)
		l := New(DefaultBytes)
		view := l.View(filter)
		flow := &laddertest.Flow{Call: name}
		flow.Send(name, laddertest.Group, data, "alpha", text)
		flow.Note(name, trace.Marker{Text: text})
		l.Add(flow.Events...)
		if !slices.Equal(view.Rows(), l.Rows(filter)) {
			t.Error("the view and the filter disagree")
		}
		checkExports(t, l)
	})
}

func BenchmarkAdd(b *testing.B) {
	for _, limit := range []int{DefaultBytes / 10, DefaultBytes, DefaultBytes * 10} {
		b.Run(fmt.Sprint(limit>>10, "KB"), func(b *testing.B) {
			flood := make([]trace.Event, 100_000)
			for n := range flood {
				flood[n] = laddertest.Stranger(n)
			}
			l := New(limit)
			l.View(Filter{})
			l.Add(flood...)
			for n := 0; b.Loop(); n++ {
				l.Add(flood[n%len(flood)])
			}
		})
	}
}

func TestAnAddressKeepsItsColumnOnceItsUserIsKnown(t *testing.T) {
	from := netip.MustParseAddr("169.254.7.11")
	l := built([]trace.Event{
		{Unit: "ben", Detail: trace.Message{Name: "GROUP CALL PROBE", Data: trace.Hex{1}, Address: from}},
		{Unit: "ben", Detail: trace.Message{Name: "Floor Taken", Data: trace.Hex{2}, Address: from, Peer: "ann"}},
	})
	if rows := l.Rows(Filter{}); rows[0].From != rows[1].From || l.Name(rows[0].From) != "ann" {
		t.Errorf("the sender has the columns %q and %q", l.Name(rows[0].From), l.Name(rows[1].From))
	}
}
