package html

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/metric"
	"github.com/mpcotool/mpcotool/internal/result"
	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/testbed"
)

const markup = "</svg></script><script>"

// A fixture is a search whose variables lie between 0 and 1, with its best point in the middle.
type fixture struct {
	*testing.T
	input   *Search
	summary *result.Summary
}

func searchOf(t *testing.T, variables int) fixture {
	dir := t.TempDir()
	path := filepath.Join(dir, "input.xml")
	f := fixture{t, &Search{Path: path, Paths: result.PathsOf(path, filepath.Join(dir, "result"), filepath.Join(dir, "variables")), Study: &study.Study{}},
		&result.Summary{StopReason: "budget", Objective: 1}}
	for i := range variables {
		name := fmt.Sprint(markup, i)
		f.input.Parameters = append(f.input.Parameters, study.Parameter{Name: name})
		f.input.Variables = append(f.input.Variables, method.Variable{Name: name, Max: 1})
		f.summary.Parameters.Add(name, 0.5)
	}
	return f
}

func (f fixture) setPoints(lines string) {
	testbed.WriteFile(f, f.input.Paths.Variables, lines)
	f.summary.Evaluations = int64(strings.Count(lines, "\n"))
}

// drawPoints scatters points around the middle, whose objective is the distance from it.
func (f fixture) drawPoints(count int, spread func(number int) float64) {
	random := rand.New(rand.NewPCG(1, 1))
	var lines []byte
	for number := range count {
		distance := 1.0
		for range f.input.Parameters {
			offset := spread(number) * (random.Float64() - 0.5)
			lines, distance = fmt.Appendf(lines, "%.6f ", 0.5+offset), distance+math.Abs(offset)
		}
		lines = fmt.Appendln(lines, distance)
	}
	f.setPoints(string(lines))
}

func wholeRange(int) float64 { return 1 }

// addSeries gives a daily record from a day of 2020 on.
func addSeries(fit *result.Fit, label string, firstDay, days int, validation bool) {
	pair := result.Pair{Name: "gauge.csv", Experiment: label, Label: "flow", XLabel: "date", XIsDate: true, Validation: validation}
	for k := firstDay; k < firstDay+days; k++ {
		flow := 10 + 5*math.Sin(float64(k)/20)
		pair.X, pair.Simulated, pair.Measured = append(pair.X, 1577836800+float64(k*day)), append(pair.Simulated, flow), append(pair.Measured, flow+math.Sin(float64(k*k)))
	}
	fit.Experiments = append(fit.Experiments, pair)
}

func (f fixture) setFit(fit *result.Fit) {
	for _, pair := range fit.Experiments {
		f.summary.Experiments = append(f.summary.Experiments, result.Score{Name: pair.Name, Label: pair.Experiment, Metric: "rmse", Value: 0.7, Validation: pair.Validation})
	}
	if err := result.WriteJSON(f.input.Paths.Fit, fit); err != nil {
		f.Fatal(err)
	}
}

var scriptData = regexp.MustCompile(`id="plots">(.*)</script>`)

// sound sees that text stays text, and that the page holds only numbers that can be drawn.
func sound(t *testing.T, text []byte, err error) string {
	t.Helper()
	page := string(text)
	drawn, _, _ := strings.Cut(page, "</main>")
	if err != nil || strings.Count(page, "<script") != 2 || regexp.MustCompile(`NaN|Inf|#0000|Zgotmpl`).MatchString(drawn) || !json.Valid(scriptData.FindSubmatch(text)[1]) {
		t.Fatalf("got %v and\n%.20000s", err, page)
	}
	return drawn
}

func (f fixture) report() string {
	f.Helper()
	text, err := OfSearch(f.input, f.summary)
	if len(text) > 6e6 {
		f.Errorf("the report has %d bytes", len(text))
	}
	return sound(f.T, text, err)
}

// want takes texts that the report must have, and, after a "!", those that it must not.
func (f fixture) want(texts ...string) {
	f.Helper()
	page := f.report()
	for _, text := range texts {
		if text, unwanted := strings.CutPrefix(text, "!"); strings.Contains(page, text) == unwanted {
			f.Errorf("%q: want %v", text, !unwanted)
		}
	}
}

func TestWarningsAreInPlainWordsAndOnlyWhatAppliesIsShown(t *testing.T) {
	f := searchOf(t, 1)
	f.summary.Failures, f.summary.Parameters[0].Value = 2, 1
	f.setPoints("0.1 9\n0.2 nan\n0.3 nan\n0.5 5\n1 1\n")
	f.want("sits on a bound", "still improving", "Many runs failed", "Failed runs", "!Correlations", "!Measured and", "!Sensitivity", "!Other minima", "!Trade-off")
	f.summary.OnBounds.Add(f.input.Variables[0].Name, "maximum")
	f.want("!sits on a bound")
}

