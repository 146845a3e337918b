package script

import (
	"errors"
	"fmt"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"sidetone/call"
	"sidetone/call/trace"
	"sidetone/profile"
	"sidetone/profile/textfile"
	"sidetone/ui/internal/message"
)

// Form is one command of the language.
type Form struct {
	// Words are the keywords that start it, and Arguments show what follows.
	Words, Arguments string
	Summary          string
	// parse gets the words after the keywords, and the same text as it was typed.
	parse func(args []string, rest string) (Command, error)
}

func (f Form) Usage() string { return strings.TrimSpace(f.Words + " " + f.Arguments) }

// Forms is the whole language. A form comes before any whose keywords begin its own.
var Forms = []Form{
	{"call group", "GROUP [emergency|peril]", "start or join a group call", parseGroupCall},
	{"call broadcast", "GROUP", "start a broadcast", targeted(call.CallBroadcast)},
	{"call private", "USER [auto|manual] [emergency] [at ADDRESS]", "call one user", parsePrivateCall},
	{"call", "", "call the selected group or user", verb(call.CallSelected)},
	{"accept", "", "answer an incoming call", verb(call.Accept)},
	{"reject", "", "turn down an incoming call", verb(call.Reject)},
	{"release", "", "leave the selected call", verb(call.Release)},
	{"select", "CALL", "choose the call that other commands act on", targeted(call.Select)},
	{"emergency", "", "upgrade the selected call, or start an emergency call", verb(call.Emergency)},
	{"peril", "", "the same for an imminent peril", verb(call.Peril)},
	{"cancel", "", "end the emergency or peril; else give up a call attempt", verb(call.Cancel)},
	{"ptt down", "", "ask for the floor; on an idle group, start the call too", verb(call.PTTDown)},
	{"ptt up", "", "stop talking", verb(call.PTTUp)},
	{"withdraw", "", "leave the floor queue", verb(call.Withdraw)},
	{"position", "", "ask for our place in the floor queue", verb(call.Position)},
	{"alert on", "", "raise an emergency alert", verb(call.AlertOn)},
	{"alert off", "", "cancel it", verb(call.AlertOff)},
	{"location off", "", "send no position", verb(call.SetLocation)},
	{"location", "LAT LON", "set the position that alerts and emergency private calls carry", parseLocation},
	{"mark", "[NOTE]", "drop a marker into the record", text(func(s string) Command { return Mark{s} })},
	{"record off", "", "stop recording", plain(Record{Stop: true})},
	{"record", "[DIR]", "start recording, with the history still in memory", text(func(s string) Command { return Record{Dir: s} })},
	{"audio in", "DEVICE", "switch the microphone", device(false)},
	{"audio out", "DEVICE", "switch the loudspeaker", device(true)},
	{"fault loss", "PERCENT", "lose this share of packets, both ways", parseLoss},
	{"fault delay", "DURATION [jitter DURATION]", "delay packets, both ways", parseDelay},
	{"fault drop", "N tx|rx MESSAGE", "lose the next N of a message", parseDrop},
	{"fault off", "", "end all faults", plain(Mend{})},
	{"send", "GROUP|USER [floor|speech] HEX", "send raw octets, to port 8809 unless another is named", parseSend},
	{"wait", "DURATION", "pause a script", parseWait},
	{"status", "", "report every call", plain(Status{})},
	{"quit", "", "release the floor and the calls, then exit", plain(Quit{})},
}

// errUsage makes Parse show the form's usage.
var errUsage = errors.New("usage")

func plain(c Command) func([]string, string) (Command, error) {
	return func(args []string, _ string) (Command, error) {
		if len(args) > 0 {
			return nil, errUsage
		}
		return c, nil
	}
}

func verb(v call.Verb) func([]string, string) (Command, error) {
	return plain(Call{call.Command{Verb: v}})
}

func targeted(v call.Verb) func([]string, string) (Command, error) {
	return func(args []string, _ string) (Command, error) {
		if len(args) != 1 {
			return nil, errUsage
		}
		return Call{call.Command{Verb: v, Target: args[0]}}, nil
	}
}

func text(build func(string) Command) func([]string, string) (Command, error) {
	return func(_ []string, rest string) (Command, error) { return build(rest), nil }
}

