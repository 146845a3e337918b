package ladder

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"sidetone/call/mcpt"
	"sidetone/call/monp"
	"sidetone/call/trace"
	"sidetone/call/wire"
	"sidetone/ui/internal/message"
)

// The most characters that are kept of a name and of a row's words.
const (
	maxName = 64
	maxText = 400
)

type label struct {
	kind          Kind
	tone          Tone
	title, detail string
}

func (t label) apply(row *Row) {
	row.Kind, row.Tone, row.Title, row.Detail = t.kind, t.tone, short(t.title, maxText), short(t.detail, maxText)
}

// short makes text safe for a terminal and cuts it to a number of characters.
func short(text string, limit int) string {
	count := 0
	for i := range text {
		if count++; count > limit {
			return wire.Printable(text[:i]) + "…"
		}
	}
	return wire.Printable(text)
}

func signed(value float64, decimals int, unit string) string {
	return fmt.Sprintf("%+.*f%s", decimals, value, unit)
}

// list joins the parts that are not empty.
func list(parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(s string) bool { return s == "" }), ", ")
}

func when(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}

func noteLabel(e trace.Event) label {
	switch d := e.Detail.(type) {
	case trace.State:
		tone := map[trace.StateName]Tone{trace.T1: Emergency, trace.Q2: Emergency, trace.E2: Emergency, trace.T3: Peril}[d.To]
		return label{State, tone, fmt.Sprintf("%s → %s", d.From, d.To), list(d.Cause, string(d.Clause))}
	case trace.TypeChange:
		return label{Type, toneOf(d.Type), "call type " + d.Type.String(), when(d.By != "", "by "+d.By)}
	case trace.Repair:
		return label{Repair, Warning, "repair", list(d.Name, string(d.Clause))}
	case trace.Floor:
		return label{Floor, Plain, "floor: " + string(d.What), list(d.Talker, when(d.Position > 0, fmt.Sprint("place ", d.Position)), d.Reason)}
	case trace.Alert:
		tone := map[trace.AlertNews]Tone{trace.AlertRaised: Emergency, trace.AlertLost: Warning}[d.What]
		return label{Alert, tone, "alert " + string(d.What), list(d.User, d.Organization, d.Location)}
	case trace.Marker:
		return label{Marker, Plain, "marker", d.Text}
	case trace.Finding:
		return label{Finding, Warning, "finding: " + d.Name, list(d.Text, when(d.Packet > 0, fmt.Sprint("packet ", d.Packet)), d.Clause)}
	case trace.Timer:
		if d.Length != nil {
			return label{Timer, Plain, d.Name + " " + string(d.Action), time.Duration(*d.Length).Round(time.Millisecond).String()}
		}
		return label{Timer, Plain, d.Name + " " + string(d.Action), ""}
	}
	return noticeLabel(e)
}

func noticeLabel(e trace.Event) label {
	switch d := e.Detail.(type) {
	case trace.Ready:
		return label{Notice, Plain, "ready", list(d.Interface, when(d.Address.IsValid(), d.Address.String()), when(d.Strict, "strict"))}
	case trace.Refused:
		return label{Notice, Warning, "refused", d.Command + ": " + d.Reason}
	case trace.Dropped:
		return label{Notice, Warning, fmt.Sprint("dropped ", d.Count), list(d.Reason, d.Example)}
	case trace.Clock:
		return label{Notice, Plain, "clock", fmt.Sprintf("%s is %+d s from ours", d.User, d.Seconds)}
	case trace.Notice:
		if d.Level == trace.Info {
			return label{Notice, Plain, "notice", d.Text}
		}
		return label{Notice, Warning, string(d.Level), d.Text}
	}
	return label{Notice, Plain, e.Kind(), ""}
}

func burstLabel(b trace.Burst, lost int) label {
	text := label{kind: Speech, title: fmt.Sprintf("speech %.1f s", time.Duration(b.Duration).Seconds())}
	text.detail = list(fmt.Sprint(b.Frames, " frames"), when(lost > 0, fmt.Sprint(lost, " lost")), when(b.Late > 0, fmt.Sprint(b.Late, " late")))
	if b.Access != nil {
		text.detail += fmt.Sprintf(", access %d ms", time.Duration(*b.Access).Milliseconds())
	}
	return text
}

func (l *Ladder) messageLabel(m trace.Message) label {
	text := label{Message, Warning, cmp.Or(m.Name, message.Name(m.Data), "unknown message"), "malformed"}
	if control, err := monp.Parse(m.Data); err == nil {
		text.tone, text.detail = l.describeControl(&control)
	} else if floor, _ := mcpt.Parse(m.Data); len(floor) > 0 {
		text.tone, text.detail = l.describeFloor(&floor[0])
		for _, more := range floor[1:] {
			text.detail = list(text.detail, "with "+more.Type.String())
		}
	}
	return text
}

func (l *Ladder) describeControl(m *monp.Message) (Tone, string) {
	var urgency trace.CallType
	switch m.CallType {
	case monp.EmergencyGroupCall, monp.EmergencyPrivateCall:
		urgency = trace.Emergency
	case monp.PerilGroupCall:
		urgency = trace.Peril
	}
	tone, located := toneOf(urgency), when(m.Location != "", "location")
	switch m.Type {
	case monp.GroupAnnouncement, monp.GroupAccept:
		return tone, list(urgency.String(), when(m.ConfirmMode, "confirm"), when(m.ProbeResponse, "probe response"))
	case monp.PrivateSetup:
		mode := map[monp.CommencementMode]string{monp.Automatic: "auto", monp.Manual: "manual"}[m.Mode]
		return tone, list(when(urgency != trace.Basic, urgency.String()), mode, when(strings.Contains(m.SDP, "a=key-mgmt:"), "keyed"), located)
	case monp.PrivateReject:
		return Warning, strings.ToLower(m.Reason.String())
	case monp.GroupEmergencyEnd, monp.GroupPerilEnd:
		return Plain, "by " + l.user(m.Changer)
	case monp.Alert:
		return Emergency, located
	case monp.AlertAck, monp.AlertCancelAck:
		return Plain, "for " + l.user(m.Originator)
	}
	return tone, ""
}

func (l *Ladder) describeFloor(m *mcpt.Message) (Tone, string) {
	var urgency trace.CallType
	switch {
	case m.Indicator&mcpt.EmergencyCall != 0:
		urgency = trace.Emergency
	case m.Indicator&mcpt.PerilCall != 0:
		urgency = trace.Peril
	}
	var words string
	switch m.Type {
	case mcpt.Request:
		words = when(m.Present&mcpt.HasPriority != 0, fmt.Sprint("priority ", m.Priority))
	case mcpt.Granted:
		words = list("to "+l.user(m.User), when(len(m.Queue) > 0, fmt.Sprint(len(m.Queue), " queued")))
	case mcpt.Deny:
		words = list("to "+l.user(m.User), m.Cause.String())
	case mcpt.PositionInfo:
		place := map[uint8]string{mcpt.NotQueued: "not queued", mcpt.PositionUntold: "place not told"}[m.Position]
		words = list(l.user(m.QueuedUser), cmp.Or(place, fmt.Sprint("place ", m.Position)))
	}
	return toneOf(urgency), list(when(urgency != trace.Basic, urgency.String()), words)
}

// user shortens an MCPTT ID to a unit's name, or else to its user part.
func (l *Ladder) user(id string) string {
	for _, u := range l.units {
		if u.id == id && id != "" {
			return u.name
		}
	}
	name, _, _ := strings.Cut(strings.TrimPrefix(id, "sip:"), "@")
	return cmp.Or(name, id)
}
