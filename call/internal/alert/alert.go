// Package alert is the off-network emergency alert of TS 24.379 clause 12.2.
// An alert is signalling only: it needs no call, and starts none.
package alert

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"sidetone/call/internal/machine"
	"sidetone/call/monp"
	"sidetone/call/trace"
	"sidetone/media"
	"sidetone/profile"
)

// maxStrangers bounds the listed users who are not of the team, and maxAcknowledged
// those shown as having answered us. A team member's alert always finds room.
const (
	maxStrangers    = 16
	maxAcknowledged = 32
)

// noOrganization fills an IE that is mandatory and cannot be empty.
const noOrganization = "-"

// Group is the alert machine of one group. Its state is our own user's alone.
type Group struct {
	machine.Scope
	group *profile.Group

	state        trace.StateName
	since        time.Duration
	acknowledged []string
	tfe2         *machine.Timer

	listed []*Entry
}

// Entry is a user in emergency.
type Entry struct {
	User, Organization, Location string
	Since                        time.Duration
	Timer                        *machine.Timer
	// Acknowledged is set for our own alert only.
	Acknowledged []string

	stranger bool
}

func New(scope machine.Scope, g *profile.Group) *Group {
	a := &Group{Scope: scope, group: g, state: trace.E1}
	a.tfe2 = a.NewTimer("TFE2", a.sendAlert)
	return a
}

// On reports whether our own alert is on.
func (a *Group) On() bool { return a.state == trace.E2 }

// Raise is 12.2.3.1.
func (a *Group) Raise() (machine.Action, error) {
	switch {
	case a.On():
		return nil, fmt.Errorf("the alert on %s is already on", a.Call)
	case !a.User.Allow.Alert:
		return nil, errors.New("not authorised to raise an emergency alert")
	case !a.group.AllowAlert:
		return nil, fmt.Errorf("not authorised: %s does not allow emergency alerts", a.Call)
	}
	return func() {
		a.since, a.acknowledged = a.Now, nil
		a.Enter(&a.state, trace.E2, "12.2.3.1")
		a.sendAlert()
	}, nil
}

// sendAlert also serves the retransmissions (12.2.3.2), which no acknowledgement stops.
func (a *Group) sendAlert() {
	a.send(monp.Message{Type: monp.Alert, Originator: a.User.ID, Organization: cmp.Or(a.User.Organization, noOrganization), Location: a.Location()})
	a.tfe2.Start(a.Team.Timers.TFE2)
}

// Cancel is 12.2.3.5. The message is sent once; if it is lost, the others' TFE1 mends that.
func (a *Group) Cancel() (machine.Action, error) {
	switch {
	case !a.On():
		return nil, errors.New("no alert is on")
	case !a.User.Allow.CancelAlert:
		return nil, errors.New("not authorised to cancel an emergency alert")
	}
	return func() {
		a.send(monp.Message{Type: monp.AlertCancel, Originator: a.User.ID, Sender: a.User.ID})
		machine.Stop(a.tfe2)
		a.acknowledged = nil
		a.Enter(&a.state, trace.E1, "12.2.3.5")
	}, nil
}

// An alert has no PPPP of its own in the group's configuration.
func (a *Group) send(m monp.Message) {
	m.Group = a.group.ID
	a.Send(m, a.group.Address, a.group.Emergency.Signalling)
}

// Receive handles one of the four alert messages of this group.
func (a *Group) Receive(m *monp.Message) {
	user := a.Directory.Name(m.Originator)
	i := slices.IndexFunc(a.listed, func(e *Entry) bool { return e.User == user })
	switch {
	case m.Type == monp.Alert && i < 0:
		a.list(m, user)
	case m.Type == monp.Alert: // 12.2.3.4
		a.refresh(a.listed[i], m)
	case m.Type == monp.AlertCancel && i >= 0: // 12.2.3.6
		a.send(monp.Message{Type: monp.AlertCancelAck, Originator: m.Originator, Sender: a.User.ID})
		a.unlist(a.listed[i], trace.AlertCancelled)
	case m.Type == monp.AlertAck && m.Originator == a.User.ID && a.On():
		a.noteAcknowledgement(m.Sender, "alert")
	case m.Type == monp.AlertCancelAck && m.Originator == a.User.ID && !a.On():
		a.noteAcknowledgement(m.Sender, "cancellation of the alert")
	}
}

// noteAcknowledgement only tells the user: the standard has no procedure for either acknowledgement.
func (a *Group) noteAcknowledgement(sender, what string) {
	if name := a.Directory.Name(sender); len(a.acknowledged) < maxAcknowledged && !slices.Contains(a.acknowledged, name) {
		a.acknowledged = append(a.acknowledged, name)
		a.Tell(trace.Info, "%s has received your %s", name, what)
	}
}

func (a *Group) list(m *monp.Message, user string) { // 12.2.3.3
	e := &Entry{User: user, Organization: machine.Clip(m.Organization), Since: a.Now, stranger: !a.Directory.Member(m.Originator)}
	if e.Organization == noOrganization {
		e.Organization = ""
	}
	if e.stranger && a.strangers() >= maxStrangers {
		a.Drop("too many alerts from outside the team", user)
		return
	}
	e.Timer = a.NewTimer("TFE1", func() { a.unlist(e, trace.AlertLost) }) // 12.2.3.7
	a.listed = append(a.listed, e)
	a.send(monp.Message{Type: monp.AlertAck, Originator: m.Originator, Sender: a.User.ID})
	a.refresh(e, m)
	a.tell(e, trace.AlertRaised)
	a.Sound(media.ToneEmergency)
}

func (a *Group) strangers() (n int) {
	for _, e := range a.listed {
		if e.stranger {
			n++
		}
	}
	return n
}

func (a *Group) refresh(e *Entry, m *monp.Message) {
	if m.Location != "" {
		e.Location = machine.Clip(monp.DescribeLocation(m.Location))
	}
	e.Timer.Start(a.Team.Timers.TFE1)
}

func (a *Group) unlist(e *Entry, news trace.AlertNews) {
	machine.Stop(e.Timer)
	a.listed = slices.DeleteFunc(a.listed, func(other *Entry) bool { return other == e })
	a.tell(e, news)
}

func (a *Group) tell(e *Entry, news trace.AlertNews) {
	a.Emit(trace.Alert{User: e.User, What: news, Location: e.Location, Organization: e.Organization})
}

// Own returns our own alert. It is of use only while On.
func (a *Group) Own() *Entry {
	return &Entry{User: a.User.Name, Organization: a.User.Organization, Location: monp.DescribeLocation(a.Location()),
		Since: a.since, Timer: a.tfe2, Acknowledged: a.acknowledged}
}

// Listed returns the other users in emergency, in the order in which they were heard.
func (a *Group) Listed() []*Entry { return a.listed }
