package air

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Conditions returns the conditions in force.
func (a *Air) Conditions() Conditions { return a.conditions }

// SetConditions applies to the packets sent from now on.
func (a *Air) SetConditions(c Conditions) error {
	if err := c.Validate(); err != nil {
		return err
	}
	a.conditions = c
	return nil
}

// Drop loses the next matching packets from one station to another; nil stands
// for any. With no receiver named, a packet is lost to all and counts once.
func (a *Air) Drop(drop Drop, from, to *Station) error {
	if to == nil {
		return a.drops.add(drop, from)
	}
	return to.drops.add(drop, from)
}

// Partition lets stations hear only those on their own side. The stations not
// named make one more side, so with no sides it mends a partition.
func (a *Air) Partition(sides ...[]*Station) {
	for _, s := range a.stations {
		s.side = 0
	}
	for i, side := range sides {
		for _, s := range side {
			s.side = i + 1
		}
	}
}

// Block makes a link one-way: to no longer hears from.
func (a *Air) Block(from, to *Station) { to.deafTo[from] = true }

// Heal undoes every partition, block and cut.
func (a *Air) Heal() {
	for _, s := range a.stations {
		s.side, s.cut = 0, false
		clear(s.deafTo)
	}
}

// Clear ends every fault: it heals, cancels the drops and zeroes the conditions.
func (a *Air) Clear() {
	a.Heal()
	a.conditions, a.drops = Conditions{}, nil
	for _, s := range a.stations {
		s.drops = nil
	}
}

// Faults describes each active fault in a few words.
func (a *Air) Faults() []string {
	faults := append(a.conditions.describe(), a.drops.describe("")...)
	sides := map[int][]string{}
	for _, s := range a.stations {
		sides[s.side] = append(sides[s.side], s.name)
		faults = append(faults, s.drops.describe(" to "+s.name)...)
		if s.cut {
			faults = append(faults, s.name+" is cut off")
		}
		var unheard []string
		for from := range s.deafTo {
			unheard = append(unheard, from.name)
		}
		if slices.Sort(unheard); unheard != nil {
			faults = append(faults, fmt.Sprintf("%s cannot hear %s", s.name, strings.Join(unheard, ", ")))
		}
	}
	if len(sides) > 1 {
		var names []string
		for _, side := range slices.Sorted(maps.Keys(sides)) {
			names = append(names, strings.Join(sides[side], " "))
		}
		faults = append(faults, "partition "+strings.Join(names, " | "))
	}
	return faults
}
