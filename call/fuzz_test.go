package call

import (
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"time"

	"sidetone/call/trace"
	"sidetone/media"
	"sidetone/sidelink"
)

// program is a fuzzer's input, read as a list of choices. Past its end every choice is 0.
type program []byte

func (p *program) choose(n int) int {
	if len(*p) == 0 {
		return 0
	}
	choice := int((*p)[0]) % n
	*p = (*p)[1:]
	return choice
}

func pick[T any](p *program, from ...T) T { return from[p.choose(len(from))] }

// FuzzClient gives three clients any commands at any times, and each other's
// packets in any order, damaged or not. Whatever they have been through, they
// must be able to quit, and then hold no timer, port or microphone.
func FuzzClient(f *testing.F) {
	random := rand.NewChaCha8([32]byte{})
	for range 100 {
		seed := make([]byte, 600)
		_, _ = random.Read(seed) // it cannot fail
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, input []byte) {
		p := program(input[:min(len(input), 2000)])
		b := newBench(t)
		protected := p.choose(32) == 31 // seldom, since keys are slow
		for _, name := range []string{"alpha", "bravo", "charlie"} {
			b.add(name, protected, "strict="+pick(&p, "false", "false", "true"), "users."+name+".acknowledge="+pick(&p, "false", "false", "true"))
		}
		for len(p) > 0 {
			b.play(&p)
		}
		for _, u := range b.units {
			u.do(Command{Verb: AlertOff})
			u.do(Command{Verb: AlertOff})
			u.apply(u.Quit(u.now()))
			u.finishWork()
		}
		b.wait(20 * time.Hour) // longer than any call
		for _, u := range b.units {
			if deadline, ok := u.Deadline(); ok {
				t.Errorf("%s has a timer due at %v: %+v", u.name, deadline, u.Snapshot(u.now()).Calls)
			}
			if !u.Done() || u.capturing || u.ringing || u.awake || u.listening != u.permanent {
				t.Errorf("%s: done %t, microphone %t, ringing %t, awake %t, %d ports of %d",
					u.name, u.Done(), u.capturing, u.ringing, u.awake, u.listening, u.permanent)
			}
		}
	})
}

func (b *bench) play(p *program) {
	u := pick(p, b.units...)
	switch p.choose(16) {
	case 0, 1, 2, 3:
		u.do(Command{
			Verb:   Verb(p.choose(int(SetLocation) + 2)),
			Target: pick(p, "fire", "medic", "alpha", "bravo", "charlie", "fire/broadcast", "sip:stranger@example.org"),
			Type:   trace.CallType(p.choose(3)), Automatic: p.choose(2) == 0,
		})
	case 4:
		u.do(Command{Verb: pick(p, PTTDown, PTTDown, PTTUp)})
	case 5, 6, 7, 8:
		b.converse(pick(p, 1, 3, 10))
	case 9:
		b.inFlight = nil
	case 10:
		b.wait(pick(p, time.Millisecond, 40*time.Millisecond, 600*time.Millisecond, 4*time.Second, 31*time.Second, 260*time.Second))
	case 11: // a pause, after which every timer is late
		b.elapsed += pick(p, time.Second, time.Hour)
	case 12:
		u.clockError = pick(p, 0, -time.Hour, time.Hour, 2*time.Minute, -50*365*24*time.Hour)
	case 13:
		u.apply(u.Speech(u.now(), &media.Speech{PCM: loud, Last: p.choose(2) == 0}))
		u.Snapshot(u.now())
	case 14:
		if len(b.sent) > 0 {
			packet := b.sent[len(b.sent)-1-p.choose(len(b.sent))]
			packet.Payload = slices.Clone(packet.Payload)
			for range p.choose(3) {
				packet.Payload[p.choose(len(packet.Payload))] = byte(p.choose(256))
			}
			u.receive(packet)
		}
	case 15:
		to := netip.AddrPortFrom(pick(p, u.env.Team.Groups[0].Address, u.address), pick[uint16](p, sidelink.ControlPort, 20000, 20002, 30000, 30002))
		payload := make([]byte, p.choose(64))
		for i := range payload {
			payload[i] = byte(p.choose(256))
		}
		u.receive(sidelink.Packet{From: netip.AddrPortFrom(pick(p, b.units...).address, 1), To: to, Payload: payload})
	}
}
