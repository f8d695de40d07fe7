package pest

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mpcotool/mpcotool/internal/input"
	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/testbed"
)

const classic = `pcf
* control data
restart estimation
3 3 1 1 2
1 1 double point 1 0 0
10.0 -3.0 0.3 0.03 10
10.0 10.0 0.001
0.1
5 0.005 4 4 0.005 4
1 1 1
* parameter groups
g relative 0.01 0.0 switch 2.0 parabolic
* parameter data
a log factor 2 0.1 100 g 1.0 0.0 1
b none relative 3 -5 5 g 1.0 0.0 1
c fixed factor 4 1 9 h 1.0 0.0 1
* observation groups
obs
prior
* observation data
y1 1 2 obs
y2 2 2 obs
y3 3 0 obs
* model command line
cp model.in model.out
* model input/output
model.tpl model.in
model.ins model.out
* prior information
pi 2.0 * log(a) - 1.0 * b = 0.5 3.0 prior
`

const version2 = `pcf version=2
* control data keyword
noptmax 5
* parameter data external
par.csv
* observation data external
obs.txt sep w missing_value -
* model command line
cp model.in model.out
* model input/output
model.tpl model.in
model.ins model.out
`

// files are those of a project, by name.
type files map[string]string

func sample() files {
	return files{
		"case.pst": classic, "model.tpl": "ptf ~\n~a        ~ ~b        ~ ~c        ~\n", "model.ins": "pif ~\nl1 !y2! !y1! !y3!\n",
		"par.csv": "# by hand\nvalue,name,transform,change_limit,lower_bound,upper_bound,group,standard_deviation,partied\n" +
			"2,A,log,factor,0.1,100,g,0.2,\n3,b,none,relative,-5,5,g,,\n4,\"c\",tied,factor,1,9,h,,a\n",
		"obs.txt": "obsnme obsval weight obgnme standard_deviation less_than\ny1 1 2 obs 0.3 -\ny2 2 2 obs - -\ny3 3 1 obs - 7\n",
	}
}

// with applies changes: "old => new" edits the control file, "name: text" writes
// a file, and anything else is added to the control file.
func (f files) with(changes ...string) files {
	for _, change := range changes {
		if old, replacement, ok := strings.Cut(change, " => "); ok {
			f["case.pst"] = strings.Replace(f["case.pst"], old, replacement, 1)
		} else if name, text, ok := strings.Cut(change, ": "); ok {
			f[name] = text
		} else {
			f["case.pst"] += change + "\n"
		}
	}
	return f
}

func (f files) prepare(t testing.TB, algorithm string) (*input.Problem, study.Faults) {
	dir := t.TempDir()
	for name, text := range f {
		testbed.WriteFile(t, filepath.Join(dir, name), text)
	}
	p, faults := Load(filepath.Join(dir, "case.pst"), Options{Algorithm: algorithm})
	if p != nil {
		faults = append(faults, p.Prepare()...)
	}
	for i := range faults {
		faults[i].File = filepath.Base(faults[i].File)
	}
	return p, faults
}

func (f files) mustPrepare(t *testing.T, algorithm string) *input.Problem {
	t.Helper()
	p, faults := f.prepare(t, algorithm)
	if faults.Fatal() {
		t.Fatal(faults)
	}
	return p
}

