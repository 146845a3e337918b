package sidelink

import "slices"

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

// ecnBits are the low bits of the TOS octet (RFC 3168 section 5).
const ecnBits = 0x03

var presets = []PriorityMap{
	// The priorities follow the order in which pfifo_fast serves them, and need no privilege.
	newPreset("dscp",
		[]uint8{0xE0, 0xC0, 0xA0, 0x80, 0x60, 0x40, 0x20, 0x00},
		[]uint32{6, 6, 4, 4, 0, 0, 2, 2}),
	// The whole octet is the PPPP, ECN bits included.
	newPreset("qualcomm", []uint8{1, 2, 3, 4, 5, 6, 7, 8}, nil),
	// Priority 256+n selects IEEE 802.11 user priority n.
	newPreset("wifi",
		[]uint8{0xE0, 0xC0, 0xA0, 0x80, 0x00, 0x00, 0x20, 0x20},
		[]uint32{263, 262, 261, 260, 259, 256, 258, 257}),
	newPreset("priority", nil, []uint32{7, 6, 5, 4, 3, 2, 1, 0}),
	newPreset("none", nil, nil),
}

func newPreset(name string, tos []uint8, priorities []uint32) PriorityMap {
	m := PriorityMap{Name: name}
	for i, value := range tos {
		m.Markings[i].TOS, m.Markings[i].SetTOS = value, true
	}
	for i, value := range priorities {
		m.Markings[i].Priority, m.Markings[i].SetPriority = value, true
	}
	return m
}

// Preset returns the built-in map of that name.
func Preset(name string) (PriorityMap, bool) {
	i := slices.IndexFunc(presets, func(m PriorityMap) bool { return m.Name == name })
	if i < 0 {
		return PriorityMap{}, false
	}
	return presets[i], true
}

// PresetNames lists the built-in maps, the default first.
func PresetNames() []string {
	names := make([]string, len(presets))
	for i, m := range presets {
		names[i] = m.Name
	}
	return names
}

// Marking returns what p sets, with 0 for each option that it does not. A PPPP
// outside 1 to 8 sets nothing.
func (m PriorityMap) Marking(p PPPP) Marking {
	if p < 1 || int(p) > len(m.Markings) {
		return Marking{}
	}
	marking := m.Markings[p-1]
	if !marking.SetTOS {
		marking.TOS = 0
	}
	if !marking.SetPriority {
		marking.Priority = 0
	}
	if !marking.SetMark {
		marking.Mark = 0
	}
	return marking
}

// PPPP returns the priority that a received TOS octet stands for, or 0 if the
// map sets no TOS, or gives this one to no priority or to several.
func (m PriorityMap) PPPP(tos uint8) PPPP {
	tos &= m.tosMask()
	var found PPPP
	for i, marking := range m.Markings {
		switch {
		case !marking.SetTOS && tos == 0: // as an unmarked priority leaves it
			return 0
		case !marking.SetTOS || marking.TOS != tos:
		case found != 0:
			return 0
		default:
			found = PPPP(i + 1)
		}
	}
	return found
}

// Fits reports whether a packet with this TOS octet may have been sent at p.
// Any octet fits a priority for which the map sets none.
func (m PriorityMap) Fits(tos uint8, p PPPP) bool {
	marking := m.Marking(p)
	return !marking.SetTOS || marking.TOS == tos&m.tosMask()
}

// tosMask leaves out the ECN bits, unless the map gives them a meaning.
func (m PriorityMap) tosMask() uint8 {
	for _, marking := range m.Markings {
		if marking.SetTOS && marking.TOS&ecnBits != 0 {
			return 0xFF
		}
	}
	return 0xFF &^ ecnBits
}
