// Package drill reads and runs scenario files: docs/drills.md describes the language.
package drill

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"
	"time"

	"sidetone/assets"
	"sidetone/call/sim"
	"sidetone/call/wire"
	"sidetone/profile"
	"sidetone/profile/textfile"
)

const (
	version   = 1
	extension = ".drill"

	maxFileSize = 1 << 20
	maxUnits    = 200
	// maxTime bounds the sum of a drill's waits and time limits.
	maxTime = 24 * time.Hour
)

// Drill is a scenario that is ready to run, any number of times.
type Drill struct {
	// Name is a file's path, or the name of an embedded drill.
	Name string
	// Title is safe for a terminal, and may be empty.
	Title string

	units []*cast
	steps []step
	// watchesSpeech is set if an expectation is about RTP, of which there is too much to keep otherwise.
	watchesSpeech bool
	// injects is set if a line needs the history of the air.
	injects bool
}

// cast is how one unit is set up.
type cast struct {
	name     string
	settings []setting
	keys     keys
	team     *profile.Team
}

type setting struct {
	Line
	override string
}

type keys uint8

const (
	noKeys keys = iota
	teamKeys
	forgedKeys
)

// Line is a line of a drill. Its text is safe for a terminal.
type Line struct {
	Number int
	Text   string
}

// SyntaxError is a line that cannot be understood.
type SyntaxError struct {
	Drill string
	Line
	Err error
}

func (e *SyntaxError) Error() string {
	return fmt.Sprintf("%s:%d: %s", wire.Printable(e.Drill), e.Number, wire.Printable(e.Err.Error()))
}

// Units returns the units' names, in the order of the units line.
func (d *Drill) Units() []string {
	names := make([]string, len(d.units))
	for i, u := range d.units {
		names[i] = u.name
	}
	return names
}

// Opening returns the first paragraph of narration, which is safe for a terminal, or nothing.
func (d *Drill) Opening() string {
	for _, s := range d.steps {
		if s.narration != "" {
			return s.narration
		}
	}
	return ""
}

// Unscripted returns a drill with no steps, and a unit for each user of a team up to the limit.
func Unscripted(team *profile.Team) *Drill {
	d, team := &Drill{}, sim.Addressed(team)
	for _, user := range team.Users[:min(len(team.Users), maxUnits)] {
		d.units = append(d.units, &cast{name: user.Name, team: team})
	}
	return d
}

// Load reads a file or, if there is none at that path, the embedded drill of that name.
func Load(nameOrPath string) (*Drill, error) {
	text, err := textfile.Read(nameOrPath, maxFileSize)
	switch {
	case err == nil:
		return Parse(nameOrPath, text)
	case slices.Contains(Names(), nameOrPath):
		return Embedded(nameOrPath)
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("%s is neither a file nor a built-in drill; sidetone drill --list names those", wire.Printable(nameOrPath))
	}
	return nil, err
}

// Names lists the embedded drills, in the order in which to learn them.
func Names() []string {
	files := embeddedFiles()
	for i, file := range files {
		files[i] = embeddedName(file)
	}
	return files
}

// Embedded returns one of the drills that Names lists.
func Embedded(name string) (*Drill, error) {
	for _, file := range embeddedFiles() {
		if embeddedName(file) != name {
			continue
		}
		text, err := assets.Drills.ReadFile(file)
		if err != nil {
			return nil, err
		}
		return Parse(name, string(text))
	}
	return nil, fmt.Errorf("no built-in drill is named %q", name)
}

func embeddedFiles() []string {
	files, _ := fs.Glob(assets.Drills, "drills/*"+extension) // the pattern is well formed
	return files
}

// embeddedName drops the number that puts a file in its place.
func embeddedName(file string) string {
	_, name, _ := strings.Cut(strings.TrimSuffix(path.Base(file), extension), "-")
	return name
}
