package call

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const (
	conformancePage = "../docs/conformance.md"
	flows           = "../ui/internal/drill/testdata/flows"
)

func read(t *testing.T, pattern string) string {
	t.Helper()
	paths, _ := filepath.Glob(pattern) // a bad pattern matches nothing
	if paths == nil {
		t.Errorf("there is no file %s", pattern)
	}
	var all strings.Builder
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		all.Write(text)
	}
	return all.String()
}

// captures returns the first group of each match, of which there must be one at least.
func captures(t *testing.T, pattern, text string) (found []string) {
	t.Helper()
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		found = append(found, match[1])
	}
	if found == nil {
		t.Fatalf("nothing matches %s", pattern)
	}
	return found
}

func TestConformancePageNamesWhatExists(t *testing.T) {
	tests := read(t, "*_test.go")
	for line := range strings.Lines(read(t, conformancePage)) {
		var source string // a function belongs to the file named before it
		for i, name := range strings.Split(line, "`") {
			switch {
			case i%2 == 0:
			case strings.HasSuffix(name, ".drill"):
				read(t, filepath.Join(flows, name))
			case strings.HasSuffix(name, ".go") && strings.HasPrefix(name, "call/"):
				source = read(t, filepath.Join("..", name))
			case strings.HasSuffix(name, ".go"):
				source = read(t, filepath.Join("internal", name))
			case strings.HasPrefix(name, "Test"):
				source = tests
				fallthrough
			case source != "":
				if !regexp.MustCompile(`(?m)^func (\(.*?\) )?` + regexp.QuoteMeta(name) + `\(`).MatchString(source) {
					t.Errorf("there is no function %s for: %s", name, line)
				}
			}
		}
	}
}

func TestConformancePageHasEveryRepair(t *testing.T) {
	repairs := RepairNames()
	var listed []string
	for _, row := range captures(t, `(?m)^\| \*\*(.*)`, read(t, conformancePage)) {
		name, _, _ := strings.Cut(row, "**")
		listed = append(listed, name)
		if !slices.Contains(repairs, name) {
			t.Errorf("there is no repair %q", name)
		}
		for _, drill := range captures(t, "`(\\S+\\.drill)`", row) {
			if !strings.Contains(read(t, filepath.Join(flows, drill)), `repair "`+name+`"`) {
				t.Errorf("%s does not expect the repair %q", drill, name)
			}
		}
	}
	for _, name := range repairs {
		if !slices.Contains(listed, name) {
			t.Errorf("the repair %q is not on the page", name)
		}
	}
}

func TestConformancePageHasEveryClauseOfTheEvents(t *testing.T) {
	const clause = `(\d+(?:\.\d+){3,}A?)`
	listed := captures(t, clause, read(t, conformancePage))
	for _, number := range captures(t, `"`+clause+`"`, read(t, "internal/*/*.go")) {
		if !slices.ContainsFunc(listed, func(other string) bool { return strings.HasPrefix(other+".", number+".") }) {
			t.Errorf("clause %s is not on the page", number)
		}
	}
}
