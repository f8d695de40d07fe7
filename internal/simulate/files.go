package simulate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/mpcotool/mpcotool/internal/process"
	"github.com/mpcotool/mpcotool/internal/table"
	"github.com/mpcotool/mpcotool/internal/text/number"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
	"github.com/mpcotool/mpcotool/internal/text/shell"
)

// An attempt is one try of a run under protocol="files".
type attempt struct {
	*slot
	ctx        context.Context
	request    *Request
	answer     *Answer
	experiment *Experiment
	dir        string
	// Names, relative to dir.
	inputs         []string
	output, result string
	command        process.Command // the latest
}

func (s *slot) runFiles(ctx context.Context, request *Request, answer *Answer) error {
	a := &attempt{slot: s, ctx: ctx, request: request, answer: answer, experiment: &s.Experiments[request.Experiment]}
	a.chooseNames()
	defer a.tidy()
	began := time.Now()
	if err := a.furnish(); err != nil {
		return blocked("cannot prepare a run in %s: %w", a.dir, phrase.Cause(err))
	}
	err := a.simulate()
	if err != nil {
		awaitStop(ctx, err, time.Since(began))
		a.explain()
		if full := checkRoom(a.dir); full != nil {
			return full
		}
	}
	if s.Cleaner.Path != "" && ctx.Err() == nil {
		if cleaning := a.run(s.Cleaner, nil, nil); err == nil && cleaning != nil {
			awaitStop(ctx, cleaning, time.Since(began))
			a.explain()
			return cleaning
		}
	}
	return err
}

// chooseNames gives plain names that no other run has, because wrappers paste
// them into commands and make folders from them.
func (a *attempt) chooseNames() {
	index := strconv.FormatInt(a.request.Index, 10)
	if a.request.Index < 0 {
		index = "p" + index[1:]
	}
	ending := "-" + index + "-" + strconv.Itoa(a.request.Experiment) + "-" + a.Tag + a.nonce
	if a.answer.Runs > 0 {
		ending += "r" + strconv.Itoa(a.answer.Runs)
	}
	if a.dir = a.Dir; a.Private {
		a.dir = a.scratch + "/run" + ending
	}
	for i, in := range a.experiment.Inputs {
		a.inputs = append(a.inputs, cmp.Or(in.Target, "input-"+strconv.Itoa(i)+ending))
	}
	a.output, a.result = "output"+ending, "result"+ending
	if a.Output != "" && a.Output != "-" {
		a.output = a.expand(a.Output)
	}
}

func (a *attempt) expand(word string) string {
	if !strings.Contains(word, "{") {
		return word
	}
	var text strings.Builder
	for {
		before, rest, found := strings.Cut(word, "{")
		if text.WriteString(before); !found {
			return text.String()
		}
		name, after, closed := strings.Cut(rest, "}")
		digits, isInput := strings.CutPrefix(name, "input")
		switch n, _ := strconv.Atoi(digits); {
		case closed && name == "output" && a.Output == "-":
			text.WriteString("-")
		case closed && name == "output":
			text.WriteString(a.output)
		case closed && isInput && n >= 1 && n <= len(a.inputs):
			text.WriteString(a.inputs[n-1])
		default:
			text.WriteString("{")
			after = rest
		}
		word = after
	}
}

func (a *attempt) path(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return a.dir + "/" + name
}

