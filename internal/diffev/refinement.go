package diffev

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"

	"github.com/mpcotool/mpcotool/internal/diffev/macro"
	"github.com/mpcotool/mpcotool/internal/journal"
	"github.com/mpcotool/mpcotool/internal/method/evolve"
)

// A refinement is the state that the commands work on.
type refinement struct {
	in       *macro.Interpreter
	jobs     dispatcher
	lock     *journal.Lock
	lockedAt string // its path

	header      header // what GENERATION holds
	parameters  []parameter
	breeder     evolve.Breeder
	selection   evolve.Selection
	constraints []string
	candidate   []float64 // what p[] shows
	backups     []backup
	// Which files are left out: by "trialfile silent", "init silent" and "restrial silent".
	noTrialFiles, silentInit, noResultFiles bool

	// loaded is set once init or the files have given this process a population,
	// and scored once its members have R values.
	loaded, scored bool
	members        []evolve.Member
	trials         [][]float64
	// edits are the trial values that were set before loading, by child and parameter.
	edits       map[[2]int]float64
	childValues map[int]float64
	// childValuesSet marks those that were set since the child got its values.
	childValuesSet map[int]bool
	// logged is the number of parameters whose logs are up to date.
	logged int
	// As of the last compare.
	best, worst           int
	bestValue, worstValue float64
}

type parameter struct {
	evolve.Parameter
	name       string
	sigmaGiven bool     // by the user, so init keeps it
	fixed      *float64 // by fix
}

// Limits, far above real use.
const (
	mostMembers    = 1_000_000
	mostParameters = 100_000
	mostValues     = 50_000_000
)

func newRefinement(stdin io.Reader, stdout, stderr io.Writer) *refinement {
	r := &refinement{
		header:  header{trials: "TRIALFILE", results: "RESULTFILE", log: "LOGFILE", summary: "AVERAGES"},
		breeder: evolve.Breeder{Factor: 0.81, Crossover: 0.9, BasePoint: 1},
	}
	r.forgetPopulation()
	r.in = macro.New(macro.Program{Name: "diffev", Commands: r.commands(), Arrays: r.arrays(), Topics: topics, Unknown: explainSuiteVerb}, stdin, stdout, stderr)
	r.breeder.Rand, r.breeder.Feasible = r.in.Rand, r.feasible
	return r
}

func (r *refinement) forgetPopulation() {
	r.header.sizes = sizes{members: 1, children: 1, dimension: 1}
	r.parameters, r.members, r.trials, r.loaded, r.scored = nil, nil, nil, false, false
	r.edits, r.childValues, r.childValuesSet = map[[2]int]float64{}, map[int]float64{}, map[int]bool{}
	r.best, r.worst, r.bestValue, r.worstValue = 0, 0, 0, 0
	r.shape()
}

// shape gives the parameters, members and trials the present dimension.
func (r *refinement) shape() {
	n := r.header.dimension
	for i := len(r.parameters); i < n; i++ {
		p := parameter{name: fmt.Sprintf("PARA%04d", i+1)}
		p.Global, p.Local = evolve.Noise{Sigma: 1, Adapt: true, Factor: 0.5}, evolve.Noise{Sigma: 0.5, Adapt: true, Factor: 0.05}
		if i == 0 {
			p.Local.Sigma = 1
		}
		r.parameters = append(r.parameters, p)
	}
	r.parameters, r.logged = r.parameters[:n], min(r.logged, n)
	resized := func(x []float64) []float64 { return append(slices.Clone(x), make([]float64, max(0, n-len(x)))...)[:n] }
	for j := range r.members {
		r.members[j].X = resized(r.members[j].X)
	}
	for j := range r.trials {
		r.trials[j] = resized(r.trials[j])
	}
}

func asSurvivors(members []evolve.Member) (survivors []evolve.Survivor) {
	for j, m := range members {
		survivors = append(survivors, evolve.Survivor{Member: m, Index: j})
	}
	return survivors
}

// filled cuts a list to the population's size, or fills it with copies of the
// first that are far worse than any.
func (r *refinement) filled(list []evolve.Survivor) []evolve.Survivor {
	highest := math.Inf(-1)
	for _, s := range list {
		highest = max(highest, s.Cost)
	}
	for len(list) < r.header.members {
		twin := list[0]
		twin.X, twin.Cost = slices.Clone(twin.X), max(10*highest, highest/10)
		list = append(list, twin)
	}
	return list[:r.header.members]
}

func (r *refinement) feasible(x []float64) (bool, error) {
	r.candidate = x
	for _, constraint := range r.constraints {
		if holds, err := r.in.Holds(constraint); !holds || err != nil {
			return false, err
		}
	}
	return true, nil
}

// breeding readies the breeder with the parameters as they are now.
func (r *refinement) breeding() *evolve.Breeder {
	r.breeder.Parameters = r.breeder.Parameters[:0]
	for _, p := range r.parameters {
		if p.fixed != nil {
			p.StartMin, p.StartMax = *p.fixed, *p.fixed
		}
		r.breeder.Parameters = append(r.breeder.Parameters, p.Parameter)
	}
	return &r.breeder
}

func explainBreeding(err error) error {
	if errors.Is(err, evolve.ErrInfeasible) {
		return macro.Appl.Errorf(-8, "no candidate met the constraints in %d tries; loosen them, or change the intervals", evolve.Tries)
	}
	return err
}

func (r *refinement) breed() error {
	b := r.breeding()
	if r.header.generation > 0 {
		b.Adapt(r.members)
		for i, p := range b.Parameters {
			r.parameters[i].Global, r.parameters[i].Local = p.Global, p.Local
		}
	}
	trials, err := b.Breed(r.members, r.header.children)
	if err == nil {
		r.trials = trials
	}
	return explainBreeding(err)
}

