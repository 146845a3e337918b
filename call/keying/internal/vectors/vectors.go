// Package vectors gives tests the known answers of the RFCs and of this project.
package vectors

import (
	_ "embed" // for the vectors
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"time"
)

//go:embed security.json
var own []byte

// Block is a JSON object. Its methods panic if a key is missing or has another type.
type Block map[string]json.RawMessage

// Get returns a block of the project's vectors.
func Get(name string) Block { return decode[Block](own).Block(name) }

// ThirdParty returns another vendor's keys and messages, which are not ours to distribute.
// It skips the test unless they are in a folder named shared, beside the checkout.
func ThirdParty(tb testing.TB) Block {
	_, here, _, _ := runtime.Caller(0)
	data, err := os.ReadFile(filepath.Join(filepath.Dir(here), "../../../../../shared/vectors/security.json"))
	if errors.Is(err, fs.ErrNotExist) {
		tb.Skip("the third-party vectors are not beside the checkout")
	}
	return decode[Block](must(data, err)).Block("third_party_i_messages")
}

func (b Block) Block(key string) Block    { return decode[Block](b[key]) }
func (b Block) List(key string) []Block   { return decode[[]Block](b[key]) }
func (b Block) Text(key string) string    { return decode[string](b[key]) }
func (b Block) Int(key string) int64      { return decode[int64](b[key]) }
func (b Block) Time(key string) time.Time { return decode[time.Time](b[key]) }
func (b Block) Hex(key string) []byte     { return must(hex.DecodeString(b.Text(key))) }
func (b Block) Base64(key string) []byte  { return must(base64.StdEncoding.DecodeString(b.Text(key))) }

func (b Block) Seconds(key string) time.Duration { return time.Duration(b.Int(key)) * time.Second }

// Padded returns a number as size octets.
func (b Block) Padded(key string, size int) []byte {
	n := b.Hex(key)
	return append(make([]byte, size-len(n)), n...)
}

// Check fails the test unless got is the value of key.
func (b Block) Check(tb testing.TB, key string, got []byte) {
	tb.Helper()
	if hex.EncodeToString(got) != b.Text(key) {
		tb.Errorf("%s = %x, want %s", key, got, b.Text(key))
	}
}

func decode[T any](data []byte) (v T) {
	err := json.Unmarshal(data, &v)
	return must(v, err)
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
