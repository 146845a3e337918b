package cli

import (
	"fmt"
	"io"
	"strings"

	"github.com/alecthomas/kong"
)

type completionCommand struct {
	Shell string `arg:"" enum:"bash,zsh,fish" help:"One of bash, zsh and fish."`
}

// offer is what may follow one command, such as "profile init".
type offer struct {
	path            string
	commands, flags []string
}

// commandTree lists the visible commands, each before those under it.
func commandTree(node *kong.Node) []*kong.Node {
	nodes := []*kong.Node{node}
	for _, child := range node.Children {
		if !child.Hidden {
			nodes = append(nodes, commandTree(child)...)
		}
	}
	return nodes
}

func offers(root *kong.Node) (all []offer) {
	for _, node := range commandTree(root) {
		o := offer{path: node.Path()}
		for _, child := range node.Children {
			if !child.Hidden {
				o.commands = append(o.commands, child.Name)
			}
		}
		if node.DefaultCmd != nil {
			node = node.DefaultCmd
		}
		for _, flags := range node.AllFlags(true) {
			for _, flag := range flags {
				o.flags = append(o.flags, "--"+flag.Name)
			}
		}
		all = append(all, o)
	}
	return all
}

func (cmd *completionCommand) Run(c *console, parsed *kong.Context) error {
	write := map[string]func(io.Writer, []offer){"bash": writeBash, "zsh": writeZsh, "fish": writeFish}[cmd.Shell]
	write(c.out, offers(parsed.Model.Node))
	return nil
}

// writeLookup writes shell code that sets commands and flags for the words in $typed.
func writeLookup(w io.Writer, all []offer) {
	var paths []string
	for _, o := range all[1:] {
		paths = append(paths, `" `+o.path+`"`)
	}
	fmt.Fprintf(w, `  local word found subcommands flags
  for word in "${typed[@]}"; do
    case "$found $word" in %s) found="$found $word" ;; esac
  done
  case "${found# }" in
`, strings.Join(paths, "|"))
	for _, o := range all {
		fmt.Fprintf(w, "  %q) subcommands=%q flags=%q ;;\n", o.path, strings.Join(o.commands, " "), strings.Join(o.flags, " "))
	}
	fmt.Fprintln(w, "  esac")
}

func writeBash(w io.Writer, all []offer) {
	fmt.Fprint(w, "_sidetone() {\n  local typed=(\"${COMP_WORDS[@]:1:COMP_CWORD-1}\")\n")
	writeLookup(w, all)
	fmt.Fprint(w, `  case "$3 $2" in
  "--interface "*) COMPREPLY=($(compgen -W "$(ls /sys/class/net)" -- "$2")) ;;
  *" -"*) COMPREPLY=($(compgen -W "$flags" -- "$2")) ;;
  -*) COMPREPLY=() ;;
  *) COMPREPLY=($(compgen -W "$subcommands" -- "$2")) ;;
  esac
}
complete -o default -F _sidetone sidetone
`)
}

func writeZsh(w io.Writer, all []offer) {
	fmt.Fprint(w, "#compdef sidetone\n_sidetone() {\n  local -a typed=(${words[2,CURRENT-1]})\n")
	writeLookup(w, all)
	fmt.Fprint(w, `  case "$words[CURRENT-1] $PREFIX" in
  "--interface "*) _net_interfaces ;;
  *" -"*) compadd -- ${=flags} ;;
  -*) _files ;;
  *) compadd -- ${=subcommands} || _files ;;
  esac
}
_sidetone "$@"
`)
}

func writeFish(w io.Writer, all []offer) {
	for _, o := range all {
		condition := "__fish_use_subcommand"
		if o.path != "" {
			condition = "__fish_seen_subcommand_from " + strings.ReplaceAll(o.path, " ", "; and __fish_seen_subcommand_from ")
		}
		if commands := strings.Join(o.commands, " "); commands != "" {
			fmt.Fprintf(w, "complete -c sidetone -n '%s; and not __fish_seen_subcommand_from %s' -a '%[2]s'\n", condition, commands)
		}
		fmt.Fprintf(w, "complete -c sidetone -n '%s'%s\n", condition, strings.ReplaceAll(" "+strings.Join(o.flags, " "), " --", " -l "))
	}
}
