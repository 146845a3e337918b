// Package monitor runs an observer on a live link.
package monitor

import (
	"context"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"sidetone/call/trace"
	"sidetone/profile"
	"sidetone/sidelink"
	"sidetone/sidelink/capture"
	"sidetone/ui/internal/observer"
)

const (
	// maxAnnounced bounds the sockets that SDP from the air can open.
	maxAnnounced = 32
	// joinPause keeps a flood of announcements from becoming a flood of joins.
	joinPause = 20 * time.Millisecond
)

// Link is the part of a sidelink.Link that cannot send.
type Link interface {
	Listen(at netip.AddrPort) error
	Leave(at netip.AddrPort)
	Status() sidelink.Status
	Received() <-chan sidelink.Packet
	Changed() <-chan struct{}
}

type monitor struct {
	link     Link
	hub      *trace.Hub
	observer *observer.Observer
	packets  int
	status   sidelink.Status

	// joined holds each place that was tried, and whether it is listened at.
	joined   map[netip.AddrPort]bool
	joinedAt time.Time
	// news is whether call control has come since then.
	news bool
}

// Run publishes what is heard, packets included, until ctx ends.
func Run(ctx context.Context, link Link, team *profile.Team, hub *trace.Hub) {
	m := &monitor{
		link: link, hub: hub, observer: observer.New(team, team.Sidelink.PriorityMap),
		joined: map[netip.AddrPort]bool{}, status: sidelink.Status{Up: true},
	}
	refusals := m.join()
	m.tell(trace.Ready{Format: trace.Format, Interface: link.Status().Interface, PriorityMap: team.Sidelink.PriorityMap.Name})
	m.warn(refusals...)
	m.followStatus()
	defer func() { m.publish(m.observer.Flush()) }()

	tick := time.NewTicker(observer.Resolution)
	defer tick.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-link.Changed():
			m.followStatus()
		case <-tick.C:
			m.publish(m.observer.Advance(time.Now()))
		case p, open := <-link.Received():
			if !open {
				return
			}
			m.receive(p)
		}
		if m.news && time.Since(m.joinedAt) >= joinPause {
			m.warn(m.join()...)
		}
	}
}

func (m *monitor) receive(p sidelink.Packet) {
	r := capture.Record{Packet: p, Time: time.Now(), Frame: m.packets + 1}
	// A link may deliver other programs' traffic, which does not belong in a recording.
	if !m.observer.Concerns(r) {
		return
	}
	m.packets++
	m.hub.Publish(trace.Event{Time: r.Time, Detail: trace.Packet{Packet: p}})
	m.publish(m.observer.Observe(r))
	m.news = m.news || p.To.Port() == sidelink.ControlPort
}

// join listens where the observer wants to, and says where it newly could not.
func (m *monitor) join() (refusals []string) {
	m.news, m.joinedAt = false, time.Now()
	wanted := m.observer.Multicast(maxAnnounced)
	for at, listening := range m.joined {
		if slices.Contains(wanted, at) {
			continue
		}
		if delete(m.joined, at); listening {
			m.link.Leave(at)
		}
	}
	for _, at := range wanted {
		if _, tried := m.joined[at]; tried {
			continue
		}
		err := m.link.Listen(at)
		if m.joined[at] = err == nil; err != nil {
			refusals = append(refusals, fmt.Sprintf("not listening at %s: %v", at, err))
		}
	}
	return refusals
}

func (m *monitor) followStatus() {
	was := m.status
	m.status = m.link.Status()
	if !m.status.Up && m.status.Problem != was.Problem {
		m.warn("the link is down: " + m.status.Problem)
	} else if m.status.Up && !was.Up {
		m.tell(trace.Notice{Text: "the link is up"})
	}
	for _, warning := range m.status.Warnings {
		if !slices.Contains(was.Warnings, warning) {
			m.warn(warning)
		}
	}
}

func (m *monitor) warn(texts ...string) {
	for _, text := range texts {
		m.tell(trace.Notice{Text: text, Level: trace.Warning})
	}
}

func (m *monitor) tell(d trace.Detail) { m.hub.Publish(trace.Event{Time: time.Now(), Detail: d}) }

func (m *monitor) publish(events []trace.Event) {
	for _, e := range events {
		m.hub.Publish(e)
	}
}
