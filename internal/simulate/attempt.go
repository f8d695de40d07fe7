package simulate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mpcotool/mpcotool/internal/process"
	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
	"github.com/mpcotool/mpcotool/internal/text/shell"
	"github.com/mpcotool/mpcotool/internal/text/textfile"
)

// An attempt is one try of a run under protocol="files".
type attempt struct {
	*slot
	ctx     context.Context
	request *Request
	answer  *Answer
	run     *study.Run
	outputs []int
	dir     string
	// Names, relative to dir. ending is in each that is made up.
	ending        string
	inputs, files []string // files are by output
	output        string   // what {output} stands for
	printedTo     string   // the file that gets the standard output, or ""
	evaluated     bool
	command       process.Command // the latest
	// transcript gathers what all programs print, where the files are kept.
	transcript []byte
}

func (s *slot) runFiles(ctx context.Context, request *Request, answer *Answer) error {
	a := &attempt{slot: s, ctx: ctx, request: request, answer: answer, run: &s.Runs[request.Run], outputs: s.outputsOf[request.Run]}
	a.chooseNames()
	defer a.tidy()
	if err := a.prepareDir(); err != nil {
		return blocked("cannot prepare a run in %s: %w", a.dir, phrase.Cause(err))
	}
	if s.keepIn == "" {
		return a.carryOut()
	}
	before := a.listBefore()
	err := a.carryOut()
	if keeping := a.keep(before); keeping != nil && err == nil {
		return blocked("cannot keep the run's files in %s: %w", s.keepIn, keeping)
	}
	return err
}

