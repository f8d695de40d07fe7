package problem

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mattn/go-shellwords"

	"github.com/mpcotool/mpcotool/internal/input/native/schema"
	"github.com/mpcotool/mpcotool/pkg/search"
)

func (l *loader) readRoot() {
	p, f := l.problem, l.root
	p.Search.Algorithm = search.Algorithm(f.text("algorithm"))
	p.Stream, p.Private = f.text("protocol") == "stream", f.text("workdir") == "private"
	climbs := f.integer("nsteps") > 0 || f.integer("nfinal_steps") > 0
	l.holds = map[schema.Condition]bool{
		schema.Climbing:       climbs,
		schema.RandomClimbing: climbs && f.text("climbing") == "random",
		schema.NormP:          f.text("norm") == "p",
		schema.Private:        p.Private,
		schema.Files:          !p.Stream,
	}
	f.check(l.holds)

	p.Simulator, p.Evaluator, p.Cleaner = f.text("simulator"), f.text("evaluator"), f.text("cleaner")
	p.Output, p.Scratch = f.text("output"), f.text("scratch")
	p.Timeout = time.Duration(math.Round(f.number("timeout") * 1e9))
	p.Retries, p.Cores = f.integer("retries"), f.integer("cores")
	p.CheckExit, p.Cache, p.GiveUp = f.boolean("check_exit"), f.boolean("cache"), f.boolean("give_up")
	p.ResultFile, p.VariablesFile = f.text("result_file"), f.text("variables_file")
	l.readMethod()
}

func (l *loader) readMethod() {
	s, f := &l.problem.Search, l.root
	s.Seed, s.Budget, s.Threshold = uint32(f.number("seed")), int64(f.number("budget")), f.optional("threshold")
	s.Starts, s.Simulations = f.integer("nstarts"), int64(f.number("nsimulations"))
	s.Iterations, s.Best, s.Tolerance = f.integer("niterations"), f.integer("nbest"), f.number("tolerance")
	s.Climbing, s.Steps, s.Estimates, s.Relaxation = f.text("climbing"), f.integer("nsteps"), f.integer("nestimates"), f.optional("relaxation")
	if f.has("nfinal_steps") {
		s.FinalSteps = new(f.integer("nfinal_steps"))
	}
	s.Population, s.Generations = f.integer("npopulation"), f.integer("ngenerations")
	s.Mutation, s.Reproduction, s.Adaptation = f.number("mutation"), f.number("reproduction"), f.number("adaptation")
	s.Factor, s.Crossover, s.BasePoint = f.number("factor"), f.optional("crossover"), f.optional("base_point")
	s.LocalSearch, s.Donor, s.Selection, s.Children = f.number("local_search"), f.text("donor"), f.text("selection"), f.integer("nchildren")
	switch {
	case f.text("formulas") == "manual":
		s.Formulas = "manual"
	case l.problem.Calibrator:
		s.Formulas = "calibrator"
	}
	if s.Iterations > 1 && s.Best == 1 && (s.Formulas != "manual" || s.Algorithm == search.MonteCarlo || s.Tolerance == 0) {
		f.warn("nbest", `nbest="1" collapses the ranges to a point after the first iteration; raise nbest`)
	}
}

// checkMethod asks the method about what only it can judge.
func (l *loader) checkMethod() {
	s := l.problem.Search
	if l.faults.Fatal() {
		s.Variables, s.Residuals = []search.Variable{{Sweeps: 1, Bits: 1}}, true
	}
	switch size, err := search.Plan(s); {
	case err != nil:
		l.root.fail("algorithm", "%v", err)
	case size.Evaluations > math.MaxInt64/2/int64(max(len(l.problem.Experiments), 1)):
		l.root.fail("algorithm", "the number of points is too large: it overflows a 64-bit count; lower %s, or set a budget", size.Widen)
	}
}

func (l *loader) chooseNorm() {
	p, f := l.problem, l.root
	all := func(metrics ...string) bool {
		return len(p.Experiments) > 0 && !slices.ContainsFunc(p.Experiments, func(e Experiment) bool { return !slices.Contains(metrics, e.Metric) })
	}
	sums, roots := all("sse", "nse", "log-nse"), all("rmse", "r-factor")
	switch p.Norm, p.P = f.text("norm"), f.number("p"); {
	case p.Calibrator && p.Norm != "":
		f.warn("norm", "a <calibrate> file has no norm, so it is ignored; name the root <optimize> to use it")
		fallthrough
	case p.Norm == "" && (!sums || p.Calibrator):
		p.Norm = "euclidian"
	case p.Norm == "":
		p.Norm = "taxicab"
	}
	p.Search.Residuals = (sums || roots) && len(p.Experiments) == 1 ||
		sums && (p.Norm == "taxicab" || p.Norm == "p" && p.P == 1) || roots && (p.Norm == "euclidian" || p.Norm == "p" && p.P == 2)
	if p.Search.Algorithm != search.LeastSquares || p.Search.Residuals || len(p.Experiments) == 0 {
		return
	}
	const refusal = "least-squares needs an objective that is a sum of squares, "
	switch {
	case sums:
		f.fail("norm", refusal+`which these metrics give only under norm="taxicab"`)
	case roots:
		f.fail("norm", refusal+`which these metrics give only under norm="euclidian"`)
	case all("sse", "nse", "log-nse", "rmse", "r-factor"):
		f.fail("algorithm", refusal+`which a mix of rmse or r-factor with sse, nse or log-nse is not; use one kind, or algorithm="auto"`)
	default:
		f.fail("algorithm", refusal+`so each experiment needs the metric sse, rmse, r-factor, nse or log-nse; set one, or use algorithm="auto"`)
	}
}

func (l *loader) readArguments() {
	p, f := l.problem, l.root
	if f.has("arguments") {
		parser := shellwords.NewParser()
		words, err := parser.Parse(f.text("arguments"))
		switch {
		case err != nil:
			f.fail("arguments", "arguments has an open quote, or a bracket outside quotes; put such a word in single quotes")
		case parser.Position >= 0:
			f.fail("arguments", `arguments holds one of ; & | < >, but no shell runs; quote it, or use output="-" to read the standard output`)
		}
		p.Arguments = append([]string{}, words...)
	}
	inputs := 0
	if len(p.Experiments) > 0 {
		inputs = len(p.Experiments[0].Inputs)
	}
	for name, words := range map[string][]string{"arguments": p.Arguments, "output": {p.Output}} {
		for _, word := range words {
			l.checkPlaceholders(name, word, inputs)
		}
	}
	if p.Arguments != nil && p.Output == "" && !p.Stream && !strings.Contains(f.text("arguments"), "{output}") {
		f.fail("arguments", `the simulator is never told where to write; put {output} in arguments, or set output="FILE" or output="-"`)
	}
}

func (l *loader) checkPlaceholders(attribute, word string, inputs int) {
	for _, part := range strings.Split(word, "{")[1:] {
		name, _, closed := strings.Cut(part, "}")
		digits, isInput := strings.CutPrefix(name, "input")
		n, _ := strconv.Atoi(digits)
		switch {
		case !closed || !isInput && name != "output":
		case l.problem.Stream:
			l.root.fail(attribute, `{%s} names a file, and there is none with protocol="stream"; remove it`, name)
		case isInput && (n < 1 || n > inputs || digits != strconv.Itoa(n)) && inputs > 0:
			l.root.fail(attribute, "{%s} in %s names no input; use {input1} to {input%d}", name, attribute, inputs)
		}
	}
}
