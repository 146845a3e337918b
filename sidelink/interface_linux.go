package sidelink

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"
)

// netInterface is a network interface as it was at one moment. The zero value is one that is missing.
type netInterface struct {
	net.Interface
	prefixes []netip.Prefix
}

func lookUpInterface(name string) (netInterface, error) {
	all, err := net.Interfaces()
	if err != nil {
		return netInterface{}, fmt.Errorf("list the interfaces: %w", err)
	}
	var names []string
	for _, candidate := range all {
		if candidate.Name == name {
			return withAddresses(candidate)
		}
		names = append(names, candidate.Name)
	}
	return netInterface{}, fmt.Errorf("there is no interface %q; this machine has %s", name, list(names))
}

func withAddresses(found net.Interface) (netInterface, error) {
	addresses, err := found.Addrs()
	if err != nil {
		return netInterface{}, fmt.Errorf("list the addresses of %s: %w", found.Name, err)
	}
	device := netInterface{Interface: found}
	for _, address := range addresses {
		if prefix, err := netip.ParsePrefix(address.String()); err == nil {
			device.prefixes = append(device.prefixes, prefix)
		}
	}
	return device, nil
}

func (d netInterface) exists() bool   { return d.Index != 0 }
func (d netInterface) loopback() bool { return d.Flags&net.FlagLoopback != 0 }

// fault says why the interface cannot carry packets, or returns nil.
func (d netInterface) fault() error {
	switch {
	case d.Flags&net.FlagUp == 0:
		return fmt.Errorf("%s is down", d.Name)
	case d.Flags&net.FlagRunning == 0:
		return fmt.Errorf("%s has no carrier", d.Name)
	}
	return nil
}

// has reports whether address is the interface's. Loopback has the whole of its IPv4 prefixes.
func (d netInterface) has(address netip.Addr) bool {
	return slices.ContainsFunc(d.prefixes, func(p netip.Prefix) bool {
		return p.Addr() == address || d.loopback() && address.Is4() && p.Contains(address)
	})
}

// candidates lists the addresses of family f that a phone configured with own may take, best first.
func (d netInterface) candidates(f *family, own netip.Addr) []netip.Addr {
	if own.IsValid() && familyOf(own) == f {
		if d.has(own) {
			return []netip.Addr{own}
		}
		return nil
	}
	// Loopback's one IPv6 address, and 127.0.0.1, cannot serve each of several phones.
	if d.loopback() && (own.IsValid() || f == ipv6) {
		return nil
	}
	var first, rest []netip.Addr
	for _, prefix := range d.prefixes {
		switch address := prefix.Addr(); {
		case familyOf(address) != f:
		case f == ipv6 && address.IsLinkLocalUnicast(): // every peer can reach it
			first = append(first, address)
		default:
			rest = append(rest, address)
		}
	}
	return append(first, rest...)
}

// mainFamily is the one in which a phone configured with own cannot do without an address.
func (d netInterface) mainFamily(own netip.Addr) *family {
	switch {
	case own.IsValid():
		return familyOf(own)
	case len(d.candidates(ipv4, own)) > 0:
		return ipv4
	}
	return ipv6
}

var errForeignAddress = errors.New("does not have the address")

// addressFault says why a phone configured with own has no address to take, or returns nil.
func (d netInterface) addressFault(own netip.Addr) error {
	switch {
	case len(d.candidates(d.mainFamily(own), own)) > 0:
		return nil
	case own.IsValid():
		return fmt.Errorf("%s %w %s; it has %s", d.Name, errForeignAddress, own, list(d.prefixes))
	}
	return fmt.Errorf("%s has no address", d.Name)
}

// sendFault says why a phone at source cannot send to destination, or returns nil.
func (d netInterface) sendFault(source, destination netip.Addr) error {
	switch {
	case d.loopback() && destination.Is6() && destination.IsMulticast():
		return fmt.Errorf("IPv6 multicast does not work on %s: use an IPv4 group or another interface", d.Name)
	case !source.IsValid():
		return fmt.Errorf("this phone has no %s address on %s", familyOf(destination).name, d.Name)
	}
	return nil
}

// plain is the form in which a link keeps and compares addresses.
func plain(address netip.Addr) netip.Addr { return address.Unmap().WithZone("") }

func plainPort(at netip.AddrPort) netip.AddrPort {
	return netip.AddrPortFrom(plain(at.Addr()), at.Port())
}

func list[T any](items []T) string {
	if len(items) == 0 {
		return "none"
	}
	words := make([]string, len(items))
	for i, item := range items {
		words[i] = fmt.Sprint(item)
	}
	return strings.Join(words, ", ")
}
