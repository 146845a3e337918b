package script

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Parse reads one line. A blank line or a comment, which starts with #, gives nil.
// Keywords may be in any letter case.
func Parse(line string) (Command, error) {
	line = strings.TrimSpace(line)
	if line == "" || line[0] == '#' {
		return nil, nil
	}
	words := strings.Fields(line)
	for _, form := range Forms {
		keywords := strings.Fields(form.Words)
		if len(words) < len(keywords) || !slices.EqualFunc(keywords, words[:len(keywords)], strings.EqualFold) {
			continue
		}
		rest := line
		for _, word := range words[:len(keywords)] {
			rest = strings.TrimSpace(strings.TrimPrefix(rest, word))
		}
		command, err := form.parse(words[len(keywords):], rest)
		switch {
		case errors.Is(err, errUsage) && len(keywords) == 1:
			return nil, usage(words[0])
		case errors.Is(err, errUsage):
			return nil, fmt.Errorf("usage: %s", form.Usage())
		case err != nil:
			return nil, err
		}
		if c, ok := command.(Call); ok {
			c.Text = line
			return c, nil
		}
		return command, nil
	}
	return nil, usage(words[0])
}

// usage shows every form that starts with the given word.
func usage(first string) error {
	var usages []string
	for _, form := range Forms {
		if keyword, _, _ := strings.Cut(form.Words, " "); strings.EqualFold(keyword, first) {
			usages = append(usages, form.Usage())
		}
	}
	if len(usages) == 0 {
		return fmt.Errorf("unknown command %.40q", first)
	}
	return fmt.Errorf("usage: %s", strings.Join(usages, "; "))
}
