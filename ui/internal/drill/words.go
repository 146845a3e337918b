package drill

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"sidetone/ui/internal/script"
)

// word is a run of text between spaces. Quotes keep spaces in it, and keep it from being a keyword.
type word struct {
	text   string
	quoted bool
	// key and operator are set for KEY=VALUE and its like, whose value is text.
	key, operator string
}

// operators has the longer before the shorter that begins it.
var operators = []string{"!=", "!~", "<=", ">=", "=", "~", "<", ">"}

type words []word

func split(line string) (words, error) {
	var all words
	for line = strings.TrimSpace(line); line != ""; line = strings.TrimSpace(line) {
		var w word
		afterKey := strings.TrimLeftFunc(line, func(r rune) bool { return r == '_' || unicode.IsLetter(r) })
		if i := slices.IndexFunc(operators, func(op string) bool { return strings.HasPrefix(afterKey, op) }); i >= 0 && afterKey != line {
			w.key, w.operator = strings.ToLower(line[:len(line)-len(afterKey)]), operators[i]
			line = afterKey[len(w.operator):]
		}
		if w.quoted = strings.HasPrefix(line, `"`); w.quoted {
			quoted, err := strconv.QuotedPrefix(line)
			if err != nil {
				return nil, errors.New("a quotation is not closed, or has a bad \\ escape")
			}
			w.text, _ = strconv.Unquote(quoted) // QuotedPrefix has checked it
			line = line[len(quoted):]
		} else {
			w.text, line = cutWord(line)
		}
		all = append(all, w)
	}
	return all, nil
}

// cutWord splits text at its first space.
func cutWord(text string) (first, rest string) {
	if i := strings.IndexFunc(text, unicode.IsSpace); i >= 0 {
		return text[:i], strings.TrimSpace(text[i:])
	}
	return text, ""
}

func (w word) is(keyword string) bool {
	return !w.quoted && w.key == "" && strings.EqualFold(w.text, keyword)
}

func (w word) String() string { return w.key + w.operator + w.text }

func (ws words) String() string {
	texts := make([]string, len(ws))
	for i, w := range ws {
		texts[i] = w.String()
	}
	return strings.Join(texts, " ")
}

func (ws words) index(keyword string) int {
	return slices.IndexFunc(ws, func(w word) bool { return w.is(keyword) })
}

// take removes the leading keywords, if they are there.
func (ws *words) take(keywords ...string) bool {
	if len(*ws) < len(keywords) || !slices.EqualFunc((*ws)[:len(keywords)], keywords, word.is) {
		return false
	}
	*ws = (*ws)[len(keywords):]
	return true
}

// next removes the first word, and returns "" if there is none.
func (ws *words) next() string {
	if len(*ws) == 0 {
		return ""
	}
	first := (*ws)[0]
	*ws = (*ws)[1:]
	return first.String()
}

// option removes a keyword and the word after it, wherever they are, and returns that word.
func (ws *words) option(keyword string) string {
	i := ws.index(keyword)
	if i < 0 || i+1 == len(*ws) {
		return ""
	}
	value := (*ws)[i+1].String()
	*ws = slices.Delete(*ws, i, i+2)
	return value
}

// duration removes a keyword and the duration after it, which ends the line.
func (ws *words) duration(keyword string) (d time.Duration, found bool, err error) {
	i := ws.index(keyword)
	if i < 0 {
		return 0, false, nil
	}
	text := (*ws)[i+1:].String()
	if d, err = script.ParseDuration(text); err != nil {
		return 0, true, fmt.Errorf("%q must end the line with a duration, not %.40q: %w", keyword, text, err)
	}
	*ws = (*ws)[:i]
	return d, true, nil
}

// pairs removes the words that have a key, and returns them.
func (ws *words) pairs() words {
	var plain, pairs words
	for _, w := range *ws {
		if w.key == "" {
			plain = append(plain, w)
		} else {
			pairs = append(pairs, w)
		}
	}
	*ws = plain
	return pairs
}

func (ws words) end() error {
	if len(ws) > 0 {
		return fmt.Errorf("%.40q is not understood here", ws.String())
	}
	return nil
}
