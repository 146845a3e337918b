package profile

import (
	"bytes"
	_ "embed" // for the template
	"strings"
	"text/template"
	"time"

	"sidetone/profile/internal/setting"
)

//go:embed template.toml.tmpl
var templateText string

// Template writes a short, commented team file for the named users and groups;
// with none named it has the embedded ones. Period is the sidelink's, or 0 if
// that is not known.
func Template(users, groups []string, period time.Duration) ([]byte, error) {
	l := newLoader()
	l.add(setting.Setting{Key: setting.Key{"sidelink", "period"}, Text: setting.Duration(period)})
	for _, members := range []struct {
		table string
		names []string
	}{{usersTable, users}, {groupsTable, groups}} {
		for _, name := range members.names {
			key := setting.Key{members.table, strings.TrimSpace(name)}
			if _, twice := l.add(setting.Setting{Key: key, Form: setting.Table}); twice {
				l.faults.add(setting.Origin{}, "%s: the name is given twice", key)
			}
		}
	}
	team, err := l.finish(nil)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	err = template.Must(template.New("").Funcs(template.FuncMap{
		"key":      func(name string) string { return setting.Key{name}.String() },
		"quote":    setting.Quote,
		"duration": setting.Duration,
		"version":  func() int { return formatVersion },
		"presets":  mapName{}.allowed,
	}).Parse(templateText)).Execute(&out, team)
	return out.Bytes(), err
}
