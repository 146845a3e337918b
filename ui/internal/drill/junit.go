package drill

import (
	"encoding/xml"
	"fmt"
	"time"

	"sidetone/call/wire"
)

// Result is how one drill went.
type Result struct {
	Drill *Drill
	// Failure is nil if it passed.
	Failure *Failure
	Ladder  string
	// Took is real time.
	Took time.Duration
}

type junitSuite struct {
	XMLName  xml.Name    `xml:"testsuite"`
	Name     string      `xml:"name,attr"`
	Tests    int         `xml:"tests,attr"`
	Failures int         `xml:"failures,attr"`
	Errors   int         `xml:"errors,attr"`
	Time     string      `xml:"time,attr"`
	Cases    []junitCase `xml:"testcase"`
}

type junitCase struct {
	Class   string        `xml:"classname,attr"`
	Name    string        `xml:"name,attr"`
	Time    string        `xml:"time,attr"`
	Failure *junitFailure `xml:"failure"`
	Output  string        `xml:"system-out,omitempty"`
}

type junitFailure struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// JUnit writes results in the XML that CI servers read.
func JUnit(results []Result) []byte {
	seconds := func(d time.Duration) string { return fmt.Sprintf("%.3f", d.Seconds()) }
	suite := junitSuite{Name: "sidetone drills", Tests: len(results)}
	var total time.Duration
	for _, r := range results {
		c := junitCase{Class: "drill", Name: wire.Printable(r.Drill.Name), Time: seconds(r.Took), Output: r.Ladder}
		if f := r.Failure; f != nil {
			c.Failure = &junitFailure{fmt.Sprintf("line %d: %s", f.Number, f.Text), f.Error()}
			suite.Failures++
		}
		suite.Cases, total = append(suite.Cases, c), total+r.Took
	}
	suite.Time = seconds(total)
	text, _ := xml.MarshalIndent(suite, "", "  ") // strings and integers always marshal
	return fmt.Appendf(nil, "%s%s\n", xml.Header, text)
}
