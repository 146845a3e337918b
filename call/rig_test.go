package call

import (
	"math/rand/v2"
	"net/netip"
	"strings"
	"sync"
	"testing"
	"time"

	"sidetone/call/internal/effect"
	"sidetone/call/keying"
	"sidetone/call/trace"
	"sidetone/media"
	"sidetone/media/amrwb"
	"sidetone/profile"
	"sidetone/sidelink"
)

// Message flows are tested by the drills of ui/internal/drill/testdata/flows.
// The tests here are for what a drill cannot do or see: they choose the very
// order of a client's inputs, and look at its effects.

var (
	epoch = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	loud  = func() (pcm amrwb.PCM) {
		for i := range pcm {
			pcm[i] = 5000
		}
		return pcm
	}()
)

// bench holds clients whose packets travel only when the test says so.
type bench struct {
	t       *testing.T
	units   []*benchUnit
	elapsed time.Duration
	// sent holds every packet, and inFlight those not yet delivered.
	sent, inFlight []sidelink.Packet
}

type benchUnit struct {
	*Client
	bench      *bench
	name       string
	address    netip.Addr
	clockError time.Duration

	events []trace.Detail
	tones  []media.Tone
	heard  []effect.Hear
	work   []effect.Work
	// listening counts the open ports, of which permanent were opened at the start.
	listening, permanent      int
	capturing, ringing, awake bool
}

func newBench(t *testing.T) *bench { return &bench{t: t} }

// teams saves the fuzzer from parsing the same few settings again and again.
var teams sync.Map

func (b *bench) team(settings []string) *profile.Team {
	key := strings.Join(settings, "\n")
	if team, ok := teams.Load(key); ok {
		return team.(*profile.Team)
	}
	team, err := profile.Load("", settings)
	if err != nil {
		b.t.Fatal(err)
	}
	teams.Store(key, team)
	return team
}

var kms = sync.OnceValues(func() (*keying.KMS, error) { return keying.NewKMS(rand.NewChaCha8([32]byte{})) })

func (b *bench) keyring(userID string, groupIDs ...string) *keying.Keyring {
	server, err := kms()
	if err != nil {
		b.t.Fatal(err)
	}
	keys, err := server.Keyring(userID, groupIDs, epoch)
	if err != nil {
		b.t.Fatal(err)
	}
	return keys
}

// add starts a user of the embedded team.
func (b *bench) add(name string, protected bool, settings ...string) *benchUnit {
	team := b.team(settings)
	user, _ := team.User(name)
	config := Config{Team: team, User: user, Seed: [32]byte{byte(len(b.units))}, NewEncoder: func() media.Encoder { return blankEncoder{} }}
	if protected {
		config.Keys = b.keyring(user.ID, team.Groups[0].ID)
	}
	u := &benchUnit{Client: NewClient(config), bench: b, name: name, address: team.Address(user, true)}
	u.apply(u.Start(u.now(), sidelink.Status{Interface: "lo", Loopback: true, Up: true, IPv4: u.address}))
	u.permanent = u.listening
	b.units = append(b.units, u)
	return u
}

// blankEncoder makes well-formed frames of the lowest mode.
type blankEncoder struct{}

func (blankEncoder) Close() {}

func (blankEncoder) Encode(*amrwb.PCM, amrwb.Mode) amrwb.Frame {
	return append(amrwb.Frame{0x04}, make([]byte, 17)...)
}

func (u *benchUnit) now() Time {
	return Time{Elapsed: u.bench.elapsed, Wall: epoch.Add(u.bench.elapsed + u.clockError)}
}

func (u *benchUnit) do(command Command)        { u.apply(u.Do(u.now(), command)) }
func (u *benchUnit) receive(p sidelink.Packet) { u.apply(u.Receive(u.now(), p)) }

func (u *benchUnit) apply(effects []effect.Effect) {
	for _, e := range effects {
		switch e := e.(type) {
		case effect.Emit:
			u.events = append(u.events, e.Detail)
		case effect.Send:
			e.From = netip.AddrPortFrom(u.address, e.From.Port())
			u.bench.sent, u.bench.inFlight = append(u.bench.sent, e.Packet), append(u.bench.inFlight, e.Packet)
		case effect.Listen:
			u.listening++
		case effect.Leave:
			u.listening--
		case effect.Capture:
			u.capturing = e.On
		case effect.Hear:
			u.heard = append(u.heard, e)
		case effect.Sound:
			u.tones = append(u.tones, e.Tone)
		case effect.Ring:
			u.ringing = e.On
		case effect.KeepAwake:
			u.awake = e.On
		case effect.Work:
			u.work = append(u.work, e)
		}
	}
}

func (u *benchUnit) finishWork() {
	for len(u.work) > 0 {
		next := u.work[0]
		u.work = u.work[1:]
		u.apply(u.Resume(u.now(), next.Run()))
	}
}

// wait runs the timers, each on time. No packet travels.
func (b *bench) wait(d time.Duration) {
	for end := b.elapsed + d; b.elapsed < end; {
		next := end
		for _, u := range b.units {
			if deadline, ok := u.Deadline(); ok {
				next = min(next, max(deadline, b.elapsed))
			}
		}
		b.elapsed = next
		for _, u := range b.units {
			u.apply(u.Advance(u.now()))
		}
	}
}

// deliver hands over the packets that are in flight, but not the answers to them.
func (b *bench) deliver() {
	packets := b.inFlight
	b.inFlight = nil
	for _, p := range packets {
		for _, u := range b.units {
			if p.From.Addr() != u.address && (p.To.Addr().IsMulticast() || p.To.Addr() == u.address) {
				u.receive(p)
			}
		}
	}
}

// converse lets packets, work and speech take their course for some frames of 20 ms.
func (b *bench) converse(frames int) {
	for range frames {
		b.deliver()
		for _, u := range b.units {
			u.finishWork()
			u.apply(u.Speech(u.now(), &media.Speech{PCM: loud, Last: !u.capturing}))
		}
		b.deliver()
		b.wait(amrwb.FrameDuration)
	}
}
