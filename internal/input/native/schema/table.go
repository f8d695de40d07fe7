package schema

import (
	"math"
	"slices"
)

// MostInputs is the highest number of a template or input.
const MostInputs = 1000

func from(low float64) *Range          { return &Range{Min: low, Max: math.Inf(1)} }
func above(low float64) *Range         { return &Range{Min: low, Max: math.Inf(1), OpenMin: true} }
func between(low, high float64) *Range { return &Range{Min: low, Max: high} }

var (
	count = between(1, 1e9)
	share = &Range{Max: 1, OpenMax: true}
)

// Table lists every attribute, in the order of the form and the reference.
var Table = slices.Concat(programAttributes, methodAttributes, runningAttributes, experimentAttributes, scoringAttributes, otherAttributes)

var programAttributes = []Attribute{
	{Name: "simulator", Group: "programs", Kind: Path, Required: true,
		Help: "The program that runs your model. It is looked for beside the input file, then in the model's folder, then on PATH."},
	{Name: "metric", Group: "programs", Kind: Choice, Choices: metrics,
		Help: "Compares the simulator's output table with each experiment's data file, so that no evaluator is needed."},
	{Name: "evaluator", Group: "programs", Kind: Path, When: Files,
		Help: "A program that scores the simulator's output. It gets the output, the experiment's name and a result file."},
	{Name: "norm", Group: "programs", Kind: Choice, Choices: []string{"euclidian", "maximum", "taxicab", "p", "sum"},
		Help: "Joins the weighted values of the experiments. The default is euclidian, or taxicab for sse, nse and log-nse. Only sum keeps their signs."},
	{Name: "p", Group: "programs", Kind: Number, Range: above(0), When: NormP, Required: true,
		Help: "The exponent of the p norm."},
}

var runningAttributes = []Attribute{
	{Name: "protocol", Group: "running", Kind: Choice, Default: "files", Choices: []string{"files", "stream"},
		Help: "With files, the simulator starts once for each run. With stream it keeps running, and answers one line at a time."},
	{Name: "arguments", Group: "running", Kind: Text,
		Help: "The simulator's arguments, with {input1}, {input2}, ..., {output} and constants. The default is the inputs, then the output; none for a model in a folder that finds them all by name."},
	{Name: "output", Group: "running", Kind: Text, When: Files,
		Help: "The file that the simulator writes under a name of its own, or - for its standard output."},
	{Name: "workdir", Group: "running", Kind: Choice, Default: "shared", Choices: []string{"shared", "private"},
		Help: "Whether programs run in the input file's folder, or in an empty folder for each run."},
	{Name: "folder", Group: "running", Kind: Path,
		Help: "The model's own folder. Each slot works in a full copy of it, and the original is never written to."},
	{Name: "scratch", Group: "running", Kind: Text, When: Private,
		Help: "Where private folders and copies of the model go. The default is $TMPDIR."},
	{Name: "cleaner", Group: "running", Kind: Path, When: Files,
		Help: "A program that is run, without arguments, after each run."},
	{Name: "timeout", Group: "running", Kind: Duration,
		Help: "The longest that a program may run: seconds, or such as 90s, 5m or 2h."},
	{Name: "retries", Group: "running", Kind: Integer, Default: "0", Range: between(0, 1000),
		Help: "Further tries of a run that failed."},
	{Name: "cores", Group: "running", Kind: Integer, Range: between(1, 1e6),
		Help: "The cores that one run uses. The default number of slots is divided by it."},
	{Name: "gpus", Group: "running", Kind: Integer, Range: between(1, 1024),
		Help: "The GPUs that one run uses. Each slot then sees only its own, and there are no more slots than the GPUs allow."},
	{Name: "check_exit", Group: "running", Kind: Boolean, Default: "true",
		Help: "Whether a program's exit status other than 0 fails the run."},
	{Name: "cache", Group: "running", Kind: Boolean, Default: "true",
		Help: "Whether a repeated point reuses its result. Turn it off for a noisy simulator."},
	{Name: "give_up", Group: "running", Kind: Boolean, Default: "true",
		Help: "Whether to stop early when every run fails."},
	{Name: "result_file", Aliases: []string{"result"}, Group: "running", Kind: Text, Default: "result",
		Help: "The file for the best point. The journal, summary and report are named after it."},
	{Name: "variables_file", Aliases: []string{"variables"}, Group: "running", Kind: Text, Default: "variables",
		Help: "The file that lists every point with its objective."},
}

