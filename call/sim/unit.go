package sim

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"strings"
	"time"

	"sidetone/call"
	"sidetone/call/internal/effect"
	"sidetone/call/keying"
	"sidetone/call/trace"
	"sidetone/call/unit"
	"sidetone/media"
	"sidetone/profile"
	"sidetone/sidelink"
	"sidetone/sidelink/air"
)

// UnitConfig describes one unit.
type UnitConfig struct {
	// Team is this unit's own copy of the team file, and User its name there.
	Team *profile.Team
	User string
	// KMS, if set, gives the unit keys for private calls and for every group.
	KMS *keying.KMS
	// Voice, if set, takes the place of the simulated one. Give its microphone's frames to Unit.Speech.
	Voice unit.Voice
	// NewEncoder, if set, takes the place of one that ignores the sound and costs nothing.
	NewEncoder func() media.Encoder
}

// maxBacklog is how many inputs wait for a paused unit, as in a socket's buffer.
const maxBacklog = 256

// Unit is one simulated phone. While it is off, it ignores every input.
type Unit struct {
	world      *World
	config     UnitConfig
	user       profile.User
	link       *Link
	voice      *voice
	driver     unit.Driver
	clockError time.Duration

	// client is the latest, also while the unit is off.
	client     *call.Client
	born       time.Duration
	on, paused bool
	quitting   bool
	backlog    []func()
	deadline   alarm
}

// Add switches a new unit on.
func (w *World) Add(config UnitConfig) (*Unit, error) {
	user, ok := config.Team.User(config.User)
	switch {
	case !ok:
		return nil, fmt.Errorf("the team has no user %q", config.User)
	case w.Unit(user.Name) != nil:
		return nil, fmt.Errorf("%s is already on the air", user.Name)
	}
	ipv4, ipv6 := addresses(user.Address, len(w.units))
	station, err := w.air.Attach(user.Name, ipv4, ipv6)
	if err != nil {
		return nil, err
	}
	if config.NewEncoder == nil {
		config.NewEncoder = func() media.Encoder { return cannedEncoder{} }
	}
	u := &Unit{world: w, config: config, user: user}
	u.link, u.voice = &Link{unit: u, station: station}, newVoice(u)
	u.driver = unit.Driver{Port: port{u.link}, Voice: cmp.Or(config.Voice, unit.Voice(u.voice)), Emit: u.emit, Report: u.Emit, Work: u.work}
	u.deadline.ring = func() { u.apply(u.client.Advance(u.now())) }
	w.units, w.byName[strings.ToLower(user.Name)], w.byStation[station] = append(w.units, u), u, u
	u.PowerOn()
	return u, nil
}

// Name returns the user's name in the team file.
func (u *Unit) Name() string { return u.user.Name }

// Team returns the unit's settings.
func (u *Unit) Team() *profile.Team { return u.config.Team }

// Station returns the unit's place on the air, for the air's faults.
func (u *Unit) Station() *air.Station { return u.link.station }

// Link returns the unit's own link, for the faults that a phone can put on it.
func (u *Unit) Link() *Link { return u.link }

// On reports whether the unit is switched on.
func (u *Unit) On() bool { return u.on }

// Running reports whether the unit is switched on and not paused.
func (u *Unit) Running() bool { return u.on && !u.paused }

// SetClockError puts the unit's wall clock so far ahead of the true time.
func (u *Unit) SetClockError(ahead time.Duration) { u.clockError = ahead }

func (u *Unit) now() call.Time {
	return call.Time{Elapsed: u.world.now - u.born, Wall: u.world.Time().Add(u.clockError)}
}

// Snapshot returns the client's state. That of a unit that is off is idle.
func (u *Unit) Snapshot() call.Snapshot { return u.client.Snapshot(u.now()) }

// Do carries out a command.
func (u *Unit) Do(command call.Command) {
	u.input(func() { u.apply(u.client.Do(u.now(), command)) })
}

// Speech takes a frame from the microphone of a UnitConfig's Voice.
func (u *Unit) Speech(speech *media.Speech) {
	if u.Running() {
		u.apply(u.client.Speech(u.now(), speech))
	}
}

// Send transmits a packet that no machine has made.
func (u *Unit) Send(p sidelink.Packet) { u.input(func() { u.driver.Send(p) }) }

// Quit releases the floor and the calls, and then switches the unit off.
func (u *Unit) Quit() {
	u.input(func() {
		u.quitting = true
		u.apply(u.client.Quit(u.now()))
	})
}