func (a *attempt) carryOut() error {
	began := time.Now()
	err := a.writeInputs()
	if err == nil {
		err = a.simulate()
	}
	if err == nil {
		err = a.readOutputs()
	}
	if err != nil {
		awaitStop(a.ctx, err, time.Since(began))
		a.explain()
		if full := checkRoom(a.dir); full != nil {
			return full
		}
	}
	if a.Cleaner != nil && a.ctx.Err() == nil && a.keepIn == "" {
		if cleaning := a.start(a.Cleaner, nil); err == nil && cleaning != nil {
			awaitStop(a.ctx, cleaning, time.Since(began))
			a.answer.Scores = nil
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
	a.ending = "-" + index + "-" + strconv.Itoa(a.outputs[0]) + "-" + a.Tag + a.nonce
	if a.answer.Runs > 0 {
		a.ending += "r" + strconv.Itoa(a.answer.Runs)
	}
	switch a.Workdir {
	case study.Shared, study.InPlace:
		a.dir = a.Dir
	case study.Private:
		a.dir = filepath.Join(a.scratch, "run"+a.ending)
	case study.Copied:
		a.dir = a.ownDir()
	}
	for i, in := range a.run.Inputs {
		a.inputs = append(a.inputs, cmp.Or(in.Target, "input-"+strconv.Itoa(i)+a.ending))
	}
	a.output = "output" + a.ending
	common := cmp.Or(a.Output, a.Outputs[a.outputs[0]].File)
	for _, i := range a.outputs {
		switch file := a.Outputs[i].File; file {
		case "":
			a.files, common = append(a.files, a.output), ""
		case study.StandardOutput:
			a.printedTo = "printed" + a.ending
			a.files = append(a.files, a.printedTo)
		default:
			a.files = append(a.files, a.expand(file))
		}
	}
	if common != "" {
		a.output = a.expand(common)
	}
}

func (a *attempt) expand(word string) string {
	return study.Expand(word, func(name string) (string, bool) {
		digits, isInput := strings.CutPrefix(name, "input")
		if n, _ := strconv.Atoi(digits); isInput && n >= 1 && n <= len(a.inputs) {
			return a.inputs[n-1], true
		} else if name == "output" {
			return a.output, true
		}
		text, known := a.run.Constants[name]
		return text, known
	})
}

func (a *attempt) path(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return a.dir + string(filepath.Separator) + name
}

// ownFiles lists the names that this run is meant to write.
func (a *attempt) ownFiles() []string {
	names := slices.Concat(a.inputs, a.files)
	if a.output != study.StandardOutput && !slices.Contains(a.files, a.output) {
		names = append(names, a.output)
	}
	return names
}

// prepareDir readies the folder, so that no old output can be read.
func (a *attempt) prepareDir() error {
	switch a.Workdir {
	case study.Private:
		if err := a.makeFolder(a.dir); err != nil {
			return err
		}
	case study.Copied:
		return a.readyCopy(a.ownFiles())
	}
	for k, i := range a.outputs {
		if a.Outputs[i].File == "" {
			continue // its name is new
		}
		if err := os.Remove(a.path(a.files[k])); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

func (a *attempt) writeInputs() error {
	a.values = a.request.Point.Values(a.values[:0])
	for i, in := range a.run.Inputs {
		path := a.path(a.inputs[i])
		var err error
		if in.Target != "" && filepath.Dir(in.Target) != "." {
			err = os.MkdirAll(filepath.Dir(path), 0o777)
		}
		if in.Source != "" {
			err = cmp.Or(err, copyTree(path, in.Source, nil))
		} else if text, unfit := a.Templates[in.Template].Fill(a.text[:0], a.values, a.run.Constants); unfit != nil {
			return unfit
		} else {
			a.text, err = text, cmp.Or(err, writeFile(path, text))
		}
		if err != nil {
			return blocked("cannot prepare a run in %s: %w", a.dir, phrase.Cause(err))
		}
	}
	return nil
}

func (a *attempt) simulate() error {
	var stdout *os.File
	if a.printedTo != "" {
		var err error
		if stdout, err = os.Create(a.path(a.printedTo)); err != nil {
			return blocked("cannot prepare a run in %s: %w", a.dir, phrase.Cause(err))
		}
		defer stdout.Close()
	}
	a.answer.Runs++
	a.answer.Starts++
	began := process.Now()
	for i := range a.run.Commands {
		c := &a.run.Commands[i]
		arguments := slices.Clone(c.Arguments)
		for k := 0; !c.Literal && k < len(arguments); k++ {
			arguments[k] = a.expand(arguments[k])
		}
		limit := shortest(a.RunTimeout, a.request.Overdue)
		left := limit
		if limit > 0 {
			left = max(limit-process.Since(began), 1)
		}
		err := a.startWithin(shortest(a.Timeout, left), c, arguments, stdout)
		if timeout, late := errors.AsType[process.TimeoutError](err); late && time.Duration(timeout) == left {
			return fmt.Errorf("%s was overdue, and %w", c.Role, process.TimeoutError(limit))
		} else if err != nil {
			return err
		}
	}
	return nil
}

// shortest takes 0 for no limit.
func shortest(a, b time.Duration) time.Duration {
	if a == 0 || b == 0 {
		return a + b
	}
	return min(a, b)
}

func (a *attempt) start(c *study.Command, arguments []string) error {
	return a.startWithin(a.Timeout, c, arguments, nil)
}

// startWithin runs a program to its end. A relative path is one in the run's folder.
func (a *attempt) startWithin(timeout time.Duration, c *study.Command, arguments []string, stdout *os.File) error {
	a.command = process.Command{Path: a.path(c.Path), Args: arguments, Dir: a.dir, Stdout: stdout}
	err := a.lane.Run(a.ctx, a.command, timeout)
	if a.keepIn != "" {
		a.transcript = append(a.transcript, a.lane.Output()...)
	}
	if err == nil {
		return nil
	}
	if _, ok := errors.AsType[*process.StartError](err); ok {
		return blocked("the %s %s %w", c.Role, c.Path, err)
	}
	switch exit, exited := errors.AsType[*process.ExitError](err); {
	case !exited || exit.Signal != 0 && (a.CheckExit || exit.Stopped()):
		return fmt.Errorf("%s %w", c.Role, err)
	case a.CheckExit && c.Advice != "":
		return fmt.Errorf("%s %w (%s)", c.Role, err, c.Advice)
	case a.CheckExit:
		return fmt.Errorf("%s %w", c.Role, err)
	case exit.Stopped():
		awaitStop(a.ctx, err, 0)
	}
	a.answer.Unchecked = true
	return a.ctx.Err()
}

func (a *attempt) readOutputs() error {
	opened := map[string]*outputFile{}
	return a.score(a.ctx, a.request, a.answer, func(k int) study.File {
		name := a.files[k]
		if opened[name] == nil {
			opened[name] = &outputFile{attempt: a, name: name, declared: a.Outputs[a.outputs[k]].File}
		}
		opened[name].lastUse = !slices.Contains(a.files[k+1:], name)
		return opened[name]
	})
}

// explain gathers what the user needs to find the fault.
func (a *attempt) explain() {
	f := cmp.Or(a.answer.Failure, &Failure{Output: a.outputs[0]})
	if a.answer.Failure = f; a.command.Path != "" {
		f.Command, f.Printed = shell.Words(append([]string{a.command.Path}, a.command.Args...)...), a.lane.Output()
	}
	switch {
	case a.keepIn != "":
	case a.request.Evidence && a.ctx.Err() == nil:
		f.Evidence = a.gatherEvidence()
	default:
		f.Printed = lastPrinted(f.Printed)
	}
	if a.copy != nil {
		a.copy.spoilt = true
	}
}

func (a *attempt) tidy() {
	switch a.Workdir {
	case study.Private:
		_ = textfile.RemoveAll(a.dir) // the watchdog gets what is left
	case study.Shared:
		for _, name := range a.inputs {
			remove(a.path(name))
		}
		for _, name := range a.ownFiles()[len(a.inputs):] {
			if strings.HasSuffix(name, a.ending) {
				remove(a.path(name))
			} else {
				_ = os.Remove(a.path(name)) // never a whole folder under a name of the user's
			}
		}
	}
	if a.evaluated && a.Workdir != study.Private {
		remove(a.path(a.resultName()))
	}
}
