package keyfile

import (
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"sidetone/call/keying/internal/secret"
)

const (
	fileMode   = 0o600
	folderMode = 0o700
)

// Master is the secret of a KMS.
type Master struct{ KSAK, Z secret.Bytes }

// Layout is a key directory to be written.
type Layout struct {
	Contents
	Home      string            // the URI of the users' own KMS
	FileNames map[string]string // by user ID, for every user with key sets
	Master    *Master           // nil in a share
}

type file struct {
	name string
	data secret.Bytes
}

// Write makes a key directory at dir, which must be new or empty. If it fails, it removes what it made.
func (l Layout) Write(dir string, now time.Time) error {
	if entries, err := os.ReadDir(dir); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	} else if len(entries) > 0 {
		return fmt.Errorf("%s is not empty, and keys are never overwritten; name a new directory", dir)
	}
	files, err := l.files(now)
	if err != nil {
		return err
	}
	var made creation
	for _, f := range files {
		if err := made.file(filepath.Join(dir, f.name), f.data.Reveal()); err != nil {
			return errors.Join(err, made.undo())
		}
	}
	// This is for a directory that was there already. Where it fails, the files' own modes still guard them.
	_ = os.Chmod(dir, folderMode)
	return nil
}

func (l Layout) files(now time.Time) ([]file, error) {
	var files []file
	add := func(name string, data []byte) { files = append(files, file{name, secret.New(data)}) }

	if l.Master != nil {
		add(masterName, fmt.Appendf(nil, "# Secret: whoever has this file can make any user's keys. No phone needs it.\n"+
			"version = %d\nkms = %q\nksak = \"%x\"\nz = \"%x\"\n", formatVersion, l.Home, l.Master.KSAK.Reveal(), l.Master.Z.Reveal()))
	}
	if len(l.GroupKeys) > 0 {
		data, err := formatGroups(l.GroupKeys)
		if err != nil {
			return nil, err
		}
		add(groupsName, data)
	}
	byUser := map[string][]KeySet{}
	for _, k := range l.KeySets {
		byUser[k.User] = append(byUser[k.User], k)
	}
	for user, sets := range byUser {
		add(filepath.Join("users", safeName(l.FileNames[user])+".xml"), formatKeySets(sets, now))
	}
	isHome := func(c Certificate) bool { return c.URI == l.Home }
	if others := slices.DeleteFunc(slices.Clone(l.Certificates), isHome); len(others) > 0 {
		add("other-certificates.xml", formatCertificates(others, l.Home, now))
	}
	// Nothing loads without this file. It goes last, so that a write cut short cannot pass for a whole one.
	if home := slices.IndexFunc(l.Certificates, isHome); home >= 0 {
		add("certificate.xml", formatCertificates(l.Certificates[home:home+1], l.Home, now))
	}
	return files, nil
}

// safeName escapes what would make a name a path, or hidden.
func safeName(name string) string { return strings.ReplaceAll(url.QueryEscape(name), ".", "%2E") }

// creation lists the files and folders made so far.
type creation []string

func (c *creation) folder(path string) error {
	if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) || path == filepath.Dir(path) {
		return err
	}
	if err := c.folder(filepath.Dir(path)); err != nil {
		return err
	}
	if err := os.Mkdir(path, folderMode); err != nil {
		return err
	}
	*c = append(*c, path)
	return nil
}

func (c *creation) file(path string, data []byte) error {
	if err := c.folder(filepath.Dir(path)); err != nil {
		return err
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, fileMode)
	if err != nil {
		return err
	}
	*c = append(*c, path)
	_, err = f.Write(data)
	return errors.Join(err, f.Sync(), f.Close())
}

func (c *creation) undo() (err error) {
	for _, path := range slices.Backward(*c) {
		err = errors.Join(err, os.Remove(path))
	}
	return err
}
