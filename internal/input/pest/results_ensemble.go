package pest

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/mpcotool/mpcotool/internal/input/pest/matrix"
	"github.com/mpcotool/mpcotool/internal/input/pest/source"
	"github.com/mpcotool/mpcotool/internal/method/ensemble"
)

// An ensembleReport writes the files of the smoother.
type ensembleReport struct {
	*project
	observations             *ensemble.Observations
	actual, measured, groups history
}

func (r *ensembleReport) iteration(it *ensemble.Iteration) error {
	phis := phisOf(it, func(m *ensemble.Member) float64 { return m.ActualPhi })
	line := fmt.Sprintf("iteration %d: mean phi %.6g (from %.6g to %.6g), members %d, runs %d", it.Number, phis[0], phis[2], phis[3], len(it.Members), it.Runs)
	r.results.progress(line)
	lines := append([]string{line}, it.Notes...)
	if it.Number == 0 && len(it.Conflicts) > 0 {
		var names []string
		for i, o := range r.outputs() {
			if o.Weight > 0 && it.Weights[r.rowOf[i]] == 0 {
				names = append(names, o.Name)
			}
		}
		lines = append(lines, "These observations conflict with the prior, and get weight 0: "+strings.Join(names, " "))
	}
	return cmp.Or(r.results.log(lines...), r.write(it))
}

func (r *ensembleReport) write(it *ensemble.Iteration) error {
	outputs := r.observationNames()[:r.Outputs]
	inOrder := func(series []float64) []float64 {
		ordered := make([]float64, r.Outputs)
		for i := range ordered {
			ordered[i] = series[r.rowOf[i]]
		}
		return ordered
	}
	err := cmp.Or(
		r.writeMembers(fmt.Sprint(it.Number, ".par"), it, r.parameterNames(), func(m *ensemble.Member) []float64 { return r.problem.Values(m.Values) }),
		r.writeMembers(fmt.Sprint(it.Number, ".obs"), it, outputs, func(m *ensemble.Member) []float64 { return inOrder(m.Outputs) }),
		r.writeBase(it),
	)
	if it.Number == 0 {
		err = cmp.Or(err, r.writeMembers("obs+noise", it, outputs, func(m *ensemble.Member) []float64 { return inOrder(m.Targets) }))
	}
	// These come last, so that a script which follows them finds the iteration's files.
	return cmp.Or(err, r.writePhis(it))
}

// phisOf gives the mean, standard deviation, least and greatest of the members'
// phis, and then each of the prior's members' own, which is NaN once it is dropped.
func phisOf(it *ensemble.Iteration, phi func(*ensemble.Member) float64) []float64 {
	left, byName := make([]float64, len(it.Members)), map[string]float64{}
	for j := range it.Members {
		left[j] = phi(&it.Members[j])
		byName[it.Members[j].Name] = left[j]
	}
	mean, deviation := stat.MeanStdDev(left, nil)
	if len(left) == 1 {
		deviation = 0
	}
	row := []float64{mean, deviation, floats.Min(left), floats.Max(left)}
	for _, name := range it.Names {
		own, isLeft := byName[name]
		if !isLeft {
			own = math.NaN()
		}
		row = append(row, own)
	}
	return row
}

func (r *ensembleReport) writePhis(it *ensemble.Iteration) error {
	counts := []int64{int64(it.Number), it.Runs}
	header := append(strings.Fields("iteration total_runs mean standard_deviation min max"), it.Names...)
	r.actual.add(header, counts, nil, phisOf(it, func(m *ensemble.Member) float64 { return m.ActualPhi })...)
	r.measured.add(header, counts, nil, phisOf(it, func(m *ensemble.Member) float64 { return m.MeasuredPhi })...)
	header = append(strings.Fields("iteration total_runs obs_realization par_realization"), r.ObservationGroups...)
	for j := range it.Members {
		m := &it.Members[j]
		r.groups.add(header, counts, []string{m.Name, m.Name}, r.groupPhis(m, it.Weights)...)
	}
	return cmp.Or(r.save("phi.group.csv", &r.groups), r.save("phi.meas.csv", &r.measured), r.save("phi.actual.csv", &r.actual))
}

// groupPhis gives a member's actual phi by group.
func (r *ensembleReport) groupPhis(m *ensemble.Member, weights []float64) []float64 {
	return r.groupSums(r.Outputs, func(_, row int) float64 {
		residual := weights[row] * r.observations.Residual(row, m.Outputs[row], r.observations.Measured[row])
		return float64(residual * residual)
	})
}

// writeBase writes the member that stands for the ensemble, if there is one.
func (r *ensembleReport) writeBase(it *ensemble.Iteration) error {
	j := slices.IndexFunc(it.Members, func(m ensemble.Member) bool { return m.Name == ensemble.Base })
	prefixes := []string{fmt.Sprint(it.Number, ".base."), "base.", ""}
	switch {
	case r.iterations == -2:
		j, prefixes = 0, []string{"mean.", ""}
	case r.runsOnce():
		prefixes = prefixes[:2] // the plain files have the prior equations too
	case j < 0:
		return r.remove("res", "rei", "base.rei", "base.par")
	}
	return r.writePoint(prefixes, r.problem.Values(it.Members[j].Values), it.Members[j].Outputs, it.Weights)
}

func (r *ensembleReport) writeMembers(name string, it *ensemble.Iteration, columns []string, row func(*ensemble.Member) []float64) error {
	binary, ending := r.Settings.Bool("save_binary", false), name+".csv"
	if binary {
		ending = name + ".jcb"
	}
	// A trial of one member must not replace the ensemble that the next search starts from.
	for _, option := range []string{"ies_par_en", "ies_obs_en", "ies_restart_obs_en"} {
		if (r.runsOnce() || r.iterations == -2) && source.Clean(r.Settings.Text(option)) == r.stem+"."+ending {
			return nil
		}
	}
	return r.project.write(ending, func(w io.Writer) error {
		if binary {
			return writeBinaryMembers(w, it.Members, columns, row)
		}
		writeRow(w, append([]string{"real_name"}, columns...))
		for j := range it.Members {
			writeRow(w, []string{it.Members[j].Name}, row(&it.Members[j])...)
		}
		return nil
	})
}

func writeBinaryMembers(w io.Writer, members []ensemble.Member, columns []string, row func(*ensemble.Member) []float64) error {
	names, rows := make([]string, len(members)), make([][]float64, len(members))
	for j := range members {
		names[j], rows[j] = members[j].Name, row(&members[j])
	}
	return matrix.WriteBinary(w, matrix.Source{Rows: names, Columns: columns, Column: func(column int, values []float64) {
		for j := range rows {
			values[j] = rows[j][column]
		}
	}})
}