func TestEachFaultIsToldWithItsPlace(t *testing.T) {
	const members = "p.csv: real_name,a,b\n0,1,2\n1,2,3\n"
	for _, c := range [][]string{
		{`case.pst:1: a control file must start with "pcf"`, "pcf => <optimize>"},
		{`case.pst:3: pestmode is "pareto", a mode that is not supported`, "estimation => pareto"},
		{`case.pst:4: warning: NOBS is 9, but the file has 3`, "3 3 1 => 3 9 1"},
		{`case.pst:5: numcom is "2"`, "point 1 0 => point 2 0"},
		{`case.pst:5: jacfile is "1"`, "point 1 0 => point 1 1"},
		{`case.pst:6: the line must give RLAMBDA1`, "10.0 -3.0 0.3 0.03 10\n => "},
		{`case.pst:7: facparmax is "1", but must be above 1`, "10.0 10.0 => 10.0 1"},
		{`case.pst:9: phiredstp is "0,005", which has a comma`, "5 0.005 => 5 0,005"},
		{`case.pst:11: the section "parameter grups" is not supported; did you mean "parameter groups"?`, "parameter groups => parameter grups"},
		{`case.pst:14: PARCHGLIM absolute(1) of "a" is not supported`, "log factor => log absolute(1)"},
		{`case.pst:14: "a" is log-transformed, so`, "2 0.1 100 => 2 0 100"},
		{`case.pst:14: "a" starts at 200, outside its bounds`, "2 0.1 100 => 200 0.1 100"},
		{`case.pst:14: warning: "a" starts at 200`, "2 0.1 100 => 200 0.1 100", "5 0.005 => 0 0.005"},
		{`case.pst:15: the increment of "b" is 0`, "relative 3 => relative 0"},
		{`case.pst:15: the parameter "a" is there already`, "b none => A none"},
		{`case.pst:16: "c" is tied, but to nothing`, "c fixed => c tied"},
		{`case.pst:17: "b" is tied to "c", which is fixed`, "b none => b tied", "* observation g => b c\n* observation g"},
		{`case.pst:16: the parameter "c" is in no template`, "model.tpl: ptf ~\n~a   ~ ~b   ~"},
		{`case.pst:18: the covariance file obs.cov of the group "obs" is not supported`, "obs\nprior => obs obs.cov\nprior"},
		{`case.pst:21: warning: "y1", of the group "less_x", is an inequality only for`, "1 2 obs => 1 2 less_x"},
		{`case.pst:25: warning: the program "model.bat" cannot be started: it looks like a Windows program`, "cp model.in => model.bat"},
		{`case.pst:27: there is no file Model.TPL, but there is model.tpl`, "model.tpl => Model.TPL"},
		{`case.pst:27: the model's file model.ins is also an instruction file`, "tpl model.in => tpl model.ins"},
		{`case.pst:27: there is no folder in`, `tpl model.in => tpl in\model.in`},
		{`case.pst:27: warning: ../model.in lies outside the project's folder`, `tpl model.in => tpl ..\model.in`},
		{`case.pst:30: the prior equation "pi": "d" is no parameter`, "* b => * d"},
		{`case.pst:30: the prior equation "pi": each term must be a factor times`, "1.0 * b => b"},
		{`case.pst:30: the prior equation "pi": "b" may be -5, which has no logarithm`, "* b => * log(b)"},
		{`case.pst:31: "* svd assist" is not supported`, "* svd assist\nbase.pst"},
		{`case.pst:31: the section "observation data" is there already`, "* observation data"},
		{`case.pst:31: unknown option "max_run_fails"; did you mean "max_run_fail"?`, "++max_run_fails(2)"},
		{`case.pst:31: warning: the unknown option "zzz"`, "++zzz(2) forgive_unknown_args(1)"},
		{`case.pst:31: rand_seed is given again, after random_seed`, "++random_seed(1) rand_seed(1)"},
		{`case.pst:31: "ies_num_reals 5" is no option`, "++ies_num_reals 5"},
		{`case.pst:31: ies_use_mda is "true", which is not supported`, "++ies_use_mda(true)"},
		{`case.pst:31: ies_n_iter_mean is "2", which is not supported`, "++ies_n_iter_mean(2)"},
		{`case.pst:31: glm_normal_form is "prior", which is not supported`, "++glm_normal_form(prior)"},
		{`case.pst:31: the forecast "y9" is no observation`, "++forecasts(y3, y9)"},
		{`case.pst:31: c.cov lacks the parameter "b"`, "++parcov(c.cov)", "c.cov: 1 1 -1\n1\n* row and column names\na"},
		{`would be a correlation above 1`, "++parcov(c.cov)", "c.cov: 2 2 1\n1 2 2 1\n* row and column names\na\nb"},
		{`it is not symmetric`, "++parcov(c.cov)", "c.cov: 2 2 1\n1 0 0.5 1\n* row and column names\na\nb"},
		{`case.pst:31: p.csv lacks the parameter "b"`, "++ies_par_en(p.csv)", "p.csv: real_name,a\n0,1\n1,2\n"},
		{`must hold untransformed values`, "++ies_par_en(p.csv)", "p.csv: real_name,a,b\n0,-1,1\n1,2,2\n"},
		{`which has 1 rows for 2 members`, "++ies_par_en(p.csv) ies_obs_en(o.csv)", members, "o.csv: real_name,y1,y2\n0,1,2\n"},
		{`without ies_par_en`, "++ies_restart_obs_en(p.csv)", members},
		{`warning: case.0.par.csv is also a result file`, "++ies_par_en(case.0.par.csv)", "case.0.par.csv" + members[5:]},
		{`l.csv: "z" is no observation`, "++ies_localizer(l.csv)", "l.csv: ,g\nz,1\n"},
		{`l.csv has the parameter "a" twice`, "++ies_localizer(l.csv)", "l.csv: ,g,a\nobs,1,1\n"},
		{`model.tpl:2: "bb" is no parameter of the control file; did you mean "b"?`, "model.tpl: ptf ~\n~a   ~ ~b   ~ ~c  ~ ~bb ~"},
		{`model.tpl:3: the value 40000 of the parameter "c" does not fit`, "factor 4 => factor 4e4", "model.tpl: ptf ~\n~a   ~ ~b   ~ ~c    ~\n~c~"},
		{`model.ins:3: the observation "y1" is read already`, "model.ins: pif ~\nl1 !y2! !y1! !y3!\nl1 !Y1!"},
		{`par.csv:1: the header lacks partrans`, "case.pst: " + version2, "par.csv: parnme\na"},
		{`par.csv:2: the row has 8 cells`, "case.pst: " + version2, "par.csv: name,transform,change_limit,value,lower_bound,upper_bound,group\na,log,factor,2,5,1,9,g"},
	} {
		if _, faults := sample().with(c[1:]...).prepare(t, ""); !strings.Contains(faults.Error(), c[0]) {
			t.Errorf("%q gives\n%v\nwant %s", c[1:], faults, c[0])
		}
	}
}

