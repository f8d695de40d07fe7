package schema

import (
	"math"
	"slices"
)

// MostInputs is the highest number of a template or input.
const MostInputs = 1000

const evolution = "differential-evolution"

var (
	grids     = []string{"sweep", "orthogonal"}
	samplers  = []string{"sweep", "Monte-Carlo", "orthogonal"}
	genetic   = []string{"genetic"}
	evolving  = []string{evolution}
	restarted = []string{"auto", "least-squares", "quadratic", "cma-es", "dds"}

	// Classic lists the methods of the original MPCOTool.
	Classic = slices.Concat(samplers, genetic)
)

func from(low float64) *Range          { return &Range{Min: low, Max: math.Inf(1)} }
func above(low float64) *Range         { return &Range{Min: low, Max: math.Inf(1), OpenMin: true} }
func between(low, high float64) *Range { return &Range{Min: low, Max: high} }

var (
	count = between(1, 1e9)
	share = &Range{Max: 1, OpenMax: true}
)

// Table lists every attribute, in the order of the form and the reference.
var Table = []Attribute{
	{Name: "simulator", Group: "programs", Kind: Path, Required: true,
		Help: "The program that runs your model. It is looked for beside the input file, then on PATH."},
	{Name: "metric", Group: "programs", Kind: Choice, Choices: metrics,
		Help: "Compares the simulator's output table with each experiment's data file, so that no evaluator is needed."},
	{Name: "evaluator", Group: "programs", Kind: Path, When: Files,
		Help: "A program that scores the simulator's output. It gets the output, the experiment's name and a result file."},
	{Name: "norm", Group: "programs", Kind: Choice, Choices: []string{"euclidian", "maximum", "taxicab", "p"},
		Help: "Joins the weighted values of the experiments. The default is euclidian, or taxicab for sse, nse and log-nse."},
	{Name: "p", Group: "programs", Kind: Number, Range: above(0), When: NormP, Required: true,
		Help: "The exponent of the p norm."},

	{Name: "algorithm", Group: "method", Kind: Choice, Required: true,
		Choices: slices.Concat(restarted, evolving, []string{"morris", "sobol"}, Classic),
		Help:    "The search method. If in doubt, take auto."},
	{Name: "budget", Group: "method", Kind: Integer, Range: between(1, 1e15),
		Help: "The most points to evaluate."},
	{Name: "threshold", Group: "method", Kind: Number,
		Help: "Ends the search at the first objective below this."},
	{Name: "seed", Group: "method", Kind: Integer, Default: "7007", Range: between(0, math.MaxUint32),
		Help: "Starts the random numbers. The same seed gives the same search."},
	{Name: "nstarts", Group: "method", Kind: Integer, Default: "1", Range: between(1, 10000), Methods: restarted,
		Help: "Independent searches that advance together. Raise it to fill many cores."},
	{Name: "nsimulations", Group: "method", Kind: Integer, Range: between(1, 1e15),
		Methods: []string{"Monte-Carlo", "morris", "sobol"}, RequiredBy: []string{"Monte-Carlo"},
		Help: "Points in each Monte-Carlo iteration; trajectories for morris (default 20); base points for sobol (default 512)."},
	{Name: "niterations", Group: "method", Kind: Integer, Default: "1", Range: count, Methods: samplers,
		Help: "How often to sample, each time in the ranges of the best points so far."},
	{Name: "nbest", Group: "method", Kind: Integer, Default: "1", Range: count, Methods: samplers,
		Help: "The number of best points that set the next ranges."},
	{Name: "tolerance", Group: "method", Kind: Number, Default: "0", Range: from(0), Methods: samplers,
		Help: "Widens the next ranges beyond the best points."},
	{Name: "nsteps", Group: "method", Kind: Integer, Default: "0", Range: between(0, 1e9), Methods: samplers,
		Help: "Climbing steps from the best point of each iteration."},
	{Name: "nfinal_steps", Group: "method", Kind: Integer, Range: between(0, 1e9), Methods: samplers,
		Help: "Climbing steps after the last iteration. When given, step sizes also start afresh in each iteration."},
	{Name: "climbing", Aliases: []string{"direction", "gradient_method"}, Group: "method", Kind: Choice,
		Choices: []string{"coordinates", "random"}, Methods: samplers, When: Climbing, Required: true,
		Help: "Whether a climbing step tries each variable up and down, or random directions."},
	{Name: "nestimates", Group: "method", Kind: Integer, Range: count, Methods: samplers, When: RandomClimbing, Required: true,
		Help: "Points in each step of random climbing."},
	{Name: "relaxation", Group: "method", Kind: Number, Default: "1", Range: between(0, 2), Methods: samplers, When: Climbing,
		Help: "The weight of the latest move in the climb's momentum."},
	{Name: "npopulation", Group: "method", Kind: Integer, Range: between(3, 1e7),
		Methods: []string{"genetic", evolution, "cma-es"}, RequiredBy: genetic,
		Help: "The size of the population. Where it is optional, the default grows with the number of variables."},
	{Name: "ngenerations", Group: "method", Kind: Integer, Range: count, Methods: []string{"genetic", evolution}, RequiredBy: genetic,
		Help: "The number of generations. Without it, differential evolution stops when it has converged."},
	{Name: "mutation", Group: "method", Kind: Number, Range: share, Methods: genetic, Required: true,
		Help: "The share of each generation that is made by flipping any one bit."},
	{Name: "reproduction", Group: "method", Kind: Number, Range: share, Methods: genetic, Required: true,
		Help: "The share of each generation that is made by mixing two parents."},
	{Name: "adaptation", Group: "method", Kind: Number, Range: share, Methods: genetic, Required: true,
		Help: "The share of each generation that is made by a small change in one variable."},
	{Name: "factor", Aliases: []string{"diff_f"}, Group: "method", Kind: Number, Range: above(0), Methods: evolving,
		Help: "Scales the difference vector. By default each generation draws its own, at most 1.26."},
	{Name: "crossover", Aliases: []string{"diff_cr"}, Group: "method", Kind: Number, Default: "0.9", Range: between(0, 1), Methods: evolving,
		Help: "The chance that a child takes a value from the donor and not from its parent."},
	{Name: "base_point", Aliases: []string{"diff_k"}, Group: "method", Kind: Number, Default: "1", Methods: evolving,
		Help: "Where the difference vector starts: 0 at the parent, 1 at the donor base."},
	{Name: "local_search", Aliases: []string{"diff_lo"}, Group: "method", Kind: Number, Default: "0", Range: between(0, 1), Methods: evolving,
		Help: "The chance of a child that is only a small shift of its parent."},
	{Name: "donor", Group: "method", Kind: Choice, Default: "random", Choices: []string{"random", "best"}, Methods: evolving,
		Help: "Which member serves as the donor base."},
	{Name: "selection", Group: "method", Kind: Choice, Default: "best-all", Choices: []string{"best-all", "best-children", "compare"}, Methods: evolving,
		Help: "Who survives: the best of all, the best children, or the better of each parent and its child."},
	{Name: "nchildren", Aliases: []string{"children"}, Group: "method", Kind: Integer, Range: between(1, 1e7), Methods: evolving,
		Help: "Children in each generation. The default is the size of the population."},
	{Name: "formulas", Group: "method", Kind: Choice, Default: "program", Choices: []string{"program", "manual"}, Methods: Classic,
		Help: "Whether to follow the original MPCOTool program, or its manual where the two differ."},

	{Name: "protocol", Group: "running", Kind: Choice, Default: "files", Choices: []string{"files", "stream"},
		Help: "With files, the simulator starts once for each run. With stream it keeps running, and answers one line at a time."},
	{Name: "arguments", Group: "running", Kind: Text,
		Help: "The simulator's arguments, with {input1}, {input2}, ... and {output}. The default is the inputs, then the output."},
	{Name: "output", Group: "running", Kind: Text, When: Files,
		Help: "The file that the simulator writes under a name of its own, or - for its standard output."},
	{Name: "workdir", Group: "running", Kind: Choice, Default: "shared", Choices: []string{"shared", "private"},
		Help: "Whether programs run in the input file's folder, or in an empty folder for each run."},
	{Name: "scratch", Group: "running", Kind: Text, When: Private,
		Help: "Where private folders go. The default is $TMPDIR."},
	{Name: "cleaner", Group: "running", Kind: Path, When: Files,
		Help: "A program that is run, without arguments, after each experiment."},
	{Name: "timeout", Group: "running", Kind: Duration,
		Help: "The longest that a program may run: seconds, or such as 90s, 5m or 2h."},
	{Name: "retries", Group: "running", Kind: Integer, Default: "0", Range: between(0, 1000),
		Help: "Further tries of a run that failed."},
	{Name: "cores", Group: "running", Kind: Integer, Range: between(1, 1e6),
		Help: "The cores that one run uses. The default number of slots is divided by it."},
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

	{Element: Experiment, Name: "name", Kind: Path, Required: true,
		Help: "The file of measurements. With neither a metric nor an evaluator it is only a label."},
	{Element: Experiment, Name: "template", Numbered: true, Kind: Path,
		Help: "An input of the simulator, in which @value1@ or @value(NAME)@ becomes a value and @variable1@ a name."},
	{Element: Experiment, Name: "input", Numbered: true, Kind: Path,
		Help: "In place of the template with that number: a file that is passed unchanged."},
	{Element: Experiment, Name: "target", Numbered: true, Kind: Text, When: Private,
		Help: "The name that the input with that number gets in a private folder."},
	{Element: Experiment, Name: "weight", Kind: Number, Default: "1",
		Help: "Multiplies the experiment's value."},
	{Element: Experiment, Name: "metric", Group: "table", Kind: Choice, Choices: metrics,
		Help: "This experiment's metric, in place of the common one."},
	{Element: Experiment, Name: "measured_column", Group: "table", Kind: Text, When: Metric,
		Help: "The column of measurements: a number from 1, or a header name. The default is the last."},
	{Element: Experiment, Name: "simulated_column", Group: "table", Kind: Text, When: Metric,
		Help: "The column of the simulator's output: a number from 1, or a header name. The default is the last."},
	{Element: Experiment, Name: "measured_x", Group: "table", Kind: Text, When: Metric,
		Help: "The column of times, dates or positions in the measurements. Without it, rows are paired in order."},
	{Element: Experiment, Name: "simulated_x", Group: "table", Kind: Text, When: Metric,
		Help: "The matching column of the output, which is interpolated at the measured positions."},
	{Element: Experiment, Name: "sigma_column", Group: "table", Kind: Text, When: Metric,
		Help: "The column that holds the standard deviation of each measurement."},
	{Element: Experiment, Name: "skip", Group: "table", Kind: Integer, Default: "0", Range: between(0, 1e9), When: Metric,
		Help: "Leading rows that are not scored, such as a warm-up."},
	{Element: Experiment, Name: "separator", Group: "table", Kind: Choice, Choices: []string{"space", "tab", "comma", "semicolon"}, When: Metric,
		Help: "What parts the columns of the measurements. It is detected unless given."},
	{Element: Experiment, Name: "decimal", Group: "table", Kind: Choice, Choices: []string{"point", "comma"}, When: Metric,
		Help: "The decimal mark of the measurements. It is detected unless given."},
	{Element: Experiment, Name: "date_order", Group: "table", Kind: Choice, Choices: []string{"dmy", "mdy", "ymd"}, When: Metric,
		Help: "The order of day, month and year, where the dates leave it open."},
	{Element: Experiment, Name: "missing", Group: "table", Kind: Text, When: Metric,
		Help: "A further mark of a missing measurement, such as -999."},

	{Element: Variable, Name: "name", Kind: Text, Required: true,
		Help: "The parameter's name."},
	{Element: Variable, Name: "minimum", Kind: Number, Required: true,
		Help: "The low end of the range."},
	{Element: Variable, Name: "maximum", Kind: Number, Required: true,
		Help: "The high end of the range."},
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
