package script

import (
	"slices"
	"strings"

	"sidetone/ui/internal/message"
)

// Names are the words that a team adds to the language.
type Names struct {
	Groups, Users []string
}

// Complete returns the lines that continue a partly typed one by a word.
func Complete(line string, names Names) []string {
	var lines []string
	for _, phrase := range phrases(names) {
		if len(phrase) <= len(line) || !strings.EqualFold(phrase[:len(line)], line) {
			continue
		}
		if end := strings.IndexByte(phrase[len(line)+1:], ' '); end >= 0 {
			phrase = phrase[:len(line)+1+end]
		}
		if !slices.Contains(lines, phrase) {
			lines = append(lines, phrase)
		}
	}
	return lines
}

// phrases spells out the commands whose arguments come from a known set.
func phrases(names Names) []string {
	var all []string
	add := func(head string, targets []string, tails ...string) {
		for _, target := range targets {
			all = append(all, head+" "+target)
			for _, tail := range tails {
				all = append(all, head+" "+target+" "+tail)
			}
		}
	}
	for _, form := range Forms {
		all = append(all, form.Words)
	}
	everyone := slices.Concat(names.Groups, names.Users)
	add("call group", names.Groups, "emergency", "peril")
	add("call broadcast", names.Groups)
	add("call private", names.Users, "auto emergency", "manual emergency", "emergency", "at")
	add("select", everyone)
	add("send", everyone, "floor", "speech")
	add("fault drop 1", []string{"tx", "rx"}, message.Names()...)
	return all
}
