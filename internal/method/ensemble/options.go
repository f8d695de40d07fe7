package ensemble

import "gonum.org/v1/gonum/mat"

// Base is the name of the member that has the starting values and no noise.
const Base = "base"

// Options describe a smoothing. Begin with [Defaults]: a zero field means zero.
//
// The bounds, log scales, rounding and starting values are those of the search's
// variables. A row has an untransformed value for each variable, or a value for
// each observation. Transformed values are base-10 logarithms on a log scale.
type Options struct {
	Prior        Prior
	Observations Observations
	// Iterations is the most updates. With 0, only the prior is run.
	Iterations int
	// MeanOnly makes a single run, at the mean of the prior members, and reports
	// it as the member "mean" of iteration 0.
	MeanOnly bool

	Update       Update
	Dropping     Dropping
	Localisation Localisation
	Stopping     Stopping

	// AfterIteration is called for the prior and after each update. Its error
	// ends the search. It may be nil.
	AfterIteration func(*Iteration) error
}

// A Prior says where the first members come from.
type Prior struct {
	// Size is the number of members to draw. They are named 0, 1, ...
	Size int
	// Base puts the member [Base] in place of the last one, unless Members has it
	// already or has outputs.
	Base bool
	// Mean is the untransformed centre of the draws, and Deviation their standard
	// deviation in transformed values. Either may be nil or hold NaN, for the
	// starting value and for the range divided by SigmaRange.
	Mean, Deviation []float64
	SigmaRange      float64
	// Blocks take the place of Deviation for the variables that they name.
	Blocks []Block
	// Members, if there are any, take the place of the draws.
	Members []Member
	// Frozen marks the variables that are never drawn, updated or clipped. They
	// keep the value that Members gives, or else the starting value. It may be nil.
	Frozen []bool
}

// A Block is the covariance of the transformed values of some variables. It may
// be singular.
type Block struct {
	Variables  []int
	Covariance mat.Symmetric
}

// A Member is one realisation of the ensemble.
type Member struct {
	Name   string
	Values []float64
	// Outputs are the model's at Values. If all supplied members have them, the
	// prior is neither run nor clipped.
	Outputs []float64
	// Targets are the measurements with this member's noise. Without noise, the
	// members share one slice.
	Targets []float64
	// ActualPhi is the weighted sum of squares against the measurements, and
	// MeasuredPhi that against Targets. Neither is read from supplied members.
	ActualPhi, MeasuredPhi float64
}

// Observations have an entry for each output, in the order of the simulated series.
type Observations struct {
	Measured []float64
	// Weights are reciprocal standard deviations. An output of weight 0 is
	// carried along and has no influence.
	Weights []float64
	// Noise is the standard deviation of the noise in each member's targets; nil
	// for none. Outputs of weight 0, inequalities and [Base] get no noise.
	Noise []float64
	// Targets, if given, take the place of that noise. The rows pair with the
	// members in order, and there must be enough of them.
	Targets [][]float64
	// AtLeast and AtMost make inequalities: an output between them has no
	// residual, and one outside has its distance from the limit. Either may be
	// nil, and holds an infinity where there is no limit.
	AtLeast, AtMost []float64
}

// Update steers the Levenberg-Marquardt iteration.
type Update struct {
	// Lambda is the first damping. 0 has it chosen from the prior's phi, and a
	// negative value multiplies that choice by its size.
	Lambda float64
	// A candidate is formed for each multiplier of lambda and each step length.
	Multipliers, StepLengths []float64
	// Subset is the number of members on which the candidates are tested. A
	// negative number is a percentage, which gives at least 4; 0 is all.
	Subset int
	// Accept is the factor by which phi may rise in an update that is adopted.
	Accept float64
	// Decrease and Increase multiply lambda after a good and a bad update.
	Decrease, Increase float64
	// At most MaxSingular singular values are kept (0 is all), and only those
	// above Threshold times the largest.
	MaxSingular int
	Threshold   float64
}

// Dropping says which members and observations to leave out. Members whose run
// fails are always dropped.
type Dropping struct {
	// Members other than [Base] are dropped if their measured phi is above Phi,
	// or more than PhiSigma standard deviations above the mean. 0 turns each off.
	Phi, PhiSigma float64
	// Conflicts gives weight 0 to the observations whose prior outputs and
	// targets do not overlap. The ranges are the mean plus and minus
	// ConflictSigma standard deviations or, if that is 0, all the values.
	Conflicts     bool
	ConflictSigma float64
}

// Localisation limits which observations may move which variables.
type Localisation struct {
	// Regions, if there are any, are updated each on its own. A variable may be
	// in one at most, and stays as it is if it is in none.
	Regions []Region
	// Automatic keeps a pair of a variable and an observation only if their
	// correlation over N members exceeds Sigma / sqrt(N - 2) in size.
	Automatic bool
	Sigma     float64
}

// A Region is a set of variables and the observations that update them. Regions
// that share one slice of observations also share the work.
type Region struct {
	Variables, Observations []int
}

// Stopping ends the iteration early, by the mean measured phi.
type Stopping struct {
	// Stop once the Lowest lowest means lie within the fraction Within of the
	// lowest, or after Stalled iterations without a new lowest. 0 turns each off.
	Within          float64
	Lowest, Stalled int
}

// An Iteration is the state of the ensemble. It must not be changed, and is valid
// only during the call that receives it.
type Iteration struct {
	Number int   // 0 is the prior
	Runs   int64 // evaluations so far
	// Names lists all the members of the prior, and Members those that are left.
	Names   []string
	Members []Member
	// Weights are those in use, and Conflicts lists the observations that lost theirs.
	Weights   []float64
	Conflicts []int
	// Lambda is the damping from which the next iteration starts.
	Lambda float64
	// Notes say in sentences what was tried, adopted and dropped.
	Notes []string
}

// Defaults gives the defaults of PEST++, for one iteration.
func Defaults() Options {
	return Options{
		Prior:      Prior{Size: 50, Base: true, SigmaRange: 4},
		Iterations: 1,
		Update: Update{
			Multipliers: []float64{0.1, 1, 10}, StepLengths: []float64{0.75, 1, 1.1},
			Subset: -10, Accept: 1.05, Decrease: 0.75, Increase: 10, Threshold: 1e-6,
		},
		Localisation: Localisation{Sigma: 1},
		Stopping:     Stopping{Within: 0.01, Lowest: 3, Stalled: 3},
	}
}