func TestNoChartHasOneBar(t *testing.T) {
	f := searchOf(t, 1)
	s := f.summary
	s.Failures, s.SimulatorRuns, s.Activity = 1, 1, []result.Activity{{Busy: 0.5}}
	s.Sensitivity.Add(markup, result.Named[result.Estimate]{{Name: "total", Value: result.Estimate{Value: 1, High: 2}}})
	f.setPoints("0.99 nan\n")
	f.want("Sensitivity", "from 0.9375 to 1", "!<svg")
	s.Activity, s.Sensitivity = append(s.Activity, s.Activity...), append(s.Sensitivity, s.Sensitivity...)
	if count := strings.Count(f.report(), "<svg"); count != 2 {
		t.Errorf("two ranks and two sensitivities give %d charts", count)
	}
}

func TestASharpVIsSpokenOfOnlyForABroadSample(t *testing.T) {
	f := searchOf(t, 3)
	f.drawPoints(1000, wholeRange)
	f.want("A sharp V", "Where the 100 best points lie")
	f.drawPoints(40, wholeRange)
	f.want("!A sharp V", "!Pairs")
	f.drawPoints(1000, func(number int) float64 { return math.Pow(0.99, float64(number)) }) // as a method closes in
	f.want("!A sharp V", "!Pairs")
}

func TestTheSearchIsToldWithItsWidthStartsAndDerivedVariables(t *testing.T) {
	f := searchOf(t, 3)
	s := f.summary
	f.input.Derived, f.input.Variables = []study.Derivation{{Parameter: 0}}, f.input.Variables[1:]
	s.Width, s.Rounds, s.Starts, s.StartsAgreed = 64, 17, 9, 7
	s.OtherMinima = []result.Minimum{{Objective: 4.25, Starts: 2, Parameters: result.Named[result.Number]{{Name: s.Parameters[1].Name, Value: 0.875}}}}
	for i, v := range f.input.Variables {
		s.StandardErrors.Add(v.Name, 0.1)
		s.Intervals.Add(v.Name, [2]result.Number{0.3, 0.7})
		s.Correlations.Add(v.Name, result.Named[result.Number]{{Name: f.input.Variables[1-i].Name, Value: -0.93}})
	}
	f.setPoints("7 0.25 0.5 2\n7 0.5 0.5 1\n")
	f.want("<td>derived or fixed</td>", "width 64</dt><dd>17", "--width 64", "7 of 9", "<td>4.25</td>", "<td>0.875</td>", ">-0.93<")
	if all, err := readPoints(f.input, 2); err != nil || len(all.values) != 2 || all.values[0].values[0] != 0.25 {
		t.Errorf("the points have the derived variable: %v", err)
	}
}

func TestValidationStandsBesideItsCalibration(t *testing.T) {
	f, fit := searchOf(t, 1), &result.Fit{}
	addSeries(fit, "early", 0, 100, false)
	addSeries(fit, markup, 50, 100, false)
	addSeries(fit, "late", 100, 100, true)
	addSeries(fit, "well 1", 0, 1, false)
	addSeries(fit, "well 2", 0, 1, true)
	f.setFit(fit)
	f.input.Runs, f.input.Outputs = make([]study.Run, 1), make([]study.Output, 5)
	f.want("<figcaption>early and late (validation)", "<td>late</td><td>rmse</td><td></td><td>0.7</td>", "Single measurements", "1:1", "One start of the simulator", ">2020-04<")
}

func TestExtremeNumbersAreDrawn(t *testing.T) {
	for _, pair := range [][2]float64{{0, 0}, {1, 1 + 1e-15}, {5e-324, 1e308}, {0, 1.7e308}, {1e-310, 2e-310}, {-1.7e308, 1.7e308}, {-5, -1}} {
		f := searchOf(t, 1)
		f.setPoints(fmt.Sprintf("0.5 %v\n0.5 %v\n", pair[0], pair[1]))
		values := []float64{pair[0], pair[1], pair[1]}
		f.setFit(&result.Fit{Experiments: []result.Pair{{XIsDate: true, X: values, Measured: values, Simulated: []float64{pair[1], pair[0], 1}}}})
		f.want("Convergence", "Measured and simulated")
	}
}

func TestThinningKeepsTheBestPoints(t *testing.T) {
	random, objectives, kept, all := rand.New(rand.NewPCG(1, 1)), make([]float64, 50000), newSelection(1), &points{}
	for i := range objectives {
		objectives[i] = random.Float64()
		kept.offer(objectives[i], int64(i), func() []float64 { return []float64{0} })
	}
	kept.fill(all, []string{"x"}, "objective")
	if slices.Sort(objectives); len(all.ranked) < 100 || !slices.Equal(pick(all.objectives.values, all.ranked), objectives[:len(all.ranked)]) || len(all.number.values) > 3000 {
		t.Errorf("kept %d points, of which %d are ranked", len(all.number.values), len(all.ranked))
	}
}

