//go:build !linux

package sidelink

import (
	"errors"
	"net/netip"
)

var errOnlyLinux = errors.New("the sidelink works only on Linux")

// UDP is the Link over a real interface, which exists only on Linux.
type UDP struct{ Link }

// Open fails on this system.
func Open(Config) (*UDP, error) { return nil, errOnlyLinux }

// Watch fails on this system.
func Watch(Config) (*UDP, error) { return nil, errOnlyLinux }

// Preview fails on this system.
func (*UDP) Preview(p Packet) (Packet, error) { return p, errOnlyLinux }

// Intercept does nothing on this system.
func (*UDP) Intercept(func(Packet) bool) (release func(Packet)) { return func(Packet) {} }

// Check fails on this system.
func Check(Config, []netip.AddrPort) []CheckResult {
	return []CheckResult{{Name: "interface", Detail: errOnlyLinux.Error(), Remedy: "use a Linux machine"}}
}
