package drill

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"sidetone/call/monp"
	"sidetone/ui/internal/script"
)

// values are the keys of an event, a message or a snapshot.
type values map[string]string

// condition is KEY=VALUE, or another comparison.
type condition struct {
	key, operator string
	// spellings are the texts that count as equal to the value, which is the first.
	spellings []string
	number    float64
	numeric   bool
}

// shortNames stand for the codes of call control.
var shortNames = map[string][]fmt.Stringer{
	"basic": {monp.BasicGroupCall}, "broadcast": {monp.BroadcastGroupCall}, "peril": {monp.PerilGroupCall},
	"private": {monp.PrivateCall}, "emergency": {monp.EmergencyGroupCall, monp.EmergencyPrivateCall},
	"auto": {monp.Automatic}, "manual": {monp.Manual}, "security": {monp.SecurityFailure}, "media": {monp.MediaFailure},
}

func (p *parser) parseConditions(pairs words, keys []string) ([]condition, error) {
	conditions := make([]condition, len(pairs))
	for i, w := range pairs {
		if !slices.Contains(keys, w.key) {
			return nil, fmt.Errorf("there is no key %.40q here; there are %s", w.key, strings.Join(keys, ", "))
		}
		c := condition{key: w.key, operator: w.operator, spellings: []string{w.text, p.idOf(w.text)}}
		for _, code := range shortNames[strings.ToLower(w.text)] {
			c.spellings = append(c.spellings, code.String())
		}
		c.number, c.numeric = parseNumber(w.text)
		if d, err := script.ParseDuration(w.text); err == nil && (w.key == "ms" || strings.HasSuffix(w.key, "_ms")) {
			c.number, c.numeric = float64(d)/float64(time.Millisecond), true
		}
		if strings.ContainsAny(c.operator, "<>") && !c.numeric {
			return nil, fmt.Errorf("%.40q is not a number, so %s cannot compare it", w.text, c.operator)
		}
		conditions[i] = c
	}
	return conditions, nil
}

// idOf returns the MCPTT ID of a user or group of the team, and any other text as it is.
func (d *Drill) idOf(name string) string {
	team := d.units[0].team
	if u, ok := team.User(name); ok {
		return u.ID
	}
	if g, ok := team.Group(name); ok {
		return g.ID
	}
	return name
}

func parseNumber(text string) (float64, bool) {
	if digits, ok := strings.CutPrefix(strings.ToLower(text), "0x"); ok {
		n, err := strconv.ParseUint(digits, 16, 53)
		return float64(n), err == nil
	}
	n, err := strconv.ParseFloat(text, 64)
	return n, err == nil
}

// holds takes a key that is absent for empty, false or 0.
func (c *condition) holds(v values) bool {
	text, present := v[c.key]
	number, numeric := parseNumber(text)
	numeric = numeric || !present
	switch c.operator {
	case "<":
		return numeric && number < c.number
	case "<=":
		return numeric && number <= c.number
	case ">":
		return numeric && number > c.number
	case ">=":
		return numeric && number >= c.number
	case "~", "!~":
		return strings.Contains(strings.ToLower(text), strings.ToLower(c.spellings[0])) == (c.operator == "~")
	}
	equal := c.numeric && numeric && number == c.number && c.key != "hex" ||
		slices.ContainsFunc(c.spellings, func(s string) bool { return strings.EqualFold(s, text) || !present && s == "false" })
	return equal == (c.operator == "=")
}

// unmet lists the values that fail their conditions, or returns "".
func unmet(conditions []condition, v values) string {
	var found []string
	for i := range conditions {
		if c := &conditions[i]; !c.holds(v) {
			found = append(found, fmt.Sprintf("%s=%.200q", c.key, v[c.key]))
		}
	}
	return strings.Join(slices.Compact(found), " ")
}
