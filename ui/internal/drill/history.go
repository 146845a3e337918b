package drill

import (
	"bytes"
	"strings"

	"sidetone/call/monp"
	"sidetone/call/trace"
	"sidetone/ui/internal/message"
)

// history is what has been on the air, for injections to build on.
type history struct {
	first, last map[sending][]byte
	// calls holds the latest value of each field of call control, and ssrcs each user's latest SSRC, by call.
	calls map[string]monp.Message
	ssrcs map[sending]uint32
}

// sending is one sender's message in one call. The sender "" is anyone.
type sending struct{ call, sender, message string }

func newHistory() history {
	return history{map[sending][]byte{}, map[sending][]byte{}, map[string]monp.Message{}, map[sending]uint32{}}
}

func pairKey(a, b string) string { return min(a, b) + " " + max(a, b) }

func (h history) add(r *Run, e trace.Event) {
	var data []byte
	switch d := e.Detail.(type) {
	case trace.Message:
		if d.Sent {
			data = d.Data
		}
	case trace.Packet:
		if d.Sent && isSpeech(e) {
			data = d.Payload
		}
	}
	if data == nil {
		return
	}
	call := r.callOf(e)
	if _, ok := r.drill.units[0].team.Group(strings.TrimSuffix(call, trace.BroadcastSuffix)); !ok {
		call = pairKey(e.Unit, strings.TrimSuffix(strings.TrimPrefix(call, "sip:"), "@example.org"))
	}
	h.note(call, e.Unit, data)
}

func (h history) note(call, sender string, data []byte) {
	data = bytes.Clone(data)
	for _, key := range []sending{{call, sender, message.Name(data)}, {call, "", message.Name(data)}} {
		if h.last[key] = data; h.first[key] == nil {
			h.first[key] = data
		}
	}
	if ssrc, ok := ssrcOf(data); ok {
		h.ssrcs[sending{call: call, sender: sender}] = ssrc
	} else if m, err := monp.Parse(data); err == nil && monp.GroupProbe < m.Type && m.Type < monp.Alert {
		h.calls[call] = overlay(h.calls[call], m)
	}
}
