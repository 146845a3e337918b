package air

import (
	"errors"
	"fmt"
	"math"
	"net/netip"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"sidetone/sidelink"
)

const ms = time.Millisecond

var fire = netip.MustParseAddrPort("239.255.88.1:8809")

// field is some stations, a, b, c and so on, that listen to fire.
type field struct {
	*Air
	t   testing.TB
	now time.Duration
	log []string
}

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func newField(tb testing.TB, seed uint64, stations int) (*field, []*Station) {
	f := &field{t: tb}
	dscp, _ := sidelink.Preset("dscp")
	f.Air = New(Config{
		Now: func() time.Duration { return f.now }, Seed: seed, Priorities: dscp,
		OnLoss: func(d Delivery, cause Cause) { f.note(d, " "+string(cause)) },
	})
	for i := range stations {
		s, err := f.Attach(string(rune('a'+i)), netip.AddrFrom4([4]byte{10, 0, 0, byte(i + 1)}))
		must(tb, errors.Join(err, s.Listen(fire)))
	}
	return f, f.stations
}

func (f *field) note(d Delivery, suffix string) {
	f.log = append(f.log, fmt.Sprintf("%s %s %s%s", d.At, d.To.Name(), d.Packet.Payload, suffix))
}

func (f *field) send(from *Station, to netip.AddrPort, text string) {
	_, err := from.Send(sidelink.Packet{To: to, Payload: []byte(text)})
	must(f.t, err)
}

// run delivers everything in flight, and returns what happened.
func (f *field) run() []string {
	f.log = nil
	for at, ok := f.Next(); ok; at, ok = f.Next() {
		f.now = at
		if d, ok := f.Pop(); ok {
			f.note(d, "")
		}
	}
	return f.log
}

func (f *field) expect(want ...string) {
	f.t.Helper()
	if got := f.run(); !slices.Equal(got, want) {
		f.t.Errorf("got  %q\nwant %q", got, want)
	}
}

func says(text string) func(sidelink.Packet) bool {
	return func(p sidelink.Packet) bool { return string(p.Payload) == text }
}

func TestPacketsAreMarkedAndCopied(t *testing.T) {
	f, s := newField(t, 1, 3)
	payload := []byte("probe")
	sent, err := s[0].Send(sidelink.Packet{From: sidelink.OwnPort(8809), To: fire, Payload: payload, PPPP: 1})
	want := sidelink.Packet{From: netip.MustParseAddrPort("10.0.0.1:8809"), To: fire, Payload: []byte("probe"), PPPP: 1, TOS: 0xE0, TTL: 255}
	if err != nil || !reflect.DeepEqual(sent, want) {
		t.Errorf("sent %+v, %v", sent, err)
	}
	clear(payload)
	for _, to := range s[1:] {
		d, _ := f.Pop()
		if d.From != s[0] || d.To != to || !reflect.DeepEqual(d.Packet, want) {
			t.Errorf("delivered %+v", d)
		}
		clear(d.Packet.Payload)
	}
	f.expect()
}

func TestUnicastNeedsAListeningPort(t *testing.T) {
	f, s := newField(t, 1, 3)
	must(t, s[1].Listen(sidelink.OwnPort(30000)))
	for _, to := range []string{"10.0.0.2:8809", "10.0.0.2:30000", "10.0.0.2:30002", "10.0.0.1:8809", "10.0.0.9:8809"} {
		f.send(s[0], netip.MustParseAddrPort(to), to)
	}
	f.expect("0s b 10.0.0.2:8809", "0s b 10.0.0.2:30000")
}

func TestListeningCountsWhenThePacketArrives(t *testing.T) {
	f, s := newField(t, 1, 5)
	must(t, f.SetConditions(Conditions{Delay: 10 * ms}))
	s[1].Leave(fire)
	f.send(s[0], fire, "x")
	f.now = 5 * ms
	if _, early := f.Pop(); early {
		t.Error("a packet came early")
	}
	s[2].Leave(fire)
	s[3].Leave(fire)
	must(t, errors.Join(s[1].Listen(fire), s[3].Listen(fire), s[4].Listen(fire)))
	s[4].Leave(fire)
	f.expect("10ms d x", "10ms e x", "10ms b x")
}

func TestPeriodClumpsPacketsInOrder(t *testing.T) {
	f, s := newField(t, 1, 2)
	must(t, f.SetConditions(Conditions{Delay: ms, Period: 40 * ms}))
	for i := range 3 {
		f.now = time.Duration(i) * 20 * ms
		f.send(s[0], fire, fmt.Sprint(i))
	}
	f.expect("40ms b 0", "40ms b 1", "80ms b 2")
}

