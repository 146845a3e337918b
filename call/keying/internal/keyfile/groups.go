package keyfile

import (
	"encoding/base64"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"sidetone/call/keying/internal/mikey"
	"sidetone/call/keying/internal/sakke"
	"sidetone/call/keying/internal/secret"
)

// formatVersion is the version of the two TOML formats, which are our own.
const formatVersion = 1

// GroupKey is a GMK: either its three values, or the I_MESSAGE that delivers them.
type GroupKey struct {
	Group   string
	Name    string // a label for people
	Current bool   // the one to send with, where a group has several

	Key  secret.Bytes
	ID   mikey.KeyID
	Rand []byte

	Message []byte
	Signer  string // who must have signed Message
}

type groupsFile struct {
	Version int        `toml:"version"`
	Keys    []gmkEntry `toml:"gmk"`
}

type gmkEntry struct {
	Group   string `toml:"group"`
	Name    string `toml:"name,omitempty"`
	Current bool   `toml:"current,omitempty"`
	Key     string `toml:"key,omitempty"`
	ID      string `toml:"id,omitempty"`
	Rand    string `toml:"rand,omitempty"`
	Message string `toml:"i_message,omitempty"`
	Signer  string `toml:"signer,omitempty"`
}

// ParseGroups reads a file of group keys.
func ParseGroups(text string) (Contents, error) {
	if bracketDepth(text) > maxNesting {
		return Contents{}, fmt.Errorf("brackets are nested deeper than the limit of %d", maxNesting)
	}
	var file groupsFile
	err := toml.NewDecoder(strings.NewReader(text)).DisallowUnknownFields().Decode(&file)
	switch {
	case file.Version > formatVersion:
		return Contents{}, fmt.Errorf("version %d needs a later release of sidetone", file.Version)
	case err != nil:
		return Contents{}, withoutContent(err)
	case file.Version != formatVersion:
		return Contents{}, fmt.Errorf("the file must begin with version = %d", formatVersion)
	}
	var c Contents
	for i, entry := range file.Keys {
		key, err := entry.decode()
		if err != nil {
			return Contents{}, fmt.Errorf("[[gmk]] number %d: %w", i+1, err)
		}
		c.GroupKeys = append(c.GroupKeys, key)
	}
	return c, nil
}

func bracketDepth(text string) (deepest int) {
	depth := 0
	for _, r := range text {
		switch r {
		case '[', '{':
			depth++
			deepest = max(deepest, depth)
		case ']', '}':
			depth = max(0, depth-1)
		}
	}
	return deepest
}

// withoutContent keeps only the position of a TOML error, whose words may quote a key.
func withoutContent(err error) error {
	if unknown, ok := errors.AsType[*toml.StrictMissingError](err); ok {
		line, _ := unknown.Errors[0].Position()
		return fmt.Errorf("line %d: unknown key; a [[gmk]] has group, name, current, key, id, rand, i_message and signer", line)
	}
	const advice = "this is not valid TOML, or a value has the wrong type; hex and base64 go in quotes"
	if syntax, ok := errors.AsType[*toml.DecodeError](err); ok {
		line, _ := syntax.Position()
		return fmt.Errorf("line %d: %s", line, advice)
	}
	return errors.New(advice)
}

func (e gmkEntry) decode() (GroupKey, error) {
	k := GroupKey{Group: strings.TrimSpace(e.Group), Name: e.Name, Current: e.Current, Signer: strings.TrimSpace(e.Signer)}
	if err := CheckIdentity(k.Group); err != nil {
		return k, fmt.Errorf("group %w", err)
	}
	if err := CheckName(k.Name); err != nil {
		return k, fmt.Errorf("name %w", err)
	}
	if e.Message == "" {
		return e.decodeValues(k)
	}
	if e.Key+e.ID+e.Rand != "" {
		return k, errors.New("give either i_message, or key, id and rand")
	}
	if err := CheckIdentity(k.Signer); err != nil {
		return k, fmt.Errorf("signer, the ID of the group management server, %w", err)
	}
	var err error
	if k.Message, err = base64.StdEncoding.DecodeString(withoutSpace(e.Message)); err != nil || len(k.Message) == 0 {
		return k, errors.New("i_message must be base64")
	}
	return k, nil
}

func (e gmkEntry) decodeValues(k GroupKey) (GroupKey, error) {
	key, err := hex.DecodeString(withoutSpace(e.Key))
	if err != nil || len(key) != sakke.SSVSize {
		return k, fmt.Errorf("key must be %d hex digits", 2*sakke.SSVSize)
	}
	id, err := hex.DecodeString(withoutSpace(e.ID))
	if err != nil || len(id) != 4 {
		return k, errors.New("id must be 8 hex digits")
	}
	k.Key, k.ID = secret.New(key), mikey.KeyID(binary.BigEndian.Uint32(id))
	if k.ID.Purpose() != mikey.PurposeGMK {
		return k, errors.New("id must begin with 0, the purpose tag of a GMK")
	}
	k.Rand, err = hex.DecodeString(withoutSpace(e.Rand))
	if err != nil || len(k.Rand) < mikey.RandSize || len(k.Rand) > math.MaxUint8 {
		return k, fmt.Errorf("rand must be %d to %d octets in hex", mikey.RandSize, math.MaxUint8)
	}
	return k, nil
}

func formatGroups(keys []GroupKey) ([]byte, error) {
	file := groupsFile{Version: formatVersion}
	for _, k := range keys {
		entry := gmkEntry{Group: k.Group, Name: k.Name, Current: k.Current}
		if k.Message == nil {
			entry.Key, entry.ID, entry.Rand = hex.EncodeToString(k.Key.Reveal()), k.ID.String(), hex.EncodeToString(k.Rand)
		} else {
			entry.Message, entry.Signer = base64.StdEncoding.EncodeToString(k.Message), k.Signer
		}
		file.Keys = append(file.Keys, entry)
	}
	text, err := toml.Marshal(file)
	return append([]byte("# Secret: whoever has this file can listen and speak in these groups.\n"), text...), err
}
