package search

// An Algorithm names a method as the input file does.
type Algorithm string

// The methods. docs/methods.md says when to choose each.
const (
	Sweep                 Algorithm = "sweep"
	MonteCarlo            Algorithm = "Monte-Carlo"
	Orthogonal            Algorithm = "orthogonal"
	Genetic               Algorithm = "genetic"
	DifferentialEvolution Algorithm = "differential-evolution"
	LeastSquares          Algorithm = "least-squares"
	Quadratic             Algorithm = "quadratic"
	CMAES                 Algorithm = "cma-es"
	DDS                   Algorithm = "dds"
	Auto                  Algorithm = "auto"
	Morris                Algorithm = "morris"
	Sobol                 Algorithm = "sobol"
	Posterior             Algorithm = "posterior"
	Ensemble              Algorithm = "ensemble"
	Pareto                Algorithm = "pareto"
)

// Settings describe a search. A zero field has the default that it states.
type Settings struct {
	Algorithm Algorithm // default Auto
	Variables []Variable
	Seed      uint32
	// Budget is the most evaluations. Default: the method stops by itself.
	Budget int64
	// Threshold ends the search at the first objective below it. Default: none.
	Threshold *float64
	// Feasible is asked about each rounded point before it is evaluated. A
	// point that it refuses costs no evaluation. Default: all are feasible.
	Feasible func(x []float64) bool
	// Residuals says that the evaluator can give Result.Residuals.
	Residuals bool
	// Objectives names the entries of Result.Objectives, for a trade-off.
	Objectives []string
	// Width is how many points a round may hold. Give it the number of evaluations
	// that can run at once. Default: the search for one slot.
	Width int
	// Errors is "independent" for the classical error bars. Default: the residuals decide.
	Errors string
	// Starts is the number of local searches that advance together. Default 1.
	Starts int

	// Simulations is the points per iteration of MonteCarlo, the trajectories
	// of Morris, and the base sample of Sobol. The last two have defaults. For Posterior
	// it is the effective draws at which to stop.
	Simulations int64
	Iterations  int // of the sampling methods, default 1; the most of Ensemble, default 12
	Best        int // points kept to set the next range; default 1
	Tolerance   float64

	Climbing   string   // "coordinates" or "random"
	Steps      int      // climbing steps in each iteration
	FinalSteps *int     // climbing steps after the last; when set, step sizes also reset at each iteration
	Estimates  int      // points in a step of random climbing
	Relaxation *float64 // weight of the momentum; default 1

	Population  int // of Genetic, DifferentialEvolution, CMAES, Ensemble and Pareto; all but the first have defaults
	Generations int // of Genetic and DifferentialEvolution; the last has a default
	// The shares of a genetic population that each operator replaces.
	Mutation, Reproduction, Adaptation float64

	// The controls of DifferentialEvolution. docs/methods.md gives the defaults.
	Factor      float64  // on the difference vector
	Crossover   *float64 // probability of taking the donor's value
	BasePoint   *float64 // 0 is the parent, 1 the donor base
	LocalSearch float64  // probability of a child that only jitters its parent
	Donor       string   // "random" or "best"
	Selection   string   // "compare", "best-all" or "best-children"
	Children    int      // default: Population

	// Formulas picks between the variants of the classic methods: "" for the
	// MPCOTool program's, "manual" for its manual's, "calibrator" for Calibrator's.
	Formulas string
}

// A Variable is one parameter to find.
type Variable struct {
	Name string
	// Min and Max are the first range of the sampling methods, and hard bounds
	// for the others.
	Min, Max float64
	// AbsoluteMin and AbsoluteMax limit iteration and climbing. Default: none.
	AbsoluteMin, AbsoluteMax *float64
	// Initial is a starting value. Default: the method chooses.
	Initial *float64
	// Log searches the logarithm of a positive range.
	Log bool
	// Integer admits whole numbers only.
	Integer bool
	// Round gives a value as the objective will see it, for instance after
	// printing with few decimals. Default: the nearest whole number for an
	// Integer, and otherwise the value itself.
	Round func(float64) float64

	Sweeps int     // grid points, for Sweep and Orthogonal
	Bits   int     // width in the genome, for Genetic
	Step   float64 // first climbing step
}

// Size is what can be said of a search before it starts.
type Size struct {
	// Evaluations is the most that the search makes, or 0 if only the results
	// decide. It is math.MaxInt64 where the count overflows.
	Evaluations int64
	// Width is the number of points in the batches that hold most of the work.
	Width int64
	// Widen names the input attribute that makes those batches larger.
	Widen string
}
