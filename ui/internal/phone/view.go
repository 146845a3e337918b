package phone

import (
	"sidetone/call"
	"sidetone/call/trace"
	"sidetone/media"
	"sidetone/sidelink"
)

// View is all that a screen shows of a phone, apart from its events.
type View struct {
	call.Snapshot
	Link sidelink.Status
	// PriorityMap names how the PPPP reaches the modem; with "none" it does not.
	PriorityMap string
	Audio       media.Status
	// Faults describes each fault that is active on the link.
	Faults []string
	// Recording is the folder being written to, if any.
	Recording string
}

// Summary is the answer to the status command.
func (v View) Summary() trace.Status {
	s := trace.Status{Selected: v.Selected, Link: "down", Alerts: []string{}, Faults: v.Faults}
	if v.Link.Up {
		s.Link = "up"
	}
	for _, c := range v.Calls {
		s.Calls = append(s.Calls, trace.CallSummary{
			Call: c.Name, State: c.State, TypeState: c.TypeState, Type: c.Type, Floor: c.Floor.State, Talker: c.Floor.Talker,
			PPPP: c.Priorities.Signalling, MediaPPPP: c.Priorities.Media, Protected: c.Protected,
		})
	}
	for _, a := range v.Alerts {
		s.Alerts = append(s.Alerts, a.User)
	}
	return s
}
