package sidelink

import (
	"net/netip"
	"os"
	"strings"
	"testing"
	"time"

	"sidetone/sidelink/sidelinktest"
)

func firstFailure(results []CheckResult) CheckResult {
	for _, r := range results {
		if !r.OK {
			return r
		}
	}
	return CheckResult{}
}

// packetsSent reads an interface's transmit counter.
func packetsSent(t *testing.T, name string) string {
	table, err := os.ReadFile("/proc/net/dev")
	must(t, err)
	_, row, _ := strings.Cut(string(table), name+":")
	return strings.Fields(row)[9]
}

func TestCheckPassesBesideAPhoneAndSendsNothing(t *testing.T) {
	sidelinktest.Isolate(t, func(t *testing.T) {
		// The kernel's own chatter is hurried or turned off, so that the counter comes to rest.
		sysctl(t, "ipv6/conf/default/router_solicitations", "0")
		sysctl(t, "ipv6/conf/default/mldv2_unsolicited_report_interval", "1")
		sysctl(t, "ipv4/conf/default/igmpv3_unsolicited_report_interval", "1")
		cabled(t)
		launch(t, Open, loopback(11), fire)
		var sent string
		for sent != packetsSent(t, "near") {
			sent = packetsSent(t, "near")
			time.Sleep(1200 * time.Millisecond)
		}

		for _, name := range PresetNames() {
			local := loopback(11)
			local.Priorities = preset(t, name)
			for _, results := range [][]CheckResult{
				Check(local, []netip.AddrPort{fire}),
				Check(Config{Interface: "near", Priorities: local.Priorities}, []netip.AddrPort{fire, medic, fire6}),
			} {
				if len(results) != 5 || firstFailure(results).Name != "" {
					t.Errorf("%s: got %+v", name, results)
				}
			}
		}
		time.Sleep(100 * time.Millisecond) // a membership report would follow a join a little later
		if now := packetsSent(t, "near"); now != sent {
			t.Errorf("the count of packets sent went from %s to %s", sent, now)
		}
	})
}

func TestCheckNamesEachFailureAndItsRemedy(t *testing.T) {
	sidelinktest.Isolate(t, func(t *testing.T) {
		cabled(t)
		sidelinktest.IP(t, "link add off type veth peer name off2")
		for _, c := range []struct {
			config               Config
			group                netip.AddrPort
			name, detail, remedy string
		}{
			{Config{Interface: "pc6"}, fire, "interface", "this machine has lo", "--interface"},
			{Config{Interface: "off"}, fire, "interface", "off is down", "ip link set off up"},
			{Config{Interface: "near", Address: loopback(1).Address}, fire, "address", "does not have", "ip address add"},
			{loopback(11), fire6, "multicast join", "does not work on lo", "IP version"},
			{Config{Interface: "near", Priorities: preset(t, "wifi")}, fire, "PPPP marking", "CAP_NET_ADMIN", "setcap"},
		} {
			var got CheckResult
			unprivileged(t, func() { got = firstFailure(Check(c.config, []netip.AddrPort{c.group})) })
			if got.Name != c.name || !strings.Contains(got.Detail, c.detail) || !strings.Contains(got.Remedy, c.remedy) {
				t.Errorf("got %+v, want %s: %s", got, c.name, c.detail)
			}
		}

		sysctl(t, "ipv4/conf/near/rp_filter", "1")
		if results := Check(Config{Interface: "near"}, nil); !strings.Contains(results[4].Remedy, "near/rp_filter=0") {
			t.Errorf("got %+v", results[4])
		}
	})
}
