package pest

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/input/pest/matrix"
	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/method/glm"
)

const (
	// notAdjusted is the sensitivity of a fixed or tied parameter.
	notAdjusted = -999
	// mostInCovariance bounds the parameters of a .post.cov file, to some 500 MB.
	mostInCovariance = 5000
)

// A fitReport writes the files of the Gauss-Levenberg-Marquardt method.
type fitReport struct {
	*fit
	run                    *method.Run
	iobj, ipar, isen, sen  history
	sensitivities          []float64 // of the last Jacobian
	first, best, bestValue []float64 // the modelled rows at the start and the best point, and its parameters
}

func (r *fitReport) iteration(it *glm.Iteration) error {
	values := r.problem.Values(it.X)
	var measurement, regularisation float64
	groups := r.groupSums(len(r.Observations), func(i, row int) float64 {
		residual := it.Weights[row] * (r.Observations[i].Value - it.Modelled[row])
		if r.Observations[i].Regularises() {
			regularisation += float64(residual * residual)
		} else {
			measurement += float64(residual * residual)
		}
		return float64(residual * residual)
	})
	total := measurement + regularisation
	header := slices.Concat([]string{"iteration", "model_runs_completed", "total_phi", "measurement_phi", "regularization_phi"}, r.ObservationGroups)
	r.iobj.add(header, []int64{int64(it.Number), it.Runs}, nil, slices.Concat([]float64{total, measurement, regularisation}, groups)...)
	r.ipar.add(r.parameterHeader(), []int64{int64(it.Number)}, nil, values...)

	line := fmt.Sprintf("iteration %d: phi %.6g", it.Number, total)
	if regularisation > 0 {
		line += fmt.Sprintf(" (measurement %.6g, regularisation %.6g)", measurement, regularisation)
	}
	line += fmt.Sprintf(", runs %d", it.Runs)
	r.results.progress(line)
	lines := append([]string{line}, it.Notes...)
	for g, phi := range groups {
		if phi > 0 {
			lines = append(lines, fmt.Sprintf("  phi of %s: %.6g", r.ObservationGroups[g], phi))
		}
	}
	err := cmp.Or(r.save("iobj", &r.iobj), r.save("ipar", &r.ipar), r.results.log(lines...))
	if it.Number == 0 {
		r.first = it.Modelled
	} else {
		err = cmp.Or(err, r.writeSensitivities(it.Number, values))
	}
	if it.Best {
		r.best, r.bestValue = it.Modelled, values
		err = cmp.Or(err, r.writePoint([]string{""}, values, it.Modelled, it.Weights))
	}
	return err
}

func (r *fitReport) parameterHeader() []string {
	return append([]string{"iteration"}, r.parameterNames()...)
}

func (r *fitReport) writeSensitivities(iteration int, values []float64) error {
	row := slices.Repeat([]float64{notAdjusted}, len(values))
	fmt.Fprintf(&r.sen, "NUMERIC PARAMETER SENSITIVITIES FOR OPTIMISATION ITERATION NO. %d   ----->\n", iteration)
	const layout = "  %-20s %-12s %-24s %s\n"
	fmt.Fprintf(&r.sen, layout, "Parameter name", "Group", "Current Value", "PEST_CSS_wo_reg")
	for k, i := range r.searched {
		c := &r.File.Parameters[i]
		row[i] = r.sensitivities[k]
		fmt.Fprintf(&r.sen, layout, c.Name, c.Group, pointed(values[i]), pointed(row[i]))
	}
	fmt.Fprintln(&r.sen)
	r.isen.add(r.parameterHeader(), []int64{int64(iteration)}, nil, row...)
	return cmp.Or(r.save("isen", &r.isen), r.save("sen", &r.sen))
}

func (r *fitReport) variableNames() []string {
	names := make([]string, len(r.searched))
	for k, i := range r.searched {
		names[k] = r.File.Parameters[i].Name
	}
	return names
}

func (r *fitReport) jacobian(j *glm.Jacobian) error {
	r.sensitivities = j.Sensitivities()
	rows := make([]float64, len(r.Observations))
	source := matrix.Source{Rows: r.observationNames(), Columns: r.variableNames(), Column: func(variable int, values []float64) {
		j.Column(variable, rows)
		for i, row := range r.rowOf {
			values[i] = rows[row]
		}
	}}
	write := func(w io.Writer) error { return matrix.WriteBinary(w, source) }
	err := cmp.Or(r.write("jcb", write), r.write("jco", write))
	if r.Iterations == 0 {
		err = cmp.Or(err, r.writeSensitivities(j.Iteration, r.bestValue))
	}
	return err
}

func (r *fitReport) end(reason string, j *glm.Jacobian) error {
	r.results.progress("the fit ends, since " + reason)
	if err := r.results.log("The fit ends, since " + reason + "."); err != nil || r.prior == nil {
		return err
	}
	posterior, err := j.Posterior(r.prior, r.best, r.run.Err)
	if err != nil && r.run.Err() == nil {
		r.run.Warn("There are no statistics: %v.", err)
		return r.remove("par.usum.csv", "pred.usum.csv", "post.cov")
	} else if err != nil {
		return err
	}
	return cmp.Or(r.writeParameterSummary(posterior), r.writeForecasts(j, posterior), r.writeCovariance(posterior))
}

var summaryHeader = strings.Fields("name prior_mean prior_stdev prior_lower_bound prior_upper_bound post_mean post_stdev post_lower_bound post_upper_bound")

func summary(mean, variance float64) []float64 {
	sd := math.Sqrt(variance)
	return []float64{mean, sd, mean - float64(2*sd), mean + float64(2*sd)}
}

func (r *fitReport) writeParameterSummary(posterior glm.Covariance) error {
	return r.write("par.usum.csv", func(w io.Writer) error {
		writeRow(w, summaryHeader)
		for k, i := range r.searched {
			c := &r.File.Parameters[i]
			before, after := summary(transformed(c, c.Value), r.prior.Variance(k)), summary(transformed(c, r.bestValue[i]), posterior.Variance(k))
			writeRow(w, []string{c.Name}, append(before, after...)...)
		}
		return nil
	})
}

func (r *fitReport) writeForecasts(j *glm.Jacobian, posterior glm.Covariance) error {
	if len(r.forecasts) == 0 {
		return r.remove("pred.usum.csv")
	}
	return r.write("pred.usum.csv", func(w io.Writer) error {
		writeRow(w, summaryHeader)
		slopes := make([]float64, len(r.searched))
		for _, i := range r.forecasts {
			if err := r.run.Err(); err != nil {
				return err
			}
			row := r.rowOf[i]
			j.Row(row, slopes)
			before, after := summary(r.first[row], r.prior.Forecast(slopes)), summary(r.best[row], posterior.Forecast(slopes))
			writeRow(w, []string{r.Observations[i].Name}, append(before, after...)...)
		}
		return nil
	})
}

func (r *fitReport) writeCovariance(posterior glm.Covariance) error {
	if len(r.searched) > mostInCovariance {
		r.results.progress(fmt.Sprintf("%s.post.cov is not written for more than %d parameters; %[1]s.par.usum.csv has its diagonal", r.stem, mostInCovariance))
		return r.remove("post.cov")
	}
	return r.write("post.cov", func(w io.Writer) error {
		return matrix.WriteSymmetric(w, matrix.Source{Rows: r.variableNames(), Column: posterior.Column})
	})
}
