package media

import (
	"cmp"
	"encoding/base64"
	"errors"
	"fmt"
	"net/netip"
	"strconv"
	"strings"

	"github.com/pion/sdp/v3"

	"sidetone/media/amrwb"
)

// Description is what an SDP body says of a call's speech and floor control
// (TS 24.379 10.2.1.1.2 and 11.2.1.1.2).
type Description struct {
	Speech, Floor netip.AddrPort
	Format        Format
	// Keyed says that the body has a key-mgmt attribute. KeyMessage is its
	// MIKEY message, or nil if it holds anything else.
	Keyed      bool
	KeyMessage []byte
}

// Format is an AMR-WB payload type (RFC 4867 section 8).
type Format struct {
	PayloadType uint8
	Packing     amrwb.Packing
	// Modes is the mode-set, a bit for each mode; 0 allows all.
	Modes uint16
}

// Mode returns the highest allowed mode that is not above the wanted one, or else the lowest allowed.
func (f Format) Mode(wanted amrwb.Mode) amrwb.Mode {
	allowed := f.allowedModes()
	if len(allowed) == 0 {
		return wanted
	}
	best := allowed[0]
	for _, m := range allowed {
		if m <= wanted {
			best = m
		}
	}
	return best
}

const highestMode amrwb.Mode = 8

func (f Format) allowedModes() (modes []amrwb.Mode) {
	for m := range highestMode + 1 {
		if f.Modes&(1<<m) != 0 {
			modes = append(modes, m)
		}
	}
	return modes
}

// Writer holds what an SDP body says of whoever writes it. No receiver acts on these.
type Writer struct {
	Address         netip.Addr
	FramesPerPacket int
	Queueing        bool
	FloorPriority   uint8
}

// Marshal returns the SDP body. Speech and floor control share the speech address.
func (d Description) Marshal(w Writer) string {
	connection := &sdp.Address{Address: d.Speech.Addr().String()}
	if d.Speech.Addr().IsMulticast() && d.Speech.Addr().Is4() {
		connection.TTL = new(255)
	}
	payloadType := strconv.Itoa(int(d.Format.PayloadType))
	body := sdp.SessionDescription{
		Origin: sdp.Origin{Username: "-", SessionID: 1, SessionVersion: 1,
			NetworkType: "IN", AddressType: addressType(w.Address), UnicastAddress: w.Address.String()},
		SessionName:           "-",
		ConnectionInformation: &sdp.ConnectionInformation{NetworkType: "IN", AddressType: addressType(d.Speech.Addr()), Address: connection},
		TimeDescriptions:      []sdp.TimeDescription{{}},
		MediaDescriptions: []*sdp.MediaDescription{{
			MediaName:  mediaName("audio", d.Speech, "RTP/AVP", payloadType),
			MediaTitle: new(sdp.Information("speech")),
			Attributes: []sdp.Attribute{
				sdp.NewAttribute("rtpmap", payloadType+" AMR-WB/16000/1"),
				sdp.NewAttribute("fmtp", payloadType+" "+d.Format.parameters()),
				sdp.NewAttribute("ptime", strconv.Itoa(20*w.FramesPerPacket)),
				sdp.NewAttribute("maxptime", "240"),
			},
		}, {
			MediaName:  mediaName("application", d.Floor, "udp", "MCPTT"),
			Attributes: []sdp.Attribute{sdp.NewAttribute("fmtp", strings.TrimSpace("MCPTT "+w.floorParameters()))},
		}},
	}
	if d.Keyed {
		body.WithValueAttribute("key-mgmt", "mikey "+base64.StdEncoding.EncodeToString(d.KeyMessage))
	}
	text, _ := body.Marshal() // it only appends, and has no way to fail
	return string(text)
}

func mediaName(kind string, at netip.AddrPort, protocol, format string) sdp.MediaName {
	return sdp.MediaName{Media: kind, Port: sdp.RangedPort{Value: int(at.Port())}, Protos: []string{protocol}, Formats: []string{format}}
}

func addressType(a netip.Addr) string {
	if a.Is6() {
		return "IP6"
	}
	return "IP4"
}

func (f Format) parameters() string {
	var parameters, modes []string
	if f.Packing == amrwb.OctetAligned {
		parameters = append(parameters, "octet-align=1")
	}
	for _, m := range f.allowedModes() {
		modes = append(modes, strconv.Itoa(int(m)))
	}
	if len(modes) > 0 {
		parameters = append(parameters, "mode-set="+strings.Join(modes, ","))
	}
	return strings.Join(append(parameters, "mode-change-capability=2", "max-red=0"), ";")
}

func (w Writer) floorParameters() string {
	var parameters []string
	if w.Queueing {
		parameters = append(parameters, "mc_queueing")
	}
	if w.FloorPriority > 0 {
		parameters = append(parameters, fmt.Sprintf("mc_priority=%d", w.FloorPriority))
	}
	return strings.Join(parameters, ";")
}

// ParseDescription reads an SDP body, and the floor priority that it asks for.
// An error means that media cannot be established; Keyed and KeyMessage are
// set even so.
//
// It does not use Pion's parser, which refuses the "udp" of every MCPTT body.
func ParseDescription(body string) (d Description, floorPriority uint8, err error) {
	sections := splitSections(body)
	var audio, floor section
	for _, s := range sections {
		if value, ok := s.attribute("key-mgmt", ""); ok && !d.Keyed {
			d.Keyed, d.KeyMessage = true, mikeyMessage(value)
		}
		switch {
		case audio.media == nil && s.is("audio", "RTP/AVP", "RTP/SAVP"):
			audio = s
		case floor.media == nil && s.is("application", "udp") && strings.EqualFold(s.media[3], "MCPTT"):
			floor = s
		}
	}
	switch {
	case audio.media == nil:
		return d, 0, errors.New("the SDP has no RTP audio stream")
	case floor.media == nil:
		return d, 0, errors.New("the SDP has no floor control stream")
	}
	var errSpeech, errFloor, errFormat error
	d.Speech, errSpeech = audio.destination(sections[0])
	d.Floor, errFloor = floor.destination(sections[0])
	d.Format, errFormat = audio.firstUsableFormat()
	priority, _ := strconv.ParseUint(floor.parameters("MCPTT")["mc_priority"], 10, 8) // optional, and only advice
	return d, uint8(priority), cmp.Or(errSpeech, errFloor, errFormat)
}

func mikeyMessage(value string) []byte {
	protocol, data, _ := strings.Cut(value, " ")
	message, err := base64.StdEncoding.DecodeString(strings.TrimSpace(data))
	if err != nil || !strings.EqualFold(protocol, "mikey") {
		return nil
	}
	return message
}
