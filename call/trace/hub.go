package trace

import (
	"fmt"
	"slices"
	"sync"
	"unsafe"
)

// backlogBytes bounds what waits for one reader. Routine events may fill only
// half, so that a flood cannot crowd out a state change or an alert.
const backlogBytes = 4 << 20

// Hub hands each event to every subscriber and never waits for one. Its zero value is ready.
type Hub struct {
	mu            sync.Mutex
	subscriptions []*Subscription
	closed        bool
}

// Subscription is one reader's queue of events.
type Subscription struct {
	hub     *Hub
	packets bool
	wake    chan struct{}

	// Guarded by hub.mu.
	backlog  []Event
	bytes    int
	missed   int
	lastMiss Event
	closed   bool
}

// Subscribe returns a queue of the events from now on, without Packet events.
func (h *Hub) Subscribe() *Subscription { return h.subscribe(false) }

// SubscribeWithPackets returns a queue of all events from now on. Packet
// events wake the reader only in bulk; it takes the others with Take when it likes.
func (h *Hub) SubscribeWithPackets() *Subscription { return h.subscribe(true) }

func (h *Hub) subscribe(packets bool) *Subscription {
	h.mu.Lock()
	defer h.mu.Unlock()
	s := &Subscription{hub: h, packets: packets, wake: make(chan struct{}, 1), closed: h.closed}
	h.subscriptions = append(h.subscriptions, s)
	return s
}

// packetBatch is how many queued events it takes for a Packet to wake a reader.
const packetBatch = 64

// Publish queues an event for every subscriber that has room.
func (h *Hub) Publish(e Event) {
	_, isPacket := e.Detail.(Packet)
	size, limit := e.Size(), backlogBytes
	if e.routine() {
		limit /= 2
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, s := range h.subscriptions {
		switch {
		case s.closed || isPacket && !s.packets:
		case s.bytes+size > limit:
			s.missed++
			s.lastMiss = e
		default:
			s.backlog, s.bytes = append(s.backlog, e), s.bytes+size
			if !isPacket || len(s.backlog) >= packetBatch {
				s.signal()
			}
		}
	}
}

// Close ends every subscription, after the events that it still holds.
func (h *Hub) Close() {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.closed = true
	for _, s := range h.subscriptions {
		s.closed = true
		s.signal()
	}
}

// Wake signals that Take has something to tell.
func (s *Subscription) Wake() <-chan struct{} { return s.wake }

// Take returns the waiting events without blocking, and whether more may come.
// If some were lost to a full queue, the last event is a Dropped that counts them.
func (s *Subscription) Take() (events []Event, open bool) {
	s.hub.mu.Lock()
	defer s.hub.mu.Unlock()
	events, s.backlog, s.bytes = s.backlog, nil, 0
	if s.missed > 0 {
		events = append(events, Event{Time: s.lastMiss.Time, Unit: s.lastMiss.Unit, Detail: Dropped{
			Reason: "events not read in time", Count: s.missed, Example: fmt.Sprintf("a %s event", s.lastMiss.Kind()),
		}})
		s.missed = 0
	}
	return events, !s.closed
}

// Next waits for events. It returns none once the subscription has ended.
func (s *Subscription) Next() []Event {
	for {
		if events, open := s.Take(); len(events) > 0 || !open {
			return events
		}
		<-s.wake
	}
}

// Close ends the subscription, after the events that it still holds.
func (s *Subscription) Close() {
	s.hub.mu.Lock()
	defer s.hub.mu.Unlock()
	s.hub.subscriptions = slices.DeleteFunc(s.hub.subscriptions, func(other *Subscription) bool { return other == s })
	s.closed = true
	s.signal()
}

func (s *Subscription) signal() {
	select {
	case s.wake <- struct{}{}:
	default:
	}
}

// Size estimates the memory that the event holds, for those who keep a bounded history.
func (e Event) Size() int {
	const typicalDetail = 128
	size := int(unsafe.Sizeof(e)) + typicalDetail
	switch d := e.Detail.(type) {
	case Message:
		size += len(d.Data)
	case Packet:
		size += len(d.Payload)
	}
	return size
}

// routine reports whether the event is of a kind that others on the air can cause in any number.
func (e Event) routine() bool {
	switch e.Detail.(type) {
	case Message, Packet, Timer, Repair, Floor, Burst, Clock:
		return true
	}
	return false
}