func (a *attempt) furnish() error {
	if a.Private {
		if err := a.makeFolder(a.dir); err != nil {
			return err
		}
	}
	if a.Output != "" {
		if err := os.Remove(a.path(a.output)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	a.values = a.request.Point.Values(a.values[:0])
	for i, in := range a.experiment.Inputs {
		path := a.path(a.inputs[i])
		var err error
		if strings.Contains(in.Target, "/") {
			err = os.MkdirAll(filepath.Dir(path), 0o777)
		}
		if in.Source != "" {
			err = cmp.Or(err, copyTree(path, in.Source, 0))
		} else {
			a.text = a.Templates[in.Template].fill(a.text[:0], a.values)
			err = cmp.Or(err, writeFile(path, a.text))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (a *attempt) simulate() error {
	var stdout *os.File
	if a.Output == "-" {
		var err error
		if stdout, err = os.Create(a.path(a.output)); err != nil {
			return blocked("cannot prepare a run in %s: %w", a.dir, phrase.Cause(err))
		}
		defer stdout.Close()
	}
	arguments := make([]string, len(a.Arguments))
	for i, word := range a.Arguments {
		arguments[i] = a.expand(word)
	}
	a.answer.Runs++
	a.answer.Starts++
	if err := a.run(a.Simulator, arguments, stdout); err != nil {
		return err
	}
	switch target := a.experiment.Target; {
	case target != nil:
		table, err := a.read(a.Simulator, a.output, table.MaxTableSize+1)
		if err != nil {
			return err
		}
		series, err := target.Series(table)
		if err != nil {
			return err
		}
		return a.answer.score(a.request, target, series)
	case a.Evaluator.Path == "":
		return a.readValue(a.Simulator, a.output)
	case !a.wroteOutput():
		return a.missingOutput(a.Simulator)
	}
	if err := a.run(a.Evaluator, []string{a.output, a.dataName(), a.result}, nil); err != nil {
		return err
	}
	return a.readValue(a.Evaluator, a.result)
}

func (a *Answer) score(request *Request, target *table.Target, series []float64) (err error) {
	if a.Value, err = target.Value(series); err == nil && a.Value <= request.SeriesUpTo {
		a.Series = series
	}
	return err
}

// wroteOutput also accepts files that only start with the output's name, as
// some pairs of simulator and evaluator agree on.
func (a *attempt) wroteOutput() bool {
	if _, err := os.Lstat(a.path(a.output)); err == nil {
		return true
	}
	entries, _ := os.ReadDir(filepath.Dir(a.path(a.output)))
	for _, entry := range entries {
		if a.Output == "" && strings.Contains(entry.Name(), a.output) {
			return true
		}
	}
	return false
}

// dataName gives the experiment's name as written, where that can be made to work.
func (a *attempt) dataName() string {
	name := a.experiment.Name
	source := filepath.Join(a.Dir, name)
	if _, err := os.Stat(source); !a.Private || filepath.IsAbs(name) || err != nil {
		return name
	}
	if filepath.IsLocal(name) && !strings.Contains(name, "/") && os.Symlink(source, a.path(name)) == nil {
		return name
	}
	return source
}

func (a *attempt) run(program Program, arguments []string, stdout *os.File) error {
	a.command = process.Command{Path: program.Path, Args: arguments, Dir: a.dir, Stdout: stdout}
	err := a.lane.Run(a.ctx, a.command, a.Timeout)
	if err == nil {
		return nil
	}
	if _, ok := errors.AsType[*process.StartError](err); ok {
		return blocked("the %s %s %w", program.Role, program.Path, err)
	}
	switch exit, exited := errors.AsType[*process.ExitError](err); {
	case !exited || exit.Signal != 0 && (a.CheckExit || exit.Stopped()):
		return fmt.Errorf("%s %w", program.Role, err)
	case a.CheckExit:
		return fmt.Errorf(`%s %w (check_exit="false" ignores the status)`, program.Role, err)
	case exit.Stopped():
		awaitStop(a.ctx, err, 0)
	}
	a.answer.Unchecked = true
	return a.ctx.Err()
}

func (a *attempt) read(writer Program, name string, limit int) (text []byte, err error) {
	a.text, err = readFile(a.text[:0], a.path(name), limit)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, a.missingOutput(writer)
	case err != nil:
		return nil, fmt.Errorf("cannot read the %s's output: %w", writer.Role, err)
	}
	return a.text, nil
}

func (a *attempt) missingOutput(writer Program) error {
	if writer == a.Simulator && a.Output == "" {
		return errors.New(`the simulator wrote no output file (set output="NAME" if it has a name of its own, or output="-" if it prints)`)
	}
	return fmt.Errorf("the %s wrote no output file", writer.Role)
}

func (a *attempt) readValue(writer Program, name string) error {
	head, err := a.read(writer, name, number.HeadSize)
	if err != nil {
		return err
	}
	if a.answer.Value, err = number.ReadFirst(head); err != nil {
		return fmt.Errorf("%s: %w", writer.Role, err)
	}
	// A number that a full disk has cut short is still a number.
	if last := head[len(head)-1]; last > ' ' && len(head) < number.HeadSize {
		return checkRoom(a.dir)
	}
	return nil
}

// explain gathers what the user needs to find the fault.
func (a *attempt) explain() {
	f := &Failure{Command: shell.Words(append([]string{a.command.Path}, a.command.Args...)...), Output: a.lane.Output()}
	if a.answer.Failure = f; !a.request.Evidence {
		return
	}
	names := append(a.inputs[:len(a.inputs):len(a.inputs)], a.output, a.result)
	if a.Private {
		entries, _ := os.ReadDir(a.dir)
		for _, entry := range entries {
			names = append(names, entry.Name())
		}
	}
	const mostFiles, mostEach = 32, 1 << 20
	room := 4 * mostEach
	f.Files = map[string][]byte{}
	for _, name := range names {
		info, err := os.Lstat(a.path(name))
		if _, kept := f.Files[filepath.Base(name)]; kept || err != nil || !info.Mode().IsRegular() || len(f.Files) == mostFiles || room == 0 {
			continue
		}
		text, _ := readFile(nil, a.path(name), min(mostEach, room))
		f.Files[filepath.Base(name)], room = text, room-len(text)
	}
}

func (a *attempt) tidy() {
	if a.Private {
		_ = os.RemoveAll(a.dir) // the watchdog gets what is left
		return
	}
	for _, name := range a.inputs {
		remove(a.path(name))
	}
	if a.Output == "" || a.Output == "-" {
		remove(a.path(a.output))
	} else {
		_ = os.Remove(a.path(a.output)) // never a whole folder under a name of the user's
	}
	if a.Evaluator.Path != "" {
		remove(a.path(a.result))
	}
}
