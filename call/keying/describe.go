package keying

import "sidetone/call/keying/internal/mikey"

// Field is one part of an I_MESSAGE. Value is safe to print; Offset and Length count octets.
type Field struct {
	Name, Value    string
	Offset, Length int
}

// Describe lists the fields of an I_MESSAGE, none of which is secret. It verifies nothing.
// For a message that is damaged or outside the profile, it returns the fields that could be read as well as the error.
func Describe(message []byte) ([]Field, error) {
	parsed, err := mikey.Describe(message)
	fields := make([]Field, len(parsed))
	for i, f := range parsed {
		fields[i] = Field(f)
	}
	return fields, err
}
