package profile

import (
	"os"
	"path/filepath"
	"sync"

	"sidetone/assets"
	"sidetone/profile/internal/setting"
	"sidetone/profile/textfile"
)

const embeddedName = "the embedded team"

var embeddedSettings = sync.OnceValue(func() []setting.Setting {
	settings, err := setting.ParseTOML(embeddedName, assets.Team)
	if err != nil {
		panic(err)
	}
	return settings
})

// DefaultPath is sidetone/team.toml in the user's XDG configuration directory, or "" if there is no such file.
func DefaultPath() string {
	dir, err := os.UserConfigDir()
	if err != nil {
		return ""
	}
	path := filepath.Join(dir, "sidetone", "team.toml")
	// A broken link counts as present, so that Load reports it and no other team stands in.
	if _, err := os.Lstat(path); err != nil {
		return ""
	}
	return path
}

// Load reads the team file at path, or the embedded team if path is "". Each
// override is KEY=VALUE, with a dotted key of the file, and the last one wins.
// The error has a line for each fault.
func Load(path string, overrides []string) (*Team, error) {
	if path == "" {
		return load(nil, overrides)
	}
	settings, err := readSettings(path)
	if err != nil {
		return nil, err
	}
	return load(settings, overrides)
}

func readSettings(path string) ([]setting.Setting, error) {
	text, err := textfile.Read(path, maxFileSize)
	if err != nil {
		return nil, err
	}
	return setting.ParseTOML(path, text)
}

func load(file []setting.Setting, overrides []string) (*Team, error) {
	l := newLoader()
	l.addFile(file)
	return l.finish(overrides)
}