func TestALargeProblemGivesASmallReport(t *testing.T) {
	f, fit := searchOf(t, 3000), &result.Fit{}
	f.drawPoints(100, wholeRange)
	for i := range 40 {
		addSeries(fit, fmt.Sprint("well ", i), 0, 4000, i%8 == 7)
	}
	f.setFit(fit)
	f.want("The last 1000 rows are left out", "The last 2952 parameters are left out", "<figcaption>well 39 (validation)")
}

func TestARefinementShowsRAgainstEachParameter(t *testing.T) {
	log := []Generation{{0, []float64{3, dismissed, 2}, []float64{1, 9, 2}}, {1, []float64{1, math.NaN(), 2}, []float64{4, 5, 2}}}
	text, err := OfRefinement(&Refinement{Folder: markup, Names: []string{markup}, Logs: [][]Generation{log, log}})
	if page := sound(t, text, err); !strings.Contains(page, "R against each parameter") || strings.Count(page, "<svg") != 3 {
		t.Errorf("got\n%s", page)
	}
	members := membersOf(log, "x", 1)
	if got := fmt.Sprint(members.values[0].values, members.objectives.values, members.number.values); got != "[1 2 4] [3 2 1] [0 0 1]" {
		t.Errorf("the members' values, R and generations are %s", got)
	}
}

func (f fixture) setOutcome(outcome *method.Outcome) {
	f.summary.Distribution = result.DistributionOf(f.input.Study, outcome)
	if err := result.WriteDistribution(f.input.Paths, f.input.Study, outcome); err != nil {
		f.Fatal(err)
	}
}

func TestASampleShowsItsMostCorrelatedPairsAndItsBand(t *testing.T) {
	f, fit, random := searchOf(t, 12), &result.Fit{}, rand.New(rand.NewPCG(1, 1))
	addSeries(fit, "river", 0, 400, false)
	f.setFit(fit)
	pair := fit.Experiments[0]
	f.input.Outputs = []study.Output{{Label: "river", Observed: &metric.Observations{X: pair.X, Measured: pair.Measured}}}
	draws := make([][]float64, 5000)
	for k := range draws {
		for range 11 {
			draws[k] = append(draws[k], random.Float64())
		}
		draws[k] = append(draws[k], 1-draws[k][10])
	}
	sample := method.NewSample(draws)
	sample.EffectiveDraws = 1234
	sample.Bands = []method.Band{{Low: pair.Simulated, Median: pair.Simulated, High: pair.Simulated, PredictiveLow: pair.Measured, PredictiveHigh: pair.Measured, Inside: 0.87}}
	f.setOutcome(&method.Outcome{Sample: sample})
	f.want("<dd>1234</dd>", "Median", "Of 12 parameters, the 8 most correlated", "&gt;10</text>", "&gt;11</text>", "87% of the measurements inside the band")
	testbed.WriteFile(t, f.input.Paths.SampleCSV(), "cut short")
	f.want("The sample is not plotted", "!Pairs of")
}

func TestAFrontShowsEachPairOfObjectives(t *testing.T) {
	for names, charts := range map[string]int{"flow " + markup: 1, "flow head salt": 3} {
		f, front := searchOf(t, 1), &method.Front{Names: strings.Fields(names), Best: 1}
		for _, x := range []float64{0, 0.5, 1} {
			front.Points, front.Objectives = append(front.Points, []float64{x}), append(front.Objectives, []float64{x, 7 - x, x * x}[:len(front.Names)])
		}
		f.setOutcome(&method.Outcome{Front: front})
		f.want("The front has 3 points", "<td>The large dot</td><td>0.5</td><td>6.5</td>", "<td>Lowest flow</td><td>0</td><td>7</td>")
		if count := strings.Count(f.report(), "<svg"); count != charts {
			t.Errorf("%s have %d charts", names, count)
		}
	}
}

func TestAForecastsDummyIsNotDrawnAsAMeasurement(t *testing.T) {
	f := searchOf(t, 1)
	f.setFit(&result.Fit{Experiments: []result.Pair{
		{Name: "heads", Measured: []float64{1, 2, 1e30}, Simulated: []float64{1, 2, 3}, Unweighted: []int{2}},
		{Name: "forecasts", Measured: []float64{1e30, 1e30, 1e30}, Simulated: []float64{1, 2, 3}, Unweighted: []int{0, 1, 2}},
	}})
	f.want("without weight are not drawn", "against row", "!e30<", "!e29<", "<figcaption>heads</figcaption>", "!<figcaption>forecasts</figcaption>")
}
