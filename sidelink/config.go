package sidelink

import "net/netip"

// Config says which interface to use, and how.
type Config struct {
	Interface string
	// Address is our own unicast address. For each family that it leaves open,
	// the link takes the first free address of the interface.
	Address    netip.Addr
	Priorities PriorityMap
	// Wait makes a missing interface or Address a link that starts down, not an error.
	Wait bool
}

// CheckResult is the outcome of one of Check's tests.
type CheckResult struct {
	Name string
	OK   bool
	// Detail says what was found.
	Detail string
	// Remedy says how to mend a failure. Beside a pass, it is a hint.
	Remedy string
}
