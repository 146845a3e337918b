package profile

import (
	"fmt"
	"math"
	"strings"

	"sidetone/profile/internal/setting"
	"sidetone/sidelink"
)

const (
	defaultMap = "dscp"
	customMap  = "custom"
)

// mapName is the value of sidelink.priority_map. The markings follow in settlePriorityMap.
type mapName struct{ to *string }

func (v mapName) parse(text string) error {
	name := strings.ToLower(text)
	if _, ok := sidelink.Preset(name); !ok && name != customMap {
		return errNotAllowed
	}
	*v.to = name
	return nil
}

func (v mapName) literal() string { return setting.Quote(*v.to) }
func (mapName) allowed() string {
	return strings.Join(sidelink.PresetNames(), ", ") + " or " + customMap
}

// A socketOption is one part of a marking.
type socketOption struct {
	key    string
	most   uint32
	format string
	get    func(sidelink.Marking) (uint32, bool)
	set    func(*sidelink.Marking, uint32)
}

var socketOptions = []socketOption{
	{
		"sidelink.custom.tos", math.MaxUint8, "0x%02X",
		func(m sidelink.Marking) (uint32, bool) { return uint32(m.TOS), m.SetTOS },
		func(m *sidelink.Marking, n uint32) { m.TOS, m.SetTOS = uint8(n), true },
	},
	{
		"sidelink.custom.priority", math.MaxUint32, "%d",
		func(m sidelink.Marking) (uint32, bool) { return m.Priority, m.SetPriority },
		func(m *sidelink.Marking, n uint32) { m.Priority, m.SetPriority = n, true },
	},
	{
		"sidelink.custom.mark", math.MaxUint32, "%d",
		func(m sidelink.Marking) (uint32, bool) { return m.Mark, m.SetMark },
		func(m *sidelink.Marking, n uint32) { m.Mark, m.SetMark = n, true },
	},
}

// customRow is the value of one socket option for each PPPP.
type customRow struct {
	to     *sidelink.PriorityMap
	option socketOption
}

func (v customRow) parse(text string) error {
	items := listItems(text)
	if len(items) != len(v.to.Markings) {
		return fmt.Errorf("it has %d items", len(items))
	}
	for i, item := range items {
		n, err := parseUint(item, uint64(v.option.most))
		if err != nil {
			return err
		}
		v.option.set(&v.to.Markings[i], uint32(n))
	}
	return nil
}

func (v customRow) literal() string {
	var items []string
	for _, marking := range v.to.Markings {
		n, isSet := v.option.get(marking)
		if !isSet || v.to.Name != customMap {
			return ""
		}
		items = append(items, fmt.Sprintf(v.option.format, n))
	}
	return "[" + strings.Join(items, ", ") + "]"
}

func (v customRow) allowed() string { return fmt.Sprintf("8 numbers from 0 to %d", v.option.most) }
func (customRow) list()             {}

// settlePriorityMap chooses between a preset and the custom table.
func (l *loader) settlePriorityMap() {
	const key = "sidelink.priority_map"
	priorities := &l.team.Sidelink.PriorityMap
	hasTable := false
	for _, option := range socketOptions {
		hasTable = hasTable || l.top.has(option.key)
	}
	if hasTable && !l.top.has(key) {
		priorities.Name = customMap
	}
	if priorities.Name == customMap {
		if !hasTable {
			l.faultAt(l.top, key, "custom needs a table [sidelink.custom] with tos, priority or mark")
		}
		return
	}
	// A flag may try a preset in place of the file's table; otherwise the table would be ignored by mistake.
	given := l.top.settings[key]
	if hasTable && given.Origin != setting.Flag && strings.EqualFold(given.Text, priorities.Name) {
		l.faultAt(l.top, key, "it must be %q for the table [sidelink.custom] to apply", customMap)
	}
	*priorities, _ = sidelink.Preset(priorities.Name)
}