func TestChanceKeepsItsRatesAndFollowsTheSeed(t *testing.T) {
	const packets = 10000
	run := func(seed uint64) []string {
		f, s := newField(t, seed, 2)
		must(t, f.SetConditions(Conditions{Loss: 0.3, Duplication: 0.1, Delay: 10 * ms, Jitter: 20 * ms}))
		for range packets {
			f.send(s[0], fire, "x")
		}
		return f.run()
	}
	log := run(1)
	if !slices.Equal(log, run(1)) || slices.Equal(log, run(2)) {
		t.Error("the run does not follow the seed")
	}
	lost := strings.Count(strings.Join(log, ""), string(ByChance))
	if doubled := len(log) - packets; math.Abs(float64(lost-3000)) > 200 || math.Abs(float64(doubled-700)) > 100 {
		t.Errorf("%d lost and %d doubled", lost, doubled)
	}
	if first, last := log[0], log[len(log)-1]; !strings.HasPrefix(first, "10.0") || !strings.HasPrefix(last, "29.9") {
		t.Errorf("arrivals run from %s to %s", first, last)
	}
}

func TestPartitionBlockAndCut(t *testing.T) {
	f, s := newField(t, 1, 4)
	f.Partition(s[:3])
	f.Block(s[0], s[1])
	s[2].SetCut(true)
	if got, want := f.Faults(), []string{"b cannot hear a", "c is cut off", "partition d | a b c"}; !slices.Equal(got, want) {
		t.Errorf("faults are %q", got)
	}
	f.send(s[0], fire, "x")
	f.send(s[1], fire, "y")
	f.send(s[2], netip.MustParseAddrPort("10.0.0.1:8809"), "z")
	f.Heal() // too late for those
	f.expect("0s b x one-way link", "0s c x link cut", "0s d x partitioned",
		"0s a y", "0s c y link cut", "0s d y partitioned", "0s a z link cut")

	f.send(s[0], fire, "x")
	s[3].SetCut(true)
	f.expect("0s b x", "0s c x", "0s d x link cut")
}

func TestDropNext(t *testing.T) {
	f, s := newField(t, 1, 3)
	must(t, f.Drop(Drop{Label: "END", Count: 2, Match: says("end")}, nil, s[2]))
	must(t, f.Drop(Drop{Label: "packets", Count: 1}, s[1], nil))
	if got, want := f.Faults(), []string{"drop next 1 packets from b", "drop next 2 END to c"}; !slices.Equal(got, want) {
		t.Errorf("faults are %q", got)
	}
	f.send(s[0], fire, "probe")
	f.send(s[0], fire, "end")
	f.expect("0s b probe", "0s c probe", "0s b end", "0s c end dropped")
	for range 3 {
		f.send(s[1], fire, "end")
	}
	f.expect("0s a end dropped", "0s c end dropped", "0s a end", "0s c end dropped", "0s a end", "0s c end")
}

func TestInjectionPassesEveryFault(t *testing.T) {
	f, s := newField(t, 1, 3)
	must(t, f.SetConditions(Conditions{Loss: 1}))
	s[1].SetCut(true)
	p := sidelink.Packet{From: netip.MustParseAddrPort("10.0.0.1:8809"), To: fire, Payload: []byte("raw")}
	f.Inject(p, nil)
	f.Inject(p, s[2])
	f.expect("0s b raw", "0s c raw", "0s c raw")
	if f.Clear(); f.Faults() != nil {
		t.Errorf("after Clear there is %q", f.Faults())
	}
}

func TestRefusals(t *testing.T) {
	f, s := newField(t, 1, 1)
	_, twice := f.Attach("again", s[0].Status().IPv4)
	_, otherFamily := s[0].Send(sidelink.Packet{To: netip.MustParseAddrPort("[ff02::1]:8809")})
	for want, err := range map[string]error{
		"another phone":                twice,
		"no address of that IP":        otherFamily,
		"loss must be":                 f.SetConditions(Conditions{Loss: math.NaN()}),
		"not 150%":                     f.SetConditions(Conditions{Duplication: 1.5}),
		"jitter must be from 0s to 60": f.SetConditions(Conditions{Jitter: -1}),
		"at least 1":                   f.Drop(Drop{}, nil, nil),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func BenchmarkDelivery(b *testing.B) {
	for _, stations := range []int{4, 20, 200} {
		b.Run(fmt.Sprint(stations, "stations"), func(b *testing.B) {
			f, s := newField(b, 1, stations)
			must(b, f.SetConditions(Conditions{Delay: 5 * ms, Jitter: 50 * ms}))
			p, deliveries := sidelink.Packet{To: fire, Payload: make([]byte, 45)}, 0
			for b.Loop() {
				_, _ = s[0].Send(p)
				f.now += 20 * ms
				for _, ok := f.Pop(); ok; _, ok = f.Pop() {
					deliveries++
				}
			}
			b.ReportMetric(float64(b.Elapsed())/float64(deliveries), "ns/delivery")
		})
	}
}
