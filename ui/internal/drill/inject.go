package drill

import (
	"cmp"
	"errors"
	"fmt"
	"hash/crc32"
	"net/netip"
	"slices"
	"strings"
	"time"

	"sidetone/call/monp"
	"sidetone/call/trace"
	"sidetone/media"
	"sidetone/media/amrwb"
	"sidetone/profile"
	"sidetone/sidelink"
	"sidetone/sidelink/air"
	"sidetone/ui/internal/message"
	"sidetone/ui/internal/script"
)

// private stands for the call between an injection's sender and its receiver.
const private = "private"

var errInjectUsage = errors.New("usage: inject [first|last] MESSAGE from NAME [to UNIT] [in CALL] [KEY=VALUE...]; " +
	"inject rtp ... [for DURATION]; inject hex HEX from NAME [to UNIT] [in CALL] [port=floor|speech]")

// injection is a packet that no unit has sent.
type injection struct {
	from profile.User
	// to is "" for every unit that listens, and call a group, a broadcast or private.
	to, call string
	// message is "" for raw octets, and copies "first", "last" or "".
	message, copies string
	raw             []byte
	port            script.Port
	fields          words
	length          time.Duration
}

func (p *parser) parseInject(ws words) (func(*Run) error, error) {
	in := &injection{}
	p.injects = true
	var err error
	if in.length, _, err = ws.duration("for"); err != nil {
		return nil, err
	}
	in.fields = ws.pairs()
	from, to, call := strings.ToLower(ws.option("from")), ws.option("to"), ws.option("in")
	if !namePattern.MatchString(from) {
		return nil, errInjectUsage
	}
	in.from = p.userNamed(from)
	if to != "" {
		if p.unit(to) == nil {
			return nil, p.noSuchUnit(to)
		}
		in.to = p.unit(to).name
	}
	if err := cmp.Or(in.parseContent(ws), p.placeInjection(in, call)); err != nil {
		return nil, err
	}
	if in.length > maxTime || in.length > 0 && in.message != message.Speech {
		return nil, fmt.Errorf("only rtp can go on for a time, of up to %g hours", maxTime.Hours())
	}
	if in.message != "" {
		// A trial with nothing heard finds the faults of the fields before the drill runs.
		if _, err := (&builder{p.Drill, newHistory(), in, 0}).build(nil); err != nil {
			return nil, err
		}
	}
	return in.run, nil
}

// userNamed makes up a stranger for a name that is not the team's.
func (d *Drill) userNamed(name string) profile.User {
	team := d.units[0].team
	u, ok := team.User(name)
	if !ok {
		u = profile.User{Name: name, ID: "sip:" + name + "@example.org", SpeechPort: team.Users[0].SpeechPort, FloorPort: team.Users[0].FloorPort}
	}
	if sum := crc32.ChecksumIEEE([]byte(name)); !u.Address.IsValid() {
		u.Address = netip.AddrFrom4([4]byte{169, 254, 200 + byte(sum>>8%50), 1 + byte(sum%254)})
	}
	return u
}

func (in *injection) parseContent(ws words) (err error) {
	if ws.take("hex") {
		for _, f := range in.fields {
			port, ok := map[string]script.Port{"port=floor": script.FloorPort, "port=speech": script.SpeechPort}[strings.ToLower(f.String())]
			if in.port = port; !ok {
				return errInjectUsage
			}
		}
		in.raw, err = message.ParseHex(ws.String())
		return err
	}
	if len(ws) > 0 && (ws[0].is("first") || ws[0].is("last")) {
		in.copies = strings.ToLower(ws.next())
	}
	in.message, err = message.Lookup(ws.String())
	switch {
	case in.message == message.Speech:
		in.port = script.SpeechPort
	case controlType(in.message) == 0:
		in.port = script.FloorPort
	}
	return err
}

