package report

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"encoding/json"
	"io"
	"strconv"
	"strings"
	"time"

	"sidetone/call/trace"
	"sidetone/call/wire"
)

// WriteJSON writes the report as one object.
func (r *Report) WriteJSON(w io.Writer) error {
	text, err := json.MarshalIndent(r, "", "  ")
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	for line := range bytes.SplitSeq(text, []byte("\n")) {
		_, _ = out.Write(wire.InertJSON(line)) // Flush reports a failure
		_ = out.WriteByte('\n')
	}
	return out.Flush()
}

// csvColumns may grow at the end only.
var csvColumns = []string{
	"record", "time", "source", "unit", "call", "who", "kind", "duration_ms",
	"frames", "lost", "late", "jitter_ms", "access_ms", "packet", "count", "clause", "text",
}

type cells map[string]string

// WriteCSV writes one table, whose first column says what each row is.
func (r *Report) WriteCSV(w io.Writer) error {
	out := csv.NewWriter(w)
	_ = out.Write(csvColumns) // Error reports a failure
	write := func(record string, s Seen, c cells) {
		c["record"], c["time"], c["source"], c["unit"], c["call"] = record, s.Time.Format(time.RFC3339Nano), s.Source, s.Unit, s.Call
		row := make([]string, len(csvColumns))
		for i, column := range csvColumns {
			row[i] = inertCell(c[column])
		}
		_ = out.Write(row)
	}
	number := strconv.Itoa
	for _, s := range r.Calls {
		write("call", s.Seen, cells{"who": s.By, "kind": s.Type, "duration_ms": millis(s.Duration)})
	}
	for _, s := range r.Alerts {
		write("alert", s.Seen, cells{"who": s.By, "duration_ms": millis(s.Duration)})
	}
	for _, p := range r.Presses {
		c := cells{"who": p.Unit, "kind": string(p.Kind)}
		if p.Access != nil {
			c["access_ms"] = millis(*p.Access)
		}
		write("press", p.Seen, c)
	}
	for _, b := range r.Bursts {
		c := cells{"who": b.Talker, "kind": "sent", "duration_ms": millis(b.Duration), "frames": number(b.Frames)}
		if !b.sent() {
			c["kind"], c["lost"], c["late"], c["jitter_ms"] = "heard", number(b.Lost), number(b.Late), millis(b.Jitter)
		}
		write("burst", b.Seen, c)
	}
	for _, m := range r.Markers {
		write("marker", m.Seen, cells{"text": m.Text})
	}
	for _, f := range r.Findings {
		write("finding", f.Seen, cells{
			"who": f.Sender, "kind": f.Name, "packet": number(f.Packet), "count": number(f.Count), "clause": f.Clause, "text": f.Text,
		})
	}
	out.Flush()
	return out.Error()
}

func millis(m trace.Millis) string {
	text, _ := m.MarshalJSON() // never fails
	return string(text)
}

// inertCell keeps a spreadsheet from taking text for a formula, also one that splits cells at semicolons.
func inertCell(text string) string {
	parts := strings.Split(wire.Printable(text), ";")
	for i, part := range parts {
		if start := strings.TrimLeft(part, ` "`); start != "" && strings.ContainsRune("=+-@", rune(start[0])) {
			parts[i] = "'" + part
		}
	}
	return strings.Join(parts, ";")
}