// PowerOff makes the unit forget everything, and tells nobody.
func (u *Unit) PowerOff() {
	if !u.on {
		return
	}
	u.on, u.paused, u.quitting, u.backlog = false, false, false, nil
	u.world.stopAlarm(&u.deadline)
	u.link.close()
	for _, turn := range []func(bool){u.driver.Voice.Capture, u.driver.Voice.Ring, u.driver.Voice.KeepAwake} {
		turn(false)
	}
	u.world.stopAlarm(&u.voice.frame)
	u.boot(nil) // a blank client, for Snapshot
}

// PowerOn starts a unit that is off.
func (u *Unit) PowerOn() {
	if u.on {
		return
	}
	u.on = true
	link := u.link.station.Status()
	u.Emit(trace.Ready{Format: trace.Format, ID: u.user.ID, Interface: link.Interface, Address: link.Address(),
		PriorityMap: u.world.config.Priorities.Name, Strict: u.config.Team.Strict})
	u.apply(u.boot(u.drawKeys()))
}

// drawKeys makes a new keyring, which has seen no message.
func (u *Unit) drawKeys() *keying.Keyring {
	if u.config.KMS == nil {
		return nil
	}
	var groups []string
	for _, g := range u.config.Team.Groups {
		groups = append(groups, g.ID)
	}
	keys, err := u.config.KMS.Keyring(u.user.ID, groups, u.world.Time())
	if err != nil {
		u.Emit(trace.Notice{Level: trace.Warning, Text: "no keys: " + err.Error()})
	}
	return keys
}

func (u *Unit) boot(keys *keying.Keyring) []effect.Effect {
	config := call.Config{Team: u.config.Team, User: u.user, Keys: keys, NewEncoder: u.config.NewEncoder}
	binary.BigEndian.PutUint64(config.Seed[:], u.world.random.Uint64())
	u.client, u.born = call.NewClient(config), u.world.now
	return u.client.Start(u.now(), u.link.station.Status())
}

// Restart is PowerOff and PowerOn.
func (u *Unit) Restart() {
	u.PowerOff()
	u.PowerOn()
}

// Provision gives the unit other settings and keys, from its next start. Its station keeps its addresses.
func (u *Unit) Provision(team *profile.Team, kms *keying.KMS) {
	u.config.Team, u.config.KMS = team, kms
	u.user, _ = team.User(u.user.Name)
}

// Pause stops the unit as SIGSTOP stops a process: its clocks run on, and its input waits.
func (u *Unit) Pause() {
	u.paused = u.on
	u.world.stopAlarm(&u.deadline)
}

// Resume lets a paused unit catch up.
func (u *Unit) Resume() {
	if !u.paused {
		return
	}
	backlog := u.backlog
	u.paused, u.backlog = false, nil
	u.deadline.ring()
	for _, handle := range backlog {
		u.input(handle)
	}
}

func (u *Unit) input(handle func()) {
	if u.paused {
		u.backlog = append(u.backlog, handle)
	} else if u.on {
		handle()
	}
}

func (u *Unit) receive(p sidelink.Packet) {
	if u.paused && len(u.backlog) < maxBacklog {
		waiting := p
		u.input(func() { u.receive(waiting) })
	} else if u.Running() {
		u.Emit(trace.Packet{Packet: p})
		u.apply(u.client.Receive(u.now(), p))
	}
}

func (u *Unit) work(run func() effect.Result) {
	client := u.client
	u.world.After(u.world.config.WorkTime, func() {
		u.input(func() {
			if u.client == client {
				u.apply(client.Resume(u.now(), run()))
			}
		})
	})
}

func (u *Unit) apply(effects []effect.Effect) {
	u.driver.Apply(effects)
	switch deadline, ok := u.client.Deadline(); {
	case u.quitting && u.client.Done():
		u.PowerOff()
	case ok:
		u.world.setAlarm(&u.deadline, u.born+deadline)
	default:
		u.world.stopAlarm(&u.deadline)
	}
}

// Idle reports whether the unit has no timer running.
func (u *Unit) Idle() bool {
	_, running := u.client.Deadline()
	return !running
}

// Emit adds an event about the unit to the stream.
func (u *Unit) Emit(detail trace.Detail) { u.emit(trace.Event{Unit: u.user.Name, Detail: detail}) }

func (u *Unit) emit(e trace.Event) {
	e.Time = u.world.Time()
	if burst, ok := e.Detail.(trace.Burst); ok {
		burst.Started = burst.Started.Add(-u.clockError)
		e.Detail = burst
	}
	u.world.config.Events(e)
}
