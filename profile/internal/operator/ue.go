package operator

import (
	"strconv"

	"sidetone/profile/internal/setting"
)

var (
	timersInMilliseconds = []string{"TFG1", "TFG3", "TFG11", "TFG12", "TFP1", "TFP3", "TFP4", "TFP6", "T201"}
	timersInSeconds      = []string{"TFG4", "TFG5", "TFP2", "TFP5", "TFP7", "TFP9", "TFB1", "TFB2", "TFB3", "T203", "T230", "T233", "TFE1", "TFE2"}
	counters             = []string{"CFP1", "CFP3", "CFP4", "CFP6", "CFG11", "CFG12", "C201", "C204", "C205"}
)

// initialConfiguration leaves TFG2, TFG13 and TFG14 unused: the schema demands them, but they are calculated.
func (c *converter) initialConfiguration(d *document) {
	if d.root.first("off-network") == nil {
		d.remark("no off-network part, so it sets no timer or counter")
	}
	var leaves []leaf
	timer := func(name, unit string) {
		leaves = append(leaves, leaf{"off-network/Timers/" + name, "timers." + name, inUnit(unit)})
	}
	for _, name := range timersInMilliseconds {
		timer(name, "ms")
	}
	for _, name := range timersInSeconds {
		timer(name, "s")
	}
	for _, name := range []string{"T204", "T205"} {
		timer(name, c.floorRepeatUnit(d.root.first("off-network/Timers/"+name)))
	}
	for _, name := range counters {
		leaves = append(leaves, leaf{"off-network/Counters/" + name, "counters." + name, verbatim})
	}
	c.take(d.root, nil, leaves)
}

// floorRepeatUnit guesses the unit of T204 or T205. They are specified in
// seconds, which cannot hold their default of 80 ms.
func (c *converter) floorRepeatUnit(e *element) string {
	const mostSeconds = 10
	if e == nil {
		return "s"
	}
	if n, err := strconv.Atoi(e.text); err != nil || n <= mostSeconds {
		return "s"
	}
	c.warn(e, "%s: %s is read as milliseconds, though the element is in seconds", e.Name.Local, e.text)
	return "ms"
}

func (c *converter) ueConfiguration(d *document) {
	c.take(d.root, nil, []leaf{
		{"common/private-call/Max-Simul-Call-N10", "calls.max_private", verbatim},
		{"common/MCPTT-Group-Call/Max-Simul-Call-N4", "calls.max_group", verbatim},
	})
	for _, ranked := range d.root.all("common/MCPTT-Group-Call/Prioritized-MCPTT-Group/MCPTT-Group-Priority") {
		id := ranked.textAt("MCPTT-Group-ID")
		name, known := c.names.groups.byID[id]
		if !known {
			c.warn(ranked, "the rank of %s is left out, since it is not an off-network group of the team", setting.Excerpt(id))
			continue
		}
		c.take(ranked, setting.Key{c.names.groups.key, name}, []leaf{{"group-priority-hierarchy", "rank", verbatim}})
	}
}
