package call

import (
	"net/netip"
	"slices"
	"strings"
	"time"

	"sidetone/call/internal/machine"
	"sidetone/call/internal/private"
	"sidetone/sidelink"
)

// maxStrangers bounds the contacts who are not of the team.
const maxStrangers = 32

// contacts is the other users: the team, then the strangers in the order in which they were heard.
// It stands in for ProSe discovery, which is how the standard finds a user's address.
type contacts struct {
	env       *machine.Env
	list      []*contact
	team      int
	byID      map[string]*contact
	byAddress map[netip.Addr]*contact
	// called is those of the list that have machines, so that a step need not go through the whole team.
	called []*contact
	// selected reports whether a contact's line is the selected one.
	selected func(*contact) bool
}

type contact struct {
	id, name string
	member   bool
	// configured wins over learned, the source of the last message that named this user as its sender.
	configured, learned netip.Addr
	call                *private.Call

	heard      bool
	heardAt    time.Duration
	pppp       sidelink.PPPP
	clockAhead time.Duration
	clockKnown bool
	location   string
}

func newContacts(env *machine.Env, selected func(*contact) bool) *contacts {
	size := len(env.Team.Users)
	return &contacts{
		env: env, selected: selected,
		list: make([]*contact, 0, size), byID: make(map[string]*contact, size), byAddress: make(map[netip.Addr]*contact, size),
	}
}

// enrol lists the team, whose addresses depend on the link.
func (cs *contacts) enrol() {
	for _, u := range cs.env.Team.Users {
		if u.ID == cs.env.User.ID {
			continue
		}
		who := &contact{id: u.ID, name: u.Name, member: true, configured: cs.env.Team.Address(u, cs.env.Link.Loopback).WithZone("")}
		cs.list, cs.byID[u.ID] = append(cs.list, who), who
		if who.configured.IsValid() {
			cs.byAddress[who.configured] = who
		}
	}
	cs.team = len(cs.list)
}

func (who *contact) address() netip.Addr {
	if who.configured.IsValid() {
		return who.configured
	}
	return who.learned
}

// find looks a contact up by name or ID.
func (cs *contacts) find(nameOrID string) *contact {
	if who := cs.byID[nameOrID]; who != nil {
		return who
	}
	if i := slices.IndexFunc(cs.list[:cs.team], func(who *contact) bool { return strings.EqualFold(who.name, nameOrID) }); i >= 0 {
		return cs.list[i]
	}
	return nil
}

// admit returns the contact with an ID, making room for a stranger if it can.
func (cs *contacts) admit(id string) *contact {
	if who := cs.byID[id]; who != nil || id == cs.env.User.ID || len(id) > machine.MaxText {
		return who
	}
	if len(cs.list)-cs.team >= maxStrangers && !cs.evict() {
		return nil
	}
	who := &contact{id: id, name: cs.Name(id)}
	cs.list, cs.byID[id] = append(cs.list, who), who
	return who
}

// evict forgets the first stranger who has no call.
func (cs *contacts) evict() bool {
	i := slices.IndexFunc(cs.list[cs.team:], func(who *contact) bool { return who.call == nil || who.call.Idle() && !cs.selected(who) })
	if i < 0 {
		return false
	}
	who := cs.list[cs.team+i]
	cs.vacate(who)
	delete(cs.byID, who.id)
	cs.list = slices.Delete(cs.list, cs.team+i, cs.team+i+1)
	cs.called = slices.DeleteFunc(cs.called, func(other *contact) bool { return other == who })
	return true
}

// equip gives a contact its machines.
func (cs *contacts) equip(who *contact, call *private.Call) {
	who.call = call
	cs.called = slices.DeleteFunc(slices.Clone(cs.list), func(other *contact) bool { return other.call == nil })
}

func (cs *contacts) vacate(who *contact) {
	if who.learned != who.configured && cs.byAddress[who.learned] == who {
		delete(cs.byAddress, who.learned)
	}
}

// Name returns what the user calls an MCPTT ID. One that is no URI is quoted,
// so that a stranger cannot pass for a user or group of the team by its name.
func (cs *contacts) Name(id string) string {
	switch who := cs.byID[id]; {
	case who != nil:
		return who.name
	case id == cs.env.User.ID:
		return cs.env.User.Name
	case id != "" && !strings.Contains(id, ":"):
		return `"` + machine.Clip(id) + `"`
	}
	return machine.Clip(id)
}

func (cs *contacts) Member(id string) bool {
	who := cs.byID[id]
	return who != nil && who.member
}

func (cs *contacts) At(address netip.Addr) string {
	if who := cs.byAddress[address]; who != nil {
		return who.name
	}
	return ""
}

func (cs *contacts) Learn(id string, from netip.Addr) {
	who := cs.admit(id)
	if who == nil {
		return
	}
	cs.vacate(who)
	who.learned, who.heard, who.heardAt = from, true, cs.env.Now
	if other := cs.byAddress[from]; other == nil || other.configured != from {
		cs.byAddress[from] = who
	}
}

// heardAt notes any packet from a contact's address.
func (cs *contacts) heardAt(p *sidelink.Packet) {
	if who := cs.byAddress[p.From.Addr()]; who != nil {
		who.heard, who.heardAt, who.pppp = true, cs.env.Now, p.PPPP
	}
}
