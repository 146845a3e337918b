package drill

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"strings"
	"time"

	"github.com/pion/rtp"

	"sidetone/call/mcpt"
	"sidetone/call/monp"
	"sidetone/call/trace"
	"sidetone/media"
	"sidetone/media/amrwb"
	"sidetone/ui/internal/message"
	"sidetone/ui/internal/script"
)

// builder makes the octets of an injected message.
type builder struct {
	*Drill
	heard history
	*injection
	now monp.Seconds
}

// original returns the message to copy, or nil if one is to be made afresh.
func (b *builder) original() ([]byte, error) {
	if b.copies == "" {
		return nil, nil
	}
	from := map[string]map[sending][]byte{"first": b.heard.first, "last": b.heard.last}[b.copies]
	for _, sender := range []string{b.from.Name, ""} {
		if data := from[sending{b.key(), sender, b.message}]; data != nil {
			return data, nil
		}
	}
	return nil, fmt.Errorf("nobody has sent %s in that call, so there is none to copy", b.message)
}

func (b *builder) build(original []byte) ([]byte, error) {
	switch b.port {
	case script.SpeechPort:
		return b.speech(original)
	case script.FloorPort:
		return b.floor(original)
	}
	return b.control(original)
}

func controlType(name string) monp.Type {
	for t := monp.GroupProbe; t <= monp.AlertCancelAck; t++ {
		if t.String() == name {
			return t
		}
	}
	return 0
}

func (b *builder) control(original []byte) ([]byte, error) {
	m := b.freshControl()
	if original != nil {
		var err error
		if m, err = monp.Parse(original); err != nil {
			return nil, err
		}
	}
	if err := setFields(b, &m, controlFields); err != nil {
		return nil, err
	}
	data, err := m.Marshal()
	if err != nil {
		return nil, err
	}
	present, _ := monp.Dissect(data) // it has just been marshalled
	for _, w := range b.fields {
		if _, ok := present.Get(w.key); !ok && w.text != "" && w.text != "false" {
			return nil, fmt.Errorf("%s has no field %s", b.message, w.key)
		}
	}
	return data, nil
}

// freshControl has the call's latest values, or else those of a new call by the sender.
func (b *builder) freshControl() monp.Message {
	group, _ := b.units[0].team.Group(strings.TrimSuffix(b.call, trace.BroadcastSuffix))
	own := b.own(b.Drill, b.from)
	sdp := media.Description{Speech: own.At(script.SpeechPort), Floor: own.At(script.FloorPort), Format: b.ownFormat()}
	m := monp.Message{
		CallID: 1, CallType: monp.BasicGroupCall, Mode: monp.Manual, Refresh: 10 * time.Second, Started: b.now, Changed: b.now,
		Group: group.ID, Originator: b.from.ID, Changer: b.from.ID, Caller: b.from.ID, Callee: b.idOf(b.to),
		Organization: b.from.Organization, SDP: sdp.Marshal(media.Writer{Address: b.from.Address, FramesPerPacket: 1, FloorPriority: 1}),
	}
	kind := controlType(b.message)
	latest, known := b.heard.calls[b.key()]
	switch {
	case kind.Private():
		m.CallType, latest.SDP = monp.PrivateCall, "" // each side has an SDP of its own
	case kind == monp.Broadcast:
		m.CallType = monp.BroadcastGroupCall
	}
	if known && kind < monp.Alert {
		m = overlay(m, latest)
	}
	m.Type, m.Sender = kind, b.from.ID
	return m
}

// overlay replaces the values of a call with those that a later message has.
func overlay(call, m monp.Message) monp.Message {
	if m.Type == monp.GroupEmergencyEnd || m.Type == monp.GroupPerilEnd {
		m.CallType = monp.BasicGroupCall
	}
	call.CallID, call.CallType, call.Refresh = m.CallID, cmp.Or(m.CallType, call.CallType), cmp.Or(m.Refresh, call.Refresh)
	call.Started, call.Changed, call.SDP = cmp.Or(m.Started, call.Started), cmp.Or(m.Changed, call.Changed), cmp.Or(m.SDP, call.SDP)
	call.Originator, call.Changer = cmp.Or(m.Originator, call.Originator), cmp.Or(m.Changer, call.Changer)
	call.Caller, call.Callee = cmp.Or(m.Caller, call.Caller), cmp.Or(m.Callee, call.Callee)
	return call
}

func (b *builder) floor(original []byte) ([]byte, error) {
	ssrc := b.ssrcOf(b.from.Name)
	m := mcpt.Message{SSRC: ssrc, Subject: ssrc, User: b.from.ID, Cause: mcpt.AnotherHasPermission, Position: 1, Priority: 1}
	for m.Type.String() != b.message {
		m.Type++
	}
	if m.Type == mcpt.Request || m.Type == mcpt.Granted {
		m.Present = mcpt.HasPriority
	}
	if original != nil {
		messages, err := mcpt.Parse(original)
		if len(messages) == 0 {
			return nil, cmp.Or(err, errors.New("the original cannot be read"))
		}
		m = messages[0]
	}
	if err := setFields(b, &m, floorFields); err != nil {
		return nil, err
	}
	return m.Marshal()
}

func (b *builder) ownFormat() media.Format {
	return media.Format{PayloadType: 96, Packing: b.units[0].team.Audio.Packing}
}

// speech carries on from the sender's last packet in the call.
func (b *builder) speech(original []byte) ([]byte, error) {
	format := b.ownFormat()
	if d, _, err := media.ParseDescription(b.heard.calls[b.key()].SDP); err == nil {
		format = d.Format
	}
	var p rtp.Packet
	if last := b.heard.last[sending{b.key(), b.from.Name, message.Speech}]; last != nil && p.Unmarshal(nextSpeech(last)) != nil {
		p = rtp.Packet{}
	}
	p.Version, p.PayloadType, p.SSRC = 2, format.PayloadType, b.ssrcOf(b.from.Name)
	p.Payload = amrwb.Pack(format.Packing, []amrwb.Frame{{0: 0x04, 17: 0}}) // the lowest mode, all zeros
	if original != nil {
		if err := p.Unmarshal(original); err != nil {
			return nil, err
		}
	}
	if err := setFields(b, &p, speechFields); err != nil {
		return nil, err
	}
	return p.Marshal()
}

// nextSpeech returns the RTP packet that follows one of a single frame.
func nextSpeech(data []byte) []byte {
	var p rtp.Packet
	if p.Unmarshal(data) != nil {
		return data
	}
	p.SequenceNumber, p.Timestamp, p.Marker = p.SequenceNumber+1, p.Timestamp+amrwb.FrameSamples, false
	next, _ := p.Marshal() // it has just been read
	return next
}

// ssrcOf returns the sender's SSRC from an RTP or floor control packet.
func ssrcOf(data []byte) (uint32, bool) {
	const rtcpAt, rtpAt = 4, 8
	switch name := message.Name(data); {
	case len(data) < rtpAt+4 || name == "" || data[0] < 0x40:
		return 0, false
	case name == message.Speech:
		return binary.BigEndian.Uint32(data[rtpAt:]), true
	}
	return binary.BigEndian.Uint32(data[rtcpAt:]), true
}

// ssrcOf returns the last SSRC that a user sent with in the call, or else one that follows from the name.
func (b *builder) ssrcOf(name string) uint32 {
	name = strings.ToLower(name)
	return cmp.Or(b.heard.ssrcs[sending{call: b.key(), sender: name}], crc32.ChecksumIEEE([]byte(name)))
}
