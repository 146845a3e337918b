package keying

import (
	"bytes"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"sidetone/media"
)

const (
	alpha   = "sip:alpha@example.org"
	bravo   = "sip:bravo@example.org"
	charlie = "sip:charlie@example.org"
	fire    = "sip:fire@example.org"
	medic   = "sip:medic@example.org"

	skew = 5 * time.Minute
)

var (
	noon   = time.Date(2026, 1, 1, 12, 0, 0, 0, time.UTC)
	users  = []Named{{"alpha", alpha}, {"bravo", bravo}}
	groups = []Named{{"fire", fire}}
)

func seeded(seed byte) io.Reader { return rand.NewChaCha8([32]byte{seed}) }

// must is for steps that only prepare a test.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func keyring(kms *KMS, userID string) *Keyring {
	return must(kms.Keyring(userID, []string{fire}, noon))
}

func offer(tb testing.TB, from *Keyring, calleeID string, now time.Time) ([]byte, *media.Cipher) {
	tb.Helper()
	message, c, err := from.Offer(calleeID, now, seeded(9))
	if err != nil {
		tb.Fatal(err)
	}
	return message, c
}

// speech is an RTP packet.
var speech = append([]byte{0x80, 96, 0, 1, 0, 0, 0, 0, 1, 2, 3, 4}, "engine two, respond"...)

// checkHeard sends the first packets of speech and of floor control from one cipher to another.
func checkHeard(t *testing.T, from, to *media.Cipher) {
	t.Helper()
	floor := []byte("\x80\xcc\x00\x02\x01\x02\x03\x04MCPT")
	if got, err := to.UnprotectRTP(must(from.ProtectRTP(speech))); err != nil || !bytes.Equal(got, speech) {
		t.Errorf("speech arrived as %q, %v", got, err)
	}
	if got, err := to.UnprotectRTCP(must(from.ProtectRTCP(floor))); err != nil || !bytes.Equal(got, floor) {
		t.Errorf("floor control arrived as %q, %v", got, err)
	}
}

func checkPrivateCall(t *testing.T, caller, callee *Keyring, now time.Time) {
	t.Helper()
	message, calling := offer(t, caller, callee.userID, now)
	called, err := callee.Open(message, caller.userID, 1, now, skew)
	if err != nil {
		t.Fatal(err)
	}
	checkHeard(t, calling, called)
	checkHeard(t, called, calling)
}

func joinFire(t *testing.T, k *Keyring) *media.Cipher {
	t.Helper()
	c, ok := k.Group(fire, nil)
	if !ok {
		t.Fatalf("%s has no key for the group", k.userID)
	}
	return c
}

func checkError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got error %v, want %q", err, want)
	}
}

func directoryOf(tb testing.TB, files map[string]string) string {
	dir := tb.TempDir()
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			tb.Fatal(err)
		}
	}
	return dir
}
