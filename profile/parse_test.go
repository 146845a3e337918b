package profile

import (
	"sidetone/profile/internal/setting"
	"sidetone/profile/textfile"
)

// parse is Load for a file that is already in memory. Errors call it name.
func parse(name string, data []byte, overrides []string) (*Team, error) {
	if err := textfile.CheckSize(name, len(data), maxFileSize); err != nil {
		return nil, err
	}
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
