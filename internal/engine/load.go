package engine

import (
	"cmp"
	"strconv"

	"github.com/mpcotool/mpcotool/internal/input"
	"github.com/mpcotool/mpcotool/internal/input/native"
	"github.com/mpcotool/mpcotool/internal/input/pest"
	"github.com/mpcotool/mpcotool/internal/study"
)

// An Input names a problem, with what the command line overrides.
type Input struct {
	Path                      string
	ResultFile, VariablesFile string
	Seed                      *uint32
	Budget                    int64 // 0 unless given
	// Width is a number or "slots". It and Algorithm are "" unless given.
	Width, Algorithm string
	// PEST takes the file for a control file, whatever its name.
	PEST bool
}

// Load reads the input file, and no other. That is enough to show the state of a search.
func (in Input) Load() (*input.Problem, study.Faults) {
	p, faults := in.parse()
	if p != nil {
		p.ResultFile, p.VariablesFile = cmp.Or(in.ResultFile, p.ResultFile), cmp.Or(in.VariablesFile, p.VariablesFile)
		p.Search.Budget = cmp.Or(in.Budget, p.Search.Budget)
	}
	return p, faults
}

// parse is the only place that knows the formats.
func (in Input) parse() (*input.Problem, study.Faults) {
	if in.PEST || pest.Is(in.Path) {
		return pest.Load(in.Path, pest.Options{Algorithm: in.Algorithm, Width: in.Width, Seed: in.Seed})
	}
	overrides := []native.Override{{Name: "width", Value: in.Width}, {Name: "algorithm", Value: in.Algorithm}}
	if in.Seed != nil {
		overrides = append(overrides, native.Override{Name: "seed", Value: strconv.FormatUint(uint64(*in.Seed), 10)})
	}
	if in.Budget > 0 {
		overrides = append(overrides, native.Override{Name: "budget", Value: strconv.FormatInt(in.Budget, 10)})
	}
	loaded, faults := native.Load(in.Path, overrides...)
	if loaded == nil {
		return nil, faults
	}
	return loaded.Problem, faults
}

// Prepare also reads the files that the input names. Unless a fault is fatal, the
// problem can be run.
func (in Input) Prepare() (*input.Problem, study.Faults) {
	p, faults := in.Load()
	if p == nil {
		return nil, faults
	}
	return p, append(faults, p.Prepare()...)
}
