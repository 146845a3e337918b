package screen

import (
	"slices"
	"strings"

	"charm.land/bubbles/v2/textinput"
	tea "charm.land/bubbletea/v2"

	"sidetone/call"
	"sidetone/ui/internal/script"
)

const (
	historyLength = 200
	longestLine   = 8192
)

// prompt is the command line, with history and completion.
type prompt struct {
	input textinput.Model
	// history is oldest first. While recalled is inside it, draft keeps what was being typed.
	history  []string
	recalled int
	draft    string
	// choices are the completions that Tab goes round; there are none once the line is edited.
	choices []string
}

func newPrompt() prompt {
	input := textinput.New()
	input.Prompt, input.CharLimit = " :", longestLine
	input.SetVirtualCursor(false)
	input.SetStyles(textinput.Styles{})
	return prompt{input: input}
}

func (p *prompt) open() bool { return p.input.Focused() }

func (p *prompt) resize(width int) { p.input.SetWidth(max(width-4, 1)) }

func (p *prompt) start(text string) {
	p.input.Focus()
	p.set(text)
	p.recalled, p.choices = len(p.history), nil
}

func (p *prompt) set(text string) {
	p.input.SetValue(text)
	p.input.CursorEnd()
}

// edit passes on a key or a paste. The input's own commands only blink and read the clipboard.
func (p *prompt) edit(msg tea.Msg) {
	before := p.input.Value()
	if p.input, _ = p.input.Update(msg); p.input.Value() != before {
		p.choices = nil
	}
}

func (m *Model) typeKey(msg tea.KeyPressMsg) {
	p := &m.prompt
	switch key := msg.String(); {
	case key == "esc", key == "backspace" && p.input.Value() == "" && !msg.IsRepeat:
		p.input.Blur()
	case key == "enter":
		m.submit(p.finish())
	case key == "tab":
		p.complete(m.names())
	case key == "up":
		p.recall(-1)
	case key == "down":
		p.recall(1)
	default:
		p.edit(msg)
	}
}

// finish closes the prompt and returns its line.
func (p *prompt) finish() string {
	p.input.Blur()
	line := strings.TrimSpace(p.input.Value())
	if line != "" {
		p.history = append(slices.DeleteFunc(p.history, func(old string) bool { return old == line }), line)
		p.history = p.history[max(len(p.history)-historyLength, 0):]
	}
	return line
}

func (m *Model) submit(line string) {
	// The phone reports a line that does not parse, and so puts it on the record.
	command, _ := script.Parse(line)
	if _, waits := command.(script.Wait); waits {
		m.refuse(line, "only a script can wait")
	} else if line != "" {
		m.execute(line)
	}
}

func (p *prompt) recall(step int) {
	if p.recalled == len(p.history) {
		p.draft = p.input.Value()
	}
	p.recalled, p.choices = clamp(p.recalled+step, len(p.history)+1), nil
	if p.recalled == len(p.history) {
		p.set(p.draft)
	} else {
		p.set(p.history[p.recalled])
	}
}

func completions(line string, names script.Names) []string {
	return slices.DeleteFunc(script.Complete(line, names), func(s string) bool { return s == "wait" })
}

// complete finishes a word that has one ending, and otherwise goes round the choices.
func (p *prompt) complete(names script.Names) {
	line := p.input.Value()
	if p.choices == nil {
		p.choices = completions(line, names)
	}
	switch len(p.choices) {
	case 0:
	case 1:
		p.set(p.choices[0] + " ")
		p.choices = nil
	default:
		p.set(p.choices[(slices.Index(p.choices, line)+1)%len(p.choices)])
	}
}

// advice lists what may follow the line, or else explains the command that it starts.
func (p *prompt) advice(names script.Names) string {
	line, choices := p.input.Value(), p.choices
	if choices == nil {
		choices = completions(line, names)
	}
	if len(choices) > 0 {
		words := make([]string, len(choices))
		for i, choice := range choices {
			if words[i] = choice[strings.LastIndexByte(choice, ' ')+1:]; choice == line {
				words[i] = "[" + words[i] + "]"
			}
		}
		return "tab: " + strings.Join(words, "  ")
	}
	for _, form := range script.Forms {
		if strings.HasPrefix(strings.ToLower(line)+" ", form.Words+" ") {
			return form.Usage() + ": " + form.Summary
		}
	}
	return "no command starts like this; esc closes"
}

func (m *Model) names() script.Names {
	var names script.Names
	for _, c := range m.view.Calls {
		switch c.Kind {
		case call.GroupCall:
			names.Groups = append(names.Groups, inert(c.Name))
		case call.PrivateCall:
			names.Users = append(names.Users, inert(c.Name))
		}
	}
	return names
}
