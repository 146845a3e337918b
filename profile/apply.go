package profile

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strings"

	"sidetone/profile/internal/setting"
)

// calculatedTimers are in the specification but not in the file; each has what to set in its place.
var calculatedTimers = map[string]string{
	"timers.tfg2":  "calls.refresh_interval",
	"timers.tfg6":  "groups.NAME.max_duration",
	"timers.tfg13": "groups.NAME.emergency_call_cancel",
	"timers.tfg14": "groups.NAME.imminent_peril_call_cancel",
}

// keysInOrder lists the keys of s as they were written.
func (s *section) keysInOrder() []string {
	return slices.SortedFunc(maps.Keys(s.settings), func(a, b string) int {
		return cmp.Or(cmp.Compare(s.settings[a].Origin.Line, s.settings[b].Origin.Line), strings.Compare(a, b))
	})
}

// apply sets fields from a section, and faults any setting that is not theirs.
// Tables are the names of further tables, whose keys are read elsewhere.
func (l *loader) apply(s *section, fields []field, tables ...string) {
	var misplaced string // the last key that may be a table where none belongs
	for _, key := range s.keysInOrder() {
		given := s.settings[key]
		if i := slices.IndexFunc(fields, func(f field) bool { return strings.EqualFold(f.key, key) }); i >= 0 {
			l.set(fields[i].value, given)
			misplaced = key
			continue
		}
		table, inner, _ := strings.Cut(key, ".")
		isTable := key == "" && len(s.prefix) > 0 || slices.Contains(tables, key) || len(keysIn(fields, key)) > 0
		switch {
		case isTable && given.Form != setting.Table:
			l.faults.add(given.Origin, "%s: this is a table, so it cannot have the value %s", given.Key, setting.Excerpt(given.Text))
		case isTable, inner != "" && slices.Contains(tables, table):
		case misplaced != "" && strings.HasPrefix(key, misplaced+".") && s.settings[misplaced].Form == setting.Table:
			// The table's own fault covers its keys.
		default:
			l.faults.add(given.Origin, "%s: %s", given.Key, l.explainUnknown(key, given.Form, fields, tables))
			misplaced = key
		}
	}
}

func (l *loader) set(v value, given setting.Setting) {
	_, takesList := v.(listValue)
	switch {
	case given.Form == setting.Table:
		l.faults.add(given.Origin, "%s: it cannot be a table; allowed: %s", given.Key, v.allowed())
		return
	case given.Form == setting.List && !takesList:
		l.faults.add(given.Origin, "%s: it cannot be a list; allowed: %s", given.Key, v.allowed())
		return
	}
	err := v.parse(given.Text)
	if err == nil {
		return
	}
	why := ""
	if !errors.Is(err, errNotAllowed) {
		why = " (" + err.Error() + ")"
	}
	l.faults.add(given.Origin, "%s: bad value %s%s; allowed: %s", given.Key, setting.Excerpt(given.Text), why, v.allowed())
}

// keysIn lists the names directly inside a table, or at the top if table is "".
func keysIn(fields []field, table string) []string {
	if table != "" {
		table += "."
	}
	var names []string
	for _, f := range fields {
		if rest, ok := strings.CutPrefix(f.key, table); ok {
			name, _, _ := strings.Cut(rest, ".")
			names = append(names, name)
		}
	}
	return slices.Compact(names)
}

// explainUnknown finds the first part of key that is wrong, and what may have been meant.
func (l *loader) explainUnknown(key string, form setting.Form, fields []field, tables []string) string {
	if l.faults.full() {
		return ""
	}
	if source, ok := calculatedTimers[key]; ok {
		return "this timer is calculated; set " + source
	}
	unknown := "unknown key"
	if form == setting.Table {
		unknown = "unknown table"
	}
	parts := strings.Split(key, ".")
	if homes := keysNamed(fields, parts[len(parts)-1]); len(homes) == 1 && form != setting.Table {
		return unknown + " (did you mean " + setting.Quote(homes[0]) + "?)"
	}
	known := append(keysIn(fields, ""), tables...)
	depth := 0
	for ; depth < len(parts)-1; depth++ {
		inner := keysIn(fields, strings.Join(parts[:depth+1], "."))
		if len(inner) == 0 {
			break
		}
		known = inner
	}
	if near := l.faults.suggest(parts[depth], func() []string { return known }); near != "" {
		return unknown + near
	}
	return unknown + "; known here: " + strings.Join(known, ", ")
}

// keysNamed finds a key that was put in the wrong table.
func keysNamed(fields []field, name string) []string {
	var keys []string
	for _, f := range fields {
		if strings.EqualFold(f.key[strings.LastIndexByte(f.key, '.')+1:], name) {
			keys = append(keys, f.key)
		}
	}
	return keys
}
