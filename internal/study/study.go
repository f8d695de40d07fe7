// Package study says what to calibrate, free of any file format: the parameters,
// the simulator runs that one point takes, and the outputs that are scored.
//
// Every input format makes a [Study], and nothing below package input knows
// which it was. The package does no I/O.
package study

import (
	"time"

	"github.com/mpcotool/mpcotool/internal/metric"
	"github.com/mpcotool/mpcotool/internal/text/number"
)

// A Study is all that it takes to turn a point into an objective.
type Study struct {
	// Parameters are the values that reach the simulator. Those that no entry of
	// Derived computes are searched, in this order.
	Parameters []Parameter
	Derived    []Derivation
	// Prior gives the weighted residuals that need no run, from the values of all
	// parameters. Their squares are added to the objective. It may be nil.
	Prior func(values []float64) []float64
	// Digests has a checksum of each thing that shapes an output's value, under
	// the words that name it in a message.
	Digests map[string]string
	Model
}

// A Model is the part of a study that every rank gets. It travels by gob, so
// each kind of [Template] and [Reader] must be registered there.
type Model struct {
	Runs    []Run
	Outputs []Output
	// Templates are shared by the runs.
	Templates []Template
	Norm      metric.Norm
	Execution
}

// A Parameter is a value that reaches the simulator.
type Parameter struct {
	Name   string
	Format number.Format
}

// A Derivation computes one parameter from the others, as the simulator reads
// them. It may use the derivations before it.
type Derivation struct {
	Parameter int
	Value     func(values []float64) float64
}

// A Run is one start of the simulator at one point. It is the farm's job.
type Run struct {
	// Name is for messages.
	Name string
	// Commands run in order, until one fails. A stream has one, common to all runs.
	Commands []Command
	Inputs   []Input
	// Constants are the conditions of this run, for templates and for {name} in
	// arguments and file names.
	Constants map[string]string
}

// A Command starts a program, with no shell.
type Command struct {
	Role string // names it in messages: "simulator", "evaluator", ...
	Path string
	// Arguments may hold {input1}, {input2}, ..., {output} and constants, unless
	// they are Literal.
	Arguments []string
	Literal   bool
	// Advice is added to the message if the program fails.
	Advice string
}

// An Input is a file that a run gets.
type Input struct {
	Name     string // as the user wrote it
	Template int    // in Model.Templates, unless Source is set
	Source   string // the path of a file that is passed unchanged
	// Target is its name in the run's folder; "" has one made up.
	Target string
}

// StandardOutput is the [Output] file that stands for what the simulator prints.
const StandardOutput = "-"

// An Output is one scored result of a run. It is the journal's record.
type Output struct {
	Name  string // as the input gives it
	Label string // tells it from the others in results and plots
	Run   int
	// File is its name in the run's folder, which may hold placeholders as
	// arguments do. "" has one made up, the same for all such outputs of a run.
	// {output} is that name if there is one, and otherwise Execution.Output or
	// the file of the run's first output.
	File   string
	Reader Reader
	// Observed is nil where the reader gives the value itself, and not a series.
	Observed *metric.Observations
	Weight   float64
	// Validation marks an output that is scored at the best point, and has no
	// influence on the search.
	Validation bool
	// Objective names the objective that it belongs to, for a method with several.
	// With "" it is one by itself.
	Objective string
}

// A Workdir says where programs run.
type Workdir int

const (
	// Shared is Execution.Dir itself, for all runs at once.
	Shared Workdir = iota
	// Private is an empty folder for each run, in scratch.
	Private
	// Copied is a full copy of Execution.Folder for each slot, in scratch.
	Copied
	// InPlace is Execution.Dir for one run at a time, which leaves its files there.
	InPlace
)

// Execution says how runs are carried out.
type Execution struct {
	Dir     string // the input's folder, absolute
	Workdir Workdir
	Folder  string // the model's own folder, absolute, for Copied
	// Exclude lists what is left out of each copy of Folder, as patterns of
	// filepath.Match for paths relative to it.
	Exclude []string
	Scratch string
	Files   []Resource
	// Output is the file that the input names for all outputs, or "".
	Output  string
	Stream  bool
	Cleaner *Command // run after each run

	// Timeout is for each program, and RunTimeout for all commands of a run; 0 is none.
	Timeout, RunTimeout time.Duration
	Retries             int
	CheckExit           bool
	Cores               int // that one run uses; 0 if not given
	GPUs                int // likewise
}

// A Resource is a file or folder that is linked or copied into each folder in scratch.
type Resource struct {
	Source, Name string
	Copy         bool
}