// placeInjection settles the call, which a message of call control implies in part.
func (p *parser) placeInjection(in *injection, call string) error {
	team := p.units[0].team
	kind := controlType(in.message)
	if kind.Private() || strings.EqualFold(call, private) {
		if in.call = private; in.to == "" {
			return errors.New(`a private call needs "to UNIT"`)
		}
		return nil
	}
	group, isBroadcast := strings.CutSuffix(cmp.Or(call, team.Groups[0].Name), trace.BroadcastSuffix)
	g, ok := team.Group(group)
	if !ok {
		return fmt.Errorf("%.40q is not a call: give a group, GROUP%s or %s", call, trace.BroadcastSuffix, private)
	}
	if in.call = g.Name; isBroadcast || kind == monp.Broadcast || kind == monp.BroadcastEnd {
		in.call += trace.BroadcastSuffix
	}
	return nil
}

// key names the call in a history.
func (in *injection) key() string {
	if in.call == private {
		return pairKey(in.from.Name, in.to)
	}
	return in.call
}

// own returns the team file's addresses and ports of the call, at its receiver or at its sender.
func (in *injection) own(d *Drill, user profile.User) script.Ports {
	group, isBroadcast := strings.CutSuffix(in.call, trace.BroadcastSuffix)
	g, _ := d.units[0].team.Group(group)
	switch {
	case in.call == private:
		return script.Ports{Address: user.Address, Speech: user.SpeechPort, Floor: user.FloorPort}
	case isBroadcast:
		return script.Ports{Address: g.Address, Speech: g.SpeechPort + profile.BroadcastOffset, Floor: g.FloorPort + profile.BroadcastOffset}
	}
	return script.Ports{Address: g.Address, Speech: g.SpeechPort, Floor: g.FloorPort}
}

func (in *injection) run(r *Run) error {
	b := &builder{r.drill, r.heard, in, monp.SecondsAt(r.world.Time())}
	payload := in.raw
	if in.message != "" {
		original, err := b.original()
		if err == nil {
			payload, err = b.build(original)
		}
		if err != nil {
			return err
		}
	}
	p, only := in.packet(r, payload)
	r.world.Air().Inject(p, only)
	// Of one that goes to a single unit, the others know nothing; but the next injection builds on it.
	r.heard.note(in.key(), in.from.Name, payload)
	if in.length > amrwb.FrameDuration {
		end := r.world.Now() + in.length
		var again func()
		again = func() {
			p.Payload = nextSpeech(p.Payload)
			r.world.Air().Inject(p, only)
			r.heard.note(in.key(), in.from.Name, p.Payload)
			if r.world.Now()+amrwb.FrameDuration < end {
				r.world.After(amrwb.FrameDuration, again)
			}
		}
		r.world.After(amrwb.FrameDuration, again)
	}
	return nil
}

func (in *injection) packet(r *Run, payload []byte) (p sidelink.Packet, only *air.Station) {
	receiver := r.drill.userNamed(cmp.Or(in.to, in.from.Name))
	if in.to != "" {
		only, receiver.Address = r.world.Unit(in.to).Station(), r.addressesOf(in.to)[0]
	}
	to := in.own(r.drill, receiver)
	if d, _, err := media.ParseDescription(r.heard.calls[in.key()].SDP); err == nil && in.call != private && in.port != script.ControlPort {
		to = script.Ports{Address: d.Speech.Addr(), Speech: d.Speech.Port(), Floor: d.Floor.Port()}
	}
	sources := r.addressesOf(in.from.Name)
	source := sources[max(0, slices.IndexFunc(sources, func(a netip.Addr) bool { return a.Is4() == to.Address.Is4() }))]
	from := script.Ports{Address: source, Speech: in.from.SpeechPort, Floor: in.from.FloorPort}
	return sidelink.Packet{From: from.At(in.port), To: to.At(in.port), Payload: payload, TTL: sidelink.HopLimit}, only
}

// addressesOf lists a user's addresses, first the one that private calls go to.
func (r *Run) addressesOf(name string) []netip.Addr {
	configured := r.drill.userNamed(name).Address
	u := r.world.Unit(name)
	if u == nil {
		return []netip.Addr{configured}
	}
	link := u.Station().Status()
	if configured == link.IPv6 {
		return []netip.Addr{link.IPv6, link.IPv4}
	}
	return []netip.Addr{link.IPv4, link.IPv6}
}
