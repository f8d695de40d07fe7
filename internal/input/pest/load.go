// Package pest is the input format of PEST and PEST++ projects. It makes a study
// of a control file, and writes the result files that those programs write.
package pest

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/mpcotool/mpcotool/internal/input"
	"github.com/mpcotool/mpcotool/internal/input/pest/control"
	"github.com/mpcotool/mpcotool/internal/input/pest/source"
	"github.com/mpcotool/mpcotool/internal/input/pest/template"
	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/method/catalog"
	"github.com/mpcotool/mpcotool/internal/study"
)

// The algorithms that follow the control file. Any other is the catalog's.
const (
	LeastSquares = "least-squares"
	Ensemble     = "ensemble"
)

// defaultSeed is that of the other input formats.
const defaultSeed = 7007

// Options are what the command line says. Each is "" or nil unless given.
type Options struct {
	Algorithm string
	Width     string // a number, or "slots"
	Seed      *uint32
}

// A project is a control file on its way to becoming a problem.
type project struct {
	*control.File
	problem *input.Problem
	faults  *source.Faults
	stem    string // the control file's name without its ending
	// iterations is NOPTMAX.
	iterations int

	// fields has each parameter's narrowest field, once the templates are read.
	fields []template.Parameter
	// searched lists the parameters that are variables, and variableOf is its
	// inverse, with -1 for the others.
	searched, variableOf []int
	// rowOf gives each observation's place in the simulated series, which follows
	// the instruction files. The prior equations keep their places after those.
	rowOf []int

	// readMethodFiles completes the method once the model's files are read. It may be nil.
	readMethodFiles func()
	results         *results
}

// Load reads a control file and its tables. The problem is nil if they are too
// faulty to go on with.
func Load(path string, o Options) (*input.Problem, study.Faults) {
	faults := &source.Faults{}
	file := control.Load(path, faults)
	if file == nil {
		return nil, faults.List()
	}
	dir, err := input.FolderOf(path)
	if err != nil {
		faults.Add(source.Place{File: path}, "cannot find its folder: %v", err)
		return nil, faults.List()
	}
	name := filepath.Base(path)
	p := &project{File: file, faults: faults, stem: strings.TrimSuffix(name, filepath.Ext(name)), iterations: file.Settings.Int("noptmax", 0, -2)}
	p.problem = &input.Problem{
		Path: path, Study: &study.Study{}, Cache: true, ResultFile: p.stem + ".result", VariablesFile: p.stem + ".variables",
		CheckOnly: p.Settings.Bool("debug_parse_only", false), StopFile: filepath.Join(dir, "pest.stp"),
	}
	p.problem.Dir = dir
	p.results = &results{project: p}
	p.problem.Reporter = p.results
	p.chooseAlgorithm(o.Algorithm)
	p.vetOptions()
	p.describeParameters()
	p.describeRun()
	p.chooseMethod()
	p.applyOptions(o)
	if faults.Fatal() {
		// The methods would only report the same faults again, without their lines.
		clear(p.problem.Search.Variables)
	}
	listed := len(faults.List())
	p.problem.ReadFiles = func(sources *input.Sources) study.Faults {
		p.readFiles(sources)
		return faults.List()[listed:]
	}
	return p.problem, faults.List()
}

// Is reports whether a path names a control file.
func Is(path string) bool { return strings.EqualFold(filepath.Ext(path), ".pst") }

func (p *project) note(format string, args ...any) {
	p.problem.Notes = append(p.problem.Notes, fmt.Sprintf(format, args...))
}

// whole is the place of a fault that no line has.
func (p *project) whole() source.Place { return source.Place{File: p.Path} }

func (p *project) smooths() bool { return p.problem.Algorithm == Ensemble }
func (p *project) fits() bool    { return p.problem.Algorithm == LeastSquares }

// runsOnce reports whether the search is one run at the control file's values.
func (p *project) runsOnce() bool { return p.iterations == 0 && (p.fits() || p.smooths()) }

func (p *project) chooseAlgorithm(asked string) {
	why := "as asked"
	p.problem.Algorithm = strings.ToLower(asked)
	if asked == "" {
		p.problem.Algorithm, why = LeastSquares, "since there is no ies_ option"
		if i := slices.IndexFunc(p.Settings.All, func(s *control.Setting) bool { return strings.HasPrefix(s.Written, "ies_") }); i >= 0 {
			p.problem.Algorithm, why = Ensemble, "because of "+p.Settings.All[i].Written
		}
	}
	switch {
	case p.fits():
		p.note("algorithm: least-squares (Gauss-Levenberg-Marquardt, as pestpp-glm), %s", why)
	case p.smooths():
		p.note("algorithm: ensemble (the iterative smoother, as pestpp-ies), %s", why)
	default:
		p.note("algorithm: %s, which stops by its own rule; NOPTMAX, the increments and the change limits do not apply", asked)
	}
	if p.runsOnce() {
		p.note("NOPTMAX is 0, so the model runs once, in the project's folder")
	}
}

func (p *project) chooseMethod() {
	search := &p.problem.Search
	search.Residuals = true
	switch {
	case p.runsOnce():
		search.Method = singleRun{p}
	case p.fits():
		search.Method = p.leastSquares()
	case p.smooths():
		search.Method = p.smoother()
	default:
		p.otherMethod()
	}
}

// sized are the algorithms that need a size which only the other formats can give.
var sized = []catalog.Algorithm{catalog.Sweep, catalog.Orthogonal, catalog.MonteCarlo, catalog.Genetic}

func (p *project) otherMethod() {
	names := []string{Ensemble}
	for _, name := range catalog.Algorithms() {
		if !slices.Contains(sized, name) && name != Ensemble {
			names = append(names, string(name))
		}
	}
	p.problem.Search.Method = singleRun{p}
	search, err := catalog.Search(catalog.Settings{Algorithm: catalog.Algorithm(p.problem.Algorithm)})
	if slices.Sort(names); err != nil || !slices.Contains(names, p.problem.Algorithm) {
		p.faults.Add(p.whole(), "the algorithm %q cannot run a control file; there are %s", p.problem.Algorithm, strings.Join(names, ", "))
		return
	}
	p.problem.Search.Method, p.problem.GiveUp = search.Method, true
	if p.Regularised() {
		p.faults.Warn(p.Settings.Place("pestmode"), "%s adds the regularisation phi at the control file's weights, and does not aim at PHIMLIM; least-squares does", p.problem.Algorithm)
	}
	p.warnOfInequalities()
}

func (p *project) applyOptions(o Options) {
	s := &p.problem.Search
	seed := p.Settings.Float("random_seed", defaultSeed, math.Inf(-1))
	s.Seed = *cmp.Or(o.Seed, new(uint32(int64(math.Mod(seed, 1<<32)))))
	switch width, err := strconv.Atoi(o.Width); {
	case o.Width == "":
	case strings.EqualFold(o.Width, "slots"):
		p.problem.AllSlots = true
	case err != nil || width < 1 || width > method.MostWidth:
		p.faults.Add(p.whole(), "the width %q must be slots, or a whole number from 1 to %d", o.Width, method.MostWidth)
	default:
		s.Width = width
	}
}
