package sidelink

import (
	"fmt"

	"golang.org/x/sys/unix"
)

const (
	// maxOpenPriority is the highest SO_PRIORITY that needs no privilege.
	maxOpenPriority = 6
	// wifiPriorityBase is where SO_PRIORITY stops being a rank and names an IEEE 802.11 user priority.
	wifiPriorityBase = 256
)

// mark makes the next packets leave with m. It sets only what has changed.
func (s *socket) mark(m Marking) error {
	tosChanged := m.TOS != s.marked.TOS
	if tosChanged {
		if err := unix.SetsockoptInt(s.fd, s.family.level, s.family.tos, int(m.TOS)); err != nil {
			return fmt.Errorf("set the TOS: %w", err)
		}
		s.marked.TOS = m.TOS
	}
	// IP_TOS overwrites the priority, which must therefore follow it.
	if m.Priority != s.marked.Priority || tosChanged && m.SetPriority {
		if err := unix.SetsockoptInt(s.fd, unix.SOL_SOCKET, unix.SO_PRIORITY, int(m.Priority)); err != nil {
			return fmt.Errorf("set SO_PRIORITY: %w", err)
		}
		s.marked.Priority = m.Priority
	}
	if m.Mark != s.marked.Mark {
		if err := unix.SetsockoptInt(s.fd, unix.SOL_SOCKET, unix.SO_MARK, int(m.Mark)); err != nil {
			return fmt.Errorf("set SO_MARK: %w", err)
		}
		s.marked.Mark = m.Mark
	}
	return nil
}

// marking asks the kernel what the socket is marked with.
func (s *socket) marking() (Marking, error) {
	var values [3]int
	for i, o := range [][2]int{{s.family.level, s.family.tos}, {unix.SOL_SOCKET, unix.SO_PRIORITY}, {unix.SOL_SOCKET, unix.SO_MARK}} {
		var err error
		if values[i], err = unix.GetsockoptInt(s.fd, o[0], o[1]); err != nil {
			return Marking{}, err
		}
	}
	return Marking{TOS: uint8(values[0]), Priority: uint32(values[1]), Mark: uint32(values[2])}, nil
}

// permitted tries the privileged options now, so that a refusal does not first
// show in an emergency. It returns the part of m that this process may set,
// and a warning for each option refused.
func permitted(m PriorityMap) (PriorityMap, []string, error) {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return m, nil, fmt.Errorf("open a socket: %w", err)
	}
	defer unix.Close(fd)
	refused := func(option int, value uint32) bool {
		return unix.SetsockoptInt(fd, unix.SOL_SOCKET, option, int(value)) != nil
	}

	var priorities, marks []PPPP
	for i := range m.Markings {
		marking := &m.Markings[i]
		if marking.SetPriority && refused(unix.SO_PRIORITY, marking.Priority) {
			priorities = append(priorities, PPPP(i+1))
			// Left unset, the most urgent packets would rank below all the others.
			marking.SetPriority = marking.Priority < wifiPriorityBase
			marking.Priority = maxOpenPriority
		}
		if marking.SetMark && refused(unix.SO_MARK, marking.Mark) {
			marks = append(marks, PPPP(i+1))
			marking.SetMark = false
		}
	}
	var warnings []string
	if priorities != nil {
		warnings = append(warnings, fmt.Sprintf("SO_PRIORITY was refused for PPPP %s: values above %d need CAP_NET_ADMIN",
			list(priorities), maxOpenPriority))
	}
	if marks != nil {
		warnings = append(warnings, fmt.Sprintf("SO_MARK was refused for PPPP %s: it needs CAP_NET_ADMIN", list(marks)))
	}
	return m, warnings, nil
}
