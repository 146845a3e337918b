package acceptance

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pion/rtp"

	"sidetone/call/mcpt"
	"sidetone/call/monp"
	"sidetone/media/amrwb"
	"sidetone/sidelink"
	"sidetone/sidelink/sidelinktest"
)

const (
	floodRate = 10_000
	// floodLeast is enough to overflow every table before anything is asked of the phone.
	floodLeast = 2 * floodRate
)

// flooder makes packets that no phone has seen before.
type flooder struct {
	stranger
	random *rand.Rand
	// padding makes each packet large.
	padding string
	sent    atomic.Int64
}

// run sends until the test ends. After a stall it does not make up for more than 10 ms.
func (f *flooder) run(next func(*flooder)) {
	done := make(chan struct{})
	f.t.Cleanup(func() { <-done })
	go func() {
		defer close(done)
		for due := time.Now(); f.t.Context().Err() == nil; time.Sleep(time.Millisecond) {
			if time.Since(due) > 10*time.Millisecond {
				due = time.Now().Add(-10 * time.Millisecond)
			}
			for now := time.Now(); due.Before(now); due = due.Add(time.Second / floodRate) {
				next(f)
				f.sent.Add(1)
			}
		}
	}()
}

func pick[T any](f *flooder, choices ...T) T { return choices[f.random.IntN(len(choices))] }

func (f *flooder) junk() {
	payload := make([]byte, 8+f.random.IntN(64), 72+len(f.padding))
	for i := range payload {
		payload[i] = byte(f.random.Uint32())
	}
	payload = append(payload, f.padding...)
	if f.random.IntN(2) == 0 {
		f.send(payload, fireAddress, pick[uint16](f, sidelink.ControlPort, fireSpeech, fireFloor))
	} else {
		f.send(payload, alphaAddress, pick[uint16](f, sidelink.ControlPort, privateSpeech, privateFloor))
	}
}

func (f *flooder) identity() string {
	return fmt.Sprintf("sip:%x%.200s@example.org", f.random.Uint64(), f.padding)
}

func (f *flooder) valid() { pick(f, f.control, f.control, f.floor, f.speech)() }

// control sends any call control message. Only on medic does it claim an
// emergency, so that one on fire can be told to be the teammate's.
func (f *flooder) control() {
	id, now := f.identity(), monp.SecondsAt(time.Now())-monp.Seconds(f.sent.Load()/100)
	m := monp.Message{
		Type: monp.GroupProbe + monp.Type(f.random.IntN(int(monp.AlertCancelAck))), CallID: uint16(f.random.Uint32()),
		CallType: monp.BasicGroupCall, Refresh: time.Second, Started: now, Changed: now, ConfirmMode: true,
		Group: fireID, Originator: id, Sender: id, Changer: id, Caller: id, Callee: alphaID, Organization: "-" + f.padding,
		Mode: pick(f, monp.Automatic, monp.Manual),
	}
	to, port := fireAddress, uint16(fireSpeech)
	switch {
	case m.Type.Private():
		to, m.CallType = alphaAddress, pick(f, monp.PrivateCall, monp.EmergencyPrivateCall)
		m.SDP = sdpFor(strangerAddress, privateSpeech)
	case f.random.IntN(2) == 0: // with ever-new groups and ports to join, too
		to, m.Group, m.CallType = medicAddress, medicID, pick(f, monp.BasicGroupCall, monp.PerilGroupCall, monp.EmergencyGroupCall)
		m.SDP = sdpFor(netip.AddrFrom4([4]byte{239, 255, 99, byte(f.random.Uint32())}), 40000+uint16(f.random.IntN(10000)))
	case m.Type == monp.Broadcast:
		port += 4
		fallthrough
	default:
		m.SDP = sdpFor(fireAddress, port)
	}
	if m.Type == monp.Broadcast {
		m.CallType = monp.BroadcastGroupCall
	}
	m.SDP += "a=padding:" + f.padding + "\r\n"
	f.signal(m, to)
}

