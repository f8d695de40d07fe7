// Command generate writes what comes from the tables in the code.
//
//	generate share DIR   the man pages and shell completion, under DIR
//	generate docs DIR    the end of input.md and diffev.md, in DIR
package main

import (
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/mpcotool/mpcotool/internal/app/cli"
	"github.com/mpcotool/mpcotool/internal/diffev"
	"github.com/mpcotool/mpcotool/internal/input/native/schema"
	"github.com/mpcotool/mpcotool/internal/text/version"
)

// marker parts what people write from what this program does.
const marker = "<!-- From here on, \"make docs\" writes this page. -->\n"

var pages = map[string]func() string{"input.md": attributeReference, "diffev.md": commandReference}

func main() {
	files := map[string]string{}
	switch {
	case len(os.Args) == 3 && os.Args[1] == "share":
		files["man/man1/mpcotool.1"], files["man/man1/diffev.1"] = cli.ManPage(), diffevManPage()
		files["bash-completion/completions/mpcotool"] = cli.Completion()
		for _, name := range []string{"mpcotoolbin", "calibratorbin", "calibrator"} {
			files["man/man1/"+name+".1"] = ".so man1/mpcotool.1\n"
		}
	case len(os.Args) == 3 && os.Args[1] == "docs":
		for name, reference := range pages {
			old, err := os.ReadFile(filepath.Join(os.Args[2], name))
			if err != nil {
				log.Fatal(err)
			}
			written, _, _ := strings.Cut(string(old), marker)
			files[name] = written + marker + reference()
		}
	default:
		log.Fatal("usage: generate share|docs DIR")
	}
	for name, text := range files {
		path := filepath.Join(os.Args[2], name)
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			log.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
			log.Fatal(err)
		}
	}
}

var cell = strings.NewReplacer("|", `\|`, "<", "&lt;", "*", `\*`).Replace

func attributeReference() string {
	titles := map[string]string{
		"programs": "The root: simulator and score", "method": "The root: method", "running": "The root: running the simulator",
		schema.Experiment: "`<experiment>`", schema.Variable: "`<variable>`", schema.File: "`<file>`", schema.Constraint: "`<constraint>`",
	}
	var text strings.Builder
	last := ""
	for _, a := range schema.Table {
		title := titles[a.Element]
		if a.Element == schema.Root {
			title = titles[a.Group]
		}
		if title != last {
			fmt.Fprintf(&text, "\n## %s\n\n| Attribute | Value | Default | Meaning |\n|---|---|---|---|\n", title)
		}
		last = title
		name, fallback, meaning := a.Name, a.Default, a.Help
		if a.Numbered {
			name += "N"
		}
		if a.Required {
			fallback = "required"
		} else if a.RequiredBy != nil {
			fallback = "required by " + strings.Join(a.RequiredBy, ", ")
		}
		if a.Methods != nil {
			meaning += " For " + strings.Join(a.Methods, ", ") + "."
		}
		if a.When != "" {
			meaning += " Only with " + string(a.When) + "."
		}
		if a.Aliases != nil {
			meaning += " Also spelled `" + strings.Join(a.Aliases, "`, `") + "`."
		}
		fmt.Fprintf(&text, "| `%s` | %s | %s | %s |\n", name, a.Valid(), fallback, cell(meaning))
	}
	return text.String()
}

func commandReference() string {
	commands, topics := diffev.Manual()
	var text strings.Builder
	text.WriteString("\n## Commands\n\nA verb may be cut down to its shortest form. `help` prints the same texts.\n\n| Command | Shortest | Does |\n|---|---|---|\n")
	for _, c := range commands {
		shortest, _, _ := strings.Cut(c.Verb, "|")
		fmt.Fprintf(&text, "| `%s` | `%s` | %s |\n", strings.ReplaceAll(strings.Join(c.Forms(), "`<br>`"), "|", `\|`), shortest, cell(c.Help))
	}
	text.WriteString("\n## The language\n")
	for _, t := range topics {
		fmt.Fprintf(&text, "\n### %s\n\n```text\n%s\n```\n", t.Name, t.Text)
	}
	return text.String()
}

func diffevManPage() string {
	commands, topics := diffev.Manual()
	var text strings.Builder
	fmt.Fprintf(&text, ".TH DIFFEV 1 \"\" \"mpcotool %s\"\n.SH NAME\ndiffev \\- differential evolution, steered by macros\n.SH SYNOPSIS\n.nf\n%s.fi\n.SH COMMANDS\n",
		version.Number, cli.Roff(diffev.Usage))
	for _, c := range commands {
		fmt.Fprintf(&text, ".TP\n\\fB%s\\fR\n%s\n", cli.Roff(strings.Join(c.Forms(), "; ")), cli.Roff(c.Help))
	}
	for _, t := range topics {
		fmt.Fprintf(&text, ".SH %s\n.nf\n%s\n.fi\n", strings.ToUpper(t.Name), cli.Roff(t.Text))
	}
	return text.String() + ".SH SEE ALSO\n.BR mpcotool (1)\n"
}
