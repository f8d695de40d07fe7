package test

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/mpcotool/mpcotool/internal/input/pest/matrix"
	"github.com/mpcotool/mpcotool/internal/input/pest/source"
)

const pestCases = "test/testdata/pest/golden"

// A pestCase is an expect.json.
type pestCase struct {
	Kind   string
	Inputs map[string]string
	Fields []struct {
		File, Parameter   string
		Line, First, Last int
		Value, Error      float64
	}
	Observations map[string]float64
	Phi          float64
	PhiGroups    map[string]float64 `json:"phi_groups"`
	Jacobian     map[string]map[string]float64
	PhiHistory   []struct{ Phi float64 } `json:"phi_history"`
	Ensembles    map[string]map[string]map[string]float64
	Optimum      struct {
		Posterior map[string]struct{ Mean, SD float64 }
	}
	Accept struct {
		PhiMax       float64 `json:"phi_max"`
		PhiRegulMax  float64 `json:"phi_regul_max"`
		Ranges       map[string][2]float64
		RunsMax      float64    `json:"runs_max"`
		MeanWithinSD float64    `json:"mean_within_sd"`
		SDRatio      [2]float64 `json:"sd_ratio"`
	}
	MessageHas []string `json:"message_has"`
}

func (f folder) startPEST(args ...string) *job { return f.launch(f.command("mpcotool", args...)) }

func (f folder) wantNear(what string, got, want, tolerance float64) {
	f.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)+1e-9*min(math.Abs(want)+tolerance, 1)) {
		f.Errorf("%s is %.12g, want %.12g", what, got, want)
	}
}

// pestTable gives the rows of a CSV file by their first cell, with the last row also as "last".
func (f folder) pestTable(name string) map[string]map[string]float64 {
	f.Helper()
	records, err := csv.NewReader(strings.NewReader(f.read(name))).ReadAll()
	if err != nil {
		f.Fatal(name, err)
	}
	rows := map[string]map[string]float64{}
	for _, record := range records[1:] {
		row := map[string]float64{}
		for i, cell := range record {
			row[records[0][i]], _ = strconv.ParseFloat(cell, 64)
		}
		rows[record[0]], rows["last"] = row, row
	}
	return rows
}

// pestColumn gives a column of a .par or .rei file, by name.
func (f folder) pestColumn(name string, column int) map[string]float64 {
	f.Helper()
	values := map[string]float64{}
	for line := range strings.Lines(f.read(name)) {
		if words := strings.Fields(line); len(words) > column {
			if value, err := strconv.ParseFloat(words[column], 64); err == nil {
				values[words[0]] = value
			}
		}
	}
	return values
}

func (f folder) pestMatrix(name string) map[[2]string]float64 {
	f.Helper()
	m, err := matrix.Read(source.FolderOf(f.path(name)), filepath.Base(name))
	if err != nil {
		f.Fatal(err)
	}
	values := map[[2]string]float64{}
	m.Each(func(row, column int, value float64) { values[[2]string{m.Rows[row], m.Columns[column]}] = value })
	return values
}

func TestTheRecordedPESTCases(t *testing.T) {
	t.Parallel()
	paths, _ := filepath.Glob("testdata/pest/golden/*/expect.json")
	if len(paths) == 0 {
		t.Fatal("there are no cases")
	}
	for _, path := range paths {
		name := filepath.Base(filepath.Dir(path))
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f, c := example(t, filepath.Join(pestCases, name)), &pestCase{}
			if err := json.Unmarshal([]byte(f.read("expect.json")), c); err != nil {
				t.Fatal(err)
			}
			if c.Kind == "refuse" {
				f.startPEST("case.pst").want(anyFailure, c.MessageHas...)
				return
			}
			f.startPEST("case.pst").want(0)
			for name, want := range c.Observations {
				f.wantNear(name, f.pestColumn("case.rei", 3)[name], want, 1e-9)
			}
			map[string]func(folder){"run": c.checkRun, "jacobian": c.checkJacobian, "glm": c.checkFit, "ies": c.checkEnsemble}[c.Kind](f)
		})
	}
}

func (c *pestCase) checkRun(f folder) {
	last := f.pestTable("case.iobj")["last"]
	f.wantNear("phi", last["total_phi"], c.Phi, 1e-5)
	for group, want := range c.PhiGroups {
		f.wantNear(group, last[group], want, 1e-5)
	}
	written := map[string]float64{}
	for file, text := range c.Inputs {
		got, want := strings.Split(strings.ReplaceAll(f.read(file), "\r", ""), "\n"), strings.Split(text, "\n")
		for _, field := range c.Fields {
			if field.File != file {
				continue
			}
			line, first := field.Line-1, field.First-1
			number := got[line][first:field.Last]
			value, err := strconv.ParseFloat(strings.TrimLeft(number, " "), 64)
			if earlier, seen := written[field.Parameter]; err != nil || math.Abs(value-field.Value) > field.Error || !strings.Contains(number, ".") || seen && value != earlier {
				f.Errorf("%s is written as %q", field.Parameter, number)
			}
			written[field.Parameter], want[line] = value, want[line][:first]+number+want[line][field.Last:]
		}
		if !slices.Equal(got, want) {
			f.Errorf("%s is %q, want %q", file, got, want)
		}
	}
}

