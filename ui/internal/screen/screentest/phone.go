// Package screentest has a phone that does as a test says, and views for it to show.
package screentest

import (
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"sidetone/call"
	"sidetone/call/trace"
	"sidetone/profile"
	"sidetone/sidelink"
	"sidetone/ui/internal/phone"
)

// Phone notes its commands. It obeys only ptt and select.
type Phone struct {
	mu       sync.Mutex
	view     phone.View
	commands []string
}

func NewPhone(view phone.View) *Phone { return &Phone{view: view} }

func (p *Phone) Execute(line string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.commands = append(p.commands, line)
	switch verb, rest, _ := strings.Cut(line, " "); verb {
	case "ptt":
		p.view.PTT = rest == "down"
	case "select":
		p.view.Selected = rest
	}
}

func (p *Phone) View() phone.View {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.view
}

// Change edits a copy of the view's calls, and anything else of it.
func (p *Phone) Change(edit func(*phone.View)) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.view.Calls = slices.Clone(p.view.Calls)
	edit(&p.view)
}

// TakeCommands returns the commands since it was last called.
func (p *Phone) TakeCommands() []string {
	p.mu.Lock()
	defer p.mu.Unlock()
	commands := p.commands
	p.commands = nil
	return commands
}

// The places of the calls in the views.
const (
	Fire = iota
	Medic
	Bravo
	Charlie
	Delta
)

// Idle is alpha of the embedded team, on loopback, with no call.
func Idle() phone.View {
	basic := profile.Priorities{Signalling: 5, Media: 6}
	v := phone.View{
		Snapshot: call.Snapshot{
			User: "alpha", Codec: "AMR-WB 12.65", Selected: "fire",
			Refusals: map[call.Verb]string{call.Cancel: "there is no call", call.Release: "there is no call"},
		},
		Link: sidelink.Status{Interface: "lo", Loopback: true, Up: true, IPv4: netip.MustParseAddr("127.0.0.11")},
	}
	for _, name := range []string{"fire", "medic"} {
		v.Calls = append(v.Calls, call.Status{Name: name, State: trace.S1, TypeState: trace.T0, Priorities: basic})
	}
	for _, name := range []string{"bravo", "charlie", "delta"} {
		v.Calls = append(v.Calls, call.Status{Name: name, Kind: call.PrivateCall, State: trace.P0, TypeState: trace.Q0, Priorities: basic})
	}
	return v
}

// Emergency has bravo talking in an emergency call on fire, with alpha in the queue.
func Emergency() phone.View {
	v := Idle()
	v.Refusals = map[call.Verb]string{call.CallSelected: "in the call", call.Emergency: "it is one", call.Peril: "it is more"}
	v.Calls[Fire] = call.Status{
		Name: "fire", Phase: call.Active, Type: trace.Emergency, State: trace.S3, TypeState: trace.T1,
		Originator: "bravo", RaisedBy: "bravo", Priorities: profile.Priorities{Signalling: 1, Media: 2},
		Lapse: call.Countdown{Name: "TFG13", Left: 221 * time.Second, Total: 255 * time.Second},
		Floor: call.Floor{
			State: trace.InQueue, Talker: "bravo", For: 4 * time.Second, Position: 1,
			Burst: &trace.Burst{Frames: 198, Lost: 2, Jitter: trace.Millis(2 * time.Millisecond)},
		},
	}
	v.Calls[Bravo].Contact = call.Contact{Heard: true, Ago: 3 * time.Second, Address: netip.MustParseAddr("127.0.0.12")}
	return v
}

// Busy adds an alert from charlie and a protected call from delta that rings.
func Busy() phone.View {
	v := Emergency()
	v.Alerts = []call.Alert{{User: "charlie", Group: "fire", Location: "51.50070, -0.12460", For: 42 * time.Second}}
	c := &v.Calls[Delta]
	c.Phase, c.State, c.Protected, c.Verified = call.Incoming, trace.P5, true, "sip:delta@example.org"
	c.Prompt = call.Countdown{Name: "TFP2", Left: 24 * time.Second, Total: 30 * time.Second}
	return v
}
