// Package observertest writes the embedded team's traffic packet by packet, faults included, for tests.
package observertest

import (
	"bytes"
	"math/rand/v2"
	"net/netip"
	"testing"
	"time"

	"github.com/pion/rtp"

	"sidetone/call/mcpt"
	"sidetone/call/monp"
	"sidetone/media"
	"sidetone/media/amrwb"
	"sidetone/sidelink"
	"sidetone/sidelink/capture"
)

// Start is when all traffic begins.
var Start = time.Date(2026, 3, 14, 10, 41, 0, 0, time.UTC)

// Fire is the address of the group of that name.
var Fire = netip.MustParseAddr("239.255.88.1")

// Type is a call type with its markings under the default priority map.
type Type struct {
	Code              monp.CallType
	Signalling, Media uint8
	Indicator         mcpt.Indicator
}

// The call types.
var (
	Basic            = Type{monp.BasicGroupCall, 0x60, 0x40, mcpt.NormalCall}
	Peril            = Type{monp.PerilGroupCall, 0xA0, 0x80, mcpt.PerilCall}
	Emergency        = Type{monp.EmergencyGroupCall, 0xE0, 0xC0, mcpt.EmergencyCall}
	Private          = Type{monp.PrivateCall, 0x60, 0x40, mcpt.NormalCall}
	PrivateEmergency = Type{monp.EmergencyPrivateCall, 0xE0, 0xC0, mcpt.EmergencyCall}
)

// Traffic gathers packets. A test changes its fields to change what comes next.
type Traffic struct {
	tb      testing.TB
	Records []capture.Record
	Now     time.Time
	TTL     uint8
	// Group is the ID in the call control messages.
	Group                 string
	Alpha, Bravo, Charlie *Unit
	noise                 *rand.ChaCha8
}

// Unit is a sender, which holds a call type of its own.
type Unit struct {
	t       *Traffic
	ID      string
	Address netip.Addr
	Type    Type
	// Call is what it announces.
	Call monp.Message
	// Speech is where it sends RTP; floor control goes two ports up.
	Speech netip.AddrPort
	Format media.Format
	Cipher *media.Cipher
	SSRC   uint32
	// Frames are sent in turn. Without any, it sends noise.
	Frames   []amrwb.Frame
	sequence uint16
}

func New(tb testing.TB) *Traffic {
	t := &Traffic{tb: tb, Now: Start, TTL: sidelink.HopLimit, Group: "sip:fire@example.org", noise: rand.NewChaCha8([32]byte{})}
	unit := func(name string, host byte) *Unit {
		return &Unit{
			t: t, ID: "sip:" + name + "@example.org", Address: netip.AddrFrom4([4]byte{169, 254, 7, host}), Type: Basic,
			Speech: netip.AddrPortFrom(Fire, 20000), Format: media.Format{PayloadType: 96}, SSRC: uint32(host),
		}
	}
	t.Alpha, t.Bravo, t.Charlie = unit("alpha", 11), unit("bravo", 12), unit("charlie", 13)
	return t
}

func (t *Traffic) Wait(d time.Duration) { t.Now = t.Now.Add(d) }

// Last returns the number of the latest packet.
func (t *Traffic) Last() int { return len(t.Records) }

// Capture returns the traffic as a pcapng file.
func (t *Traffic) Capture() []byte {
	var file bytes.Buffer
	w, err := capture.NewWriter(&file, "pc5")
	t.check(err)
	for _, r := range t.Records {
		t.check(w.Write(r.Time, r.Direction, r.Packet))
	}
	t.check(w.Flush())
	return file.Bytes()
}

func (t *Traffic) check(err error) {
	if err != nil {
		t.tb.Fatal(err)
	}
}

// Send adds any datagram.
func (u *Unit) Send(to netip.AddrPort, tos uint8, payload []byte) {
	t := u.t
	t.Records = append(t.Records, capture.Record{Time: t.Now, Frame: t.Last() + 1, Packet: sidelink.Packet{
		From: netip.AddrPortFrom(u.Address, to.Port()), To: to, Payload: payload, TOS: tos, TTL: t.TTL,
	}})
}

// Control sends a call control message, and lets a moment pass.
func (u *Unit) Control(to netip.Addr, m monp.Message) {
	m.Group = u.t.Group
	payload, err := m.Marshal()
	u.t.check(err)
	u.Send(netip.AddrPortFrom(to, sidelink.ControlPort), u.Type.Signalling, payload)
	u.t.Wait(5 * time.Millisecond)
}

