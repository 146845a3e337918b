package trace

import (
	"errors"
	"net/netip"
	"reflect"
	"testing"
	"time"
)

var noon = time.Date(2026, 1, 2, 12, 0, 0, 0, time.UTC)

// released holds a line of each kind. Scripts read these keys, so they may gain others and never lose one.
var released = map[string]Detail{
	`"ready","format":1,"id":"sip:a","interface":"lo","address":"127.0.0.11"`:                 Ready{Format: 1, ID: "sip:a", Interface: "lo", Address: netip.MustParseAddr("127.0.0.11")},
	`"state","machine":"group","from":"S1","to":"S2","cause":"call","clause":"10.2.2.4.2.1"`:  State{GroupMachine, S1, S2, "call", "10.2.2.4.2.1"},
	`"tx","message":"GROUP CALL PROBE","hex":"01ff","address":"ff02::1","port":8809,"pppp":5`: Message{Sent: true, Name: "GROUP CALL PROBE", Data: Hex{1, 255}, Address: netip.MustParseAddr("ff02::1"), Port: 8809, PPPP: 5},
	`"rx","message":"Floor Deny","hex":"83","address":"10.0.0.1","port":1,"peer":"bravo"`:     Message{Name: "Floor Deny", Data: Hex{0x83}, Address: netip.MustParseAddr("10.0.0.1"), Port: 1, Peer: "bravo"},
	`"type","type":"peril","by":"bravo"`:                                                      TypeChange{Peril, "bravo"},
	`"timer","name":"TFG13","action":"start","ms":0`:                                          Timer{"TFG13", Start, new(Millis(0))},
	`"timer","name":"TFG1","action":"expire"`:                                                 Timer{"TFG1", Expire, nil},
	`"floor","what":"queued","position":2`:                                                    Floor{What: Queued, Position: 2},
	`"alert","user":"bravo","what":"raised","location":"1, 2"`:                                Alert{User: "bravo", What: AlertRaised, Location: "1, 2"},
	`"repair","name":"stamp forward","clause":"10.2.3.4.7.1"`:                                 Repair{"stamp forward", "10.2.3.4.7.1"},
	`"refused","command":"cancel","reason":"no"`:                                              Refused{"cancel", "no"},
	`"dropped","reason":"unknown group","count":3`:                                            Dropped{Reason: "unknown group", Count: 3},
	`"notice","text":"\u001b[2J\u009b","level":"alarm"`:                                       Notice{"\x1b[2J\u009b", Alarm},
	`"clock","user":"bravo","ahead_s":-3`:                                                     Clock{"bravo", -3},
	`"marker","text":"here"`:                                                                  Marker{"here"},
	`"finding","name":"ttl","sender":"bravo","packet":7,"clause":"c","text":"t"`:              Finding{Name: "ttl", Sender: "bravo", Packet: 7, Clause: "c", Text: "t"},
	`"status","selected":"fire","link":"up","calls":[],"alerts":["bravo"]`:                    Status{Selected: "fire", Link: "up", Calls: []CallSummary{}, Alerts: []string{"bravo"}},
	`"burst","talker":"alpha","frames":50,"lost":1,"late":2,"jitter_ms":1.5,"concealed":3,` +
		`"started":"2026-01-02T12:00:00Z","duration_ms":1000,"ssrc":9,"access_ms":120.25,"access":"floor"`: Burst{
		Talker: "alpha", Frames: 50, Lost: 1, Late: 2, Jitter: Millis(1500 * time.Microsecond), Concealed: 3, Started: noon,
		Duration: Millis(time.Second), SSRC: 9, Access: new(Millis(120250 * time.Microsecond)), Waited: WaitFloor},
}

func lineOf(keys string) string {
	return `{"time":"2026-01-02T12:00:00.000000Z","unit":"alpha","event":` + keys + "}\n"
}

func TestEachEventHasItsLineAndIsReadBack(t *testing.T) {
	for keys, detail := range released {
		e := Event{Time: noon, Unit: "alpha", Detail: detail}
		if line, err := e.AppendLine(nil); string(line) != lineOf(keys) {
			t.Errorf("got  %swant %s%v", line, lineOf(keys), err)
		}
		if got, err := ParseLine([]byte(lineOf(keys))); !reflect.DeepEqual(got, e) {
			t.Errorf("read %+v, %v; want %+v", got, err, e)
		}
	}
}

func TestReadersCanSkipWhatTheyDoNotKnow(t *testing.T) {
	if _, err := ParseLine([]byte(lineOf(`"weather"`))); !errors.Is(err, ErrUnknownEvent) {
		t.Errorf("an unknown event gave %v", err)
	}
	if e, err := ParseLine([]byte(lineOf(`"marker","text":"a","colour":1`))); e.Detail != (Marker{"a"}) {
		t.Errorf("an unknown key gave %+v, %v", e, err)
	}
}

func TestAFloodDoesNotCrowdOutAnAlert(t *testing.T) {
	var hub Hub
	reader := hub.Subscribe()
	const flood = 100_000
	for range flood {
		hub.Publish(Event{Detail: Message{Data: make(Hex, 100)}})
	}
	hub.Publish(Event{Detail: Packet{}})
	hub.Publish(Event{Detail: Alert{User: "bravo"}})
	hub.Close()

	events := reader.Next()
	kept := len(events) - 2
	if got := events[kept].Detail; got != (Alert{User: "bravo"}) {
		t.Errorf("after the flood came %+v", got)
	}
	if dropped, _ := events[kept+1].Detail.(Dropped); dropped.Count == 0 || kept+dropped.Count != flood {
		t.Errorf("kept %d of %d, and told %+v", kept, flood, dropped)
	}
	if rest := reader.Next(); len(rest) > 0 {
		t.Errorf("after the end came %v", rest)
	}
}

func FuzzParseLine(f *testing.F) {
	for keys := range released {
		f.Add([]byte(lineOf(keys)))
	}
	f.Fuzz(func(t *testing.T, line []byte) {
		e, err := ParseLine(line)
		if year := e.Time.UTC().Year(); err != nil || year < 0 || year > 9999 {
			return
		}
		written, err := e.AppendLine(nil)
		if err != nil {
			return // a time that RFC 3339 cannot express
		}
		if again, err := ParseLine(written); err != nil || again.Kind() != e.Kind() {
			t.Fatalf("%s came back as %+v, %v", written, again, err)
		}
	})
}
