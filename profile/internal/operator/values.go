package operator

import (
	"errors"
	"regexp"
	"strconv"
	"strings"
	"time"

	"sidetone/profile/internal/setting"
	"sidetone/profile/textfile"
)

// A conversion turns the text of an element into that of a setting.
type conversion func(text string) (string, error)

func verbatim(text string) (string, error) { return text, nil }

// prose undoes the line breaks and indentation of a pretty-printer.
func prose(text string) (string, error) { return strings.Join(strings.Fields(text), " "), nil }

func boolean(text string) (string, error) {
	switch strings.ToLower(text) {
	case "true", "1":
		return "true", nil
	case "false", "0":
		return "false", nil
	}
	return "", errors.New("it must be true, false, 1 or 0")
}

func hexOctet(text string) (string, error) {
	n, err := strconv.ParseUint(text, 16, 8)
	if err != nil {
		return "", errors.New("it must be one octet in hexadecimal, such as 03")
	}
	return strconv.FormatUint(n, 10), nil
}

// inUnit reads a timer, which is a bare integer whose unit only its name tells.
func inUnit(unit string) conversion {
	return func(text string) (string, error) {
		if n, err := strconv.Atoi(text); err == nil {
			text = strconv.Itoa(n) + unit
		}
		d, err := textfile.ParseDuration(text)
		if err != nil {
			return "", errors.New("it must be a whole number, in " + unit)
		}
		return setting.Duration(d), nil
	}
}

func xsDuration(text string) (string, error) {
	d, err := parseXSDuration(text)
	return setting.Duration(d), err
}

var xsDurationForm = regexp.MustCompile(`^P(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?)?$`)

// parseXSDuration reads an xs:duration, or one typed with its unit.
func parseXSDuration(text string) (time.Duration, error) {
	upper := strings.ToUpper(text)
	parts := xsDurationForm.FindStringSubmatch(upper)
	if parts == nil || strings.HasSuffix(upper, "P") || strings.HasSuffix(upper, "T") {
		if d, err := textfile.ParseDuration(text); err == nil {
			return d, nil
		}
		return 0, errors.New("it must be an xs:duration that is not negative, such as PT30S")
	}
	if strings.Trim(parts[1]+parts[2], "0") != "" {
		return 0, errors.New("years and months have no fixed length; a minute is PT1M")
	}
	days, err := strconv.ParseUint("0"+parts[3], 10, 16)
	if err != nil {
		return 0, errors.New("the duration is too long")
	}
	return textfile.ParseDuration(strconv.FormatUint(24*days, 10) + "h0" + parts[4] + "h0" + parts[5] + "m0" + parts[6] + "s")
}
