// Package acceptance has only tests. They judge the phone from outside: real
// processes in network namespaces of their own, driven by commands and judged
// by their events, their packets and their sound.
//
// A test waits for what must happen and never times it. Its benchmark runs it
// alone and reports the times and sizes that it noted on the way.
package acceptance
