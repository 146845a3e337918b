package textfile

import (
	"errors"
	"regexp"
	"strings"
	"time"
)

var (
	durationTerm = regexp.MustCompile(`^(\d+\.?\d*|\.\d+)[\s\pZ]*(\pL*)[\s\pZ]*`)
	decimalComma = regexp.MustCompile(`\d,\d`)

	unitSymbols = map[string]string{
		"ns": "ns", "us": "us", "µs": "us", "μs": "us",
		"ms": "ms", "msec": "ms", "msecs": "ms", "millisecond": "ms", "milliseconds": "ms",
		"s": "s", "sec": "s", "secs": "s", "second": "s", "seconds": "s",
		"m": "m", "min": "m", "mins": "m", "minute": "m", "minutes": "m",
		"h": "h", "hr": "h", "hour": "h", "hours": "h",
	}

	errNoUnit       = errors.New("a duration needs a unit, as in 150ms or 30s")
	errNotDuration  = errors.New("a duration is a number and a unit (ms, s, min or h), as in 150ms or 30s")
	errDecimalComma = errors.New("a comma in a duration is ambiguous: write 1.5s or 1500ms")
	errNegative     = errors.New("a duration cannot be negative")
	errTooLong      = errors.New("the duration is too long")
)

// ParseDuration reads a duration as people type it: "150ms", "150 MS",
// "1.5 s", "2 min 30 s". Only 0 may go without a unit. The error does not
// repeat the text.
func ParseDuration(text string) (time.Duration, error) {
	rest := strings.ToLower(strings.TrimSpace(text))
	switch {
	case rest == "0":
		return 0, nil
	case rest == "":
		return 0, errNotDuration
	case rest[0] == '-':
		return 0, errNegative
	case decimalComma.MatchString(rest):
		return 0, errDecimalComma
	}
	var plain strings.Builder
	for rest != "" {
		term := durationTerm.FindStringSubmatch(rest)
		if term == nil {
			return 0, errNotDuration
		}
		rest = rest[len(term[0]):]
		if term[2] == "" && rest == "" {
			return 0, errNoUnit
		}
		symbol, ok := unitSymbols[term[2]]
		if !ok {
			return 0, errNotDuration
		}
		plain.WriteString(term[1] + symbol)
	}
	d, err := time.ParseDuration(plain.String())
	if err != nil {
		return 0, errTooLong // the form is right, so only overflow is left
	}
	return d, nil
}
