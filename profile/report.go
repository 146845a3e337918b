package profile

import (
	"strings"
)

// Report says, for a terminal, what was read, what was taken, what kept its
// default and what is still missing.
func (im *Imported) Report() string {
	var out strings.Builder
	part := func(title string, items []string) {
		if len(items) == 0 {
			out.WriteString(title + ": none\n")
			return
		}
		out.WriteString(title + ":\n  " + strings.Join(items, "\n  ") + "\n")
	}
	part("Documents", im.documents)
	part("Taken", im.taken)
	part("Kept their defaults", im.defaults)
	part("Warnings", im.warnings)
	part("Still missing", im.Missing)
	return out.String()
}

// defaultKeys gathers the keys that nothing set, by table or by member.
type defaultKeys struct {
	owners []string
	keys   map[string][]string
}

func (d *defaultKeys) add(n line) {
	owner, key := n.prefix, n.local
	if len(owner) == 0 {
		owner, key = key[:1], key[1:]
	}
	name := owner.String()
	if d.keys == nil {
		d.keys = map[string][]string{}
	}
	if _, seen := d.keys[name]; !seen {
		d.owners = append(d.owners, name)
	}
	d.keys[name] = append(d.keys[name], key.String())
}

// summary has one line for all owners with the same keys, such as the members of a group.
func (d *defaultKeys) summary() []string {
	var lists []string
	owners := map[string][]string{}
	for _, owner := range d.owners {
		list := strings.Join(d.keys[owner], ", ")
		if owners[list] == nil {
			lists = append(lists, list)
		}
		owners[list] = append(owners[list], owner)
	}
	lines := make([]string, len(lists))
	for i, list := range lists {
		lines[i] = strings.TrimSuffix(strings.Join(owners[list], ", ")+": "+list, ": ")
	}
	return lines
}
