// Package keyfile reads and writes a key directory: KMS responses in the XML of TS 33.180 annex D,
// and group keys in TOML. No error of this package quotes a key.
package keyfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"unicode"
	"unicode/utf8"

	"sidetone/call/keying/internal/mikey"
	"sidetone/profile/textfile"
)

const (
	groupsName = "groups.toml"
	masterName = "master-secret.toml"

	maxFileSize    = 4 << 20
	maxTotalSize   = 32 << 20
	maxEntries     = 4096
	maxFolderDepth = 2
	maxNesting     = 32
)

// Contents is what a file or a directory holds.
type Contents struct {
	Certificates []Certificate
	KeySets      []KeySet
	GroupKeys    []GroupKey
}

// Directory is a key directory as it was found.
type Directory struct {
	Contents
	HasMaster bool     // the master secret is there; it is never read
	Loose     []string // files with secrets that other users may open
}

// Read reads every .xml file and groups.toml in dir and its folders. It passes over hidden and other files.
func Read(dir string) (Directory, error) {
	var s scan
	if err := s.folder(dir, 0); err != nil {
		return Directory{}, err
	}
	return s.found, nil
}

type scan struct {
	found   Directory
	entries int
	size    int64
}

func (s *scan) folder(dir string, depth int) error {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	if s.entries += len(entries); s.entries > maxEntries {
		return fmt.Errorf("%s: a key directory may hold at most %d files", dir, maxEntries)
	}
	for _, entry := range entries {
		path, name := filepath.Join(dir, entry.Name()), strings.ToLower(entry.Name())
		switch {
		case strings.HasPrefix(name, "."), name == "lost+found":
		case entry.IsDir() && depth < maxFolderDepth:
			err = s.folder(path, depth+1)
		case name == masterName:
			err = s.master(path)
		case name == groupsName:
			err = s.file(path, ParseGroups)
		case filepath.Ext(name) == ".xml":
			err = s.file(path, ParseResponse)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *scan) master(path string) error {
	info, err := os.Stat(path)
	if err == nil {
		s.found.HasMaster = true
		s.checkMode(path, info)
	}
	return err
}

func (s *scan) file(path string, parse func(string) (Contents, error)) error {
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	if !info.Mode().IsRegular() { // opening a pipe would wait for ever
		return fmt.Errorf("%s: not a regular file", path)
	}
	text, err := textfile.Read(path, maxFileSize)
	if err != nil {
		return err
	}
	if s.size += info.Size(); s.size > maxTotalSize {
		return fmt.Errorf("%s: the key files together are larger than the limit of %d MiB", path, maxTotalSize>>20)
	}
	c, err := parse(text)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	if len(c.KeySets)+len(c.GroupKeys) > 0 {
		s.checkMode(path, info)
	}
	s.found.Certificates = append(s.found.Certificates, c.Certificates...)
	s.found.KeySets = append(s.found.KeySets, c.KeySets...)
	s.found.GroupKeys = append(s.found.GroupKeys, c.GroupKeys...)
	return nil
}

func (s *scan) checkMode(path string, info fs.FileInfo) {
	if info.Mode().Perm()&^folderMode != 0 {
		s.found.Loose = append(s.found.Loose, path)
	}
}

// CheckIdentity says what is wrong with a URI, as the rest of a sentence. One that passes is safe to print.
func CheckIdentity(id string) error {
	switch {
	case id == "":
		return errors.New("is missing")
	case len(id) > mikey.MaxIDSize:
		return fmt.Errorf("is longer than %d octets", mikey.MaxIDSize)
	case strings.Contains(id, " "):
		return errors.New("holds a space")
	}
	return CheckName(id)
}

// CheckName does the same for a label, which may be empty.
func CheckName(name string) error {
	if !utf8.ValidString(name) || strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsPrint(r) }) {
		return errors.New("holds a character that cannot be printed")
	}
	return nil
}
