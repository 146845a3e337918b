package mcpt

import (
	"encoding/binary"
	"slices"

	"sidetone/call/wire"
)

// Dissect is Parse for people: each message field by field, with only what is on the wire.
func Dissect(datagram []byte) ([]wire.Fields, error) {
	packets, err := split(datagram)
	messages := make([]wire.Fields, len(packets))
	for i, p := range packets {
		messages[i] = p.dissect()
	}
	return messages, err
}

func (p *packet) dissect() wire.Fields {
	fields := wire.Fields{
		wire.Text("type", p.kind.String()).At(p.start, p.start+1),
		wire.Number("ssrc", uint64(p.ssrc)).At(p.start+4, p.start+8),
	}
	if p.ackRequired {
		fields = append(fields, wire.Flag("ack_required").At(p.start, p.start+1))
	}
	for _, f := range p.fields {
		for _, described := range p.describe(f) {
			fields = append(fields, described.At(f.start, f.end))
		}
	}
	if p.hasQueue() {
		fields = append(fields, p.describeQueue())
	}
	slices.SortStableFunc(fields, func(a, b wire.Field) int { return a.Offset - b.Offset })
	return fields
}

func (p *packet) describe(f field) wire.Fields {
	word := func(key string) wire.Field { return wire.Number(key, uint64(binary.BigEndian.Uint16(f.value))) }
	switch f.id {
	case idPriority:
		return wire.Fields{wire.Number("floor_priority", uint64(f.value[0]))}
	case idDuration:
		return wire.Fields{word("duration")}
	case idIndicator:
		return wire.Fields{word("floor_indicator")}
	case idCause:
		if len(f.value) == 2 {
			return wire.Fields{word("reject_cause")}
		}
		return wire.Fields{word("reject_cause"), wire.Text("reject_phrase", string(f.value[2:]))}
	case idQueueInfo:
		return wire.Fields{wire.Number("queue_position", uint64(f.value[0])), wire.Number("queue_priority", uint64(f.value[1]))}
	case idGrantedParty:
		return wire.Fields{wire.Text("granted_party_id", string(f.value))}
	case idUser:
		return wire.Fields{wire.Text("user_id", string(f.value))}
	case idQueuedUser:
		return wire.Fields{wire.Text("queued_user_id", string(f.value))}
	case idSSRC:
		key := "granted_ssrc"
		if p.kind == PositionInfo {
			key = "queued_ssrc"
		}
		return wire.Fields{wire.Number(key, uint64(binary.BigEndian.Uint32(f.value)))}
	}
	return nil // Queue Size is part of the queue
}

// describeQueue spans Queue Size and the entries.
func (p *packet) describeQueue() wire.Field {
	var entries []wire.Fields
	var bounds []int
	for _, f := range p.fields {
		if f.id == idQueueSize {
			bounds = append(bounds, f.start, f.end)
		}
	}
	for _, entry := range p.queue {
		w := waiting(entry)
		bounds = append(bounds, entry[0].start, entry[2].end)
		entries = append(entries, wire.Fields{
			wire.Number("ssrc", uint64(w.SSRC)), wire.Text("user_id", w.User),
			wire.Number("position", uint64(entry[2].value[0])), wire.Number("priority", uint64(w.Priority)),
		})
	}
	return wire.List("queue", entries).At(slices.Min(bounds), slices.Max(bounds))
}
