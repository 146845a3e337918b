package profile

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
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

func (v duration) literal() string { return setting.Quote(formatDuration(*v.to)) }
func (v duration) allowed() string { return formatDuration(v.least) + " to " + formatDuration(v.most) }

// formatDuration uses the units of the specifications: 255s, not 4m15s.
func formatDuration(d time.Duration) string {
	switch {
	case d%time.Second == 0:
		return fmt.Sprintf("%ds", d/time.Second)
	case d%time.Millisecond == 0:
		return fmt.Sprintf("%dms", d/time.Millisecond)
	}
	return d.String()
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
	case strings.ContainsFunc(text, unprintable):
		return errors.New("it holds a control character, or one that cannot be shown")
	case v.oneWord && strings.ContainsFunc(text, unicode.IsSpace):
		return errNotAllowed
	}
	*v.to = text
	return nil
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

var packingNames = []string{amrwb.BandwidthEfficient: "bandwidth-efficient", amrwb.OctetAligned: "octet-aligned"}

func (v packing) parse(text string) error {
	i := slices.IndexFunc(packingNames, func(name string) bool { return fold(name) == fold(text) })
	if i < 0 {
		return errNotAllowed
	}
	*v.to = amrwb.Packing(i)
	return nil
}

func (v packing) literal() string { return setting.Quote(packingNames[*v.to]) }
func (v packing) allowed() string { return strings.Join(packingNames, " or ") }

type codecMode struct{ to *amrwb.Mode }

// bitRates are in kbit/s, by mode (TS 26.201 table 1a).
var bitRates = []string{"6.60", "8.85", "12.65", "14.25", "15.85", "18.25", "19.85", "23.05", "23.85"}

func (v codecMode) parse(text string) error {
	rate := strings.TrimSpace(strings.TrimSuffix(strings.ToLower(text), "kbit/s"))
	for mode, name := range bitRates {
		if rate == name || rate+"0" == name || text == strconv.Itoa(mode) {
			*v.to = amrwb.Mode(mode)
			return nil
		}
	}
	return errNotAllowed
}

func (v codecMode) literal() string { return setting.Quote(bitRates[*v.to]) }
func (v codecMode) allowed() string {
	return strings.Join(bitRates, ", ") + " (kbit/s), or the mode 0 to 8"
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
