package html

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/mpcotool/mpcotool/internal/result"
	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
	"github.com/mpcotool/mpcotool/internal/text/shell"
	"github.com/mpcotool/mpcotool/pkg/search"
)

// A searchPage is a page about one search, while it is being made.
type searchPage struct {
	page
	problem *Search
	summary *result.Summary
	sample  *sample
}

// A Search is what a report needs of the input.
type Search struct {
	Path  string
	Paths result.Paths
	*study.Study
	Search search.Settings
	// Variables has an entry for each parameter; that of a derived one has no range.
	Variables []search.Variable
}

// OfSearch makes the report of a running, stopped or finished search from its files.
func OfSearch(p *Search, s *result.Summary) ([]byte, error) {
	paths := p.Paths
	for _, parameter := range p.Parameters {
		p.Variables = append(p.Variables, search.Variable{Name: parameter.Name})
	}
	for k, i := range p.Searched() {
		p.Variables[i] = p.Search.Variables[k]
	}
	p.Search.Variables = p.Variables
	st := &searchPage{problem: p, summary: s, sample: &sample{}}
	st.Title = "Calibration of " + filepath.Join(filepath.Base(p.Dir), filepath.Base(p.Path))
	st.State = fmt.Sprintf("%s, %s", s.Algorithm, s.State())
	st.Warnings = slices.Clone(s.Warnings)
	matches := !s.HasBest() || s.Fits(p.Study)
	if info, err := os.Stat(paths.Variables); !matches {
		st.warn("The input file's variables have changed since this search, so its points are not plotted.")
	} else if err == nil && info.Mode().IsRegular() && s.Evaluations > 0 {
		if st.sample, err = takeSample(paths.Variables, p.Search.Variables, s.Evaluations); err != nil {
			st.sample = &sample{}
			st.warn("The points are not plotted: %v.", err)
		}
	}
	st.headline()
	st.answer(matches)
	st.judge(matches)
	st.convergence()
	st.landscape()
	var fit result.Fit
	if s.HasBest() && result.ReadJSON(paths.Fit, &fit) == nil {
		st.fits(fit)
	}
	st.correlations()
	st.sensitivities()
	st.failures()
	st.ranks()
	st.provenance()
	return st.render()
}

func (st *searchPage) warn(format string, args ...any) {
	st.Warnings = append(st.Warnings, fmt.Sprintf(format, args...))
}

func (st *searchPage) headline() {
	s := st.summary
	st.Figures = []fact{{"Best objective", s.Objective.Text("%.6g")}}
	if len(s.Experiments) == 1 && s.Experiments[0].Efficiency != nil {
		st.Figures = append(st.Figures, fact{strings.ToUpper(s.Experiments[0].Metric), s.Experiments[0].Efficiency.Text("%.4f")})
	} else if len(s.Experiments) == 1 && s.Experiments[0].Metric != "" && s.Experiments[0].Value == s.Objective {
		st.Figures[0].Name += " (" + s.Experiments[0].Metric + ")"
	}
	st.Figures = append(st.Figures, fact{"Points", fmt.Sprint(s.Evaluations)}, fact{"Failed", fmt.Sprint(s.Failures)}, fact{"Time", result.Duration(s.Seconds)})
	if s.StopReason == result.Running && s.SecondsLeft > 0 {
		st.Figures = append(st.Figures, fact{"Left", result.Duration(s.SecondsLeft)})
	}
}

func (st *searchPage) answer(withRanges bool) {
	s := st.summary
	if !s.HasBest() {
		st.warn("No point has succeeded, so there is no answer yet.")
		return
	}
	uncertain := len(s.StandardErrors) == len(s.Parameters) && len(s.Intervals) == len(s.Parameters)
	st.Answer = &table{Head: []string{"Parameter", "Best value"}}
	if uncertain {
		st.Answer.Head = append(st.Answer.Head, "Standard error", "95% interval")
	}
	if withRanges {
		st.Answer.Head = append(st.Answer.Head, "Range")
	}
	for i, parameter := range s.Parameters {
		row := []string{parameter.Name, parameter.Value.Text("%.8g")}
		if uncertain {
			row = append(row, s.StandardErrors[i].Value.Text("± %.3g"), result.Span(s.Intervals[i].Value[0], s.Intervals[i].Value[1], "%.5g"))
		}
		if withRanges {
			row = append(row, fmt.Sprintf("%g to %g", st.problem.Search.Variables[i].Min, st.problem.Search.Variables[i].Max))
		}
		st.Answer.Rows = append(st.Answer.Rows, row)
	}
}

