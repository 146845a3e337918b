package profile

import (
	"net/netip"
	"slices"
	"strings"
)

// User finds a user by name, in any letter case, or by exact MCPTT ID.
func (t *Team) User(nameOrID string) (User, bool) {
	for i := range t.Users {
		if u := &t.Users[i]; u.ID == nameOrID || strings.EqualFold(u.Name, nameOrID) {
			return *u, true
		}
	}
	return User{}, false
}

// Group finds a group by name, in any letter case, or by exact MCPTT group ID.
func (t *Team) Group(nameOrID string) (Group, bool) {
	for i := range t.Groups {
		if g := &t.Groups[i]; g.ID == nameOrID || strings.EqualFold(g.Name, nameOrID) {
			return *g, true
		}
	}
	return Group{}, false
}

// Address is where u receives private calls, or the zero Addr if that is not
// known. On loopback every user has one: the configured address if it is a
// 127.x one, else 127.0.0.11, .12, ... in order of name.
func (t *Team) Address(u User, loopback bool) netip.Addr {
	if !loopback || u.Address.Is4() && u.Address.IsLoopback() {
		return u.Address
	}
	place := slices.IndexFunc(t.Users, func(other User) bool { return other.ID == u.ID })
	if place < 0 {
		return netip.Addr{}
	}
	// Stepping by the size of the team avoids a configured address without moving anyone else.
	for ; ; place += len(t.Users) {
		addr := nthHost([4]byte{127, 0, 0, 11}, place)
		if !slices.ContainsFunc(t.Users, func(other User) bool { return other.Address == addr }) {
			return addr
		}
	}
}

// nthHost counts n addresses on from first, leaving out those that end in 0 or 255.
func nthHost(first [4]byte, n int) netip.Addr {
	const hosts = 254
	n += int(first[3]) - 1
	network := int(first[1])<<8 + int(first[2]) + n/hosts
	return netip.AddrFrom4([4]byte{first[0], byte(network >> 8), byte(network), byte(n%hosts + 1)})
}
