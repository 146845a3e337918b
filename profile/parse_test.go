package profile

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"sidetone/profile/internal/setting"
	"sidetone/profile/textfile"
)

// parse is Load for a file that is already in memory.
func parse(data []byte, overrides []string) (*Team, error) {
	const name = "team.toml"
	text, err := textfile.Decode(name, data)
	if err != nil {
		return nil, err
	}
	settings, err := setting.ParseTOML(name, text)
	if err != nil {
		return nil, err
	}
	return load(settings, overrides)
}

func TestAHugeFileIsRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "team.toml")
	if err := os.WriteFile(path, bytes.Repeat([]byte("#"), maxFileSize+1), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := Load(path, nil); err == nil || !strings.Contains(err.Error(), "larger than") {
		t.Errorf("got %v", err)
	}
}
