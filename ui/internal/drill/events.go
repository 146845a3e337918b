package drill

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"sidetone/call"
	"sidetone/call/sim"
	"sidetone/call/trace"
	"sidetone/ui/internal/message"
)

// eventKind is an event that can be expected. A phrase after its name is compared with one of its keys.
type eventKind struct {
	blank         trace.Detail
	key, operator string
	// phrases, if there are any, are all that the key can be.
	phrases []string
}

var eventKinds = map[string]eventKind{
	"state":   {trace.State{}, "to", "=", nil},
	"type":    {trace.TypeChange{}, "type", "=", texts(trace.Basic, trace.Peril, trace.Emergency)},
	"timer":   {trace.Timer{}, "name", "=", nil},
	"alert":   {trace.Alert{}, "what", "=", texts(trace.AlertRaised, trace.AlertCancelled, trace.AlertLost)},
	"repair":  {trace.Repair{}, "name", "=", call.RepairNames()},
	"burst":   {trace.Burst{}, "talker", "=", nil},
	"refused": {trace.Refused{}, "reason", "~", nil},
	"dropped": {trace.Dropped{}, "reason", "~", nil},
	"notice":  {trace.Notice{}, "text", "~", nil},
	"clock":   {trace.Clock{}, "user", "=", nil},
	"floor": {trace.Floor{}, "what", "=", texts(trace.Granted, trace.Denied, trace.Queued, trace.PreEmpted, trace.Taken, trace.Idle,
		trace.YourTurn, trace.TurnMissed, trace.QueueLost, trace.TimeNearlyUp, trace.TimeUp, trace.FloorLost, trace.NoAnswer)},
}

func texts[T any](items ...T) []string {
	all := make([]string, len(items))
	for i, item := range items {
		all[i] = fmt.Sprint(item)
	}
	return all
}

func eventNames() []string { return slices.Sorted(maps.Keys(eventKinds)) }

// keysOf lists the keys of an event's JSON form.
func keysOf(detail trace.Detail) []string {
	var keys []string
	for field := range reflect.TypeOf(detail).Fields() {
		if key, _, _ := strings.Cut(field.Tag.Get("json"), ","); key != "-" {
			keys = append(keys, key)
		}
	}
	return keys
}

var speechKeys = []string{"address", "port", "pppp", "peer", "ssrc", "sequence", "marker", "payload_type"}

func messageKeys() []string {
	return slices.Concat(keysOf(trace.Message{}), slices.Sorted(maps.Keys(controlFields)), slices.Sorted(maps.Keys(floorFields)))
}

// eventExpectation counts the events that fit a pattern, at each of its units.
type eventExpectation struct {
	units []string
	timing
	then bool
	// kind is an event's name; message, for tx and rx, is "" for any.
	kind, message, call string
	// silence counts speech as well as messages.
	silence     bool
	conditions  []condition
	least, most int
}

func (p *parser) parseEvents(e *eventExpectation, ws words, call string) (err error) {
	e.call = call
	if e.least, e.most, err = takeCount(&ws); err != nil {
		return err
	}
	none := ws.take("no")
	switch verb := strings.ToLower(ws.next()); verb {
	case "silent":
		e.kind, e.silence, none, err = "tx", true, true, ws.end()
	case "sends", "receives":
		e.kind, none = map[string]string{"sends": "tx", "receives": "rx"}[verb], none || ws.take("no")
		err = p.parseMessagePattern(e, ws)
	default:
		e.kind = verb
		err = p.parseEventPattern(e, ws)
	}
	if none {
		e.least, e.most = 0, 0
	}
	if e.silence || e.message == message.Speech {
		p.watchesSpeech = true
	}
	if err == nil && e.throughout && e.most == math.MaxInt {
		err = errors.New(`"for" needs a limit, such as "no" or "3 times"; to wait for an event, write "within"`)
	}
	return err
}

// takeCount removes "[at least|at most] N times", or "once".
func takeCount(ws *words) (least, most int, err error) {
	if i := ws.index("once"); i >= 0 {
		*ws = slices.Replace(*ws, i, i+1, word{text: "1"}, word{text: "times"})
	}
	end := ws.index("times")
	if end < 1 {
		return 1, math.MaxInt, nil
	}
	n, err := strconv.Atoi((*ws)[end-1].String())
	if err != nil || n < 0 {
		return 0, 0, errors.New("usage: [at least|at most] N times")
	}
	start := end - 1
	least, most = n, n
	switch bound := (*ws)[max(start-2, 0):start]; {
	case bound.take("at", "least"):
		start, most = start-2, math.MaxInt
	case bound.take("at", "most"):
		start, least = start-2, 0
	}
	*ws = slices.Delete(*ws, start, end+1)
	return least, most, nil
}

