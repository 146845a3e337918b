package profile

import (
	"errors"
	"fmt"
	"net/netip"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"sidetone/media/amrwb"
	"sidetone/profile/internal/setting"
	"sidetone/profile/textfile"
)

// A value joins one variable of a Team to its text in the file.
type value interface {
	parse(text string) error
	// literal is the value in TOML, or "" if it is optional and absent.
	literal() string
	// allowed is the range, in words.
	allowed() string
}

// A listValue may be written as a TOML array.
type listValue interface {
	value
	list()
}

// errNotAllowed is a parse error to which the range has nothing to add.
var errNotAllowed = errors.New("not allowed")

type boolean struct{ to *bool }

func (v boolean) parse(text string) error {
	switch strings.ToLower(text) {
	case "true", "yes", "on", "1":
		*v.to = true
	case "false", "no", "off", "0":
		*v.to = false
	default:
		return errNotAllowed
	}
	return nil
}

func (v boolean) literal() string { return strconv.FormatBool(*v.to) }
func (v boolean) allowed() string { return "true or false" }

type integer interface{ ~int | ~uint8 | ~uint16 }

type number[T integer] struct {
	to          *T
	least, most T
	// zero, if not empty, allows 0 as well and says what it means.
	zero string
}

func between[T integer](to *T, least, most T) value {
	return number[T]{to: to, least: least, most: most}
}

func limit(to *int, least, most int) value {
	return number[int]{to, least, most, "no limit"}
}

func (v number[T]) parse(text string) error {
	n, err := parseUint(text, uint64(v.most))
	if err != nil || T(n) < v.least && (n != 0 || v.zero == "") {
		return errNotAllowed
	}
	*v.to = T(n)
	return nil
}

func (v number[T]) literal() string { return strconv.Itoa(int(*v.to)) }

func (v number[T]) allowed() string {
	if v.zero != "" {
		return fmt.Sprintf("%d to %d, or 0 for %s", v.least, v.most, v.zero)
	}
	return fmt.Sprintf("%d to %d", v.least, v.most)
}

// parseUint reads a TOML integer. A leading zero does not make it octal.
func parseUint(text string, most uint64) (uint64, error) {
	text = strings.TrimPrefix(text, "+")
	for len(text) > 1 && text[0] == '0' && !unicode.IsLetter(rune(text[1])) {
		text = text[1:]
	}
	n, err := strconv.ParseUint(text, 0, 64)
	if err != nil || n > most {
		return 0, errNotAllowed
	}
	return n, nil
}

type duration struct {
	to          *time.Duration
	least, most time.Duration
}

func (v duration) parse(text string) error {
	d, err := textfile.ParseDuration(text)
	if err != nil {
		return err
	}
	if d < v.least || d > v.most {
		return errNotAllowed
	}
	*v.to = d
	return nil
}

func (v duration) literal() string { return setting.Quote(setting.Duration(*v.to)) }
func (v duration) allowed() string {
	return setting.Duration(v.least) + " to " + setting.Duration(v.most)
}

// phrase is printable text.
type phrase struct {
	to          *string
	least, most int
	oneWord     bool
}

func (v phrase) parse(text string) error {
	switch {
	case len(text) < v.least || len(text) > v.most:
		return fmt.Errorf("it has %d octets", len(text))
	case strings.ContainsFunc(text, v.refuses):
		return errors.New("it holds a control character, or one that cannot be shown")
	case v.oneWord && strings.ContainsFunc(text, unicode.IsSpace):
		return errNotAllowed
	}
	*v.to = text
	return nil
}

// refuses lets prose have the zero-width joiners, which some scripts need.
func (v phrase) refuses(r rune) bool {
	return unprintable(r) && (v.oneWord || !unicode.Is(unicode.Join_Control, r))
}

func unprintable(r rune) bool { return !unicode.IsGraphic(r) || r == utf8.RuneError }

func (v phrase) literal() string {
	if *v.to == "" {
		return ""
	}
	return setting.Quote(*v.to)
}

func (v phrase) allowed() string {
	if v.oneWord {
		return fmt.Sprintf("%d to %d octets, no spaces", v.least, v.most)
	}
	return fmt.Sprintf("%d to %d octets", v.least, v.most)
}

// groupName is checked against the groups once they are all known.
type groupName struct{ phrase }

func (groupName) allowed() string { return "the name or ID of a group" }

type packing struct{ to *amrwb.Packing }

func (v packing) parse(text string) error {
	for _, p := range []amrwb.Packing{amrwb.BandwidthEfficient, amrwb.OctetAligned} {
		if fold(text) == fold(p.String()) {
			*v.to = p
			return nil
		}
	}
	return errNotAllowed
}

func (v packing) literal() string { return setting.Quote(v.to.String()) }
func (packing) allowed() string {
	return amrwb.BandwidthEfficient.String() + " or " + amrwb.OctetAligned.String()
}

// codecMode is written as a bit rate, or as the number that an SDP mode-set has.
type codecMode struct{ to *amrwb.Mode }

const codecModes amrwb.Mode = 9

func (v codecMode) parse(text string) error {
	rate := strings.TrimSpace(strings.TrimSuffix(strings.ToLower(text), "kbit/s"))
	for mode := range codecModes {
		if rate == mode.String() || rate+"0" == mode.String() || text == strconv.Itoa(int(mode)) {
			*v.to = mode
			return nil
		}
	}
	return errNotAllowed
}

func (v codecMode) literal() string { return setting.Quote(v.to.String()) }

func (codecMode) allowed() string {
	var rates []string
	for mode := range codecModes {
		rates = append(rates, mode.String())
	}
	return strings.Join(rates, ", ") + " (kbit/s), or the mode 0 to 8"
}

// address is a group's multicast address or a user's unicast one. Empty text means none.
type address struct {
	to        *netip.Addr
	multicast bool
}

func (v address) parse(text string) error {
	if text == "" {
		*v.to = netip.Addr{}
		return nil
	}
	addr, err := netip.ParseAddr(text)
	// The zone is always the sidelink's interface, which differs from laptop to laptop.
	addr = addr.WithZone("").Unmap()
	if err != nil || addr.IsMulticast() != v.multicast || addr.IsUnspecified() || addr == broadcastAddress {
		return errNotAllowed
	}
	*v.to = addr
	return nil
}

var broadcastAddress = netip.AddrFrom4([4]byte{255, 255, 255, 255})

func (v address) literal() string {
	switch {
	case v.to.IsValid():
		return setting.Quote(v.to.String())
	case v.multicast:
		return `"" # missing: this file will not load until the group has its multicast address`
	}
	return ""
}

func (v address) allowed() string {
	if v.multicast {
		return "an IPv4 or IPv6 multicast address"
	}
	return "an IPv4 or IPv6 unicast address"
}

// listItems splits the text of a list, whose items are parted by commas or spaces.
func listItems(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return r == ',' || unicode.IsSpace(r) })
}

var separators = strings.NewReplacer("-", "_", " ", "_")

// fold maps the spellings of a key or keyword to one.
func fold(word string) string { return separators.Replace(strings.ToLower(word)) }
