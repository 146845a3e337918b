package inspector

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	tea "charm.land/bubbletea/v2"

	"sidetone/ui/internal/ladder"
	"sidetone/ui/internal/theme"
)

// exported tells how an export ended.
type exported struct {
	tone theme.Tone
	text string
}

// export draws the rows that the filter shows, and leaves the disk to a command.
func (m *Model) export(extension string, draw func(*ladder.Ladder, []*ladder.Row) string) tea.Cmd {
	rows := m.traffic.view.Rows()
	if len(rows) == 0 {
		m.Say(theme.Caution, "The ladder has no rows to export.")
		return nil
	}
	count, content := len(rows), draw(m.traffic.ladder, rows)
	stem := filepath.Join(m.options.ExportDir, "ladder-"+rows[count-1].Event.Time.Format("20060102-150405"))
	return func() tea.Msg {
		path, err := writeNew(stem, extension, content)
		if err != nil {
			return exported{theme.Danger, "Not exported: " + err.Error()}
		}
		return exported{theme.Good, fmt.Sprintf("Wrote %s to %s", theme.Count(count, "row"), path)}
	}
}

// writeNew writes to the first of stem, stem-2, ... that is free, and returns its full path.
func writeNew(stem, extension, content string) (string, error) {
	stem, err := filepath.Abs(stem)
	if err != nil {
		return "", err
	}
	path := stem + "." + extension
	for n := 2; ; n++ {
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if errors.Is(err, fs.ErrExist) {
			path = fmt.Sprintf("%s-%d.%s", stem, n, extension)
			continue
		}
		if err != nil {
			return "", err
		}
		_, err = file.WriteString(content)
		if err = errors.Join(err, file.Close()); err != nil {
			return "", errors.Join(err, os.Remove(path))
		}
		return path, nil
	}
}
