package drill

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"sidetone/call/trace"
)

// timing is how an expectation spends its time.
type timing struct {
	length time.Duration
	// throughout is "for": it must hold all the time. Otherwise it must come true in time.
	throughout bool
}

var errExpectUsage = errors.New("after the units comes a state, stays, shows, sends, receives, silent, no, or an event: " +
	strings.Join(eventNames(), ", "))

// parseExpectation reads what follows "expect" or "then".
func (p *parser) parseExpectation(ws words, then bool) (step, error) {
	names, err := p.takeUnits(&ws)
	if err != nil {
		return step{}, err
	}
	t, err := takeTiming(&ws)
	if err != nil {
		return step{}, err
	}
	call, err := p.callNamed(names[0], ws.option("in"))
	if err != nil {
		return step{}, err
	}
	stays := ws.take("stays")
	if state, ok := stateNamed(ws.String()); ok {
		if stays != t.throughout {
			return step{}, errors.New(`write "STATE within DURATION" or "stays STATE for DURATION"`)
		}
		return watchSnapshots(names, t, inState{state, call}), nil
	}
	switch {
	case stays:
		return step{}, fmt.Errorf("%.40q is not a state", ws.String())
	case ws.take("shows"):
		shown, err := p.parseShows(ws, call)
		return watchSnapshots(names, t, shown), err
	}
	e := &eventExpectation{units: names, timing: t, then: then}
	if err := p.parseEvents(e, ws, call); err != nil {
		return step{}, err
	}
	s := step{length: t.length, watch: e.watch}
	if e.kind == "refused" && e.least > 0 {
		s.refusals = names
	}
	return s, nil
}

func takeTiming(ws *words) (t timing, err error) {
	var found bool
	if t.length, found, err = ws.duration("within"); !found {
		t.length, t.throughout, err = ws.duration("for")
	}
	return t, err
}

// callNamed returns the name that a unit's events give a call.
func (p *parser) callNamed(unit, name string) (string, error) {
	team := p.unit(unit).team
	group, isBroadcast := strings.CutSuffix(name, trace.BroadcastSuffix)
	if g, ok := team.Group(group); ok && isBroadcast {
		return g.Name + trace.BroadcastSuffix, nil
	} else if ok {
		return g.Name, nil
	}
	if u, ok := team.User(name); ok {
		return u.Name, nil
	}
	if name == "" || strings.Contains(name, ":") {
		return name, nil
	}
	return "", fmt.Errorf("%.40q is not a call: give a group, GROUP%s, a user or a full ID; quote a phrase that has the word \"in\"", name, trace.BroadcastSuffix)
}
