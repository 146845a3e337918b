// Package sidelinktest gives tests a network of their own, so that they can
// use real sockets and processes without touching the machine's interfaces.
package sidelinktest

import (
	"os"
	"os/exec"
	"testing"
)

// Need skips the test unless every tool is installed. With CI=true it fails instead.
func Need(t testing.TB, tools ...string) {
	t.Helper()
	for _, tool := range tools {
		if _, err := exec.LookPath(tool); err != nil {
			unavailable(t, tool+" is not installed")
		}
	}
}

func unavailable(t testing.TB, reason string) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatal(reason)
	}
	t.Skip(reason)
}
