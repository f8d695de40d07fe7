package problem

import (
	"fmt"
	"path/filepath"

	"github.com/mpcotool/mpcotool/internal/input/native"
	"github.com/mpcotool/mpcotool/internal/metric"
	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/text/number"
	"github.com/mpcotool/mpcotool/pkg/internal/mirror"
	"github.com/mpcotool/mpcotool/pkg/search"
)

// Load reads the input file at path. See [Parse].
func Load(path string) (*Problem, Faults) { return describe(native.Load(path)) }

// Parse reads an input file's XML or JSON, and finds all its faults at once. It
// opens no other file. With a fatal fault the problem is nil or incomplete, and
// must not be run.
func Parse(path string, data []byte) (*Problem, Faults) { return describe(native.Parse(path, data)) }

func describe(in *native.Input, found study.Faults) (*Problem, Faults) {
	faults := mirror.Of[Faults](found)
	if in == nil {
		return nil, faults
	}
	p := &Problem{
		Path: in.Path, Dir: in.Dir, Line: in.Line, Search: mirror.Of[search.Settings](in.Settings), Norm: in.Norm.Name, P: in.Norm.P, Calibrator: in.Calibrator,
		Simulator: in.Simulator, Evaluator: in.Evaluator, Cleaner: in.CleanerName, Arguments: in.Arguments, Output: in.Output,
		Stream: in.Stream, Private: in.Workdir != study.Shared, Scratch: in.Scratch, Timeout: in.Timeout, Retries: in.Retries, Cores: in.Cores,
		CheckExit: in.CheckExit, Cache: in.Cache, GiveUp: in.GiveUp, ResultFile: in.ResultFile, VariablesFile: in.VariablesFile,
	}
	if p.Norm == metric.RootMean {
		p.Norm = metric.Euclidian
	}
	for _, i := range in.Searched() {
		v, parameter := in.Variables[i], in.Parameters[i]
		p.Variables = append(p.Variables, Variable{Name: parameter.Name, Line: v.Line, Precision: v.Precision, Format: parameter.Format.String()})
	}
	for i, e := range in.Experiments {
		experiment := Experiment{
			Name: e.Name, Line: e.Line, Weight: in.Outputs[i].Weight, Metric: e.Metric,
			MeasuredColumn: e.MeasuredColumn, SimulatedColumn: e.SimulatedColumn, MeasuredX: e.MeasuredX, SimulatedX: e.SimulatedX,
			SigmaColumn: e.SigmaColumn, Skip: e.Skip, Separator: e.Separator, Decimal: e.Decimal, DateOrder: e.DateOrder, Missing: e.Missing,
		}
		for _, given := range in.Runs[in.Outputs[i].Run].Inputs {
			experiment.Inputs = append(experiment.Inputs, Input{Path: given.Name, Verbatim: given.Source != "", Target: given.Target})
		}
		p.Experiments = append(p.Experiments, experiment)
	}
	for _, f := range in.Resources {
		p.Files = append(p.Files, File(f))
	}
	return p, faults
}

// Resolve gives the path of a file that the input names.
func (p *Problem) Resolve(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(p.Dir, name)
}

// Append adds x as the simulator gets it. It fails for a value that is wider
// than its format states, since that would shift the columns of a fixed layout.
func (v *Variable) Append(dst []byte, x float64) ([]byte, error) {
	format, ok := number.ParseFormat(v.Format)
	if v.Format == "" {
		text, _ := number.Decimals(v.Precision).Append(dst, x) // it has no width
		return text, nil
	} else if !ok {
		return dst, fmt.Errorf("%q is not a C format for one number", v.Format)
	}
	return (&study.Parameter{Name: v.Name, Format: format}).Append(dst, x)
}
