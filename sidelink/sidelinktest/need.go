// Package sidelinktest gives tests a network of their own, so that they can
// use real sockets and processes without touching the machine's interfaces.
package sidelinktest

import (
	"os"
	"os/exec"
	"testing"
)

// Need skips the test unless every tool is installed. With CI=true it fails instead.
func Need(tb testing.TB, tools ...string) {
	tb.Helper()
	for _, tool := range tools {
		if _, err := exec.LookPath(tool); err != nil {
			unavailable(tb, tool+" is not installed")
		}
	}
}

func unavailable(tb testing.TB, reason string) {
	tb.Helper()
	if os.Getenv("CI") == "true" {
		tb.Fatal(reason)
	}
	tb.Skip(reason)
}
