package sidelinktest

import (
	"fmt"
	"net/netip"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"
)

const (
	// Bridge joins the hosts, in the test's own namespace. A capture on it sees their multicast and unicast.
	Bridge = "air"
	// Interface is each host's way to the bridge.
	Interface = "pc5"
	// Decoy is each host's other interface. It holds the default routes and leads nowhere.
	Decoy = "decoy"
)

// Host is a network namespace that stands for one laptop.
type Host struct {
	// IPv4 and IPv6 are the link-local addresses of Interface.
	IPv4, IPv6 netip.Addr

	t   testing.TB
	pid int
	// port is the bridge's end of Interface.
	port string
	// mac stays the same when Interface is made again, as a modem's does.
	mac string
}

// Hosts makes n hosts joined by a bridge, which last as long as the test. Call
// it once, inside Isolate. They are 169.254.7.11 and fe80::11, then 12, and so on.
func Hosts(tb testing.TB, n int) []*Host {
	tb.Helper()
	Need(tb, "nsenter", "cat")
	IP(tb, "link add "+Bridge+" up address 02:00:00:00:00:01 type bridge mcast_snooping 0")
	hosts := make([]*Host, n)
	for i := range hosts {
		number := 11 + i
		h := &Host{
			IPv4: netip.MustParseAddr(fmt.Sprint("169.254.7.", number)),
			IPv6: netip.MustParseAddr(fmt.Sprint("fe80::", number)),
			t:    tb, pid: holdNamespace(tb), port: fmt.Sprint("port", number), mac: fmt.Sprintf("02:00:00:00:00:%02x", number),
		}
		h.IP("link set lo up",
			"link add "+Decoy+" up type veth peer name nowhere",
			"link set nowhere up",
			"address add 192.0.2.2/24 dev "+Decoy,
			"address add 2001:db8::2/64 nodad dev "+Decoy,
			"route add default via 192.0.2.1",
			"route add default via 2001:db8::1")
		h.Plug()
		hosts[i] = h
	}
	return hosts
}

// holdNamespace starts a process in a new namespace. It waits on a pipe, and so cannot outlive the test.
func holdNamespace(tb testing.TB) (pid int) {
	tb.Helper()
	holder := exec.Command("cat")
	holder.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWNET}
	pipe, err := holder.StdinPipe()
	if err == nil {
		err = holder.Start()
	}
	if err != nil {
		tb.Fatalf("make a host: %v", err)
	}
	tb.Cleanup(func() {
		pipe.Close()
		_ = holder.Wait()
	})
	return holder.Process.Pid
}

// Command is like exec.Command, in the host. The program keeps the process ID
// that Start gives, and is killed when the test ends.
func (h *Host) Command(name string, args ...string) *exec.Cmd {
	enter := []string{fmt.Sprintf("--net=/proc/%d/ns/net", h.pid), "--", name}
	cmd := exec.Command("nsenter", append(enter, args...)...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	h.t.Cleanup(func() {
		if cmd.Process != nil {
			_ = cmd.Process.Kill()
		}
	})
	return cmd
}

// IP runs ip(8) commands, such as "link set pc5 down", in the host.
func (h *Host) IP(commands ...string) {
	h.t.Helper()
	runBatch(h.t, h.Command("ip", "-batch", "-"), commands)
}

// Unplug deletes Interface, as pulling out a USB modem does.
func (h *Host) Unplug() {
	h.t.Helper()
	IP(h.t, "link delete "+h.port)
}

// Plug makes Interface, with the host's addresses, and waits until it carries packets.
func (h *Host) Plug() {
	h.t.Helper()
	IP(h.t, fmt.Sprintf("link add %s up master %s type veth peer name %s netns %d", h.port, Bridge, Interface, h.pid))
	h.IP("link set "+Interface+" addrgenmode none address "+h.mac,
		fmt.Sprintf("address add %s/16 dev %s", h.IPv4, Interface),
		fmt.Sprintf("address add %s/64 nodad dev %s", h.IPv6, Interface),
		"link set "+Interface+" up")
	h.await("state UP", func() *exec.Cmd { return h.Command("ip", "link", "show", Interface) })
	h.await("state forwarding", func() *exec.Cmd { return exec.Command("ip", "-details", "link", "show", h.port) })
}

// await polls, because the kernel acts on a new carrier up to a second late.
func (h *Host) await(text string, show func() *exec.Cmd) {
	h.t.Helper()
	for deadline := time.Now().Add(10 * time.Second); ; time.Sleep(20 * time.Millisecond) {
		output, err := show().CombinedOutput()
		if strings.Contains(string(output), text) {
			return
		}
		if err != nil || time.Now().After(deadline) {
			h.t.Fatalf("waiting for %q: %v\n%s", text, err, output)
		}
	}
}
