package sidelink

// Marking is what one PPPP sets on a socket. An option whose Set flag is false is left alone.
type Marking struct {
	TOS                          uint8
	Priority, Mark               uint32
	SetTOS, SetPriority, SetMark bool
}

// PriorityMap tells the modem a packet's PPPP, which no specification says how to do.
type PriorityMap struct {
	// Name is a preset's name, or "custom".
	Name string
	// Markings holds the marking of PPPP n at index n-1.
	Markings [8]Marking
}