func TestTheFaultsOfAllFilesAreListedAtOnce(t *testing.T) {
	_, faults := sample().with("2 0.1 100 => x 0.1 100", "++nonsense(1)", "model.tpl: ptf ~\n~a  ~ ~b  ~ ~c  ~ ~", "model.ins: pif ~\nl1 !y1! q !y2!").prepare(t, "")
	var places []string
	for _, f := range faults {
		places = append(places, fmt.Sprint(f.File, ":", f.Line))
	}
	if want := []string{"case.pst:14", "case.pst:31", "model.tpl:2", "model.ins:2", "case.pst:23"}; !slices.Equal(places, want) {
		t.Errorf("got\n%v", faults)
	}
	if _, faults = sample().with("2 0.1 100 => NaN 0.1 100").prepare(t, ""); len(faults) != 1 {
		t.Errorf("one fault gives\n%v", faults)
	}
}

func TestOneSlipDoesNotBuryTheOtherFaults(t *testing.T) {
	var lines strings.Builder
	for i := range 500 {
		fmt.Fprintf(&lines, "z%d 1 1 obs\n", i)
	}
	if _, faults := sample().with("y1 1 => "+lines.String()+"y1 1").prepare(t, ""); len(faults) > 60 || !strings.Contains(faults.Error(), "(and 450 more like this)") {
		t.Errorf("got %d faults, ending with %v", len(faults), faults[len(faults)-1])
	}
}

