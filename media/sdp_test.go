package media

import (
	"net/netip"
	"reflect"
	"strings"
	"testing"

	"sidetone/media/amrwb"
)

const groupSDP = "v=0\r\no=- 1 1 IN IP4 192.0.2.10\r\ns=-\r\nc=IN IP4 239.255.0.1/255\r\nt=0 0\r\n" +
	"m=audio 20000 RTP/AVP 96\r\ni=speech\r\na=rtpmap:96 AMR-WB/16000/1\r\na=fmtp:96 mode-change-capability=2;max-red=0\r\n" +
	"a=ptime:20\r\na=maxptime:240\r\nm=application 20002 udp MCPTT\r\na=fmtp:MCPTT mc_queueing;mc_priority=1\r\n"

func groupDescription() Description {
	return Description{
		Speech: netip.MustParseAddrPort("239.255.0.1:20000"), Floor: netip.MustParseAddrPort("239.255.0.1:20002"),
		Format: Format{PayloadType: 96},
	}
}

func TestAGroupSDPIsWrittenAndRead(t *testing.T) {
	writer := Writer{Address: netip.MustParseAddr("192.0.2.10"), FramesPerPacket: 1, Queueing: true, FloorPriority: 1}
	if got := groupDescription().Marshal(writer); got != groupSDP {
		t.Errorf("wrote\n%s", got)
	}
	if got, priority, err := ParseDescription(groupSDP); !reflect.DeepEqual(got, groupDescription()) || priority != 1 || err != nil {
		t.Errorf("read %+v, %d, %v", got, priority, err)
	}
}

func TestAnotherVendorsSDPIsRead(t *testing.T) {
	got, _, err := ParseDescription("c=IN IP4 192.0.2.1\nx=unknown\nm=application 7 UDP mcptt\n" +
		"m=audio 5 RTP/SAVP 95 97 98\nc=IN IP6 fe80::1\na=key-mgmt: mikey AQI=\na=rtpmap:95 EVS/16000\n" +
		"a=rtpmap:97 AMR-WB/16000\na=fmtp:97 crc=1\na=rtpmap:98 amr-wb/16000\na=fmtp:98 Octet-Align=1; mode-set=1, 4\n")
	want := Description{
		Speech: netip.MustParseAddrPort("[fe80::1]:5"), Floor: netip.MustParseAddrPort("192.0.2.1:7"),
		Format: Format{PayloadType: 98, Packing: amrwb.OctetAligned, Modes: 1<<1 | 1<<4}, Keyed: true, KeyMessage: []byte{1, 2},
	}
	if !reflect.DeepEqual(got, want) || err != nil {
		t.Errorf("read %+v, %v", got, err)
	}
	for wanted, sent := range map[amrwb.Mode]amrwb.Mode{0: 1, 2: 1, 4: 4, 8: 4} {
		if mode := want.Format.Mode(wanted); mode != sent {
			t.Errorf("wanting mode %d sends %d, not %d", wanted, mode, sent)
		}
	}
}

func TestAnUnusableSDPSaysWhy(t *testing.T) {
	for want, edit := range map[string][2]string{
		"no RTP audio":          {"m=audio", "m=video"},
		"no floor control":      {"udp MCPTT", "udp BFCP"},
		"no connection address": {"c=IN", "x=IN"},
		"not an IP address":     {"239.255.0.1", "example.org"},
		"no usable audio port":  {"20000", "0"},
		"no form of AMR-WB":     {"max-red=0", "interleaving=4"},
	} {
		if _, _, err := ParseDescription(strings.Replace(groupSDP, edit[0], edit[1], 1)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzParseDescription(f *testing.F) {
	f.Add(groupSDP)
	f.Add(strings.Replace(groupSDP, "max-red=0", "octet-align=1;mode-set=0,2\r\na=key-mgmt:mikey AQI=", 1))
	f.Fuzz(func(t *testing.T, body string) {
		d, _, err := ParseDescription(body)
		if err != nil {
			return
		}
		again, _, err := ParseDescription(d.Marshal(Writer{Address: d.Speech.Addr(), FramesPerPacket: 1}))
		if err != nil || again.Speech != d.Speech || again.Format != d.Format || again.Keyed != d.Keyed {
			t.Fatalf("%+v came back as %+v, %v", d, again, err)
		}
	})
}