func device(output bool) func([]string, string) (Command, error) {
	return func(_ []string, rest string) (Command, error) {
		if rest == "" {
			return nil, errUsage
		}
		return Audio{Output: output, Device: rest}, nil
	}
}

func parseGroupCall(args []string, _ string) (Command, error) {
	if len(args) == 0 {
		return nil, errUsage
	}
	c := call.Command{Verb: call.CallGroup, Target: args[0]}
	switch strings.ToLower(strings.Join(args[1:], " ")) {
	case "":
	case "emergency":
		c.Type = trace.Emergency
	case "peril":
		c.Type = trace.Peril
	default:
		return nil, errUsage
	}
	return Call{c}, nil
}

func parsePrivateCall(args []string, _ string) (Command, error) {
	if len(args) == 0 {
		return nil, errUsage
	}
	c := call.Command{Verb: call.CallPrivate, Target: args[0]}
	for i := 1; i < len(args); i++ {
		switch word := strings.ToLower(args[i]); {
		case word == "auto" || word == "manual":
			c.Automatic = word == "auto"
		case word == "emergency":
			c.Type = trace.Emergency
		case word == "at" && i+1 < len(args):
			i++
			address, err := netip.ParseAddr(args[i])
			if err != nil || address.IsMulticast() || address.IsUnspecified() {
				return nil, fmt.Errorf("%q is not a unicast IP address", args[i])
			}
			c.Address = address.WithZone("").Unmap()
		default:
			return nil, errUsage
		}
	}
	return Call{c}, nil
}

func parseLocation(args []string, _ string) (Command, error) {
	if len(args) != 2 {
		return nil, errUsage
	}
	location, err := profile.ParseLocation(strings.TrimSuffix(args[0], ","), args[1])
	return Call{call.Command{Verb: call.SetLocation, Location: &location}}, err
}

func parseWait(_ []string, rest string) (Command, error) {
	d, err := ParseDuration(rest)
	return Wait{d}, err
}

func parseLoss(_ []string, rest string) (Command, error) {
	share, err := ParsePercent(rest)
	return Loss{share}, err
}

// maxDelay bounds how long a fault holds a packet.
const maxDelay = time.Minute

func parseDelay(_ []string, rest string) (Command, error) {
	var d Delay
	delay, jitter, hasJitter := strings.Cut(strings.ToLower(rest), "jitter")
	var err error
	if d.Delay, err = ParseDuration(delay); err == nil && hasJitter {
		d.Jitter, err = ParseDuration(jitter)
	}
	if err == nil && max(d.Delay, d.Jitter) > maxDelay {
		err = fmt.Errorf("a delay can be at most %v", maxDelay)
	}
	return d, err
}

func parseDrop(args []string, _ string) (Command, error) {
	if len(args) < 3 {
		return nil, errUsage
	}
	count, err := strconv.Atoi(args[0])
	way := strings.ToLower(args[1])
	if err != nil || count < 1 || way != "tx" && way != "rx" {
		return nil, errUsage
	}
	name, err := message.Lookup(strings.Join(args[2:], " "))
	return Drop{Count: count, Outgoing: way == "tx", Message: name}, err
}

func parseSend(args []string, _ string) (Command, error) {
	if len(args) < 2 {
		return nil, errUsage
	}
	send, digits := Send{To: args[0]}, args[1:]
	switch strings.ToLower(digits[0]) {
	case "floor":
		send.Port, digits = FloorPort, digits[1:]
	case "speech":
		send.Port, digits = SpeechPort, digits[1:]
	}
	if len(digits) == 0 {
		return nil, errUsage
	}
	var err error
	send.Payload, err = message.ParseHex(strings.Join(digits, " "))
	return send, err
}

// ParseDuration reads a duration that is not negative, such as "150ms" or "2 s".
func ParseDuration(text string) (time.Duration, error) {
	if strings.TrimSpace(text) == "" {
		return 0, errors.New("a duration is missing, such as 150ms or 2s")
	}
	return textfile.ParseDuration(text)
}

// ParsePercent reads "20%" or "20" as 0.2.
func ParsePercent(text string) (float64, error) {
	percent, err := strconv.ParseFloat(strings.TrimSpace(strings.TrimSuffix(text, "%")), 64)
	if inRange := 0 <= percent && percent <= 100; err != nil || !inRange {
		return 0, fmt.Errorf("%q is not a percentage from 0 to 100", text)
	}
	return percent / 100, nil
}
