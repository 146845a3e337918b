package inspector

import (
	"crypto/rand"
	"encoding/base64"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"sidetone/call/keying"
	"sidetone/call/mcpt"
	"sidetone/call/monp"
	"sidetone/call/trace"
	"sidetone/ui/internal/ladder/laddertest"
)

func heard(data []byte) []trace.Event {
	return []trace.Event{{Time: laddertest.Start, Unit: "alpha", Detail: trace.Message{Peer: "bravo", Data: data}}}
}

var reversedHex = regexp.MustCompile("\x1b\\[1;7m([0-9a-f ]+)\x1b")

// lit returns the octets that a screen without colour shows in reverse.
func lit(screen string) string {
	var octets []string
	for _, match := range reversedHex.FindAllStringSubmatch(screen, -1) {
		octets = append(octets, match[1])
	}
	return strings.Join(octets, " ")
}

func TestAFieldLightsItsOctets(t *testing.T) {
	r := newRig(80, 30, heard(laddertest.Announcement(monp.EmergencyGroupCall, "bravo")))
	r.keys("⏎")
	for field, want := range map[string]string{
		"call identifier": "12 67", "2026-03-14 10:41:07 UTC": "00 69 b5 3b 43", "a=rtpmap": fmt.Sprintf("% x", "a=rtpmap:96 AMR-WB/16000\r\n"),
	} {
		if got := lit(r.clickOn(t, field)); got != want {
			t.Errorf("%s lights %q, want %q", field, got, want)
		}
	}
}

func TestAMalformedMessageShowsWhatWasRead(t *testing.T) {
	screen := newRig(80, 30, heard(laddertest.Announcement(monp.BasicGroupCall, "bravo")[:8])).keys("⏎⇲")
	shows(t, screen, "BASIC GROUP CALL", "malformed", "past the end")
	if got := lit(screen); got != "00 69" {
		t.Errorf("the fault lights %q", got)
	}
}

func TestTheQueueIsListed(t *testing.T) {
	granted := &mcpt.Message{Type: mcpt.Granted, User: "a", Present: mcpt.HasQueue, Queue: []mcpt.Waiting{{User: "sip:c@x", Priority: 4}, {User: "sip:d@x"}}}
	shows(t, newRig(80, 30, heard(laddertest.Encode(granted))).keys("⏎"), "2 waiting", "1. sip:c@x, priority 4", "2. sip:d@x")
}

func keyedSetup(keyMessage []byte) []byte {
	return laddertest.Encode(&monp.Message{
		Type: monp.PrivateSetup, CallType: monp.PrivateCall, Caller: laddertest.ID("bravo"), Callee: laddertest.ID("alpha"),
		SDP: laddertest.SDP + "a=key-mgmt:mikey " + base64.StdEncoding.EncodeToString(keyMessage) + "\r\n",
	})
}

func offer(tb testing.TB) []byte {
	kms, err := keying.NewKMS(rand.Reader)
	if err != nil {
		tb.Fatal(err)
	}
	keys, err := kms.Keyring(laddertest.ID("bravo"), nil, laddertest.Start)
	if err != nil {
		tb.Fatal(err)
	}
	keyMessage, _, err := keys.Offer(laddertest.ID("alpha"), laddertest.Start, rand.Reader)
	if err != nil {
		tb.Fatal(err)
	}
	return keyMessage
}

func TestTheIMessageIsDecoded(t *testing.T) {
	keyMessage := offer(t)
	fields, err := keying.Describe(keyMessage)
	if err != nil {
		t.Fatal(err)
	}
	data := keyedSetup(keyMessage)
	r := newRig(100, 40, heard(data))
	screen := r.keys("⏎") + r.keys("⇟⇟⇟") + r.keys("⇟⇟") + r.keys("⇲")
	shows(t, screen, fmt.Sprintf("I_MESSAGE, %d octets", len(keyMessage)))
	entries := messageEntries(data)
	var names []string
	for i, e := range entries[len(entries)-len(fields):] {
		f := fields[i]
		names = append(names, f.Name)
		// Change the field's every bit, and only the lit characters may differ.
		flipped := slices.Clone(keyMessage)
		for j := range f.Length {
			flipped[f.Offset+j] ^= 0xff
		}
		for at, octet := range keyedSetup(flipped) {
			if inside := e.start <= at && at < e.end; inside != (octet != data[at]) && f.Length > 0 {
				t.Fatalf("%s lights octets %d to %d, which is wrong for octet %d", f.Name, e.start, e.end, at)
			}
		}
	}
	shows(t, screen, names...)
	shows(t, newRig(100, 40, heard(keyedSetup(keyMessage[:40]))).keys("⏎⇲"), fields[0].Name, "malformed")
}

func TestEveryStateIsDrawnAndCanBeLeft(t *testing.T) {
	m := newRig(0, 0, nil)
	for _, machines := range machinesOf {
		for _, machine := range machines {
			f := figures[machine]
			for _, state := range machine.States() {
				picture := laddertest.Plain(strings.Join(m.picture(f, state), "\n"))
				var inside []string
				for _, match := range litBox.FindAllStringSubmatch(picture, -1) {
					inside = append(inside, strings.Fields(match[1])...)
				}
				if !strings.HasPrefix(strings.Join(inside, " "), string(state)) {
					t.Errorf("%s is not the one lit in:\n%s", state, picture)
				}
				if len(f.exits[state]) == 0 || slices.ContainsFunc(f.exits[state], func(e exit) bool { return e.to.Machine() != machine }) {
					t.Errorf("%s has the exits %v", state, f.exits[state])
				}
			}
		}
	}
}

var litBox = regexp.MustCompile(`[║╟╢]([^║╟╢\n]+)[║╟╢]`)

func FuzzFields(f *testing.F) {
	f.Add(keyedSetup(offer(f)))
	for _, e := range append(laddertest.Attack().Events, laddertest.Emergency().Monitored()...) {
		if m, ok := e.Detail.(trace.Message); ok {
			f.Add([]byte(m.Data))
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, e := range messageEntries(data) {
			if e.start < 0 || e.start > e.end || e.end > len(data) {
				t.Fatalf("%q lies at %d to %d of %d octets", e.name, e.start, e.end, len(data))
			}
		}
		checkScreen(t, newRig(90, 16, heard(data)).keys("⏎⇲"), 90, 16)
	})
}
