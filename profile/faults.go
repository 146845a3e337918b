package profile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"sidetone/profile/internal/setting"
)

// maxFaults is the most that an error lists. A file with more is no team file at all.
const maxFaults = 50

// faults gathers all that is wrong, so that one run shows it.
type faults struct {
	listed []fault
	more   int
}

type fault struct {
	at   setting.Origin
	text string
}

func (f *faults) full() bool { return len(f.listed) == maxFaults }

func (f *faults) add(at setting.Origin, format string, args ...any) {
	if f.full() {
		f.more++
		return
	}
	text := fmt.Sprintf(format, args...)
	if at.Name != "" {
		text = at.String() + ": " + text
	}
	f.listed = append(f.listed, fault{at, text})
}

// suggest offers the candidate nearest to word, if there is one and it will be shown.
func (f *faults) suggest(word string, candidates func() []string) string {
	if f.full() {
		return ""
	}
	if near := setting.Nearest(word, candidates()); near != "" {
		return " (did you mean " + setting.Quote(near) + "?)"
	}
	return ""
}

func (f *faults) err() error {
	if len(f.listed) == 0 {
		return nil
	}
	slices.SortStableFunc(f.listed, func(a, b fault) int {
		return cmp.Or(strings.Compare(a.at.Name, b.at.Name), cmp.Compare(a.at.Line, b.at.Line))
	})
	var lines []string
	for _, listed := range f.listed {
		lines = append(lines, listed.text)
	}
	if f.more > 0 {
		lines = append(lines, fmt.Sprintf("and %d more faults", f.more))
	}
	return errors.New(strings.Join(lines, "\n"))
}

// faultAt blames a key of a section, or the whole section if key is "".
func (l *loader) faultAt(s *section, key, format string, args ...any) {
	full := slices.Clone(s.prefix)
	if key != "" {
		full = append(full, strings.Split(key, ".")...)
	}
	l.faults.add(s.origin(key), "%s: %s", full, fmt.Sprintf(format, args...))
}
