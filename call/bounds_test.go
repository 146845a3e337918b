package call

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"sidetone/call/mcpt"
	"sidetone/call/monp"
	"sidetone/call/trace"
	"sidetone/sidelink"
)

const fireID = "sip:fire@example.org"

func stranger(n int) string { return fmt.Sprintf("sip:stranger%d@example.org", n) }

// hear gives a unit a message of call control from an address outside the team.
func (u *benchUnit) hear(m monp.Message) {
	u.bench.t.Helper()
	payload, err := m.Marshal()
	if err != nil {
		u.bench.t.Fatal(err)
	}
	u.receive(sidelink.Packet{From: netip.MustParseAddrPort("127.0.9.9:8809"), To: netip.AddrPortFrom(u.address, sidelink.ControlPort), Payload: payload})
}

// hearRequest does the same with a Floor Request in the group fire, which may be queued.
func (u *benchUnit) hearRequest(ssrc uint32, user string) {
	u.bench.t.Helper()
	request := mcpt.Message{Type: mcpt.Request, SSRC: ssrc, User: user, Indicator: mcpt.NormalCall | mcpt.Queueing, Present: mcpt.HasIndicator}
	payload, err := request.Marshal()
	if err != nil {
		u.bench.t.Fatal(err)
	}
	u.receive(sidelink.Packet{From: netip.MustParseAddrPort("127.0.9.9:1"), To: netip.MustParseAddrPort("239.255.88.1:20002"), Payload: payload})
}

func (u *benchUnit) status(call string) Status {
	u.bench.t.Helper()
	snapshot := u.Snapshot(u.now())
	status, ok := snapshot.Call(call)
	if !ok {
		u.bench.t.Fatalf("%s has no call %s", u.name, call)
	}
	return status
}

func eventsOf[D trace.Detail](u *benchUnit) (found []D) {
	for _, e := range u.events {
		if detail, ok := e.(D); ok {
			found = append(found, detail)
		}
	}
	return found
}

func (u *benchUnit) mustHaveDropped(reason string) {
	u.bench.t.Helper()
	if drops := eventsOf[trace.Dropped](u); !slices.ContainsFunc(drops, func(d trace.Dropped) bool { return d.Reason == reason }) {
		u.bench.t.Errorf("%s dropped %v, but nothing as %q", u.name, drops, reason)
	}
}

func TestStrangersAlertsAreBoundedAndTheTeamsAreNot(t *testing.T) {
	alpha := newBench(t).add("alpha", false)
	for n := range 1000 {
		alpha.hear(monp.Message{Type: monp.Alert, Group: fireID, Originator: stranger(n), Organization: strings.Repeat("x", 5000)})
	}
	alpha.hear(monp.Message{Type: monp.Alert, Group: fireID, Originator: "sip:bravo@example.org", Organization: "Brigade"})

	s := alpha.Snapshot(alpha.now())
	if len(s.Alerts) != 17 || s.Alerts[16].User != "bravo" {
		t.Fatalf("%d alerts are listed, want 16 of strangers and then bravo's", len(s.Alerts))
	}
	if kept := len(s.Alerts[0].Organization); kept > 260 {
		t.Errorf("%d octets of an organization's name are kept", kept)
	}
	if want := 2 + 3 + maxStrangers; len(s.Calls) != want {
		t.Errorf("%d groups and contacts, want %d", len(s.Calls), want)
	}
	alpha.mustHaveDropped("too many alerts from outside the team")
}

func TestStrangersWithCallsAreKeptUntilTheyAreIdle(t *testing.T) {
	b := newBench(t)
	alpha, bravo := b.add("alpha", false), b.add("bravo", false)
	setUp := func(caller string) {
		alpha.hear(monp.Message{Type: monp.PrivateSetup, CallID: 1, CallType: monp.PrivateCall, Caller: caller, Callee: alpha.env.User.ID, SDP: "none"})
	}
	for n := range maxStrangers + 1 {
		setUp(stranger(n))
	}
	alpha.mustHaveDropped("no room for another caller")

	alpha.do(Command{Verb: Select, Target: stranger(0)})
	bravo.do(Command{Verb: CallPrivate, Target: "alpha", Automatic: true})
	b.converse(2)
	if state := alpha.status("bravo").State; state != trace.P4 {
		t.Errorf("the team's call is in %s during the flood", state)
	}

	alpha.do(Command{Verb: Select, Target: stranger(0)})
	b.wait(2 * time.Second)
	setUp(stranger(100))
	s := alpha.Snapshot(alpha.now())
	for id, want := range map[string]bool{stranger(0): true, stranger(1): false, stranger(100): true} {
		if _, listed := s.Call(id); listed != want {
			t.Errorf("%s is listed: %t, want %t", id, listed, want)
		}
	}
}