// SDP describes a stream in the unit's format.
func (u *Unit) SDP(speech netip.AddrPort) string {
	return media.Description{Speech: speech, Floor: floorOf(speech), Format: u.Format}.Marshal(media.Writer{Address: u.Address, FramesPerPacket: 1})
}

func floorOf(speech netip.AddrPort) netip.AddrPort {
	return netip.AddrPortFrom(speech.Addr(), speech.Port()+2)
}

// Originate starts a group call, which the others join.
func (u *Unit) Originate(kind Type, others ...*Unit) {
	now := monp.SecondsAt(u.t.Now)
	u.Type, u.Call = kind, monp.Message{
		Type: monp.GroupAnnouncement, CallID: uint16(u.t.Last()), CallType: kind.Code, Refresh: 10 * time.Second,
		Started: now, Changed: now, Originator: u.ID, Changer: u.ID, SDP: u.SDP(u.Speech),
	}
	first := u.Call
	first.ConfirmMode = true
	u.Control(Fire, first)
	u.tell(others)
	for _, other := range others {
		other.Control(Fire, monp.Message{Type: monp.GroupAccept, CallID: u.Call.CallID, CallType: kind.Code, Sender: other.ID})
	}
}

func (u *Unit) tell(others []*Unit) {
	for _, other := range others {
		other.Type, other.Call = u.Type, u.Call
	}
}

func (u *Unit) Announce() { u.Control(Fire, u.Call) }

// Change stores a new type in a user's name, in silence.
func (u *Unit) Change(kind Type, changer *Unit) {
	u.Type, u.Call.CallType, u.Call.Changer = kind, kind.Code, changer.ID
	u.Call.Changed = max(monp.SecondsAt(u.t.Now), u.Call.Changed+1)
}

// Upgrade raises the call's type, which the others hear.
func (u *Unit) Upgrade(kind Type, others ...*Unit) {
	u.Change(kind, u)
	u.Announce()
	u.tell(others)
}

// Cancel ends the emergency, which the others hear.
func (u *Unit) Cancel(others ...*Unit) {
	u.Change(Basic, u)
	end := u.Call
	end.Type = monp.GroupEmergencyEnd
	u.Control(Fire, end)
	u.tell(others)
}

// Floor sends a floor message about the unit itself.
func (u *Unit) Floor(kind mcpt.Type) {
	m := mcpt.Message{Type: kind, SSRC: u.SSRC, Subject: u.SSRC, User: u.ID, Present: mcpt.HasIndicator, Indicator: u.Type.Indicator}
	payload, err := m.Marshal()
	if u.t.check(err); u.Cipher != nil {
		payload, err = u.Cipher.ProtectRTCP(payload)
		u.t.check(err)
	}
	u.Send(floorOf(u.Speech), u.Type.Media, payload)
}

// Say sends one packet of speech.
func (u *Unit) Say() {
	frame := make(amrwb.Frame, 33)
	_, _ = u.t.noise.Read(frame)
	if frame[0] = 0x14; len(u.Frames) > 0 {
		frame = u.Frames[int(u.sequence)%len(u.Frames)]
	}
	u.sequence++
	payload, err := (&rtp.Packet{
		Header: rtp.Header{
			Version: 2, PayloadType: u.Format.PayloadType, SSRC: u.SSRC, SequenceNumber: u.sequence,
			Timestamp: uint32(u.t.Now.Sub(Start) / amrwb.FrameDuration * amrwb.FrameSamples),
		},
		Payload: amrwb.Pack(u.Format.Packing, []amrwb.Frame{frame}),
	}).Marshal()
	if u.t.check(err); u.Cipher != nil {
		payload, err = u.Cipher.ProtectRTP(payload)
		u.t.check(err)
	}
	u.Send(u.Speech, u.Type.Media, payload)
}

// Speak sends speech for a while, and no floor message.
func (u *Unit) Speak(d time.Duration) {
	for range d / amrwb.FrameDuration {
		u.Say()
		u.t.Wait(amrwb.FrameDuration)
	}
}

// Talk takes the floor, speaks and releases it.
func (u *Unit) Talk(d time.Duration) {
	u.Floor(mcpt.Request)
	u.t.Wait(120 * time.Millisecond)
	u.Floor(mcpt.Taken)
	u.Speak(d)
	u.Floor(mcpt.Release)
}

// Protect gives the unit a key. With a rollover counter in every packet, its trailer is like a group call's.
func (u *Unit) Protect(rocInterval uint16) {
	key := func() (key, salt []byte) { return bytes.Repeat([]byte{byte(u.SSRC)}, 16), make([]byte, 12) }
	cipher, err := media.NewPrivateCipher(0x12345678, key, key, rocInterval)
	u.t.check(err)
	u.Cipher = cipher
}
