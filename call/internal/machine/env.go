// Package machine is what all state machines of one unit share: the time of
// the present step, timers, randomness, and the list of things to do.
package machine

import (
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"net/netip"
	"time"

	"sidetone/call/internal/effect"
	"sidetone/call/keying"
	"sidetone/call/monp"
	"sidetone/call/trace"
	"sidetone/media"
	"sidetone/profile"
	"sidetone/sidelink"
)

// Env is one unit's world as its machines see it.
type Env struct {
	Team *profile.Team
	// User is ourselves. Its Location follows the location command.
	User profile.User
	// Keys is nil for a unit without keys.
	Keys       *keying.Keyring
	Link       sidelink.Status
	Rand       *rand.Rand
	NewEncoder func() media.Encoder
	Directory  Directory

	// Now is on the monotonic clock, which runs every timer. Wall is only for stamps.
	Now  time.Duration
	Wall time.Time
	// Cause names the input of the present step.
	Cause string
	// Moved is set when a machine changes state.
	Moved bool

	effects []effect.Effect
	timers  timerHeap
	// lateness is how long after its deadline the present expiry is being handled.
	lateness time.Duration
	started  uint64
	drops    map[string]*drop
	working  int
}

// Directory knows the other users.
type Directory interface {
	// Name returns the team file's name for an MCPTT ID, or else the ID.
	Name(id string) string
	// Member reports whether an MCPTT ID is that of another user of the team.
	Member(id string) bool
	// At returns the name of the user at an address, or "".
	At(netip.Addr) string
	// Learn notes a message that names its own sender.
	Learn(id string, from netip.Addr)
}

// Action is what a user's request will do, once it has been found possible.
// Checking apart from doing lets the screen dim a button for the very reason
// that pressing it would give.
type Action func()

// ErrNotIncoming refuses to accept or reject, in any kind of call.
var ErrNotIncoming = errors.New("no call is waiting for an answer")

// Strict reports whether the unit follows the letter of the standard.
func (e *Env) Strict() bool { return e.Team.Strict }

// UTC is the Y of the timer formulas.
func (e *Env) UTC() monp.Seconds { return monp.SecondsAt(e.Wall) }

// Age is Y − Z. It stops at a century either way, since a 40-bit difference can overflow a duration.
func (e *Env) Age(z monp.Seconds) time.Duration {
	const century = 100 * 365 * 24 * 3600
	return time.Duration(min(max(e.UTC()-z, -century), century)) * time.Second
}

// Do adds to the list of things to do.
func (e *Env) Do(todo effect.Effect) { e.effects = append(e.effects, todo) }

// Effects empties the list. The result is valid until the next step.
func (e *Env) Effects() []effect.Effect {
	effects := e.effects
	e.effects = e.effects[:0]
	return effects
}

// maxWork bounds the slow computations under way, since anyone on the air can ask for one.
const maxWork = 4

// Overworked reports whether Work that others ask for should be turned down.
func (e *Env) Overworked() bool { return e.working >= maxWork }

// Work has run called off the unit's loop, and its result back on it.
func (e *Env) Work(run func() effect.Result) {
	e.working++
	e.Do(effect.Work{Run: func() effect.Result {
		result := run()
		return func() {
			e.working--
			result()
		}
	}})
}

// Fork returns a source of randomness of its own, for Work.
func (e *Env) Fork() *rand.ChaCha8 {
	var seed [32]byte
	for i := 0; i < len(seed); i += 8 {
		binary.BigEndian.PutUint64(seed[i:], e.Rand.Uint64())
	}
	return rand.NewChaCha8(seed)
}

// OwnAddress returns our address in the family of another, or the unspecified one if we have none.
func (e *Env) OwnAddress(like netip.Addr) netip.Addr {
	own, none := e.Link.IPv4, netip.IPv4Unspecified()
	if like.Is6() {
		own, none = e.Link.IPv6, netip.IPv6Unspecified()
	}
	if !own.IsValid() {
		return none
	}
	return own
}

// Location returns the value of a User location IE, or "" if we have no position.
func (e *Env) Location() string {
	at := e.User.Location
	if at == nil {
		return ""
	}
	return monp.Position{Latitude: at.Latitude, Longitude: at.Longitude, Time: e.Wall}.Marshal()
}

// Scope returns the view of the machines of one call. The call "" is the unit itself.
func (e *Env) Scope(call string) Scope { return Scope{Env: e, Call: call} }

// drop counts the datagrams discarded for one reason since it was last reported.
type drop struct {
	trace.Dropped
	quiet *Timer
}

// Drop reports a discarded datagram: the first at once, the rest summed up
// each second. The reason is one of a few fixed phrases.
func (e *Env) Drop(reason, example string) {
	d := e.drops[reason]
	if d == nil {
		d = &drop{Dropped: trace.Dropped{Reason: reason}}
		d.quiet = e.Scope("").NewHiddenTimer(func() { e.report(d) })
		if e.drops == nil {
			e.drops = map[string]*drop{}
		}
		e.drops[reason] = d
	}
	d.Count++
	d.Example = Clip(example)
	if !d.quiet.Running() {
		e.report(d)
	}
}

func (e *Env) report(d *drop) {
	if d.Count > 0 {
		e.Scope("").Emit(d.Dropped)
		d.Count = 0
		d.quiet.Start(time.Second)
	}
}

// MaxText is the longest identity that floor control can carry, and so the
// most that we show of any text from the air.
const MaxText = 255

// Clip shortens text from the air, so that what we keep of it stays small.
func Clip(text string) string {
	if len(text) <= MaxText {
		return text
	}
	return text[:MaxText] + "…"
}
