package acceptance

import (
	"testing"
	"time"

	"sidetone/sidelink/sidelinktest"
)

func TestCallsOutlastTheInterface(t *testing.T) {
	forEachIPVersion(t, func(t *testing.T, v ipVersion) {
		const device = " dev " + sidelinktest.Interface
		hosts := sidelinktest.Hosts(t, 2)
		host := hosts[0]
		alpha, bravo := pairOn(t, hosts, set("groups.fire.address="+v.fire)...)
		alpha.do("emergency")
		reach("T1", alpha, bravo)
		alpha.talkTo(bravo)

		for _, fault := range []struct {
			name, notice string
			begin, end   func()
		}{
			{"down", "is down", func() { host.IP("link set down" + device) },
				func() { host.IP("link set up"+device, "address add "+host.IPv6.String()+"/64 nodad"+device) }},
			{"deleted", "there is no interface", host.Unplug, host.Plug},
			{"readdressed", "has no address", func() { host.IP("address flush" + device) },
				func() { host.IP("address add 169.254.7.21/16"+device, "address add fe80::21/64 nodad"+device) }},
		} {
			t.Log(fault.name)
			alpha.press()
			bravo.hears(alpha)
			alpha.forget()
			bravo.forget()
			fault.begin()
			alpha.await("notice", "text~link down", "text~"+fault.notice)
			alpha.expect("fire", "S3", "emergency")

			time.Sleep(300 * time.Millisecond) // for bravo's loudspeaker to fall silent
			fault.end()
			began := time.Now()
			alpha.await("notice", "text~link up")
			bravo.hears(alpha)
			noteTime(t, time.Since(began), fault.name)
			alpha.lift()
			bravo.await("state", "to=silence", "cause=Floor Release")
			bravo.talkTo(alpha)
			for _, p := range []*phone{alpha, bravo} {
				p.never("state", "machine~group")
			}
		}
	})
}

func TestAPrivateCallOutlastsTheInterface(t *testing.T) {
	isolated(t, func(t *testing.T) {
		hosts := sidelinktest.Hosts(t, 2)
		alpha, bravo := pairOn(t, hosts)
		alpha.do("call private bravo auto emergency at " + hosts[1].IPv4.String())
		reach("P4", alpha, bravo)
		hosts[0].Unplug()
		alpha.await("notice", "text~link down")
		hosts[0].Plug()
		alpha.await("notice", "text~link up")
		alpha.talkTo(bravo)
		bravo.talkTo(alpha)
		alpha.expect("bravo", "P4", "emergency")
	})
}

func TestAPhoneStartedBeforeItsInterfaceWaitsForIt(t *testing.T) {
	isolated(t, func(t *testing.T) {
		hosts := sidelinktest.Hosts(t, 2)
		hosts[0].Unplug()
		alpha, bravo := setup{user: "alpha", host: hosts[0]}.spawn(t), setup{user: "bravo", host: hosts[1]}.start(t)
		alpha.await("notice", "text~waiting for the link")
		alpha.never("ready")
		hosts[0].Plug()
		began := time.Now()
		alpha.await("ready", "interface="+sidelinktest.Interface)
		noteTime(t, time.Since(began), "ready")
		alpha.talkTo(bravo)
		bravo.talkTo(alpha)
		alpha.quit()
	})
}

// BenchmarkLinkBack gives the time from an interface's return until 100 ms of speech has been heard.
func BenchmarkLinkBack(b *testing.B) { measure(b, "TestCallsOutlastTheInterface") }
