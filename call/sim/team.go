package sim

import (
	"fmt"
	"net/netip"
	"slices"

	"sidetone/profile"
)

// NewTeam returns the embedded team with the named users added, and a
// link-local address for each user. Overrides are as for profile.Load.
func NewTeam(names []string, overrides ...string) (*profile.Team, error) {
	embedded, err := profile.Load("", nil)
	if err != nil {
		return nil, err
	}
	var all, settings []string
	for _, u := range embedded.Users {
		all = append(all, u.Name)
	}
	for _, name := range names {
		if !slices.Contains(all, name) {
			all = append(all, name)
			settings = append(settings, fmt.Sprintf("users.%s.id=sip:%[1]s@example.org", name))
		}
	}
	for i, name := range all {
		settings = append(settings, fmt.Sprintf("users.%s.address=%v", name, nthAddress(7, i)))
	}
	return profile.Load("", append(settings, overrides...))
}

// Addressed returns a copy of a team in which every user has an address of their own, and so can be called at once.
func Addressed(team *profile.Team) *profile.Team {
	addressed := *team
	addressed.Users = slices.Clone(team.Users)
	for i := range addressed.Users {
		addressed.Users[i].Address = nthAddress(7, i)
	}
	return &addressed
}

// nthAddress counts from 169.254.network.11.
func nthAddress(network, n int) netip.Addr {
	const perNetwork = 240
	return netip.AddrFrom4([4]byte{169, 254, byte(network + n/perNetwork), byte(11 + n%perNetwork)})
}

// addresses returns an IPv4 and an IPv6 address for the nth unit: one of them the configured one, if there is any.
func addresses(configured netip.Addr, n int) (ipv4, ipv6 netip.Addr) {
	ipv4 = nthAddress(100, n)
	if configured.Is4() {
		ipv4 = configured
	}
	if configured.Is6() {
		return ipv4, configured.WithZone("")
	}
	octets := ipv4.As4()
	return ipv4, netip.AddrFrom16([16]byte{0xfe, 0x80, 12: octets[0], octets[1], octets[2], octets[3]})
}
