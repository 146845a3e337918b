package observer

import (
	"net/netip"
	"strings"

	"sidetone/call/mcpt"
	"sidetone/call/monp"
	"sidetone/profile"
)

// names tells who sent a packet. What the packets say of themselves beats the team file.
type names struct {
	team                 *profile.Team
	configured, loopback map[netip.Addr]string
	learned              *table[netip.Addr, string]
	talkers              *table[uint32, string]
}

func newNames(team *profile.Team) names {
	n := names{
		team: team, configured: map[netip.Addr]string{}, loopback: map[netip.Addr]string{},
		learned: newTable[netip.Addr, string](maxNames), talkers: newTable[uint32, string](maxNames),
	}
	for _, user := range team.Users {
		n.configured[user.Address.WithZone("")] = user.Name
		n.loopback[team.Address(user, true)] = user.Name
	}
	return n
}

// Introduce says who is at an address, for one who knows better than the packets.
func (o *Observer) Introduce(address netip.Addr, name string) { o.names.learn(address, name) }

// user returns the team's name for an MCPTT ID, or else the ID.
func (n *names) user(id string) string {
	if user, ok := n.team.User(id); ok && user.ID == id {
		return user.Name
	}
	return clip(id)
}

func (n *names) known(address netip.Addr) (string, bool) {
	if name, ok := n.learned.get(address); ok {
		return name, true
	}
	if name, ok := n.configured[address]; ok {
		return name, true
	}
	name, ok := n.loopback[address]
	return name, ok
}

// at returns the name of the user at an address, or else the address.
func (n *names) at(address netip.Addr) string {
	if name, ok := n.known(address); ok {
		return name
	}
	return address.String()
}

func (n *names) learn(address netip.Addr, name string) {
	if name == "" || !address.IsValid() || address.IsMulticast() {
		return
	}
	if expected, ok := n.loopback[address]; ok && expected != name {
		n.loopback = nil // another team file gave these addresses out
	}
	n.learned.put(address.WithZone(""), clip(name))
}

// learnControl uses the messages that name their own sender. Most name others:
// every member repeats the originator's announcement, and either party may send a release.
func (n *names) learnControl(from, to netip.Addr, m *monp.Message) {
	switch m.Type {
	case monp.GroupAccept, monp.AlertAck, monp.AlertCancel, monp.AlertCancelAck:
		n.learn(from, n.user(m.Sender))
	case monp.Alert, monp.Broadcast, monp.BroadcastEnd:
		n.learn(from, n.user(m.Originator))
	case monp.GroupAnnouncement:
		if m.ConfirmMode {
			n.learn(from, n.user(m.Originator))
		}
	case monp.PrivateSetup:
		n.learn(to, n.user(m.Callee))
		n.learn(from, n.user(m.Caller))
	case monp.PrivateRinging, monp.PrivateAccept:
		n.learn(to, n.user(m.Caller))
		n.learn(from, n.user(m.Callee))
	}
}

func (n *names) learnFloor(from netip.Addr, m *mcpt.Message) {
	if m.User == "" {
		return
	}
	switch m.Type {
	case mcpt.Request, mcpt.Taken, mcpt.Release, mcpt.PositionRequest:
		n.learn(from, n.user(m.User))
		n.talkers.put(m.SSRC, n.user(m.User))
	case mcpt.Granted:
		n.talkers.put(m.Subject, n.user(m.User))
	}
}

// clip bounds what is kept of text from the air.
func clip(text string) string {
	if len(text) <= maxText {
		return text
	}
	return strings.ToValidUTF8(text[:maxText], "") + "…"
}
