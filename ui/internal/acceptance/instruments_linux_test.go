package acceptance

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"
	"testing"
	"time"

	"sidetone/media/amrwb"
	"sidetone/sidelink/sidelinktest"
)

// recorded returns the complete lines of a recording's events.
func recorded(t *testing.T, dir string) (events []*event) {
	text, err := os.ReadFile(filepath.Join(dir, "events.jsonl"))
	check(t, err)
	for line := range bytes.Lines(text[:bytes.LastIndexByte(text, '\n')+1]) {
		e, err := parseEvent(line)
		check(t, err)
		events = append(events, e)
	}
	return events
}

func holds(events []*event, name string, conditions ...string) bool {
	return slices.ContainsFunc(events, func(e *event) bool { return e.is(name, conditions...) })
}

func TestARecordingSurvivesSIGKILL(t *testing.T) {
	isolated(t, func(t *testing.T) {
		hosts, dir := sidelinktest.Hosts(t, 2), filepath.Join(t.TempDir(), "trial")
		alpha := setup{user: "alpha", host: hosts[0]}.start(t)
		bravo := setup{user: "bravo", host: hosts[1], flags: []string{"--record", dir}}.start(t)
		alpha.do("emergency")
		reach("T1", alpha, bravo)
		alpha.press()
		bravo.hears(alpha)
		frames := alpha.lift(bravo)
		alpha.press()
		bravo.do("mark behind the building")
		marked := bravo.await("marker").time()
		eventually(t, "the marker to reach the disk", func() bool { return holds(recorded(t, dir), "marker") })
		noteTime(t, time.Since(marked), "to-disk")
		bravo.hears(alpha)
		bravo.signal(syscall.SIGKILL)
		bravo.exit(-1)

		if events := recorded(t, dir); !events[0].is("ready") || !holds(events, "burst", "talker=alpha") {
			t.Errorf("the %d events start with %s, or lack the burst", len(events), events[0].line)
		}
		kept := 0
		for _, p := range dissect(t, filepath.Join(dir, "capture.pcapng"), amrwb.BandwidthEfficient, "ip.src", "ip.ttl", "ip.dsfield", "amr.wb.toc.ft") {
			if p["amr.wb.toc.ft"] == "2" && p["ip.src"] == hosts[0].IPv4.String() && p["ip.ttl"] == "255" && p["ip.dsfield"] == "0xc0" {
				kept++
			}
		}
		if kept < frames {
			t.Errorf("the capture has %d frames with their true source, TTL and TOS, want %d or more", kept, frames)
		}
		page := filepath.Join(t.TempDir(), "report.html")
		output(t, program(t, nil, "report", dir, "-o", page))
		if html, _ := os.ReadFile(page); !bytes.Contains(html, []byte("behind the building")) {
			t.Error("the report lacks the marker")
		}

		again := setup{user: "bravo", host: hosts[1], flags: []string{"--record", dir}}.spawn(t)
		again.exit(2)
		if !holds(recorded(t, dir), "marker") {
			t.Error("the recording was overwritten")
		}
	})
}

func BenchmarkRecordingLag(b *testing.B) { measure(b, "TestARecordingSurvivesSIGKILL") }

func TestRecordSavesThePastAndStops(t *testing.T) {
	isolated(t, func(t *testing.T) {
		alpha, bravo := pair(t)
		dir := filepath.Join(t.TempDir(), "trial")
		alpha.talkTo(bravo)
		bravo.do("record " + dir)
		bravo.await("notice", "text~recording to")
		bravo.do("mark during")
		bravo.await("marker", "text=during")
		bravo.do("record off")
		bravo.await("notice", "text~recording saved")
		bravo.do("mark after", "record off", "record "+dir)
		bravo.await("refused", "command=record off")
		bravo.await("refused", "command=record "+dir)
		bravo.quit()
		if events := recorded(t, dir); !holds(events, "burst", "talker=alpha") || !holds(events, "marker", "text=during") || holds(events, "marker", "text=after") {
			t.Errorf("the %d events are not those up to the stop", len(events))
		}
	})
}

func TestFaultsAndRawMessagesOnTheRealLink(t *testing.T) {
	isolated(t, func(t *testing.T) {
		alpha, bravo := pairOn(t, sidelinktest.Hosts(t, 2))
		// probe is a GROUP CALL PROBE for fire; a tag in an unknown IE after it tells the copies apart.
		probe := func(tag int) string {
			return "0100147369703a66697265406578616d706c652e6f72672001" + strconv.Itoa(10+tag)
		}
		send := func(p *phone, tags ...int) {
			for _, tag := range tags {
				p.do("send fire " + probe(tag))
			}
		}

		send(alpha, 0)
		bravo.await("rx", "message=GROUP CALL PROBE", "hex="+probe(0))
		alpha.do("send fire ff00")
		bravo.await("dropped", "reason=malformed message")

		alpha.do("fault drop 2 tx GROUP CALL PROBE")
		bravo.do("fault drop 1 rx GROUP CALL PROBE")
		bravo.await("notice", "text~faults active")
		send(alpha, 1, 2, 3, 4)
		bravo.await("rx", "hex="+probe(4))
		bravo.never("rx")

		alpha.do("fault loss 100%", "status")
		alpha.await("status", "faults~100")
		send(alpha, 5)
		alpha.do("fault off")
		send(alpha, 6)
		bravo.await("rx", "hex="+probe(6))
		bravo.never("rx")

		const delay = 300 * time.Millisecond
		alpha.do("fault delay " + delay.String())
		for tag, ends := range [][2]*phone{{alpha, bravo}, {bravo, alpha}} {
			sent := time.Now()
			send(ends[0], 7+tag)
			if took := ends[1].await("rx", "hex="+probe(7+tag)).time().Sub(sent); took < delay {
				t.Errorf("a packet from %s was held for only %v", ends[0].name, took)
			}
		}

		alpha.do("fault off", "status")
		alpha.await("status", "faults=", "link=up", "selected=fire")
		alpha.talkTo(bravo)
	})
}
