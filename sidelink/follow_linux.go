package sidelink

import (
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"reflect"
	"slices"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// retryPeriod paces attempts at what the kernel sends no notice of, such as a port coming free.
const retryPeriod = 500 * time.Millisecond

// condition is what one refresh found.
type condition struct {
	problem  error
	warnings []string
	retry    bool
}

// subscribeToInterfaces returns a netlink socket that reports changes of interfaces and addresses.
func subscribeToInterfaces() (*os.File, error) {
	fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, unix.NETLINK_ROUTE)
	if err != nil {
		return nil, fmt.Errorf("follow the interfaces: %w", err)
	}
	const groups = unix.RTMGRP_LINK | unix.RTMGRP_IPV4_IFADDR | unix.RTMGRP_IPV6_IFADDR
	if err := unix.Bind(fd, &unix.SockaddrNetlink{Family: unix.AF_NETLINK, Groups: groups}); err != nil {
		unix.Close(fd)
		return nil, fmt.Errorf("follow the interfaces: %w", err)
	}
	return os.NewFile(uintptr(fd), "netlink"), nil
}

// follow refreshes the link at each notice from the kernel, until it closes.
func (l *UDP) follow(last condition) {
	buffer := make([]byte, 16<<10)
	for {
		var deadline time.Time
		if last.retry {
			deadline = time.Now().Add(retryPeriod)
		}
		_ = l.notices.SetReadDeadline(deadline) // fails only when closed, as Read then does
		n, err := l.notices.Read(buffer)
		if errors.Is(err, os.ErrClosed) {
			return
		}
		// An interface can come back under its old index, but without our memberships.
		// Only this goroutine writes l.device.
		missedNotices := errors.Is(err, unix.ENOBUFS)
		last = l.refresh(missedNotices || tellsOfDeletion(buffer[:n], l.device.Index))
	}
}

func tellsOfDeletion(notice []byte, index int) bool {
	messages, _ := syscall.ParseNetlinkMessage(notice)
	return slices.ContainsFunc(messages, func(m syscall.NetlinkMessage) bool {
		return m.Header.Type == unix.RTM_DELLINK && len(m.Data) >= unix.SizeofIfInfomsg &&
			int(binary.NativeEndian.Uint32(m.Data[4:])) == index
	})
}

// refresh brings the sockets and the status into line with the interface.
func (l *UDP) refresh(reopen bool) condition {
	device, err := lookUpInterface(l.config.Interface)
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.closed {
		return condition{}
	}
	if reopen || device.Index != l.device.Index {
		l.reset()
	}
	l.device = device

	var found condition
	switch {
	case err != nil:
		found = condition{problem: err, retry: true}
	case l.receiveOnly:
		found = l.openTap()
	default:
		found = l.claimAddresses()
	}
	if fault := device.fault(); err == nil && fault != nil && !errors.Is(found.problem, ErrAddressInUse) {
		found.problem = fault
	}
	for at := range l.listens {
		if err := l.open(at); err != nil {
			found.warnings = append(found.warnings, "cannot "+err.Error())
			found.retry = true
		}
	}
	l.publish(found)
	return found
}

// claimAddresses keeps each address that the interface still has, and replaces the others.
func (l *UDP) claimAddresses() condition {
	device, own := l.device, l.config.Address
	main, other := l.v4, l.v6
	if device.mainFamily(own) == ipv6 {
		main, other = other, main
	}
	for _, s := range []*stack{main, other} {
		if s.address.IsValid() && !device.has(s.address) {
			s.reset()
		}
	}
	if err := device.addressFault(own); err != nil {
		return condition{problem: err}
	}
	if err := main.claim(device, device.candidates(main.family, own)); err != nil {
		return condition{problem: err, retry: true}
	}
	err := other.claim(device, device.candidates(other.family, own))
	if err != nil && !errors.Is(err, errAddressNotReady) {
		return condition{warnings: []string{fmt.Sprintf("cannot send over %s: %v", other.family.name, err)}}
	}
	return condition{}
}

func (l *UDP) openTap() condition {
	if l.tap == nil && l.tapFault == nil {
		l.tap, l.tapFault = newTap(l.device, l.poller)
	}
	if l.tapFault != nil {
		return condition{warnings: []string{"private calls cannot be seen: " + l.tapFault.Error()}}
	}
	return condition{}
}

func (l *UDP) reset() {
	l.v4.reset()
	l.v6.reset()
	if l.tap != nil {
		l.poller.discard(l.tap.fd)
	}
	l.tap, l.tapFault = nil, nil
}

func (l *UDP) publish(found condition) {
	slices.Sort(found.warnings)
	status := Status{
		Interface: l.config.Interface,
		Loopback:  l.device.loopback(),
		Up:        found.problem == nil,
		IPv4:      l.v4.address,
		IPv6:      l.v6.address,
		Warnings:  slices.Clip(slices.Concat(l.refusals, found.warnings)),
	}
	if found.problem != nil {
		status.Problem = found.problem.Error()
	}
	if reflect.DeepEqual(status, l.status) {
		return
	}
	l.status = status
	select {
	case l.changed <- struct{}{}:
	default:
	}
}
