package schema

import (
	"math"
	"slices"
)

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

// methodAttributes choose and steer the search.
var methodAttributes = []Attribute{
	{Name: "algorithm", Group: "method", Kind: Choice, Required: true,
		Choices: slices.Concat(restarted, evolving, []string{"posterior", "ensemble", "morris", "sobol", "pareto"}, Classic),
		Help:    "The search method. If in doubt, take auto."},
	{Name: "budget", Group: "method", Kind: Integer, Range: between(1, 1e15),
		Help: "The most points to evaluate."},
	{Name: "threshold", Group: "method", Kind: Number,
		Help: "Ends the search at the first objective below this."},
	{Name: "seed", Group: "method", Kind: Integer, Default: "7007", Range: between(0, math.MaxUint32),
		Help: "Starts the random numbers. The same seed gives the same search."},
	{Name: "width", Group: "method", Kind: Text,
		Help: "How many points a round may hold: a number, or slots for all that the job has. The search shapes itself to it. The default is the search for one slot."},
	{Name: "errors", Group: "method", Kind: Choice, Default: "auto", Choices: []string{"auto", "independent"},
		Help: "Whether the residuals decide if neighbouring errors are correlated, or the errors are taken as independent."},
	{Name: "nstarts", Group: "method", Kind: Integer, Default: "1", Range: between(1, 10000), Methods: restarted,
		Help: "Independent searches that advance together. To fill many cores, set width instead."},
	{Name: "nsimulations", Group: "method", Kind: Integer, Range: between(1, 1e15),
		Methods: []string{"Monte-Carlo", "morris", "sobol", "posterior"}, RequiredBy: []string{"Monte-Carlo"},
		Help: "Points in each Monte-Carlo iteration; trajectories for morris (default 20); base points for sobol (default 512); effective draws at which posterior stops (default 1000, or the whole budget)."},
	{Name: "niterations", Group: "method", Kind: Integer, Range: count, Methods: append(slices.Clip(samplers), "ensemble"),
		Help: "How often to sample, each time in the ranges of the best points so far (default 1); the most updates of ensemble (default 12)."},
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
		Methods: []string{"genetic", evolution, "cma-es", "ensemble", "pareto"}, RequiredBy: genetic,
		Help: "The size of the population, or the members of ensemble. Where it is optional, the default follows the size of the problem."},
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
}