var experimentAttributes = []Attribute{
	{Element: Experiment, Name: "name", Kind: Path, Required: true,
		Help: "The file of measurements. With neither a metric nor an evaluator it is only a label."},
	{Element: Experiment, Name: "template", Numbered: true, Kind: Path,
		Help: "An input of the simulator, in which @value1@, @value(NAME)@ or @value(EXPRESSION)@ becomes a value and @variable1@ a name."},
	{Element: Experiment, Name: "input", Numbered: true, Kind: Path,
		Help: "In place of the template with that number: a file that is passed unchanged."},
	{Element: Experiment, Name: "target", Numbered: true, Kind: Text, When: Private,
		Help: "The name that the input with that number gets in a private folder, or in the model's."},
	{Element: Experiment, Name: "weight", Kind: Number, Default: "1",
		Help: "Multiplies the experiment's value. With 0 it is for validation: it is scored at the best point, and does not steer the search."},
	{Element: Experiment, Name: "label", Kind: Text,
		Help: "Its name in results and plots. The default is the file's name, with the column where that alone would repeat."},
	{Element: Experiment, Name: "run", Kind: Text,
		Help: "Experiments with the same run share one start of the simulator, and only the first names the inputs."},
	{Element: Experiment, Name: "output", Kind: Text, When: Files,
		Help: "The file that this experiment scores, in place of the common one."},
	{Element: Experiment, Name: "constants", Kind: Text, When: Files,
		Help: "Its conditions, such as rho=0.8 T=300, for @value(rho)@ in templates and {rho} in arguments."},
	{Element: Experiment, Name: "objective", Kind: Text,
		Help: "For pareto: experiments with the same objective are joined by the norm. By default each is an objective of its own."},
}

var otherAttributes = []Attribute{
	{Element: Variable, Name: "name", Kind: Text, Required: true,
		Help: "The parameter's name."},
	{Element: Variable, Name: "minimum", Kind: Number, Required: true,
		Help: "The low end of the range."},
	{Element: Variable, Name: "maximum", Kind: Number, Required: true,
		Help: "The high end of the range."},
	{Element: Variable, Name: "expression", Kind: Text,
		Help: "Derives the value from other variables, such as 2 * k1. The variable then has no range, and is not searched."},
	{Element: Variable, Name: "initial", Kind: Number,
		Help: "A value to start from, inside the range."},
	{Element: Variable, Name: "scale", Kind: Choice, Default: "linear", Choices: []string{"linear", "log"},
		Help: "Take log for a positive range that spans powers of ten."},
	{Element: Variable, Name: "precision", Kind: Integer, Default: "14", Range: between(0, 14),
		Help: "The decimals that are written. 0 makes a whole number."},
	{Element: Variable, Name: "format", Kind: Text,
		Help: "A C format such as %.15e or %10.4f, in place of precision."},
	{Element: Variable, Name: "nsweeps", Aliases: []string{"sweeps"}, Kind: Integer, Range: count, Methods: grids, Required: true,
		Help: "The number of grid values."},
	{Element: Variable, Name: "nbits", Kind: Integer, Range: between(1, 32), Methods: genetic, Required: true,
		Help: "The bits of the genome that hold the value."},
	{Element: Variable, Name: "step", Kind: Number, Range: from(0), Methods: samplers, When: Climbing, Required: true,
		Help: "The first climbing step; in powers of ten on a log scale."},
	{Element: Variable, Name: "absolute_minimum", Kind: Number, Methods: Classic,
		Help: "Iteration and climbing never go below this."},
	{Element: Variable, Name: "absolute_maximum", Kind: Number, Methods: Classic,
		Help: "Iteration and climbing never go above this."},

	{Element: File, Name: "name", Kind: Path, Required: true,
		Help: "A file or folder that the programs read. It is linked into each private folder, and a change to it voids the journal."},
	{Element: File, Name: "copy", Kind: Boolean, Default: "false",
		Help: "Copies it instead, for a program that changes it."},

	{Element: Constraint, Name: "expression", Kind: Text, Required: true,
		Help: "A condition on the variables, such as a + b <= 1. A point that breaks it is never simulated."},
}

var metrics = []string{"rmse", "sse", "mae", "max", "r-factor", "nse", "log-nse", "kge"}
