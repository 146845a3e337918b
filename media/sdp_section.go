package media

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"sidetone/media/amrwb"
)

// section is the session part of an SDP body, or one media description.
type section struct {
	// media holds the words of the m= line: kind, port, protocol and formats.
	media      []string
	connection string
	attributes []string
}

// maxSDPLines keeps the work on a hostile body small. A real one has about 15.
const maxSDPLines = 256

// splitSections returns the session part first. It skips the lines that we have no use for.
func splitSections(body string) []section {
	sections := make([]section, 1, 3)
	lines := strings.SplitN(body, "\n", maxSDPLines+1)
	for _, line := range lines[:min(len(lines), maxSDPLines)] {
		last := &sections[len(sections)-1]
		switch kind, value, _ := strings.Cut(strings.TrimSpace(line), "="); kind {
		case "m":
			sections = append(sections, section{media: strings.Fields(value)})
		case "c":
			last.connection = value
		case "a":
			last.attributes = append(last.attributes, value)
		}
	}
	return sections
}

func (s section) is(kind string, protocols ...string) bool {
	return len(s.media) >= 4 && strings.EqualFold(s.media[0], kind) &&
		slices.ContainsFunc(protocols, func(p string) bool { return strings.EqualFold(p, s.media[2]) })
}

// attribute returns the value of an attribute or, given a format, what follows that format in it.
func (s section) attribute(name, format string) (string, bool) {
	for _, attribute := range s.attributes {
		key, value, _ := strings.Cut(attribute, ":")
		if !strings.EqualFold(key, name) {
			continue
		}
		value = strings.TrimSpace(value)
		if format == "" {
			return value, true
		}
		if first, rest, _ := strings.Cut(value, " "); strings.EqualFold(first, format) {
			return strings.TrimSpace(rest), true
		}
	}
	return "", false
}

func (s section) parameters(format string) map[string]string {
	list, _ := s.attribute("fmtp", format)
	parameters := map[string]string{}
	for parameter := range strings.SplitSeq(strings.ToLower(list), ";") {
		name, value, _ := strings.Cut(parameter, "=")
		parameters[strings.TrimSpace(name)] = strings.TrimSpace(value)
	}
	return parameters
}

func (s section) destination(session section) (netip.AddrPort, error) {
	connection := strings.Fields(cmp.Or(s.connection, session.connection))
	if len(connection) != 3 {
		return netip.AddrPort{}, errors.New("the SDP has no connection address")
	}
	host, _, _ := strings.Cut(connection[2], "/")
	address, err := netip.ParseAddr(host)
	if err != nil {
		return netip.AddrPort{}, fmt.Errorf("the SDP's connection address %.50q is not an IP address", host)
	}
	number, _, _ := strings.Cut(s.media[1], "/")
	port, err := strconv.ParseUint(number, 10, 16)
	if err != nil || port == 0 {
		return netip.AddrPort{}, fmt.Errorf("the SDP has no usable %s port", strings.ToLower(s.media[0]))
	}
	return netip.AddrPortFrom(address.WithZone("").Unmap(), uint16(port)), nil
}

func (s section) firstUsableFormat() (Format, error) {
	const maxFormats = 32
	formats := s.media[3:]
	for _, number := range formats[:min(len(formats), maxFormats)] {
		if format, ok := s.format(number); ok {
			return format, nil
		}
	}
	return Format{}, errors.New("the SDP offers no form of AMR-WB that we support")
}

func (s section) format(number string) (Format, bool) {
	payloadType, err := strconv.ParseUint(number, 10, 7)
	encoding, _ := s.attribute("rtpmap", number)
	if err != nil || !strings.EqualFold(strings.TrimSuffix(encoding, "/1"), "AMR-WB/16000") {
		return Format{}, false
	}
	parameters := s.parameters(number)
	if _, interleaved := parameters["interleaving"]; interleaved || parameters["crc"] == "1" || parameters["robust-sorting"] == "1" {
		return Format{}, false
	}
	format := Format{PayloadType: uint8(payloadType)}
	if parameters["octet-align"] == "1" {
		format.Packing = amrwb.OctetAligned
	}
	if modes := parameters["mode-set"]; modes != "" {
		for text := range strings.SplitSeq(modes, ",") {
			mode, err := strconv.ParseUint(strings.TrimSpace(text), 10, 8)
			if err != nil || amrwb.Mode(mode) > highestMode {
				return Format{}, false
			}
			format.Modes |= 1 << mode
		}
	}
	return format, true
}
