package demo

import (
	"slices"
	"time"

	"sidetone/call"
	"sidetone/ui/internal/drill"
)

// board is the stage at one moment, as the screen shows it.
type board struct {
	motion  motion
	elapsed time.Duration
	// inFlight is the time from which messages may still be on their way.
	inFlight time.Time
	// air describes the air's delay and faults.
	air []string

	narration   string
	line        drill.Line
	done, steps int
	over        bool
	failure     *drill.Failure

	// units are those that were asked for, out of count.
	units       []unitView
	count, held int
}

type unitView struct {
	call.Snapshot
	index int
	// trouble is as member.trouble, and orderCall as member.callFor.
	trouble, orderCall string
	cut                bool
}

// look returns the board, with at most count units from the first.
func (s *Stage) look(first, count int) board {
	s.mu.Lock()
	defer s.mu.Unlock()
	w := s.world()
	conditions := w.Air().Conditions()
	b := board{
		motion: s.transport.motion, elapsed: w.Now(),
		inFlight: w.Time().Add(-conditions.Delay - conditions.Jitter - conditions.Period), air: w.Air().Faults(),
		narration: s.run.Narration(), over: s.run.Done(), failure: s.run.Failure(),
		count: len(s.members), held: s.held.index,
	}
	b.line, _ = s.run.Line()
	b.done, b.steps = s.run.Progress()
	for _, m := range s.members[first:min(first+count, len(s.members))] {
		b.units = append(b.units, unitView{m.unit.Snapshot(), m.index, m.trouble(), m.callFor(), m.unit.Station().IsCut()})
	}
	return b
}

// offScript reports whether a lesson has ended before its last line.
func (b *board) offScript() bool { return b.over && b.done < b.steps }

func alerting(s call.Snapshot) bool {
	return slices.ContainsFunc(s.Alerts, func(a call.Alert) bool { return a.Own })
}
