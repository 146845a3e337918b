package phone

import (
	"sidetone/call"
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
