package call

import (
	"time"

	"sidetone/call/internal/machine"
	"sidetone/call/monp"
	"sidetone/call/trace"
	"sidetone/sidelink"
)

// maxControlSize bounds what the machines may be asked to store and repeat.
// The longest real message, a protected SETUP REQUEST, has under 3000 octets.
const maxControlSize = 8192

// maxWait is how long a message that is repeated for as long as it holds may
// have lain unread. An older one may tell of an emergency that has run out since.
const maxWait = 10 * time.Second

// receiveControl routes a MONP message by its IEs, since groups may share an address.
func (c *Client) receiveControl(p *sidelink.Packet) {
	if len(p.Payload) > maxControlSize {
		c.env.Drop("message too long", "from "+p.From.Addr().String())
		return
	}
	m, err := monp.Parse(p.Payload)
	switch {
	case err != nil:
		c.env.Drop("malformed message", err.Error())
	case p.Waited > maxWait && (m.Type == monp.GroupAnnouncement || m.Type == monp.Broadcast || m.Type == monp.Alert):
		c.env.Drop("stale message", m.Type.String())
	case m.Type == monp.MCDataCarrier || m.Type == monp.MCVideoCarrier:
		c.env.Scope("").Received(m.Type.String(), p.Payload, p)
	case m.Type.Private():
		c.receivePrivate(&m, p)
	default:
		c.receiveForGroup(&m, p)
	}
}

func (c *Client) receiveForGroup(m *monp.Message, p *sidelink.Packet) {
	g := c.group(m.Group)
	if g == nil || g.ID != m.Group {
		c.env.Drop("unknown group", m.Group)
		return
	}
	// An announcement names the call's originator, whoever sends it.
	if m.Sender != "" {
		c.contacts.Learn(m.Sender, p.From.Addr())
	} else if m.Type == monp.Alert || m.Type == monp.Broadcast {
		c.contacts.Learn(m.Originator, p.From.Addr())
	}
	c.contacts.heardAt(p)

	scope, receive := g.call.Scope, g.call.Receive
	switch m.Type {
	case monp.Broadcast, monp.BroadcastEnd:
		scope, receive = g.broadcast.Scope, g.broadcast.Receive
	case monp.Alert, monp.AlertAck, monp.AlertCancel, monp.AlertCancelAck:
		receive = g.alert.Receive
	}
	scope.Received(m.Type.String(), p.Payload, p)
	receive(m)

	if who := c.contacts.byID[m.Originator]; who != nil {
		c.noteLocation(who, m)
		// Only a call's first announcement has this flag, and that leaves as the call starts.
		if m.ConfirmMode {
			c.noteClock(who, m.Started)
		}
	}
}

func (c *Client) receivePrivate(m *monp.Message, p *sidelink.Packet) {
	peer, ok := c.peerOf(m)
	if !ok {
		c.env.Drop("not addressed to us", m.Type.String())
		return
	}
	c.contacts.Learn(peer, p.From.Addr())
	c.contacts.heardAt(p)
	who := c.contacts.byID[peer]
	if who == nil {
		c.env.Drop("no room for another caller", peer)
		return
	}
	l := c.privateLine(who)
	l.Received(m.Type.String(), p.Payload, p)
	c.noteLocation(who, m)
	l.Receive(m, p.From.Addr())
}

// peerOf finds the other party in either field, since an upgrade swaps them.
// When the recipient of an emergency cancels it, the standard's acknowledgement names the peer twice.
func (c *Client) peerOf(m *monp.Message) (string, bool) {
	own := c.env.User.ID
	switch {
	case m.Callee == own:
		return m.Caller, m.Caller != own
	case m.Caller == own:
		return m.Callee, m.Type != monp.PrivateSetup
	}
	return m.Caller, m.Type == monp.PrivateCancelAck && m.Caller == m.Callee
}

func (c *Client) noteLocation(who *contact, m *monp.Message) {
	if m.Location != "" {
		who.location = machine.Clip(monp.DescribeLocation(m.Location))
	}
}

func (c *Client) noteClock(who *contact, theirs monp.Seconds) {
	if ahead := -c.env.Age(theirs); !who.clockKnown || ahead != who.clockAhead {
		who.clockAhead, who.clockKnown = ahead, true
		c.env.Scope("").Emit(trace.Clock{User: who.name, Seconds: int64(ahead / time.Second)})
	}
}
