package observer

import (
	"cmp"
	"fmt"

	"sidetone/call/monp"
	"sidetone/call/trace"
	"sidetone/sidelink"
	"sidetone/ui/internal/message"
)

const (
	messageClause   = "TS 24.379 15.1"
	callTypeClause  = "TS 24.379 15.2.11"
	broadcastClause = "TS 24.379 10.3.2.4.1"
	unknownMessage  = "unknown message"
)

type alertKey struct{ group, user string }

// control takes a datagram for the call control port.
func (o *Observer) control(p *packet) {
	m, err := monp.Parse(p.Payload)
	if err == nil {
		o.names.learnControl(p.From.Addr(), p.To.Addr(), &m)
		p.sender = o.names.at(p.From.Addr())
	}
	var g *group
	var name string
	switch {
	case m.Group != "":
		g = o.group(m.Group)
		if name = g.name; m.Type == monp.Broadcast || m.Type == monp.BroadcastEnd {
			name = g.broadcast.name
		}
	case m.Type.Private():
		name = o.names.at(p.To.Addr())
	}
	what := cmp.Or(message.Name(p.Payload), unknownMessage)
	o.emitMessage(p, name, what)

	if p.TTL != sidelink.HopLimit {
		clause := "TS 24.379 10.2.1.1.1"
		if !p.To.Addr().IsMulticast() {
			clause = "TS 24.379 11.2.1.1.1"
		}
		o.find(p.fault("", wrongTTL, clause, fmt.Sprintf("%s has TTL %d", what, p.TTL)))
	}
	kind, suitable := urgency(&m)
	switch {
	case err != nil:
		o.find(p.fault("", malformed, messageClause, err.Error()))
	case !suitable:
		o.find(p.fault(name, malformed, callTypeClause, fmt.Sprintf("%v cannot have the call type %v", m.Type, m.CallType)))
	case m.Type.Private():
		o.privateMessage(p, &m, kind)
	case g != nil:
		o.groupMessage(p, g, &m, kind)
	}
}

func (o *Observer) emitMessage(p *packet, call, name string) {
	peer, _ := o.names.known(p.From.Addr())
	o.emit(call, trace.Message{
		Name: name, Data: p.Payload, Address: p.From.Addr(), Port: p.From.Port(), PPPP: o.priorities.PPPP(p.TOS), Peer: peer,
	})
}

// urgency returns the call type that a message carries, if any, and whether it may carry that one.
func urgency(m *monp.Message) (kind trace.CallType, suitable bool) {
	group := m.Type == monp.GroupAnnouncement || m.Type == monp.GroupAccept
	switch m.CallType {
	case monp.BasicGroupCall:
		return trace.Basic, group
	case monp.PerilGroupCall:
		return trace.Peril, group
	case monp.EmergencyGroupCall:
		return trace.Emergency, group
	case monp.BroadcastGroupCall:
		return trace.Basic, m.Type == monp.Broadcast
	case monp.PrivateCall:
		return trace.Basic, m.Type == monp.PrivateSetup
	case monp.EmergencyPrivateCall:
		return trace.Emergency, m.Type == monp.PrivateSetup
	}
	return trace.Basic, true
}

// groupMessage does not judge the marking of alerts, for which no PPPP is specified.
func (o *Observer) groupMessage(p *packet, g *group, m *monp.Message, kind trace.CallType) {
	switch m.Type {
	case monp.GroupProbe:
		g.prober, g.probed = p.From.Addr(), o.now
		o.checkAnyMarking(p, g.call, m.Type.String())
	case monp.GroupAnnouncement:
		o.checkOwnMarking(p, g.call, kind, m.Type.String())
		o.describe(p, g.call, m)
		o.announcement(p, g, m, kind)
	case monp.GroupAccept:
		o.checkOwnMarking(p, g.call, kind, m.Type.String())
	case monp.GroupEmergencyEnd:
		o.end(p, g, m, trace.Emergency)
	case monp.GroupPerilEnd:
		o.end(p, g, m, trace.Peril)
	case monp.Broadcast:
		o.checkOwnMarking(p, g.broadcast, kind, m.Type.String())
		o.describe(p, g.broadcast, m)
	case monp.BroadcastEnd:
		o.checkOwnMarking(p, g.broadcast, kind, m.Type.String())
	case monp.Alert, monp.AlertCancel:
		o.alert(g, m)
	}
}

func (o *Observer) alert(g *group, m *monp.Message) {
	key := alertKey{g.name, o.names.user(m.Originator)}
	_, listed := o.alerts.get(key)
	if m.Type == monp.AlertCancel {
		if o.alerts.remove(key); listed {
			o.emit(g.name, trace.Alert{User: key.user, What: trace.AlertCancelled})
		}
		return
	}
	if o.alerts.put(key, o.now); !listed {
		o.emit(g.name, trace.Alert{
			User: key.user, What: trace.AlertRaised,
			Location: clip(monp.DescribeLocation(m.Location)), Organization: clip(m.Organization),
		})
	}
}