func TestOptionsChooseTheMethodAndAreNeverDroppedInSilence(t *testing.T) {
	const options = "++ies_use_mda(False) ies_multimodal_alpha(1.0) glm_num_reals(50) n_iter_super(3) opt_risk(0.5)"
	p := sample().with(options).mustPrepare(t, "")
	if notes := strings.Join(p.Notes, "\n"); p.Algorithm != Ensemble || p.Retries != 0 || p.Prior != nil ||
		!strings.Contains(notes, "glm_num_reals, n_iter_super, opt_risk") || !strings.Contains(notes, "calibrated, not optimised") {
		t.Errorf("the algorithm is %s, with the notes\n%s", p.Algorithm, notes)
	}
	if _, faults := sample().with(options).prepare(t, LeastSquares); !strings.Contains(faults.Error(), "glm_num_reals") {
		t.Errorf("got %v", faults)
	}
	p = sample().with("++overdue_giveup_minutes(0.5) overdue_giveup_fac(4) random_seed(-1) debug_parse_only(true)").mustPrepare(t, "")
	if p.Algorithm != LeastSquares || p.Retries != 2 || p.RunTimeout != 30*time.Second || p.OverdueFactor != 4 || p.Search.Seed != 1<<32-1 || !p.CheckOnly {
		t.Errorf("got %+v", p)
	}
}

func TestOnlyPathsThatLeaveTheProjectCountAsOutside(t *testing.T) {
	for line, want := range map[string]bool{
		"cd model; mf6; cd ..": false, "cd a && cp out ../model.out": false, "seq 1..3 > a..b": false, "/opt/../bin/mf6": false,
		"cp out ../model.out": true, `cd a && run --to="../../x"`: true, "(cd a; run); run >../x": true, `cd ..\up`: true,
	} {
		if leadsOut(line) != want {
			t.Errorf("%s leads out: %v", line, !want)
		}
	}
}

func TestGroupsAreTiedToTheirFirstParameterExceptForParents(t *testing.T) {
	f := sample().with("++tie_by_group(true)", "c fixed factor 4 1 9 h => c none factor 4 1 9 g")
	if got := f.mustPrepare(t, "").Values([]float64{4}); !slices.Equal(got, []float64{4, 6, 8}) {
		t.Errorf("got %v", got)
	}
	f.with("c none => c tied", "* observation g => c b\n* observation g")
	if got := f.mustPrepare(t, "").Values([]float64{4, 1.5}); !slices.Equal(got, []float64{4, 1.5, 2}) {
		t.Errorf("got %v", got)
	}
}

func TestTheSlopesOfPriorEquationsMatchTheirValues(t *testing.T) {
	p := sample().with("3 -5 5 => 3 1 5", "c fixed => c tied", "* observation g => c a\n* observation g",
		"p2 1.5 * log(b) + 2*a\n& + -3.0 * c - 1 * log(c)=1 1 prior").mustPrepare(t, "")
	equations := p.Search.Method.(*fit).Equations
	slopes, base := map[[2]int]float64{}, equations.Values([]float64{2, 3})
	for _, e := range equations.Slopes([]float64{2, 3}) {
		slopes[[2]int{e.Equation, e.Variable}] += e.Value
	}
	for variable, x := range [][]float64{{2.00002, 3}, {2, 3.00001}} {
		for e, value := range equations.Values(x) {
			want := (value - base[e]) / []float64{4.34292e-6, 1e-5}[variable]
			if got := slopes[[2]int{e, variable}]; got < want-1e-3 || got > want+1e-3 {
				t.Errorf("equation %d by variable %d has the slope %g, want %g", e, variable, got, want)
			}
		}
	}
}

