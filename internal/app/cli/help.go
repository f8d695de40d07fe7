package cli

import (
	"flag"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/mpcotool/mpcotool/internal/text/version"
)

const (
	purpose  = "find the parameter values that make a simulator agree with measurements"
	examples = `mpcotool init demo && mpcotool demo/input.xml
mpcotool check --try input.xml
mpirun -np 64 mpcotool input.xml
mpcotool submit --nodes 4 --time 12:00:00 input.xml`
	notes = `INPUT is XML, JSON or a PEST control file. Names in it, and RESULT and VARIABLES, are relative to its folder.
Results go to standard output; progress and warnings go to standard error.
Exit status: 0 finished; 1 failed; 2 bad command line or input; 75 stopped early,
and the same command resumes.`
)

func (cmd *command) synopsis() string {
	return fmt.Sprintf("mpcotool %s [flags] %s", strings.Replace(cmd.name, "run", "[run]", 1), cmd.operands)
}

// An option is a flag with all its spellings.
type option struct {
	names       []string
	value, help string
}

func (cmd *command) options() (list []option) {
	flags, _ := cmd.flags()
	flags.VisitAll(func(f *flag.Flag) {
		value, help := flag.UnquoteUsage(f)
		name := "--" + f.Name
		if len(f.Name) == 1 {
			name = name[1:]
		}
		if i := slices.IndexFunc(list, func(o option) bool { return o.help == help }); i >= 0 {
			list[i].names = append(list[i].names, name)
			slices.SortStableFunc(list[i].names, func(a, b string) int { return len(a) - len(b) })
		} else {
			list = append(list, option{[]string{name}, value, help})
		}
	})
	return list
}

func (o option) String() string {
	return strings.TrimSpace(strings.Join(o.names, ", ") + " " + o.value)
}

func (cmd *command) flagTable() string {
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 3, ' ', 0)
	for _, o := range cmd.options() {
		fmt.Fprintf(table, "  %s\t%s\n", o, o.help)
	}
	_ = table.Flush()
	return text.String()
}

func (cmd *command) help() string {
	text := fmt.Sprintf("usage: %s\n\n%s\n", cmd.synopsis(), cmd.summary)
	if table := cmd.flagTable(); table != "" {
		text += "\n" + table
	}
	return text
}

func usage() string {
	var text strings.Builder
	fmt.Fprintf(&text, "mpcotool: %s\n\nusage: [mpirun ...] %s\n       mpcotool COMMAND [flags] ...\n\nCommands:\n", purpose, find("run").synopsis())
	for _, cmd := range commands() {
		fmt.Fprintf(&text, "  %-8s %s\n", cmd.name, cmd.summary)
	}
	fmt.Fprintf(&text, "\nFlags of run (\"mpcotool help COMMAND\" lists the others; --version names the release):\n%s\n%s\n\nExamples:\n  %s\n",
		find("run").flagTable(), notes, strings.ReplaceAll(examples, "\n", "\n  "))
	return text.String()
}

// Roff keeps text from being taken for a man page's markup.
func Roff(text string) string {
	return strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "\n.", "\n\\&.").Replace(text)
}

// ManPage gives mpcotool(1) as roff.
func ManPage() string {
	var text strings.Builder
	fmt.Fprintf(&text, ".TH MPCOTOOL 1 \"\" \"mpcotool %s\"\n.SH NAME\nmpcotool \\- %s\n.SH SYNOPSIS\n.nf\n", version.Number, purpose)
	for _, cmd := range commands() {
		fmt.Fprintln(&text, Roff(cmd.synopsis()))
	}
	fmt.Fprintf(&text, ".fi\n.SH DESCRIPTION\n%s\n.SH COMMANDS\n", Roff(notes))
	for _, cmd := range commands() {
		fmt.Fprintf(&text, ".SS %s\n%s\n", cmd.name, Roff(cmd.summary))
		for _, o := range cmd.options() {
			fmt.Fprintf(&text, ".TP\n.B %s\n%s\n", Roff(o.String()), Roff(o.help))
		}
	}
	fmt.Fprintf(&text, ".SH ENVIRONMENT\n.TP\n.B MPCOTOOL_MPI_LIBRARY\nThe MPI library to load, where the search for it goes wrong.\n"+
		".SH EXAMPLES\n.nf\n%s\n.fi\n.SH SEE ALSO\n.BR diffev (1),\nand the manual in share/doc/mpcotool.\n", Roff(examples))
	return text.String()
}

// Completion gives a completion script for bash, which zsh reads too.
func Completion() string {
	var names, cases []string
	for _, cmd := range commands() {
		words := []string{"--help"}
		for _, o := range cmd.options() {
			words = append(words, o.names[len(o.names)-1])
		}
		if names = append(names, cmd.name); cmd.name == "run" {
			cases = append(cases, fmt.Sprintf("    *) flags='%s --version' ;;\n", strings.Join(words, " ")))
		} else {
			cases = slices.Insert(cases, 0, fmt.Sprintf("    %s) flags='%s' ;;\n", cmd.name, strings.Join(words, " ")))
		}
	}
	return fmt.Sprintf(`# shellcheck shell=bash
# Completion of mpcotool. In zsh, first run: autoload bashcompinit && bashcompinit
_mpcotool() {
  local word=${COMP_WORDS[COMP_CWORD]} flags line
  case ${COMP_WORDS[1]} in
%s  esac
  COMPREPLY=()
  while IFS= read -r line; do COMPREPLY+=("$line"); done < <(
    if [[ $word == -* ]]; then
      compgen -W "$flags" -- "$word"
    else
      ((COMP_CWORD == 1)) && compgen -W '%s help' -- "$word"
      compgen -f -- "$word"
    fi
  )
}
complete -o filenames -F _mpcotool mpcotool mpcotoolbin calibrator calibratorbin
`, strings.Join(cases, ""), strings.Join(names, " "))
}
