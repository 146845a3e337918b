package monp

import (
	"encoding/xml"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// Position is the content of a User location IE, taken to be the LocationInfo
// structure of TS 29.199-09. The specification gives it no serialisation.
type Position struct {
	// Latitude and Longitude are WGS 84 degrees.
	Latitude, Longitude float64
	// Time is when the position was taken; it may be zero on receipt.
	Time time.Time
}

// Accuracy is mandatory, and a position that was typed in has none of its own.
const nominalAccuracyMetres = 10

// Marshal returns the value of the IE.
func (p Position) Marshal() string {
	return fmt.Sprintf("<LocationInfo><latitude>%s</latitude><longitude>%s</longitude>"+
		"<accuracy>%d</accuracy><timestamp>%s</timestamp></LocationInfo>",
		degrees(p.Latitude), degrees(p.Longitude), nominalAccuracyMetres, p.Time.UTC().Format(time.RFC3339))
}

func (p Position) String() string { return degrees(p.Latitude) + ", " + degrees(p.Longitude) }

func degrees(d float64) string { return strconv.FormatFloat(d, 'f', -1, 64) }

// parsePosition looks for a latitude and a longitude under any root, namespace or letter case.
func parsePosition(value string) (Position, bool) {
	texts := map[string]string{}
	decoder := xml.NewDecoder(strings.NewReader(value))
	var inside string
	for token, err := decoder.RawToken(); err == nil; token, err = decoder.RawToken() {
		switch token := token.(type) {
		case xml.StartElement:
			inside = strings.ToLower(token.Name.Local)
		case xml.EndElement:
			inside = ""
		case xml.CharData:
			if texts[inside] == "" {
				texts[inside] = strings.TrimSpace(string(token))
			}
		}
	}
	latitude, okLatitude := parseDegrees(texts["latitude"], 90)
	longitude, okLongitude := parseDegrees(texts["longitude"], 180)
	if !okLatitude || !okLongitude {
		return Position{}, false
	}
	taken, _ := time.Parse(time.RFC3339, texts["timestamp"]) // a position is of use without it
	return Position{Latitude: latitude, Longitude: longitude, Time: taken}, true
}

func parseDegrees(text string, limit float64) (float64, bool) {
	d, err := strconv.ParseFloat(text, 64)
	return d, err == nil && math.Abs(d) <= limit
}

// DescribeLocation returns a User location IE as "latitude, longitude", or as it is if it holds neither.
func DescribeLocation(value string) string {
	if p, ok := parsePosition(value); ok {
		return p.String()
	}
	return value
}
