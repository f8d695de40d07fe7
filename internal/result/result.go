package result

import (
	"bytes"
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// Block gives one "Best result" block of the result file.
func Block(s *study.Study, stage method.Stage) []byte {
	var text []byte
	for k, i := range s.Searched()[:len(stage.Min)] {
		text = fmt.Appendf(text, "%s min=%.6g max=%.6g\n", s.Parameters[i].Name, stage.Min[k], stage.Max[k])
	}
	text = fmt.Appendf(text, "Best result\nerror = %.15e\n", stage.Objective)
	point, _ := s.Write(stage.Best) // it has been simulated
	for i, value := range point.Values(nil) {
		text = fmt.Appendf(text, "%s = %s\n", s.Parameters[i].Name, value)
	}
	return text
}

// Ending gives what follows the last block of the result file. For a classic
// method without a metric, that is the time alone. The warnings are the method's.
func Ending(s *Summary, warnings []string) []byte {
	var text bytes.Buffer
	for _, e := range s.Experiments {
		if e.Metric != "" || e.Validation {
			fmt.Fprintf(&text, "%s: %s\n", e.Title(), e.Text())
		}
	}
	writeMinima(&text, s)
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	if s.StandardErrors != nil {
		fmt.Fprintf(table, "Uncertainty, with %d degrees of freedom%s\n  variable\tvalue\tstandard error\t95%% interval\n", s.DegreesOfFreedom, errorModel(s))
		for i, e := range s.StandardErrors {
			interval := s.Intervals[i].Value
			fmt.Fprintf(table, "  %s\t%.6g\t%s\t%s\n", e.Name, s.Parameters[i].Value, e.Value.Text("%.4g"), Span(interval[0], interval[1], "%.6g"))
		}
		_ = table.Flush()
	}
	if len(s.Correlations) > 1 {
		fmt.Fprint(table, "Correlations\n")
		for i, row := range s.Correlations {
			fmt.Fprintf(table, "  %s", row.Name)
			for _, cell := range row.Value[:i+1] {
				fmt.Fprintf(table, "\t%s", cell.Value.Text("% .3f"))
			}
			fmt.Fprint(table, "\n")
		}
		_ = table.Flush()
	}
	writeSensitivity(table, s.Sensitivity)
	s.writeDistribution(table)
	for _, warning := range warnings {
		fmt.Fprintf(&text, "Warning: %s\n", warning)
	}
	fmt.Fprintf(&text, "Calculation time = %.6g s\n", s.Seconds)
	return text.Bytes()
}

func errorModel(s *Summary) string {
	switch s.ErrorModel {
	case "":
		return ""
	case method.IndependentErrors:
		return ", for independent errors"
	}
	return fmt.Sprintf(", for errors that follow each other (autocorrelation %.2f)", s.Autocorrelation)
}

func writeMinima(text *bytes.Buffer, s *Summary) {
	const mostShown, mostValues = 3, 8
	if s.StartsAgreed > 0 { // not so where the start that has the best point was cut short
		fmt.Fprintf(text, "%d of %s ended at the best point\n", s.StartsAgreed, phrase.Count(s.Starts, "start"))
	}
	for _, m := range s.OtherMinima[:min(len(s.OtherMinima), mostShown)] {
		fmt.Fprintf(text, "  %d at the objective %.6g", m.Starts, m.Objective)
		for i := 0; i < len(m.Parameters) && len(m.Parameters) <= mostValues; i++ {
			fmt.Fprintf(text, ", %s %.4g", m.Parameters[i].Name, m.Parameters[i].Value)
		}
		text.WriteByte('\n')
	}
}

func writeSensitivity(table *tabwriter.Writer, ranked Named[Named[Estimate]]) {
	for i, row := range ranked {
		var head, cells strings.Builder
		for _, measure := range row.Value {
			fmt.Fprintf(&head, "\t%s\t95%% interval", measure.Name)
			fmt.Fprintf(&cells, "\t%s\t%s", measure.Value.Value.Text("%.4g"), Span(measure.Value.Low, measure.Value.High, "%.4g"))
		}
		if i == 0 {
			fmt.Fprintf(table, "Sensitivity, most influential first\n  variable%s\n", &head)
		}
		fmt.Fprintf(table, "  %s%s\n", row.Name, &cells)
	}
	_ = table.Flush()
}

// Text prints the number, or a dash if it is not known.
func (n Number) Text(format string) string {
	if !n.Known() {
		return "-"
	}
	return fmt.Sprintf(format, float64(n))
}

// Span prints an interval.
func Span(low, high Number, format string) string {
	if !low.Known() || !high.Known() {
		return "-"
	}
	return low.Text(format) + " to " + high.Text(format)
}