func (r *refinement) breedAndWrite() error {
	if err := r.breed(); err != nil {
		return err
	}
	return r.writeGeneration()
}

// writeGeneration writes GENERATION last: it is what makes a generation count.
func (r *refinement) writeGeneration() error {
	for j := range r.trials {
		if err := r.writeTrial(j); err != nil {
			return err
		}
	}
	return r.writeHeader()
}

func (r *refinement) resetSigmas(from, to int) {
	for i := from; i < to; i++ {
		if p := &r.parameters[i]; !p.sigmaGiven && p.fixed == nil {
			p.Global.Sigma = (p.StartMax - p.StartMin) * p.Global.Factor
		}
	}
}

func (r *refinement) checkSizes() error {
	if min(r.header.members, r.header.children) < evolve.MinMembers {
		return macro.Appl.Errorf(-3, "set pop_n[1] and pop_c[1] to %d or more first", evolve.MinMembers)
	}
	return nil
}

// start draws the first generation, and begins the files afresh.
func (r *refinement) start() error {
	if err := cmp.Or(r.checkSizes(), r.lockFolder()); err != nil {
		return err
	}
	b, trials := r.breeding(), make([][]float64, r.header.children)
	for j := range trials {
		var err error
		if trials[j], err = b.Draw(); err != nil {
			return explainBreeding(err)
		}
	}
	if err := r.keepOldLogs(); err != nil {
		return err
	}
	r.jobs.log.clear()
	_ = os.Remove(jobsFile) // that of an earlier process
	r.header.generation, r.trials, r.loaded, r.scored = 0, trials, true, false
	r.showStartValues()
	r.resetSigmas(0, len(r.parameters))
	clear(r.childValues)
	clear(r.edits)
	if err := r.writeGeneration(); err != nil {
		return err
	}
	return r.startLogs()
}

func (r *refinement) showStartValues() {
	r.members = make([]evolve.Member, r.header.members)
	for j := range r.members {
		r.members[j].X = slices.Clone(r.trials[j%len(r.trials)])
	}
}

// compare selects the next members and breeds their children.
func (r *refinement) compare(silent bool) error {
	if err := r.readHeader(); err != nil {
		return err
	}
	switch h := r.header; {
	case h.children < h.members && r.selection != evolve.BestOfAll:
		return macro.Appl.Errorf(-16, `this selection needs at least as many children as members; raise pop_c[1], or use "selection best,all"`)
	case h.children > h.members && r.selection == evolve.Pairwise && !r.scored:
		r.in.Warnf(`with "selection compare", children %d to %d never count; lower pop_c[1], or use "selection best,all"`, h.members+1, h.children)
	}
	loading := r.load(true) // first, since an earlier fix may change the children
	costs, err := r.readResults(silent || r.noResultFiles)
	if err = cmp.Or(err, loading); err != nil {
		return err
	}
	children := make([]evolve.Member, len(costs))
	for j, cost := range costs {
		children[j] = evolve.Member{X: r.trials[j], Cost: cost}
	}
	before, parents := *r, r.members
	if r.header.generation == 0 || !r.scored {
		parents = nil
	}
	survivors := r.filled(r.selection.Select(parents, children, r.header.members))
	r.members, r.scored = evolve.Members(survivors), true
	r.rank()
	r.header.generation++
	// Breeding comes before the files, so that its failure leaves them as they were.
	if err = r.breed(); err != nil {
		*r = before
		return err
	}
	r.stageBackups(survivors)
	if err = cmp.Or(r.noteCompare(before.header), r.appendLogs(before.header.generation)); err == nil {
		err = r.writeGeneration()
	}
	if err != nil {
		*r = before
		r.loaded = r.loaded && r.noTrials() // the files say how far it got
		return err
	}
	r.publishBackups(r.header.generation)
	r.jobs.log.clear()
	return nil
}

func (r *refinement) rank() {
	r.best, r.worst = evolve.Best(r.members), evolve.Worst(r.members)
	r.bestValue, r.worstValue = r.members[r.best].Cost, r.members[r.worst].Cost
}

// load takes up the refinement that the files hold, unless one is in memory.
func (r *refinement) load(withTrials bool) (err error) {
	if r.loaded {
		return nil
	}
	if withTrials = withTrials || r.header.generation == 0; withTrials {
		if r.trials, err = r.readTrials(); err != nil {
			return err
		}
	}
	if r.scored = r.header.generation > 0; !r.scored {
		r.showStartValues()
	}
	members, err := r.resumeLogs()
	if err != nil {
		return err
	}
	if r.scored {
		r.members = evolve.Members(r.filled(asSurvivors(members)))
		r.rank()
		r.publishBackups(r.header.generation)
	}
	r.loaded = true
	return r.applyEarlierChanges()
}

// applyEarlierChanges carries out what the macro asked for before there was a population.
func (r *refinement) applyEarlierChanges() (err error) {
	for at, x := range r.edits {
		if at[0] < len(r.trials) && at[1] < r.header.dimension {
			err = cmp.Or(err, r.setTrial(at[0], at[1], x))
		}
	}
	clear(r.edits)
	for i, p := range r.parameters {
		if p.fixed != nil {
			err = cmp.Or(err, r.applyFix(i))
		}
	}
	return err
}

// resume is how a command starts that works on the population.
func (r *refinement) resume(withTrials bool) error {
	if err := r.readHeader(); err != nil {
		return err
	}
	return r.load(withTrials)
}
