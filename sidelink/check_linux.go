package sidelink

import (
	"errors"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

const echoTimeout = time.Second

// Check tests whether a phone with this configuration could use these groups.
// It works beside a running phone, and nothing that it does leaves the host.
// It stops at a failure that makes the remaining tests pointless.
func Check(config Config, groups []netip.AddrPort) []CheckResult {
	device, err := lookUpInterface(config.Interface)
	if err != nil {
		return []CheckResult{failed("interface", err, "name one of those with --interface")}
	}
	if err := device.fault(); err != nil {
		remedy := fmt.Sprintf("run `sudo ip link set %s up`, and check that the radio is on and attached", device.Name)
		return []CheckResult{failed("interface", err, remedy)}
	}
	results := []CheckResult{{Name: "interface", OK: true, Detail: device.Name + " is up"}}
	if device.loopback() {
		results[0].Detail += "; it is loopback, so nothing leaves this machine"
	}

	addresses, err := usableAddresses(device, plain(config.Address))
	if err != nil {
		remedy := fmt.Sprintf("give it one that no other unit has, as in `sudo ip address add 169.254.7.11/16 dev %s`, "+
			"and see that the team file agrees", device.Name)
		return append(results, failed("address", err, remedy))
	}
	return append(results,
		CheckResult{Name: "address", OK: true, Detail: list(addresses)},
		checkGroups(device, addresses, groups),
		checkMarking(device, addresses, config.Priorities),
		checkReversePath(device))
}

func failed(name string, err error, remedy string) CheckResult {
	return CheckResult{Name: name, Detail: err.Error(), Remedy: remedy}
}

// usableAddresses returns the first address of each family that can be bound to.
func usableAddresses(device netInterface, own netip.Addr) ([]netip.Addr, error) {
	if err := device.addressFault(own); err != nil {
		return nil, err
	}
	var usable []netip.Addr
	for _, f := range []*family{ipv4, ipv6} {
		var err error
		for _, address := range device.candidates(f, own) {
			var s *socket
			if s, err = openSocket(device, netip.AddrPortFrom(address, 0)); err == nil {
				s.close()
				usable = append(usable, address)
				break
			}
		}
		if err != nil && f == device.mainFamily(own) {
			return nil, err
		}
	}
	return usable, nil
}

func checkGroups(device netInterface, addresses []netip.Addr, groups []netip.AddrPort) CheckResult {
	const name = "multicast join"
	for _, group := range groups {
		group = plainPort(group)
		if !group.Addr().IsMulticast() {
			return failed(name, fmt.Errorf("%s is not a multicast address", group.Addr()), "mend the group's address in the team file")
		}
		var source netip.Addr
		for _, address := range addresses {
			if address.Is4() == group.Addr().Is4() {
				source = address
			}
		}
		if err := device.sendFault(source, group.Addr()); err != nil {
			return failed(name, fmt.Errorf("%s: %w", group.Addr(), err), "use one IP version for the groups and the interface")
		}
		s, err := openMember(device, group)
		if err != nil {
			return failed(name, err, "stop the program that holds the port (`ss -ulpn` shows it), or give the group another")
		}
		s.close()
	}
	return CheckResult{Name: name, OK: true, Detail: fmt.Sprintf("%s accepts joins; group ports tried: %d", device.Name, len(groups))}
}

// openMember binds to at, but joins the all-hosts group: the one join that
// the kernel does not announce on the link (RFC 3376 section 5, RFC 3810 section 6).
func openMember(device netInterface, at netip.AddrPort) (*socket, error) {
	s, err := openSocket(device, at)
	if err != nil {
		return nil, err
	}
	if err := s.join(device, s.family.allHosts); err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

func checkMarking(device netInterface, addresses []netip.Addr, m PriorityMap) CheckResult {
	const name = "PPPP marking"
	_, refusals, err := permitted(m)
	if len(refusals) > 0 {
		return failed(name, errors.New(strings.Join(refusals, "; ")),
			"run `sudo setcap cap_net_admin+ep $(which sidetone)`, or choose the dscp priority map")
	}
	for _, address := range addresses {
		if err == nil {
			err = echoMarkings(device, address, m)
		}
	}
	switch {
	case err != nil:
		return failed(name, err, "look for a firewall rule that drops or rewrites UDP: `sudo nft list ruleset`")
	case m.Markings == [8]Marking{}:
		return CheckResult{Name: name, OK: true, Detail: "the priority map sets nothing, so the modem is not told the PPPP"}
	}
	return CheckResult{Name: name, OK: true,
		Detail: fmt.Sprintf("the kernel applies all of the %s map; whether the modem acts on it cannot be seen from here", m.Name)}
}

// echoMarkings sends this host a packet at each PPPP, and compares what the kernel did with m.
func echoMarkings(device netInterface, address netip.Addr, m PriorityMap) error {
	sender, err := openSocket(device, netip.AddrPortFrom(address, 0))
	if err != nil {
		return err
	}
	defer sender.close()
	// Multicast with TTL 0 is looped back to members on this host and goes no further.
	if err := unix.SetsockoptInt(sender.fd, sender.family.level, sender.family.multicastTTL, 0); err != nil {
		return fmt.Errorf("set the TTL: %w", err)
	}
	to := sender.family.allHosts
	if device.loopback() {
		to = address
	}
	listener, err := openMember(device, netip.AddrPortFrom(to, 0))
	if err != nil {
		return err
	}
	defer listener.close()

	for i := range m.Markings {
		if err := echo(sender, listener, m.Marking(PPPP(i+1))); err != nil {
			return fmt.Errorf("PPPP %d over %s: %w", i+1, sender.family.name, err)
		}
	}
	return nil
}

func echo(sender, listener *socket, want Marking) error {
	if err := sender.mark(want); err != nil {
		return err
	}
	if err := sender.send(nil, listener.local); err != nil {
		return fmt.Errorf("send a test packet: %w", err)
	}
	got, err := sender.marking()
	if err != nil {
		return fmt.Errorf("read the options back: %w", err)
	}
	p, ok := listener.await(echoTimeout)
	switch {
	case !ok:
		return errors.New("a test packet to this host did not arrive")
	case p.TOS != want.TOS:
		return fmt.Errorf("TOS 0x%02X arrived as 0x%02X", want.TOS, p.TOS)
	case want.SetPriority && got.Priority != want.Priority:
		return fmt.Errorf("SO_PRIORITY is %d, not %d", got.Priority, want.Priority)
	case got.Mark != want.Mark:
		return fmt.Errorf("SO_MARK is %d, not %d", got.Mark, want.Mark)
	}
	return nil
}

// await returns the header of the next datagram.
func (s *socket) await(timeout time.Duration) (Packet, bool) {
	for {
		_, err := unix.Poll([]unix.PollFd{{Fd: int32(s.fd), Events: unix.POLLIN}}, int(timeout.Milliseconds()))
		if !errors.Is(err, unix.EINTR) {
			return s.receive(make([]byte, 1))
		}
	}
}

// checkReversePath only hints: whether the filter does harm depends on the other units' addresses.
func checkReversePath(device netInterface) CheckResult {
	result := CheckResult{Name: "reverse-path filter", OK: true, Detail: "off"}
	mode := 0
	for _, scope := range []string{"all", device.Name} {
		text, err := os.ReadFile(filepath.Join("/proc/sys/net/ipv4/conf", scope, "rp_filter"))
		if err != nil {
			result.Detail = "unknown: " + err.Error()
			return result
		}
		value, _ := strconv.Atoi(strings.TrimSpace(string(text)))
		mode = max(mode, value)
	}
	switch {
	case mode == 0:
	case device.loopback():
		result.Detail = "on, which does no harm on loopback"
	default:
		result.Detail = fmt.Sprintf("rp_filter is %d: IPv4 from a unit outside the subnets of %s may be dropped silently", mode, device.Name)
		result.Remedy = fmt.Sprintf("if a unit is not heard, put all in one subnet, or run "+
			"`sudo sysctl net/ipv4/conf/all/rp_filter=0 net/ipv4/conf/%s/rp_filter=0`", device.Name)
	}
	return result
}
