package setting

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"
)

const (
	// maxDepth is the most parts that a key may have, those of its tables included.
	maxDepth = 8
	// maxPart is the longest part of a key, which may be an MCPTT ID.
	maxPart = 255
)

// Flag is the origin of every override.
var Flag = Origin{Name: "--set"}

// ParseTOML lists the tables and values of a document in the order written.
// It leaves keys that occur twice to the caller, who knows which spellings are one key.
func ParseTOML(name, text string) ([]Setting, error) {
	// Text pasted from a manual has no-break spaces, which TOML refuses.
	r := reader{text: strings.ReplaceAll(text, "\u00a0", " "), at: Origin{name, 1}}
	if err := r.document(); err != nil {
		return nil, fmt.Errorf("%s: %w", r.at, err)
	}
	return r.settings, nil
}

type reader struct {
	text     string
	offset   int
	at       Origin
	settings []Setting
}

func (r *reader) document() error {
	var parser unstable.Parser
	parser.Reset([]byte(r.text))
	var table Key
	for parser.NextExpression() {
		var err error
		switch node := parser.Expression(); node.Kind {
		case unstable.KeyValue:
			err = r.keyValue(table, node)
		case unstable.Table:
			table, err = r.key(nil, node)
			r.add(table, "", Table)
		default:
			if table, err = r.key(nil, node); err == nil {
				err = fmt.Errorf("[[%s]]: a team file has no arrays of tables; write [users.NAME] or [groups.NAME]", table)
			}
		}
		if err != nil {
			return err
		}
	}
	if syntax, ok := errors.AsType[*unstable.ParserError](parser.Error()); ok {
		// The highlight is a tail of the parser's data, but for its length.
		r.advance(cap(parser.Data()) - cap(syntax.Highlight))
		return r.explain(syntax.Message)
	}
	return parser.Error()
}

// advance counts lines as it goes, since the parser would count from the top for each key.
func (r *reader) advance(offset int) {
	if offset = min(offset, len(r.text)); offset > r.offset {
		r.at.Line += strings.Count(r.text[r.offset:offset], "\n")
		r.offset = offset
	}
}

func (r *reader) add(key Key, text string, form Form) {
	r.settings = append(r.settings, Setting{key, strings.TrimSpace(text), form, r.at})
}

func (r *reader) key(table Key, node *unstable.Node) (Key, error) {
	key := slices.Clone(table)
	for parts := node.Key(); parts.Next(); {
		r.advance(int(parts.Node().Raw.Offset))
		key = append(key, strings.TrimSpace(string(parts.Node().Data)))
	}
	return key, key.checkSize()
}

func (k Key) checkSize() error {
	if len(k) > maxDepth {
		return fmt.Errorf("keys are nested deeper than the limit of %d levels", maxDepth)
	}
	for _, part := range k {
		if len(part) > maxPart {
			return fmt.Errorf("the key %s is longer than the limit of %d octets", Excerpt(part), maxPart)
		}
	}
	return nil
}

func (r *reader) keyValue(table Key, node *unstable.Node) error {
	key, err := r.key(table, node)
	if err != nil {
		return err
	}
	switch value := node.Value(); value.Kind {
	case unstable.InlineTable:
		r.add(key, "", Table)
		for children := value.Children(); children.Next(); {
			if err := r.keyValue(key, children.Node()); err != nil {
				return err
			}
		}
	case unstable.Array:
		var items []string
		for children := value.Children(); children.Next(); {
			item := children.Node()
			if item.Kind == unstable.Array || item.Kind == unstable.InlineTable {
				return fmt.Errorf("%s: a list holds plain values, not nested lists or tables", key)
			}
			items = append(items, string(item.Data))
		}
		r.add(key, strings.Join(items, ", "), List)
	default:
		r.add(key, string(value.Data), Scalar)
	}
	return nil
}

var (
	bareValue   = regexp.MustCompile(`^\s*([\w.-]+)\s*=\s*([^\s"'\[{#][^"#]*)`)
	bareKeyword = regexp.MustCompile(`(?i)^(true|false)$`)
)

// explain adds the line to a syntax error, and the cure for the usual slips.
func (r *reader) explain(message string) error {
	line, _, _ := strings.Cut(r.text[strings.LastIndexByte(r.text[:r.offset], '\n')+1:], "\n")
	hint := ""
	switch bare := bareValue.FindStringSubmatch(line); {
	case strings.HasPrefix(strings.TrimSpace(line), "<"):
		hint = `; if this is an XML document, "sidetone profile import" reads it`
	case strings.ContainsAny(line, "“”„‘’"):
		hint = `; use straight quotes (")`
	case bare != nil && bareKeyword.MatchString(strings.TrimSpace(bare[2])):
		hint = "; write true or false in lower case"
	case bare != nil:
		hint = "; put the value in quotes: " + Excerpt(strings.TrimSpace(bare[2]))
	}
	return fmt.Errorf("%s is not TOML: %s%s", Excerpt(strings.TrimSpace(line)), Message(message), hint)
}

// keyPart is one part of an override's key, and the dot or equals sign after it.
var keyPart = regexp.MustCompile(`^\s*(?:"([^"]*)"|'([^']*)'|([^.="']+))\s*([.=])`)

// ParseOverride reads KEY=VALUE. The value needs no quotes, but may be written as in TOML.
func ParseOverride(text string) (Setting, error) {
	s := Setting{Origin: Flag}
	rest := text
	for end := "."; end == "."; {
		part := keyPart.FindStringSubmatch(rest)
		if part == nil {
			return s, fmt.Errorf("%s: write KEY=VALUE, as in timers.TFG1=200ms", Excerpt(text))
		}
		s.Key = append(s.Key, strings.TrimSpace(part[1]+part[2]+part[3]))
		if err := s.Key.checkSize(); err != nil {
			return s, err
		}
		rest, end = rest[len(part[0]):], part[4]
	}
	s.Text = strings.TrimSpace(rest)
	if strings.IndexAny(s.Text, `"'[`) == 0 {
		parsed, err := ParseTOML("", "value = "+s.Text)
		if err != nil || len(parsed) != 1 {
			return s, fmt.Errorf("%s: %s is not one TOML string or list", s.Key, Excerpt(s.Text))
		}
		s.Text, s.Form = parsed[0].Text, parsed[0].Form
	}
	return s, nil
}
