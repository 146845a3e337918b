package inspector

import (
	"fmt"
	"image"
	"net/netip"
	"strings"

	"charm.land/lipgloss/v2"

	"sidetone/call/trace"
	"sidetone/call/wire"
	"sidetone/ui/internal/ladder"
	"sidetone/ui/internal/theme"
)

const octetsPerLine = 8

// detail is the selected row, field by field. It is worked out once for each row and width.
type detail struct {
	// open says that the keys move through the fields.
	open        bool
	number      int
	kind        string
	width       int
	entries     []entry
	lines       []fieldLine
	cursor, top int
}

// fieldLine is one line of an entry, whose value may take several.
type fieldLine struct {
	entry       int
	name, value string
}

func (d *detail) load(row *ladder.Row, width int) {
	if d.entries == nil || d.number != row.Number || d.kind != row.Event.Kind() {
		*d = detail{open: d.open, number: row.Number, kind: row.Event.Kind()}
		if m, ok := row.Event.Detail.(trace.Message); ok {
			d.entries = messageEntries(m.Data)
		} else {
			d.entries = eventEntries(row.Event)
		}
	}
	if d.width == width && d.lines != nil {
		return
	}
	d.width, d.lines = width, nil
	nameWidth := 0
	for _, e := range d.entries {
		nameWidth = max(nameWidth, min(theme.Width(e.name)+1, width/2))
	}
	for i, e := range d.entries {
		name := "  "
		if e.name != "" {
			name = theme.Fit(wire.Printable(e.name), nameWidth-1) + " "
		}
		for _, value := range theme.Wrap(wire.Printable(e.value), width-theme.Width(name)) {
			d.lines = append(d.lines, fieldLine{i, name, value})
			name = theme.Repeat(" ", theme.Width(name))
		}
	}
}

func (d *detail) move(by int) { d.cursor = max(min(d.cursor+by, len(d.lines)-1), 0) }

func (d *detail) selectLine(fromTop int) { d.move(d.top + fromTop - d.cursor) }

func (m *Model) detailView(row *ladder.Row, area image.Rectangle) []string {
	width, height := area.Dx(), area.Dy()-1
	if height <= 0 {
		return nil
	}
	m.areas.fields = image.Rect(area.Min.X, area.Min.Y+1, area.Max.X, area.Max.Y)
	heading := []string{m.traffic.ladder.Route(row)}
	sent, isMessage := row.Event.Detail.(trace.Message)
	dump := hexDump{data: sent.Data, offsets: width >= 66, text: width >= 90}
	fieldsWidth := width
	if isMessage {
		fieldsWidth -= dump.width() + 1
		heading = append(heading, envelope(sent)...)
	} else if row.Call != "" {
		heading = append(heading, row.Call)
	}

	d := &m.detail
	d.load(row, fieldsWidth-1)
	d.move(0)
	d.top = max(min(d.top, d.cursor, len(d.lines)-height), d.cursor-height+1, 0)
	var fields []string
	for i, line := range d.lines[d.top:min(d.top+height, len(d.lines))] {
		fields = append(fields, m.fieldView(line, d.top+i == d.cursor, fieldsWidth))
	}
	title := m.rule(strings.Join(heading, " · "), more(len(d.lines)-d.top-height), width)
	fields = theme.Block(fields, fieldsWidth, height)
	if isMessage && len(d.lines) > 0 {
		dump.lit = d.entries[d.lines[d.cursor].entry]
		fields = theme.Beside(" ", fields, theme.Block(dump.view(m.theme, height), dump.width(), height))
	}
	return append([]string{title}, fields...)
}

func (m *Model) fieldView(line fieldLine, atCursor bool, width int) string {
	d := &m.detail
	value := lipgloss.NewStyle()
	switch {
	case atCursor && d.open:
		return m.cursorLine(line.name+line.value, width)
	case d.entries[line.entry].fault:
		value = m.theme.Ink(theme.Danger)
	case line.entry == d.lines[d.cursor].entry:
		value = m.theme.Ink(theme.Accent).Bold(true)
	}
	return " " + m.theme.Muted.Render(line.name) + value.Render(line.value)
}

// envelope says what the datagram had around the message.
func envelope(m trace.Message) []string {
	var parts []string
	if m.PPPP != 0 {
		parts = append(parts, fmt.Sprint("PPPP ", uint8(m.PPPP)))
	}
	if m.Address.IsValid() {
		way := map[bool]string{true: "to ", false: "from "}[m.Sent]
		parts = append(parts, way+netip.AddrPortFrom(m.Address.WithZone(""), m.Port).String())
	}
	return append(parts, theme.Count(len(m.Data), "octet"))
}

// hexDump shows a message's octets, with one field's lit.
type hexDump struct {
	data          []byte
	lit           entry
	offsets, text bool
}

func (h hexDump) width() int {
	width := 3 * octetsPerLine
	if h.offsets {
		width += len("0000 ")
	}
	if h.text {
		width += octetsPerLine + 1
	}
	return width
}

func (h hexDump) view(t *theme.Theme, height int) []string {
	total := (len(h.data) + octetsPerLine - 1) / octetsPerLine
	first, last := h.lit.start/octetsPerLine, (h.lit.end-1)/octetsPerLine
	top := max(min(last-height+2, first, total-height), 0)
	var lines []string
	for n := top; n < min(top+height, total); n++ {
		at := n * octetsPerLine
		octets := h.data[at:min(at+octetsPerLine, len(h.data))]
		from, to := min(max(h.lit.start-at, 0), len(octets)), min(max(h.lit.end-at, 0), len(octets))
		light := func(text string, cells int) string {
			// The space after the last lit octet stays dark.
			start, end := from*cells, max(from*cells, (to-1)*cells+min(cells, 2))
			return t.Muted.Render(text[:start]) + t.Fill(theme.Accent).Render(text[start:end]) + t.Muted.Render(text[end:])
		}
		var line string
		if h.offsets {
			line = t.Line.Render(fmt.Sprintf("%04x ", at))
		}
		line += light(fmt.Sprintf("%-*s", 3*octetsPerLine, fmt.Sprintf("% x", octets)), 3)
		if h.text {
			line += " " + light(asText(octets), 1)
		}
		lines = append(lines, line)
	}
	return lines
}

func asText(octets []byte) string {
	text := []byte(string(octets))
	for i, octet := range text {
		if octet < ' ' || octet > '~' {
			text[i] = '.'
		}
	}
	return string(text)
}
