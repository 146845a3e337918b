package drill

import (
	"errors"
	"slices"
	"time"
)

// scenarioGap lets the packets of the scenario before arrive, at units that are off.
const scenarioGap = 2 * time.Second

func (p *parser) parseScenario(title string) error {
	if title == "" {
		return errors.New("usage: scenario TEXT")
	}
	if err := p.finishSetUp(); err != nil {
		return err
	}
	casts := make([]*cast, len(p.units))
	for i, u := range p.units {
		casts[i] = &cast{name: u.name, settings: slices.Clone(u.settings), keys: u.keys}
	}
	p.casts = casts
	p.steps = append(p.steps, step{Line: p.line, narration: title})
	return p.add(step{length: scenarioGap, act: func(r *Run) error { return r.startAfresh(casts) }})
}

func (r *Run) startAfresh(casts []*cast) error {
	for _, u := range r.world.Units() {
		u.PowerOff()
		u.Link().Mend()
		u.SetClockError(0)
	}
	r.world.Air().Clear()
	r.world.RunUntil(r.world.Now().Truncate(time.Second) + scenarioGap)
	r.began, r.heard, r.window = r.world.Now(), newHistory(), r.window[:0]
	for _, c := range casts {
		server, err := r.server(c.keys)
		if err != nil {
			return err
		}
		u := r.world.Unit(c.name)
		u.Provision(c.team, server)
		u.PowerOn()
	}
	return r.world.Air().SetConditions(cleanAir)
}
