package drill

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"sidetone/call/sim"
	"sidetone/call/wire"
	"sidetone/profile"
	"sidetone/ui/internal/script"
)

// step is a line that is carried out: narration, an action, or a watch on the units.
type step struct {
	Line
	narration string
	act       func(*Run) error
	watch     func(*Run) watcher
	// length is the longest that the watch lasts.
	length time.Duration
	// refusals lists the units that the step expects to have refused a command.
	refusals []string
}

// watcher is asked each time that the units have settled, until it is done or finds a fault.
type watcher func(timeUp bool) (done bool, fault error)

type parser struct {
	*Drill
	line  Line
	total time.Duration
	// casts are what set and keys act on: the units, or a scenario's copy of them.
	casts []*cast
	// inParagraph is true if the line before was narration.
	inParagraph bool
}

// Parse reads a drill. Its error is a *SyntaxError.
func Parse(name, text string) (*Drill, error) {
	p := &parser{Drill: &Drill{Name: name}}
	for line := range strings.Lines(text) {
		line = strings.TrimSpace(line)
		p.line = Line{p.line.Number + 1, wire.Printable(line)}
		if err := p.parseLine(line); err != nil {
			return nil, &SyntaxError{name, p.line, err}
		}
	}
	if err := p.finishSetUp(); err != nil {
		p.line.Number = max(p.line.Number, 1)
		return nil, &SyntaxError{name, p.line, err}
	}
	return p.Drill, nil
}

func (p *parser) parseLine(line string) error {
	first, rest := cutWord(line)
	keyword, continues := strings.ToLower(first), p.inParagraph
	p.inParagraph = keyword == "say"
	switch keyword {
	case "":
		return nil
	case "version":
		return checkVersion(rest)
	case "title":
		p.Title = wire.Printable(rest)
		return nil
	case "units":
		return p.parseUnits(strings.Fields(rest))
	case "say":
		return p.parseSay(wire.Printable(rest), continues)
	case "scenario":
		return p.parseScenario(wire.Printable(rest))
	case "set", "keys":
		return p.parseUnitLine("all", line)
	case "wait", "air", "inject", "expect", "then":
		return p.parseStep(keyword, rest)
	}
	if line[0] == '#' {
		return nil
	}
	if names, command, found := strings.Cut(line, ":"); found {
		return p.parseUnitLine(names, strings.TrimSpace(command))
	}
	return fmt.Errorf("a line cannot start with %.40q; it starts with UNIT: or with "+
		"version, title, units, scenario, set, keys, say, wait, air, inject, expect or then", first)
}

func checkVersion(text string) error {
	switch n, err := strconv.Atoi(text); {
	case err != nil || n < 1:
		return errors.New("usage: version 1")
	case n > version:
		return fmt.Errorf("version %d is newer than this sidetone, which reads drills up to version %d", n, version)
	}
	return nil
}

var namePattern = regexp.MustCompile(`^[a-z][a-z0-9_-]{0,31}$`)

// reserved would be misread in a list of units.
var reserved = strings.Fields("all no stays shows silent sends receives has pending silence queued start-stop " +
	"from to in within for times private version title units scenario set keys say wait air inject expect then")

func (p *parser) parseUnits(names []string) error {
	switch {
	case p.units != nil:
		return errors.New("the units are already named")
	case len(names) == 0 || len(names) > maxUnits:
		return fmt.Errorf("name from 1 to %d units", maxUnits)
	}
	for _, name := range names {
		name = strings.ToLower(name)
		_, isState := stateNamed(name)
		switch _, isEvent := eventKinds[name]; {
		case !namePattern.MatchString(name):
			return fmt.Errorf("%.40q is no name for a unit: use a letter, then up to 31 letters, digits, - and _", name)
		case isState || isEvent || slices.Contains(reserved, name):
			return fmt.Errorf("%q is a word of the language, so it cannot name a unit", name)
		case p.unit(name) != nil:
			return fmt.Errorf("%s is named twice", name)
		}
		p.units = append(p.units, &cast{name: name})
	}
	p.casts = p.units
	return nil
}

func (p *parser) parseSay(text string, continues bool) error {
	switch {
	case text == "":
		return errors.New("usage: say TEXT")
	case continues:
		p.steps[len(p.steps)-1].narration += " " + text
	default:
		p.steps = append(p.steps, step{Line: p.line, narration: text})
	}
	return nil
}

