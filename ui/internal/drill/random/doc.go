// Package random is the randomised simulation. It is all tests: they write
// drills at random, run them, and hold the units to what must always be true.
//
//	go test ./ui/internal/drill/random -runs 100000 -timeout 0
//
// A failure is cut down to a short drill, and printed with its ladder.
package random
