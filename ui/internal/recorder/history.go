package recorder

import "sidetone/call/trace"

// historyBytes holds about three minutes of continuous talk.
const historyBytes = 2500 << 10

// history is the latest events.
type history struct {
	// ready is the Ready event, once it has aged out: a recording must begin with it.
	ready  []trace.Event
	latest []trace.Event
	bytes  int
}

func (h *history) add(e trace.Event) {
	h.latest, h.bytes = append(h.latest, e), h.bytes+e.Size()
	for h.bytes > historyBytes {
		oldest := h.latest[0]
		if _, ok := oldest.Detail.(trace.Ready); ok {
			h.ready = []trace.Event{oldest}
		}
		h.latest[0] = trace.Event{}
		h.latest, h.bytes = h.latest[1:], h.bytes-oldest.Size()
	}
}

func (h *history) events() []trace.Event {
	events := make([]trace.Event, 0, len(h.ready)+len(h.latest))
	return append(append(events, h.ready...), h.latest...)
}