// judge adds the warnings that hold for any method.
func (st *searchPage) judge(withRanges bool) {
	s := st.summary
	if s.Resumable() {
		st.warn("The search has not ended, so these are only the best values so far. The same command resumes it.")
	}
	if s.Failures*10 > s.Evaluations {
		st.warn("Many runs failed: %d of %d points. The best fit may lie where the simulator does not work.", s.Failures, s.Evaluations)
	}
	if !s.HasBest() || s.Sensitivity != nil {
		return
	}
	for i := 0; withRanges && i < len(s.Parameters); i++ {
		v, x := &st.problem.Search.Variables[i], float64(s.Parameters[i].Value)
		told := slices.ContainsFunc(s.Warnings, func(w string) bool { return strings.HasPrefix(w, v.Name+" sits on") })
		for _, bound := range []*float64{&v.Min, &v.Max, v.AbsoluteMin, v.AbsoluteMax} {
			if !told && bound != nil && v.Min < v.Max && (x == v.Round(*bound) || !v.Log && math.Abs(x-*bound) < 1e-4*(v.Max-v.Min)) {
				st.warn("%s sits on a bound of its range, %g. The best fit may lie beyond it; widen the range if that makes sense.", v.Name, *bound)
				told = true
			}
		}
	}
	earlier := math.NaN()
	for _, step := range st.sample.convergence {
		if step[0] <= 0.8*float64(st.sample.count) {
			earlier = step[1]
		}
	}
	settled := s.StopReason == string(search.Converged) || s.StopReason == string(search.ReachedThreshold) || s.Algorithm == string(search.Sweep) && st.problem.Search.Iterations == 1
	if gain := 1 - float64(s.Objective)/earlier; gain > 0.01 && !settled {
		st.warn("The search was still improving: the last fifth of the points lowered the objective by %.0f%%. More points may find a better fit.", 100*gain)
	}
}

func (st *searchPage) provenance() {
	s := st.summary
	command := shell.Words("mpcotool", "--seed", fmt.Sprint(s.Seed), filepath.Base(st.problem.Path))
	rows := [][]string{
		{"Command", command}, {"Folder", st.problem.Dir}, {"Version", "mpcotool " + s.Version}, {"Started", s.Started.Format(time.RFC1123)},
		{"Ran on", phrase.Count(s.Slots, "slot") + " of " + phrase.Count(s.Ranks, "rank")},
	}
	for _, note := range s.Notes {
		rows = append(rows, []string{"Choice", note})
	}
	const mostDigests = 100
	names := slices.Sorted(maps.Keys(s.Digests))
	for _, name := range names[:min(len(names), mostDigests)] {
		rows = append(rows, []string{"Checksum of " + name, s.Digests[name]})
	}
	st.Sections = append(st.Sections, section{
		Title: "Reproducing this run", Table: &table{Rows: rows, Words: true},
		Lead: "The same files and seed give the same points, on any number of cores. The checksums tell whether two runs had the same files.",
	})
}

func (st *searchPage) failures() {
	s := st.summary
	if s.Failures == 0 {
		return
	}
	part := section{Title: "Failed runs", Small: true, Table: &table{Head: []string{"Points", "Why"}, Words: true}}
	for _, reason := range s.FailureReasons {
		part.Table.Rows = append(part.Table.Rows, []string{fmt.Sprint(reason.Value), cmp.Or(reason.Name, "unknown")})
	}
	for i := range st.sample.tried {
		v := &st.problem.Search.Variables[i]
		c := &chart{x: spanning(v.Log, []float64{v.Min, v.Max}), y: axis{high: 104}}
		for bin, tried := range st.sample.tried[i] {
			if failed := st.sample.failed[i][bin]; failed > 0 {
				c.box(warm, 0.8, binEdge(v, bin), binEdge(v, bin+1), 0, max(100*float64(failed)/float64(tried), 1))
			}
		}
		part.Lead = "The percentage of the points that failed, along each range."
		part.Plots = append(part.Plots, figure{v.Name, c.svg(narrow, 110)})
	}
	st.Sections = append(st.Sections, part)
}