func TestTheSmootherGetsItsFilesInTheOrderOfTheRun(t *testing.T) {
	for _, c := range []struct {
		changes []string
		show    func(*smoother) any
		want    string
	}{
		{[]string{"case.pst: " + version2}, func(s *smoother) any {
			return []any{s.options.Prior.Deviation, s.options.Observations.Noise, s.options.Observations.AtMost}
		}, "[[0.2 2.5] [0.5 0.3 1] [+Inf +Inf 7]]"},
		{nil, func(s *smoother) any { return s.options.Observations.Noise == nil }, "true"},
		{[]string{"++parcov(c.cov)", "c.cov: 3 3 1\n4 0 1 0 9 0 1 0 1\n* row and column names\nb\nc\na"}, func(s *smoother) any {
			b := s.options.Prior.Blocks[0]
			return []any{b.Variables, b.Covariance.At(0, 0), b.Covariance.At(1, 0), s.options.Prior.Deviation}
		}, "[[1 0] 4 1 [1 2]]"},
		{[]string{"++ies_par_en(p.csv) ies_csv_by_reals(false) ies_num_reals(2)", "p.csv: ,x,y,z\nb,0,1,2\nc,5,6,7\na,1,2,3\n"}, func(s *smoother) any {
			return []any{s.options.Prior.Members, s.options.Prior.Frozen}
		}, "[[{x [1 0 5] [] [] 0 0} {y [2 1 6] [] [] 0 0}] [false false true]]"},
		{[]string{
			"++ies_par_en(p.csv) ies_obs_en(n.csv) ies_restart_obs_en(o.csv)", "p.csv: ,a,b\nx,1,2\ny,2,3\nz,3,4\n",
			"n.csv: ,y1,y2\nz,5,6\ny,3,4\nx,1,2\n", "o.csv: ,y1,y2,y3\nz,1,2,0\nx,4,5,6\n",
		}, func(s *smoother) any {
			return []any{s.options.Prior.Members, s.options.Observations.Targets}
		}, "[[{x [1 2 4] [5 4 6] [] 0 0} {z [3 4 4] [2 1 0] [] 0 0}] [[2 1 3] [6 5 3]]]"},
		{[]string{"++ies_localizer(l.csv)", "l.csv: ,b,a,h\ny1,1,0,1\nobs,0,0.5,0\n"}, func(s *smoother) any {
			return s.options.Localisation.Regions
		}, "[{[1] [1]} {[0] [0 1]} {[] [1]}]"},
	} {
		s := sample().with(c.changes...).mustPrepare(t, Ensemble).Search.Method.(*smoother)
		if got := fmt.Sprint(c.show(s)); got != c.want {
			t.Errorf("%q gives %s, want %s", c.changes, got, c.want)
		}
	}
}

func TestTheJournalFitsUntilARunWouldGiveAnotherValue(t *testing.T) {
	base := func() files { return sample().with("data.txt: 1") }
	digests := base().mustPrepare(t, "").Digests
	for change, fits := range map[string]bool{
		"5 0.005 => 50 0.005": true, "2 0.1 100 => 3 1 10": true, "case.3.par.csv: x": true, "other.pst: x": true, "= 0.5 => = 1": true,
		"y1 1 2 => y1 1 3": false, "5 g 1.0 0.0 => 5 g 2.0 0.0": false, "cp => mv": false, "data.txt: 2": false, "double point => double nopoint": false,
	} {
		if got := maps.Equal(base().with(change).mustPrepare(t, "").Digests, digests); got != fits {
			t.Errorf("after %q, the journal fits: %v", change, got)
		}
	}
}

func FuzzControlFile(f *testing.F) {
	dir := f.TempDir()
	for name, text := range sample() {
		testbed.WriteFile(f, filepath.Join(dir, name), text)
	}
	f.Add(classic+"++ies_localizer(par.csv) ies_par_en(par.csv)\n", ",a,b\nobs,1,2\ny1,1,1")
	f.Add(strings.Replace(classic, "estimation", "regularisation", 1)+"* regularisation\n1 2 0.1\n1 1e-10 1e10\n1.3 0.01 1\n++parcov(par.csv)", ",a,b\na,1,0\nb,0,1")
	f.Add(version2, sample()["par.csv"])
	f.Fuzz(func(t *testing.T, text, table string) {
		if strings.ContainsAny(strings.ReplaceAll(text+table, "input/output", ""), `/\`) {
			t.Skip("it may name files elsewhere")
		}
		path := filepath.Join(dir, "case.pst")
		if os.WriteFile(path, []byte(text), 0o600) != nil || os.WriteFile(filepath.Join(dir, "par.csv"), []byte(table), 0o600) != nil {
			t.Fatal("cannot write the project")
		}
		if p, faults := Load(path, Options{}); p == nil && !faults.Fatal() {
			t.Error("it is refused without a fault")
		} else if p != nil {
			_ = p.Prepare() // any faults will do, but no panic
		}
	})
}