func (c *pestCase) checkJacobian(f folder) {
	got := f.pestMatrix("case.jcb")
	for row, columns := range c.Jacobian {
		for column, want := range columns {
			f.wantNear(row+" by "+column, got[[2]string{row, column}], want, 1e-6)
		}
	}
	if !f.has("recorded") {
		return
	}
	f.wantRecorded(1e-5, "case.isen", "case.par.usum.csv", "case.pred.usum.csv")
	for _, name := range []string{"case.jcb", "case.post.cov"} {
		for place, want := range f.pestMatrix("recorded/" + name) {
			f.wantNear(fmt.Sprint(name, place), f.pestMatrix(name)[place], want, 1e-5)
		}
	}
}

// wantRecorded compares CSV files with those of PEST++.
func (f folder) wantRecorded(tolerance float64, names ...string) {
	for _, name := range names {
		got, _, _ := strings.Cut(f.read(name), "\n")
		if want, _, _ := strings.Cut(f.read("recorded/"+name), "\n"); got != want {
			f.Errorf("%s has the header %q, want %q", name, got, want)
		}
		table := f.pestTable(name)
		for row, cells := range f.pestTable("recorded/" + name) {
			for column, want := range cells {
				f.wantNear(fmt.Sprint(name, " ", row, " ", column), table[row][column], want, tolerance)
			}
		}
	}
}

func (c *pestCase) checkFit(f folder) {
	values, residuals, weights := f.pestColumn("case.par", 1), f.pestColumn("case.rei", 4), f.pestColumn("case.rei", 5)
	var measurement, regularisation float64
	for name, residual := range residuals {
		if c.Accept.PhiRegulMax > 0 && name[0] == 'r' { // their weights in the control file are 1
			regularisation += residual * residual
		} else {
			weighted := weights[name] * residual
			measurement += weighted * weighted
		}
	}
	if measurement > c.Accept.PhiMax || regularisation > c.Accept.PhiRegulMax {
		f.Errorf("the phis are %g and %g, want at most %g and %g", measurement, regularisation, c.Accept.PhiMax, c.Accept.PhiRegulMax)
	}
	for name, ends := range c.Accept.Ranges {
		if !(values[name] >= ends[0] && values[name] <= ends[1]) {
			f.Errorf("%s is %g, want it in %v", name, values[name], ends)
		}
	}
	if runs := f.pestTable("case.iobj")["last"]["model_runs_completed"]; c.Accept.RunsMax > 0 && runs > c.Accept.RunsMax/2 {
		f.Errorf("it took %g runs, which is more than half of PEST++'s %g", runs, c.Accept.RunsMax)
	}
}

func (c *pestCase) checkEnsemble(f folder) {
	history := f.pestTable("case.phi.actual.csv")
	if c.Optimum.Posterior == nil {
		for iteration, members := range c.Ensembles {
			got := f.pestTable("case." + iteration + ".par.csv")
			for member, values := range members {
				for name, want := range values {
					f.wantNear(fmt.Sprint(name, " of member ", member, " in iteration ", iteration), got[member][name], want, 1e-6)
				}
			}
		}
		for iteration, want := range c.PhiHistory {
			f.wantNear("the mean phi", history[strconv.Itoa(iteration)]["mean"], want.Phi, 1e-4)
		}
		if f.has("recorded") {
			f.wantRecorded(1e-4, "case.phi.actual.csv", "case.phi.meas.csv", "case.phi.group.csv", "case.obs+noise.csv", "case.2.obs.csv")
		}
		return
	}
	members := f.pestTable(fmt.Sprintf("case.%g.par.csv", history["last"]["iteration"]))
	delete(members, "last")
	for name, want := range c.Optimum.Posterior {
		var values []float64
		for _, member := range members {
			values = append(values, member[name])
		}
		mean, sd := stat.MeanStdDev(values, nil)
		if math.Abs(mean-want.Mean) > c.Accept.MeanWithinSD*want.SD || sd < c.Accept.SDRatio[0]*want.SD || sd > c.Accept.SDRatio[1]*want.SD {
			f.Errorf("%s has the mean %g and the sd %g, want %+v", name, mean, sd, want)
		}
	}
	if runs := history["last"]["total_runs"]; runs > c.Accept.RunsMax {
		f.Errorf("it took %g runs, and PEST++ %g", runs, c.Accept.RunsMax)
	}
}
