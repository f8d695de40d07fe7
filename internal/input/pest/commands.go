package pest

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/input"
	"github.com/mpcotool/mpcotool/internal/input/pest/control"
	"github.com/mpcotool/mpcotool/internal/input/pest/source"
	"github.com/mpcotool/mpcotool/internal/process"
	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/text/lazy"
	"github.com/mpcotool/mpcotool/internal/text/shell"
)

const windowsAdvice = "it looks like a Windows program; use the model's build for this system, or a shell script in place of a batch file"

var (
	// plainWord is a word that means the same to any shell.
	plainWord      = lazy.Pattern(`[^\s"'<>|&;()$*?=%~` + "`]+")
	windowsProgram = lazy.Pattern(`(?i)\.(bat|exe|cmd)($|[\s"'])`)
	scriptEndings  = strings.Fields(".py .sh .bash .awk .pl .r .jl .m .jar .bat .cmd .exe")
	shellWords     = strings.Fields(". : [ { ! alias case cd command echo eval exec exit export false for if printf read set source test time " +
		"trap true ulimit umask unset until wait while")
)

// describeCommands also chooses where they run: in a copy of the project for each
// slot, unless the run reaches out of it or its files are to be seen.
func (p *project) describeCommands() {
	s := p.problem
	s.Workdir, s.Folder = study.Copied, s.Dir
	if p.runsOnce() {
		s.Workdir = study.InPlace
	}
	leaves := func(at source.Place, what string) {
		if s.Workdir == study.Copied {
			s.Workdir = study.InPlace
			p.faults.Warn(at, "%s lies outside the project's folder, where parallel runs would overwrite each other's files. "+
				"So the model runs in that folder, one run at a time; move the file into it to run in parallel", what)
		}
	}
	for _, pair := range slices.Concat(p.Templates, p.Instructions) {
		if !filepath.IsLocal(pair.Model) {
			leaves(pair.Place, pair.Model)
		}
	}
	for _, c := range p.Commands {
		line := p.located(c.Line)
		if leadsOut(line) {
			leaves(c.Place, "a path of this command")
		}
		command := process.Shell(line)
		next := study.Command{Role: "command " + shortened(c.Line), Path: command.Path, Arguments: command.Args, Literal: true}
		if runtime.GOOS != "windows" && windowsProgram().MatchString(c.Line) {
			next.Advice = windowsAdvice
		}
		s.Runs[0].Commands = append(s.Runs[0].Commands, next)
	}
}

// leadsOut reports whether a path of a command leaves the project through "..".
// It follows cd, as in "cd model; mf6; cd ..", to the end of a subshell.
func leadsOut(line string) bool {
	for part := range strings.SplitSeq(line, ")") {
		dir, previous := ".", ""
		for _, word := range plainWord().FindAllString(part, -1) {
			path := filepath.Join(dir, source.Clean(word))
			if strings.Contains(word, "..") && !filepath.IsLocal(path) {
				return true
			}
			if previous == "cd" {
				dir = path
			}
			previous = word
		}
	}
	return false
}

func shortened(line string) string {
	const most = 60
	if runes := []rune(line); len(runes) > most {
		line = string(runes[:most]) + "..."
	}
	return `"` + line + `"`
}

// located makes a command find its programs from a copy of the project: those
// above the project by their full path, and one in it as Windows would.
func (p *project) located(line string) string {
	if runtime.GOOS == "windows" {
		return line
	}
	words := strings.Split(line, " ")
	for i, word := range words {
		switch {
		case strings.TrimLeft(word, "(") == "cd": // what follows is relative to another folder
			return strings.Join(words, " ")
		case plainWord().FindString(word) != word || !p.isProgram(word):
		case strings.HasPrefix(word, "../"):
			words[i] = shell.Words(p.problem.Resolve(word))
		case i == 0 && !strings.Contains(word, "/") && !slices.Contains(shellWords, word):
			if _, err := exec.LookPath(word); err != nil {
				words[i] = "./" + word
			}
		}
	}
	return strings.Join(words, " ")
}

// isProgram reports whether a word of a command names a program or script by its path.
func (p *project) isProgram(word string) bool {
	path := p.problem.Resolve(word)
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular() && (info.Mode()&0o111 != 0 || slices.Contains(scriptEndings, strings.ToLower(filepath.Ext(word))))
}

// checkCommands notes the programs' checksums, and warns of one that cannot
// start. That is no fault, since only the shell knows for sure.
func (p *project) checkCommands(sources *input.Sources) {
	written := map[string]bool{}
	for _, pair := range slices.Concat(p.Templates, p.Instructions) {
		written[pair.Model] = true
	}
	for _, c := range p.Commands {
		for _, word := range plainWord().FindAllString(c.Line, -1) {
			if p.isProgram(word) && !written[source.Clean(word)] {
				_ = sources.AddFile("the program "+word, p.problem.Resolve(word)) // it may be executable and not readable
			}
		}
		first, _, _ := strings.Cut(strings.ReplaceAll(c.Line, "\t", " "), " ")
		if first == "" || plainWord().FindString(first) != first || slices.Contains(shellWords, first) || written[source.Clean(first)] {
			continue
		}
		if path, err := process.FindProgram(p.problem.Dir, first); err == nil {
			_ = sources.AddFile("the program "+first, path)
		} else if runtime.GOOS != "windows" { // whose shell has many more words of its own
			p.warnOfProgram(c, first, err)
		}
	}
}

func (p *project) warnOfProgram(c control.Command, name string, err error) {
	switch other := p.Folder.OtherCase(name); {
	case windowsProgram().MatchString(name):
		p.faults.Warn(c.Place, "the program %q cannot be started: %s", name, windowsAdvice)
	case other != "" && other != source.Clean(name):
		p.faults.Warn(c.Place, "the program %q was not found, but there is %s, which differs only in case", name, other)
	default:
		p.faults.Warn(c.Place, "the program %q %v", name, err)
	}
}