func (f *flooder) floor() {
	ssrc := f.random.Uint32()
	m := mcpt.Message{SSRC: ssrc, Subject: ssrc, User: f.identity(), QueuedUser: f.identity(), Cause: mcpt.AnotherHasPermission,
		Type: pick(f, mcpt.Request, mcpt.Granted, mcpt.Taken, mcpt.Deny, mcpt.Release, mcpt.PositionRequest, mcpt.PositionInfo)}
	payload, err := m.Marshal()
	if err != nil {
		f.t.Error(err)
	}
	f.send(payload, fireAddress, pick[uint16](f, fireFloor, fireFloor+4))
}

func (f *flooder) speech() {
	frames := make([]amrwb.Frame, min(1+len(f.padding), amrwb.MaxFrames))
	for i := range frames {
		frames[i] = append(amrwb.Frame{2<<3 | 1<<2}, make([]byte, 32)...)
	}
	p := rtp.Packet{Payload: amrwb.Pack(amrwb.BandwidthEfficient, frames), Header: rtp.Header{
		Version: 2, PayloadType: 96, SSRC: f.random.Uint32(), SequenceNumber: uint16(f.random.Uint32()), Timestamp: f.random.Uint32()}}
	payload, _ := p.Marshal() // fails only on padding or extensions
	f.send(payload, fireAddress, pick[uint16](f, fireSpeech, fireSpeech+4))
}

func TestAnEmergencyGetsThroughAFlood(t *testing.T) {
	// One at a time, and beside no other test: each takes a processor.
	for _, flood := range []struct {
		name    string
		next    func(*flooder)
		padding int
	}{
		{"small-junk", (*flooder).junk, 0}, {"large-junk", (*flooder).junk, 60_000},
		{"small-valid", (*flooder).valid, 0}, {"large-valid", (*flooder).valid, 7000},
	} {
		t.Run(flood.name, func(t *testing.T) {
			sidelinktest.Isolate(t, func(t *testing.T) {
				// On a machine too busy to read it all, the kernel drops the teammate's packets with the
				// rest. Then it is their repeats that get through, which the test does not want to wait for.
				alpha, bravo := pair(t, set("timers.TFE2=250ms")...)
				alpha.do("call group fire")
				reach("S3", alpha, bravo)
				f := &flooder{stranger: newStranger(t), random: rand.New(rand.NewPCG(1, 2)), padding: strings.Repeat("x", flood.padding)}
				began := time.Now()
				f.run(flood.next)
				eventually(t, "the flood to swell", func() bool { return f.sent.Load() >= floodLeast })

				asked := time.Now()
				alpha.status("fire")
				noteTime(t, time.Since(asked), "status")
				asked = time.Now()
				bravo.do("call group fire emergency", "alert on")
				alpha.await("type", "call=fire", "type=emergency", "by=bravo")
				alpha.await("alert", "user=bravo", "what=raised")
				noteTime(t, time.Since(asked), "emergency")
				alpha.expect("fire", "S3", "emergency")
				// It rings or, if a stranger holds the one private call, is shown as missed.
				bravo.do("call private alpha emergency")
				alpha.await("notice", "level=alarm", "text~EMERGENCY call from bravo")

				note(t, time.Since(began).Seconds()*1e6/float64(f.sent.Load()), "us/packet") // 100 if the flood kept its rate
				note(t, alpha.peakMegabytes(), "peak-MB")
				note(t, 100*alpha.cpuTime().Seconds()/time.Since(began).Seconds(), "cpu-%")
				alpha.quit()
			})
		})
	}
}

func BenchmarkFlood(b *testing.B) {
	for _, name := range []string{"small-junk", "large-junk", "small-valid", "large-valid"} {
		b.Run(name, func(b *testing.B) { measure(b, "TestAnEmergencyGetsThroughAFlood/"+name) })
	}
}
