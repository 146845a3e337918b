// Package message names and takes apart a datagram of either protocol, call
// control or floor control, where nothing but its octets says which it is.
package message

import (
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"

	"sidetone/call/mcpt"
	"sidetone/call/monp"
	"sidetone/call/wire"
)

// Speech is the name that RTP goes by.
const Speech = "RTP"

// Every RTP or RTCP packet starts with its version, which is no MONP message type.
func isRTPOrRTCP(datagram []byte) bool { return len(datagram) >= 2 && datagram[0] >= 0x40 }

// RFC 5761 section 4 tells RTCP from RTP by the second octet.
func isRTCP(datagram []byte) bool {
	return isRTPOrRTCP(datagram) && 192 <= datagram[1] && datagram[1] <= 223
}

// Dissect returns the messages of a datagram, field by field. With an error it
// returns what could be read.
func Dissect(datagram []byte) ([]wire.Fields, error) {
	if isRTCP(datagram) {
		messages, err := mcpt.Dissect(datagram)
		if len(messages) == 0 && err == nil {
			err = errors.New("RTCP, but no off-network floor control message")
		}
		return messages, err
	}
	fields, err := monp.Dissect(datagram)
	if len(fields) == 0 {
		return nil, err
	}
	return []wire.Fields{fields}, err
}

// AnyWhole reports whether a message of a datagram stands although Dissect
// found a fault. Only floor control puts several in one.
func AnyWhole(datagram []byte) bool {
	messages, _ := mcpt.Parse(datagram)
	return isRTCP(datagram) && len(messages) > 0
}

// Name returns the name of a datagram's first message, Speech for RTP, or "".
// It goes by the header alone, so it also names protected and malformed messages.
func Name(datagram []byte) string {
	const subtypeBits = 0x0f
	switch {
	case isRTCP(datagram):
		return mcpt.Type(datagram[0] & subtypeBits).String()
	case isRTPOrRTCP(datagram):
		return Speech
	case len(datagram) > 0 && datagram[0] > 0 && monp.Type(datagram[0]) <= monp.MCVideoCarrier:
		return monp.Type(datagram[0]).String()
	}
	return ""
}

// Names lists every message that a phone can send.
func Names() []string {
	var names []string
	for t := monp.GroupProbe; t <= monp.AlertCancelAck; t++ {
		names = append(names, t.String())
	}
	for t := mcpt.Request; t <= mcpt.PositionInfo; t++ {
		if t.String() != "" {
			names = append(names, t.String())
		}
	}
	return append(names, Speech)
}

// Lookup finds a message by its name or the last words of it, in any letter
// case: "emergency end" is GROUP CALL EMERGENCY END.
func Lookup(words string) (string, error) {
	wanted := " " + strings.ToLower(strings.Join(strings.Fields(words), " "))
	matches := slices.DeleteFunc(Names(), func(name string) bool {
		return !strings.HasSuffix(" "+strings.ToLower(name), wanted)
	})
	switch len(matches) {
	case 0:
		return "", fmt.Errorf("no message is named %q", words)
	case 1:
		return matches[0], nil
	}
	return "", fmt.Errorf("%q could be %s", words, strings.Join(matches, " or "))
}

// ParseHex reads octets as people paste them: with spaces, colons or a leading 0x.
func ParseHex(text string) ([]byte, error) {
	var digits strings.Builder
	for word := range strings.FieldsSeq(strings.ReplaceAll(strings.ToLower(text), ":", " ")) {
		digits.WriteString(strings.TrimPrefix(word, "0x"))
	}
	octets, err := hex.DecodeString(digits.String())
	if bad, ok := errors.AsType[hex.InvalidByteError](err); ok {
		return nil, fmt.Errorf("%+q is not a hexadecimal digit", string([]byte{byte(bad)}))
	}
	if err != nil {
		return nil, fmt.Errorf("%d hexadecimal digits do not make whole octets", digits.Len())
	}
	return octets, nil
}