func TestIgnoredBroadcastsAreBounded(t *testing.T) {
	alpha := newBench(t).add("alpha", false)
	for id := range uint16(100) {
		alpha.hear(monp.Message{Type: monp.Broadcast, CallID: id, CallType: monp.BroadcastGroupCall, Group: fireID, Originator: stranger(0), SDP: "none"})
		alpha.do(Command{Verb: Release})
	}
	if s := alpha.status("fire/broadcast"); s.State != trace.B4 || len(s.Timers) != 16 {
		t.Errorf("%s with %d timers, want B4 with one TFB1 for each of 16 calls", s.State, len(s.Timers))
	}
}

func TestThoseWhoAnswerAreBounded(t *testing.T) {
	b := newBench(t)
	alpha := b.add("alpha", false)
	alpha.do(Command{Verb: AlertOn})
	alpha.do(Command{Verb: CallSelected})
	b.wait(time.Second)
	for n := range 100 {
		alpha.hear(monp.Message{Type: monp.GroupAccept, CallType: monp.BasicGroupCall, Group: fireID, Sender: stranger(n)})
		alpha.hear(monp.Message{Type: monp.AlertAck, Group: fireID, Originator: alpha.env.User.ID, Sender: stranger(n)})
	}
	accepted, acknowledged := len(alpha.status("fire").Accepted), len(alpha.Snapshot(alpha.now()).Alerts[0].Acknowledged)
	if accepted != 32 || acknowledged != 32 {
		t.Errorf("%d accepted and %d acknowledged, want 32 of each", accepted, acknowledged)
	}
}

func TestAFloodOfNamesDoesNotCostTheTalkers(t *testing.T) {
	b := newBench(t)
	alpha, bravo := b.add("alpha", false), b.add("bravo", false)
	bravo.do(Command{Verb: PTTDown})
	b.converse(20)
	for n := range 1000 {
		alpha.hearRequest(uint32(n), stranger(n))
	}
	if talker := alpha.status("fire").Floor.Burst.Talker; talker != "bravo" {
		t.Errorf("the talker is %s", talker)
	}
}

func TestTheQueueFitsInOneGrant(t *testing.T) {
	b := newBench(t)
	alpha := b.add("alpha", false, "groups.fire.queueing=true", "groups.fire.queue_size=64")
	alpha.do(Command{Verb: PTTDown})
	b.wait(time.Second)
	for n := range 64 {
		alpha.hearRequest(uint32(n), stranger(n))
	}
	alpha.do(Command{Verb: PTTUp})
	b.wait(200 * time.Millisecond)
	grant := b.sent[len(b.sent)-1].Payload
	if messages, err := mcpt.Parse(grant); err != nil || messages[0].Type != mcpt.Granted || len(grant) > 1200 || len(grant) < 1150 {
		t.Errorf("the last packet has %d octets, want a Floor Granted of nearly 1200: %+v, %v", len(grant), messages, err)
	}
}

func TestOversizedAndForeignMessagesChangeNothing(t *testing.T) {
	alpha := newBench(t).add("alpha", false)
	alpha.hear(monp.Message{Type: monp.GroupAnnouncement, CallType: monp.BasicGroupCall, Group: fireID,
		Originator: stranger(0), Changer: stranger(0), SDP: strings.Repeat("x", maxControlSize)})
	alpha.mustHaveDropped("message too long")

	alpha.hear(monp.Message{Type: monp.MCDataCarrier, Payload: "text"})
	if seen := eventsOf[trace.Message](alpha); len(seen) != 1 || seen[0].Name != "MCDATA MESSAGE CARRIER" {
		t.Errorf("messages %v, want the carrier alone", seen)
	}
	if moves := eventsOf[trace.State](alpha); moves != nil {
		t.Errorf("state changes: %v", moves)
	}
}