func (p *parser) parseStep(keyword, rest string) error {
	if err := p.finishSetUp(); err != nil {
		return err
	}
	ws, err := split(rest)
	if err != nil {
		return err
	}
	var s step
	switch keyword {
	case "wait":
		s.length, err = script.ParseDuration(rest)
		s.watch = pass
	case "air":
		s.act, err = p.parseAir(ws)
	case "inject":
		s.act, err = p.parseInject(ws)
	default:
		s, err = p.parseExpectation(ws, keyword == "then")
	}
	if err != nil {
		return err
	}
	return p.add(s)
}

// pass lets the time go by.
func pass(*Run) watcher {
	return func(timeUp bool) (bool, error) { return timeUp, nil }
}

func (p *parser) add(s step) error {
	if s.length > maxTime-p.total {
		return fmt.Errorf("the drill could last more than %g hours", maxTime.Hours())
	}
	s.Line, p.total = p.line, p.total+s.length
	p.steps = append(p.steps, s)
	return nil
}

func (p *parser) unit(name string) *cast {
	if i := slices.IndexFunc(p.units, func(u *cast) bool { return strings.EqualFold(u.name, name) }); i >= 0 {
		return p.units[i]
	}
	return nil
}

var errNoUnits = errors.New(`the units must be named first, as in "units alpha bravo"`)

func (p *parser) noSuchUnit(name string) error {
	if p.units == nil {
		return errNoUnits
	}
	return fmt.Errorf("%.40q is not one of the units: %.200s", name, strings.Join(p.Units(), " "))
}

// takeUnits removes the leading names of units, of which there must be one at least.
func (p *parser) takeUnits(ws *words) ([]string, error) {
	if p.units != nil && ws.take("all") {
		return p.Units(), nil
	}
	var names []string
	for len(*ws) > 0 && p.unit((*ws)[0].String()) != nil {
		name := p.unit(ws.next()).name
		if slices.Contains(names, name) {
			return nil, fmt.Errorf("%s is named twice", name)
		}
		names = append(names, name)
	}
	if names == nil {
		return nil, p.noSuchUnit(ws.next())
	}
	return names, nil
}

// onlyUnits reads a list of units and nothing else.
func (p *parser) onlyUnits(ws words) ([]string, error) {
	names, err := p.takeUnits(&ws)
	if err == nil && len(ws) > 0 {
		err = p.noSuchUnit(ws.next())
	}
	return names, err
}

func (p *parser) setUp(names []string, keyword, rest string) error {
	if p.casts[0].team != nil {
		return fmt.Errorf("%s must come before the first command, fault or expectation", keyword)
	}
	kind, known := map[string]keys{"": teamKeys, "forged": forgedKeys, "none": noKeys}[strings.ToLower(rest)]
	if keyword == "keys" && !known {
		return errors.New("usage: keys [forged|none]")
	}
	for _, u := range p.casts {
		switch {
		case !slices.Contains(names, u.name):
		case keyword == "keys":
			u.keys = kind
		default:
			u.settings = append(u.settings, setting{p.line, rest})
		}
	}
	return nil
}

// finishSetUp gives each unit its team. It waits for the first step, since one setting may need a later one.
func (p *parser) finishSetUp() error {
	if p.units == nil {
		return errNoUnits
	}
	if p.casts[0].team != nil {
		return nil
	}
	for i, u := range p.casts {
		if twin := slices.IndexFunc(p.casts[:i], func(other *cast) bool { return slices.Equal(other.settings, u.settings) }); twin >= 0 {
			u.team = p.casts[twin].team
			continue
		}
		var err error
		if u.team, err = p.loadTeam(u.settings); err != nil {
			return p.blame(u.settings, err)
		}
	}
	return nil
}

func (p *parser) loadTeam(settings []setting) (*profile.Team, error) {
	overrides := make([]string, len(settings))
	for i, s := range settings {
		overrides[i] = s.override
	}
	return sim.NewTeam(p.Units(), overrides...)
}

// blame moves to the line of a setting that turns a good team into a bad one.
func (p *parser) blame(settings []setting, fault error) error {
	good, bad := -1, len(settings)
	for good+1 < bad {
		middle := (good + bad + 1) / 2
		if _, err := p.loadTeam(settings[:middle]); err != nil {
			bad, fault = middle, err
		} else {
			good = middle
		}
	}
	if bad > 0 {
		p.line = settings[bad-1].Line
	}
	first, _, _ := strings.Cut(fault.Error(), "\n")
	return errors.New(strings.TrimPrefix(first, "--set: "))
}
