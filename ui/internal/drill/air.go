package drill

import (
	"errors"
	"math"
	"strconv"
	"strings"
	"time"

	"sidetone/sidelink/air"
	"sidetone/ui/internal/message"
	"sidetone/ui/internal/script"
)

// cleanAir has a little delay, so that an answer is seen to follow its question.
var cleanAir = air.Conditions{Delay: 2 * time.Millisecond}

var errAirUsage = errors.New("usage: air loss|duplication PERCENT; air delay|jitter|period DURATION; " +
	"air drop N|all MESSAGE [from UNIT] [to UNITS]; air partition UNITS | UNITS; air block UNITS to UNITS; " +
	"air cut|restore UNITS; air heal; air clear")

func (p *parser) parseAir(ws words) (func(*Run) error, error) {
	switch fault := strings.ToLower(ws.next()); fault {
	case "loss", "duplication", "delay", "jitter", "period":
		return parseCondition(fault, ws.String())
	case "drop":
		return p.parseDrop(ws)
	case "partition":
		return p.parsePartition(ws.String())
	case "block":
		return p.parseBlock(ws)
	case "cut", "restore":
		names, err := p.onlyUnits(ws)
		return func(r *Run) error {
			for _, s := range r.stations(names) {
				s.SetCut(fault == "cut")
			}
			return nil
		}, err
	case "heal":
		return func(r *Run) error { r.world.Air().Heal(); return nil }, ws.end()
	case "clear":
		return func(r *Run) error {
			r.world.Air().Clear()
			return r.world.Air().SetConditions(cleanAir)
		}, ws.end()
	}
	return nil, errAirUsage
}

func parseCondition(name, value string) (func(*Run) error, error) {
	set := func(c *air.Conditions) (err error) {
		if share, ok := map[string]*float64{"loss": &c.Loss, "duplication": &c.Duplication}[name]; ok {
			*share, err = script.ParsePercent(value)
		} else {
			*map[string]*time.Duration{"delay": &c.Delay, "jitter": &c.Jitter, "period": &c.Period}[name], err = script.ParseDuration(value)
		}
		if err != nil {
			return err
		}
		return c.Validate()
	}
	return func(r *Run) error {
		c := r.world.Air().Conditions()
		return errors.Join(set(&c), r.world.Air().SetConditions(c))
	}, set(&air.Conditions{})
}

func (p *parser) parseDrop(ws words) (func(*Run) error, error) {
	count := math.MaxInt32
	var err error
	if !ws.take("all") {
		if count, err = strconv.Atoi(ws.next()); err != nil || count < 1 {
			return nil, errors.New("usage: air drop N|all MESSAGE [from UNIT] [to UNITS]")
		}
	}
	from := ws.option("from")
	if from != "" && p.unit(from) == nil {
		return nil, p.noSuchUnit(from)
	}
	var to []string
	if i := ws.index("to"); i >= 0 {
		if to, err = p.onlyUnits(ws[i+1:]); err != nil {
			return nil, err
		}
		ws = ws[:i]
	}
	name, err := message.Lookup(ws.String())
	return func(r *Run) error {
		var sender *air.Station
		if from != "" {
			sender = r.world.Unit(from).Station()
		}
		if to == nil {
			return r.world.Air().Drop(script.DropNext(count, name), sender, nil)
		}
		for _, receiver := range r.stations(to) {
			if err := r.world.Air().Drop(script.DropNext(count, name), sender, receiver); err != nil {
				return err
			}
		}
		return nil
	}, err
}

func (p *parser) parsePartition(text string) (func(*Run) error, error) {
	var sides [][]string
	for side := range strings.SplitSeq(text, "|") {
		ws, err := split(side)
		if err != nil {
			return nil, err
		}
		names, err := p.onlyUnits(ws)
		if err != nil {
			return nil, err
		}
		sides = append(sides, names)
	}
	return func(r *Run) error {
		stations := make([][]*air.Station, len(sides))
		for i, side := range sides {
			stations[i] = r.stations(side)
		}
		r.world.Air().Partition(stations...)
		return nil
	}, nil
}

func (p *parser) parseBlock(ws words) (func(*Run) error, error) {
	senders, err := p.takeUnits(&ws)
	if err != nil {
		return nil, err
	}
	if !ws.take("to") {
		return nil, errors.New("usage: air block UNITS to UNITS")
	}
	receivers, err := p.onlyUnits(ws)
	return func(r *Run) error {
		for _, from := range r.stations(senders) {
			for _, to := range r.stations(receivers) {
				r.world.Air().Block(from, to)
			}
		}
		return nil
	}, err
}

func (r *Run) stations(names []string) []*air.Station {
	stations := make([]*air.Station, len(names))
	for i, name := range names {
		stations[i] = r.world.Unit(name).Station()
	}
	return stations
}
