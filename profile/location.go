package profile

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"sidetone/profile/internal/setting"
)

// ParseLocation reads a latitude and a longitude in decimal degrees, north and east positive.
func ParseLocation(lat, lon string) (Location, error) {
	latitude, err := parseDegrees("latitude", lat, 90)
	if err != nil {
		return Location{}, err
	}
	longitude, err := parseDegrees("longitude", lon, 180)
	if err != nil {
		return Location{}, err
	}
	return Location{latitude, longitude}, nil
}

func parseDegrees(what, text string, most float64) (float64, error) {
	// Maps copy a position as "48.8584, 2.2945".
	degrees, err := strconv.ParseFloat(strings.TrimSuffix(strings.TrimSpace(text), ","), 64)
	if err != nil || math.IsNaN(degrees) || math.Abs(degrees) > most {
		return 0, fmt.Errorf("%s %s is not a decimal number of degrees from -%g to %g", what, setting.Excerpt(text), most, most)
	}
	return degrees, nil
}

// position is the value of a user's location. Empty text means none.
type position struct{ to **Location }

func (v position) parse(text string) error {
	switch items := listItems(text); len(items) {
	case 0:
		*v.to = nil
	case 2:
		location, err := ParseLocation(items[0], items[1])
		if err != nil {
			return err
		}
		*v.to = &location
	default:
		return errNotAllowed
	}
	return nil
}

func (v position) literal() string {
	at := *v.to
	if at == nil {
		return ""
	}
	return "[" + strconv.FormatFloat(at.Latitude, 'f', -1, 64) + ", " + strconv.FormatFloat(at.Longitude, 'f', -1, 64) + "]"
}

func (position) allowed() string { return "[latitude, longitude] in degrees" }
func (position) list()           {}
