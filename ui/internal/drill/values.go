package drill

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/pion/rtp"

	"sidetone/call/trace"
	"sidetone/profile"
	"sidetone/ui/internal/message"
)

func isSpeech(e trace.Event) bool {
	p, ok := e.Detail.(trace.Packet)
	return ok && message.Name(p.Payload) == message.Speech
}

// classify returns an event's kind and its message's name. A packet of speech counts as a message.
func classify(e trace.Event) (kind, name string) {
	switch d := e.Detail.(type) {
	case trace.Message:
		return e.Kind(), d.Name
	case trace.Packet:
		if d.Sent {
			return "tx", message.Speech
		}
		return "rx", message.Speech
	}
	return e.Kind(), ""
}

// callOf goes by the team's addresses and ports for speech, which does not name its call.
func (r *Run) callOf(e trace.Event) string {
	p, ok := e.Detail.(trace.Packet)
	if !ok {
		return e.Call
	}
	for _, g := range r.world.Unit(e.Unit).Team().Groups {
		switch {
		case g.Address != p.To.Addr():
		case g.SpeechPort == p.To.Port():
			return g.Name
		case g.SpeechPort+profile.BroadcastOffset == p.To.Port():
			return g.Name + trace.BroadcastSuffix
		}
	}
	return r.valuesOf(e)["peer"]
}

func (r *Run) valuesOf(e trace.Event) values {
	if p, ok := e.Detail.(trace.Packet); ok {
		return r.speechValues(p)
	}
	v := values{}
	if m, ok := e.Detail.(trace.Message); ok {
		messages, _ := message.Dissect(m.Data) // what can be read is enough
		for _, fields := range messages {
			if name, _ := fields.Get("type"); name == m.Name {
				for _, f := range fields {
					v[f.Key] = f.Text
				}
			}
		}
	}
	// Every detail has a JSON form, which is an object.
	line, _ := json.Marshal(e.Detail)
	var members map[string]any
	decoder := json.NewDecoder(bytes.NewReader(line))
	decoder.UseNumber()
	_ = decoder.Decode(&members)
	for key, member := range members {
		v[key] = fmt.Sprint(member)
	}
	return v
}

func (r *Run) speechValues(p trace.Packet) values {
	far := p.From
	if p.Sent {
		far = p.To
	}
	v := values{"address": far.Addr().String(), "port": fmt.Sprint(far.Port()), "pppp": fmt.Sprint(p.PPPP)}
	for _, u := range r.drill.units[0].team.Users {
		if slices.Contains(r.addressesOf(u.Name), far.Addr()) {
			v["peer"] = u.Name
		}
	}
	var h rtp.Header
	if _, err := h.Unmarshal(p.Payload); err == nil {
		v["ssrc"], v["sequence"], v["marker"], v["payload_type"] = fmt.Sprint(h.SSRC), fmt.Sprint(h.SequenceNumber), fmt.Sprint(h.Marker), fmt.Sprint(h.PayloadType)
	}
	return v
}