func (p *parser) parseMessagePattern(e *eventExpectation, ws words) (err error) {
	pairs := ws.pairs()
	if peer := ws.option(map[string]string{"tx": "to", "rx": "from"}[e.kind]); peer != "" {
		if _, ok := p.units[0].team.User(peer); !ok {
			return fmt.Errorf("the team has no user %.40q; for a group, write \"in GROUP\"", peer)
		}
		pairs = append(pairs, word{key: "peer", operator: "=", text: peer})
	}
	if len(ws) > 0 && !strings.EqualFold(ws.String(), "message") {
		if e.message, err = message.Lookup(ws.String()); err != nil {
			return err
		}
	}
	keys := messageKeys()
	if e.message == message.Speech {
		keys = speechKeys
	}
	e.conditions, err = p.parseConditions(pairs, keys)
	return err
}

func (p *parser) parseEventPattern(e *eventExpectation, ws words) (err error) {
	kind, ok := eventKinds[e.kind]
	if !ok {
		return fmt.Errorf("%.40q is not understood: %w", e.kind, errExpectUsage)
	}
	pairs := ws.pairs()
	if last := len(ws) - 1; e.kind == "timer" && last >= 0 && slices.ContainsFunc(texts(trace.Start, trace.Stop, trace.Expire), ws[last].is) {
		pairs, ws = append(pairs, word{key: "action", operator: "=", text: ws[last].text}), ws[:last]
	}
	if phrase := ws.String(); phrase != "" {
		pairs = append(pairs, word{key: kind.key, operator: kind.operator, text: phrase})
	}
	for _, w := range pairs {
		if w.key == kind.key && w.operator == "=" && kind.phrases != nil && !slices.Contains(kind.phrases, strings.ToLower(w.text)) {
			return fmt.Errorf("%s cannot be %.40q; it can be %s", e.kind, w.text, strings.Join(kind.phrases, ", "))
		}
	}
	e.conditions, err = p.parseConditions(pairs, keysOf(kind.blank))
	return err
}

// tally is what one unit has shown so far.
type tally struct {
	from, count int
	// end is the place in the window after the last event that was needed.
	end int
	// nearest describes the latest event of the right kind that did not fit.
	nearest string
}

func (e *eventExpectation) watch(r *Run) watcher {
	tallies := map[string]*tally{}
	for _, name := range e.units {
		tallies[name] = &tally{}
		if e.then {
			tallies[name].from = cmp.Or(r.matched[name], r.matched[""])
		}
	}
	seen := 0
	return func(timeUp bool) (bool, error) {
		for ; seen < len(r.window); seen++ {
			if t := tallies[r.window[seen].Unit]; t != nil && seen >= t.from {
				if err := e.count(r, seen, t); err != nil {
					return false, err
				}
			}
		}
		short := slices.IndexFunc(e.units, func(name string) bool { return tallies[name].count < e.least })
		switch {
		case r.overflow() != nil:
			return false, r.overflow()
		case short >= 0 && timeUp:
			return false, e.shortfall(e.units[short], tallies[e.units[short]])
		case short >= 0 || e.most < math.MaxInt && !timeUp:
			return false, nil
		}
		if e.least > 0 {
			r.matched = map[string]int{}
			for name, t := range tallies {
				r.matched[name], r.matched[""] = t.end, max(r.matched[""], t.end)
			}
		}
		return true, nil
	}
}

func (r *Run) overflow() error {
	if len(r.window) > maxWindow {
		return fmt.Errorf("there have been more than %d events since the last command, too many to search", maxWindow)
	}
	return nil
}

func (e *eventExpectation) count(r *Run, place int, t *tally) error {
	event := r.window[place]
	kind, name := classify(event)
	if kind != e.kind || name != e.message && (e.message != "" || name == message.Speech && !e.silence) {
		return nil
	}
	if call := r.callOf(event); e.call != "" && call != e.call {
		t.nearest = "was in " + cmp.Or(call, "no call")
		return nil
	}
	if len(e.conditions) > 0 {
		if unmet := unmet(e.conditions, r.valuesOf(event)); unmet != "" {
			t.nearest = "had " + unmet
			return nil
		}
	}
	if t.count++; t.count <= e.least {
		t.end = place + 1
	}
	if t.count > e.most {
		if name == "" {
			line, _ := json.Marshal(event.Detail) // as in valuesOf
			name = string(line)
		}
		return fmt.Errorf("%s had %s too many at %v: %s", event.Unit, e.noun("one"), event.Time.Sub(sim.Epoch), name)
	}
	return nil
}

func (e *eventExpectation) noun(count string) string {
	return count + " " + cmp.Or(map[string]string{"tx": "sent", "rx": "received"}[e.kind], e.kind+" event")
}

func (e *eventExpectation) shortfall(unit string, t *tally) error {
	found := fmt.Sprintf("%s had %s, and needs %d", unit, e.noun(strconv.Itoa(t.count)), e.least)
	if t.nearest != "" {
		found += "; the latest that did not fit " + t.nearest
	}
	return errors.New(found)
}
