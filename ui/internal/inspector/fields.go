package inspector

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"time"

	"sidetone/call/keying"
	"sidetone/call/mcpt"
	"sidetone/call/monp"
	"sidetone/call/trace"
	"sidetone/call/wire"
	"sidetone/media"
	"sidetone/ui/internal/message"
	"sidetone/ui/internal/theme"
)

// entry is one field in words, and the octets that carry it. Its text is not yet safe.
type entry struct {
	// name is empty for a line of a longer field, which takes the whole width.
	name, value string
	start, end  int
	fault       bool
}

var fieldNames = map[string]string{
	"type": "message", "call_id": "call identifier", "call_start_time": "call started", "last_call_type_change_time": "type changed",
	"last_user_to_change_call_type": "type changed by", "refresh_interval_ms": "refresh", "commencement_mode": "commencement",
	"originating_user_id": "originator", "sending_user_id": "sender", "confirm_mode_indication": "confirm mode",
	"organization_name": "organization", "user_location": "location", "floor_indicator": "indicator", "sdp": "SDP",
	"ssrc": "SSRC", "granted_ssrc": "granted SSRC", "queued_ssrc": "queued SSRC",
}

func fieldName(key string) string {
	return cmp.Or(fieldNames[key], strings.ReplaceAll(strings.TrimSuffix(key, "_id"), "_", " "))
}

// messageEntries takes a datagram apart. After a fault, the last entry holds the octets that were not read.
func messageEntries(data []byte) []entry {
	messages, err := message.Dissect(data)
	var entries []entry
	read := 0
	for _, fields := range messages {
		for _, f := range fields {
			whole := entry{name: fieldName(f.Key), value: fieldValue(f), start: f.Offset, end: f.Offset + f.Length}
			read = max(read, whole.end)
			switch f.Key {
			case "sdp":
				entries = append(entries, sdpEntries(whole)...)
			case "queue":
				entries = append(entries, queueEntries(whole)...)
			default:
				entries = append(entries, whole)
			}
		}
	}
	if err != nil {
		entries = append(entries, entry{name: "malformed", value: err.Error(), start: read, end: len(data), fault: true})
	}
	return entries
}

func fieldValue(f wire.Field) string {
	number, _ := strconv.ParseInt(f.Text, 10, 64)
	switch f.Key {
	case "call_start_time", "last_call_type_change_time":
		return time.Unix(number, 0).UTC().Format("2006-01-02 15:04:05 MST")
	case "refresh_interval_ms":
		return (time.Duration(number) * time.Millisecond).String()
	case "ssrc", "granted_ssrc", "queued_ssrc":
		return fmt.Sprintf("0x%08x", number)
	case "floor_indicator":
		return fmt.Sprintf("0x%04x %s", number, indicatorWords(number))
	case "reject_cause":
		return fmt.Sprintf("%d %v", number, mcpt.Cause(number))
	case "queue_position":
		return f.Text + map[uint8]string{mcpt.NotQueued: " not queued", mcpt.PositionUntold: " not told"}[uint8(number)]
	case "user_location":
		return monp.DescribeLocation(f.Text)
	}
	return f.Text
}

// indicatorBits names the bits of TS 24.380 clause 8.2.3.15, from the highest down.
var indicatorBits = []string{"normal", "broadcast", "system", "emergency", "imminent peril", "queueing", "dual floor", "temporary group", "multi-talker"}

func indicatorWords(bits int64) string {
	var words []string
	for i, word := range indicatorBits {
		if bits&(0x8000>>i) != 0 {
			words = append(words, word)
		}
	}
	return strings.Join(words, ", ")
}

func queueEntries(whole entry) []entry {
	var queue []struct {
		User               string `json:"user_id"`
		Position, Priority int
	}
	if json.Unmarshal([]byte(whole.value), &queue) != nil {
		return []entry{whole}
	}
	whole.value = fmt.Sprint(len(queue), " waiting")
	entries := []entry{whole}
	for _, waiting := range queue {
		whole.name, whole.value = "", fmt.Sprintf("%d. %s, priority %d", waiting.Position, waiting.User, waiting.Priority)
		entries = append(entries, whole)
	}
	return entries
}

func sdpEntries(whole entry) []entry {
	body := whole.value
	whole.value = theme.Count(len(body), "octet")
	entries := []entry{whole}
	// A body that cannot be used still yields its key message.
	description, _, _ := media.ParseDescription(body)
	encoded := base64.RawStdEncoding.EncodeToString(description.KeyMessage)
	at := whole.end - len(body)
	for line := range strings.Lines(body) {
		text := entry{value: strings.TrimRight(line, "\r\n"), start: at, end: at + len(line)}
		if i := strings.Index(line, encoded); i >= 0 && encoded != "" && strings.HasPrefix(line, "a=key-mgmt:") {
			text.value = line[:i] + "I_MESSAGE, " + theme.Count(len(description.KeyMessage), "octet")
			entries = append(append(entries, text), keyEntries(description.KeyMessage, at+i)...)
			encoded = ""
		} else {
			entries = append(entries, text)
		}
		at += len(line)
	}
	return entries
}

// keyEntries takes an I_MESSAGE apart. Each field lights the base64 characters that carry it, which begin at start.
func keyEntries(keyMessage []byte, start int) []entry {
	fields, err := keying.Describe(keyMessage)
	var entries []entry
	for _, f := range fields {
		entries = append(entries, entry{
			name: "  " + f.Name, value: f.Value,
			start: start + f.Offset*4/3, end: start + base64.RawStdEncoding.EncodedLen(f.Offset+f.Length),
		})
	}
	if err != nil {
		entries = append(entries, entry{name: "  malformed", value: err.Error(), fault: true})
	}
	return entries
}

// eventEntries lists the keys of any other event, as its JSON has them.
func eventEntries(e trace.Event) []entry {
	object, err := json.Marshal(e.Detail)
	if err != nil {
		return []entry{{name: "unreadable", value: err.Error(), fault: true}}
	}
	entries := []entry{{name: "event", value: e.Kind()}}
	decoder := json.NewDecoder(bytes.NewReader(object))
	for _, err = decoder.Token(); err == nil && decoder.More(); {
		var value json.RawMessage
		key, _ := decoder.Token()
		err = decoder.Decode(&value)
		text := string(value)
		_ = json.Unmarshal(value, &text) // only a string has quotes to lose
		if state := trace.StateName(text); e.Kind() == "state" && state.Title() != text {
			text += " " + state.Title()
		}
		entries = append(entries, entry{name: strings.ReplaceAll(fmt.Sprint(key), "_", " "), value: text})
	}
	return entries
}
