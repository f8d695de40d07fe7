package result

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"slices"
	"strconv"
	"text/tabwriter"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// SampleCSV is the file of a posterior's draws.
func (p Paths) SampleCSV() string { return p.Stem + ".sample.csv" }

// BandCSV is the file of the spread of the simulated series over those draws.
func (p Paths) BandCSV() string { return p.Stem + ".band.csv" }

// FrontCSV is the file of a trade-off's points.
func (p Paths) FrontCSV() string { return p.Stem + ".front.csv" }

// A Distribution is the part of a summary that describes a sample or a front.
type Distribution struct {
	// Quantiles are those at 5%, 50% and 95%.
	Quantiles      Named[[3]Number] `json:"quantiles,omitempty"`
	EffectiveDraws Number           `json:"effective_draws,omitempty"`
	// Converged is nil without a sample.
	Converged *bool         `json:"converged,omitempty"`
	Bands     []BandSummary `json:"bands,omitempty"`
	Front     *FrontSummary `json:"front,omitempty"`
}

// A BandSummary describes the rows of one experiment in the file of the bands.
type BandSummary struct {
	Experiment      string `json:"experiment"`
	Rows            int    `json:"rows"`
	Inside          Number `json:"inside"`
	Sigma           Number `json:"sigma,omitempty"`
	Autocorrelation Number `json:"autocorrelation,omitempty"`
}

// A FrontSummary describes the file of the front.
type FrontSummary struct {
	Points int `json:"points"`
	// Best is the row of the best point, counted from 0.
	Best int `json:"best"`
	// Objectives has each one's range along the front, and its value at the best point.
	Objectives Named[FrontRange] `json:"objectives"`
}

// A FrontRange is what one objective does along the front.
type FrontRange struct {
	Lowest  Number `json:"lowest"`
	Highest Number `json:"highest"`
	AtBest  Number `json:"at_best"`
}

// allValues adds the derived parameters to some points.
func allValues(s *study.Study, points [][]float64) [][]float64 {
	rows := make([][]float64, len(points))
	for k, x := range points {
		rows[k] = s.Values(x)
	}
	return rows
}

// DistributionOf summarises the sample or the front of an outcome, if it has one.
func DistributionOf(s *study.Study, o *method.Outcome) (d Distribution) {
	if sample := o.Sample; sample != nil {
		all := method.NewSample(allValues(s, sample.Draws))
		for i, p := range s.Parameters {
			d.Quantiles.Add(p.Name, [3]Number{Number(all.Low[i]), Number(all.Median[i]), Number(all.High[i])})
		}
		d.EffectiveDraws, d.Converged = Number(math.Floor(sample.EffectiveDraws)), &sample.Converged
		for _, b := range sample.Bands {
			d.Bands = append(d.Bands, BandSummary{s.Outputs[b.Series].Label, len(b.Median), Number(b.Inside), Number(b.Sigma), Number(b.Autocorrelation)})
		}
	}
	if front := o.Front; front != nil {
		d.Front = &FrontSummary{Points: len(front.Points), Best: front.Best}
		for j, name := range front.Names {
			best := Number(front.Objectives[front.Best][j])
			span := FrontRange{best, best, best}
			for _, row := range front.Objectives {
				span.Lowest, span.Highest = min(span.Lowest, Number(row[j])), max(span.Highest, Number(row[j]))
			}
			d.Front.Objectives.Add(name, span)
		}
	}
	return d
}

// writeDistribution gives the tables of the result file.
func (d *Distribution) writeDistribution(table *tabwriter.Writer) {
	if d.Quantiles != nil {
		fmt.Fprintf(table, "Posterior, from %s\n  variable\t5%%\t50%%\t95%%\n", phrase.Count(int64(d.EffectiveDraws), "effective draw"))
		for _, q := range d.Quantiles {
			fmt.Fprintf(table, "  %s\t%s\t%s\t%s\n", q.Name, q.Value[0].Text("%.6g"), q.Value[1].Text("%.6g"), q.Value[2].Text("%.6g"))
		}
		_ = table.Flush()
	}
	for _, b := range d.Bands {
		fmt.Fprintf(table, "%s: the 90%% band holds %.0f%% of the measurements", b.Experiment, 100*b.Inside)
		if b.Sigma > 0 {
			fmt.Fprintf(table, "; their errors have an estimated standard deviation of %.3g", b.Sigma)
		}
		if b.Autocorrelation > 0 {
			fmt.Fprintf(table, "; the autocorrelation is %.2f", b.Autocorrelation)
		}
		fmt.Fprintln(table)
	}
	if d.Front != nil {
		fmt.Fprintf(table, "Front of %s\n  objective\tlowest\thighest\tat the best point\n", phrase.Count(d.Front.Points, "point"))
		for _, o := range d.Front.Objectives {
			fmt.Fprintf(table, "  %s\t%.6g\t%.6g\t%.6g\n", o.Name, o.Value.Lowest, o.Value.Highest, o.Value.AtBest)
		}
	}
	_ = table.Flush()
}

// WriteDistribution writes the files of an outcome's sample or front. It removes
// those of an earlier search, which would pass for this one's.
func WriteDistribution(paths Paths, s *study.Study, o *method.Outcome) error {
	names := make([]string, len(s.Parameters))
	for i, p := range s.Parameters {
		names[i] = p.Name
	}
	var sample, bands, front error
	if o.Sample == nil {
		sample = removeStale(paths.SampleCSV())
	} else {
		sample = writeNumbers(paths.SampleCSV(), names, allValues(s, o.Sample.Draws))
	}
	if o.Sample == nil || o.Sample.Bands == nil {
		bands = removeStale(paths.BandCSV())
	} else {
		bands = writeBands(paths.BandCSV(), s, o.Sample.Bands)
	}
	if o.Front == nil {
		front = removeStale(paths.FrontCSV())
	} else {
		rows := allValues(s, o.Front.Points)
		for k := range rows {
			rows[k] = slices.Concat(rows[k], o.Front.Objectives[k])
		}
		front = writeNumbers(paths.FrontCSV(), slices.Concat(names, o.Front.Names), rows)
	}
	return cmp.Or(sample, bands, front)
}

func removeStale(path string) error {
	if !Exists(path) {
		return nil
	}
	return os.Remove(path)
}

func numberCells(cells []string, numbers ...float64) []string {
	for _, x := range numbers {
		cells = append(cells, NumberCell(x))
	}
	return cells
}

func writeNumbers(path string, header []string, rows [][]float64) error {
	return WriteCSV(path, header, func(add func([]string)) error {
		for _, row := range rows {
			add(numberCells(nil, row...))
		}
		return nil
	})
}

// bandColumns are those that follow the label, x and the measurement.
func bandColumns(b *method.Band) []*[]float64 {
	return []*[]float64{&b.Low, &b.Median, &b.High, &b.PredictiveLow, &b.PredictiveHigh}
}

var bandHeader = []string{"label", "x", "measured", "low", "median", "high", "predictive_low", "predictive_high"}

func writeBands(path string, s *study.Study, bands []method.Band) error {
	medians := make([][]float64, len(s.Outputs))
	for _, b := range bands {
		medians[b.Series] = b.Median
	}
	fit := FitOf(s, 0, medians)
	xCell := fit.xCells()
	return WriteCSV(path, bandHeader, func(add func([]string)) error {
		for k, p := range fit.Experiments {
			for i, measured := range p.Measured {
				row := []string{TextCell(p.Title()), xCell(&p, i), NumberCell(measured)}
				for _, column := range bandColumns(&bands[k]) {
					row = numberCells(row, (*column)[i])
				}
				add(row)
			}
		}
		return nil
	})
}

// readNumbers gives the rows of a file of so many columns, without its header and
// its first columns. An empty cell is NaN.
func readNumbers(path string, columns, skipped int) (rows [][]float64, err error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	reader := csv.NewReader(file)
	reader.FieldsPerRecord = columns
	for _, err = reader.Read(); err == nil; {
		var cells []string
		if cells, err = reader.Read(); err != nil {
			break
		}
		row := make([]float64, columns-skipped)
		for i := 0; i < len(row) && err == nil; i++ {
			row[i], err = strconv.ParseFloat(cmp.Or(cells[skipped+i], "NaN"), 64)
		}
		rows = append(rows, row)
	}
	if !errors.Is(err, io.EOF) || len(rows) == 0 {
		return nil, damaged(path)
	}
	return rows, nil
}

func damaged(path string) error {
	return fmt.Errorf("%s is damaged; run the search again with --resume to rewrite it", Short(path))
}

// ReadSample gives the sample that a summary describes, or nil if there is none.
// It has all parameters, derived ones too, and its bands lack their Series.
func (d *Distribution) ReadSample(paths Paths) (*method.Sample, error) {
	if d.Quantiles == nil {
		return nil, nil
	}
	draws, err := readNumbers(paths.SampleCSV(), len(d.Quantiles), 0)
	if err != nil {
		return nil, err
	}
	sample := method.NewSample(draws)
	sample.EffectiveDraws, sample.Converged = float64(d.EffectiveDraws), d.Converged != nil && *d.Converged
	if d.Bands == nil {
		return sample, nil
	}
	rows, err := readNumbers(paths.BandCSV(), len(bandHeader), slices.Index(bandHeader, "low"))
	if errors.Is(err, fs.ErrNotExist) {
		return sample, nil
	}
	for _, told := range d.Bands {
		if told.Rows < 0 || told.Rows > len(rows) {
			return nil, cmp.Or(err, damaged(paths.BandCSV()))
		}
		b := method.Band{Name: told.Experiment, Inside: float64(told.Inside), Sigma: float64(told.Sigma), Autocorrelation: float64(told.Autocorrelation)}
		for _, row := range rows[:told.Rows] {
			for k, column := range bandColumns(&b) {
				*column = append(*column, row[k])
			}
		}
		sample.Bands, rows = append(sample.Bands, b), rows[told.Rows:]
	}
	return sample, nil
}

// ReadFront gives the front that a summary describes, or nil if there is none. Its
// points have so many parameters.
func (d *Distribution) ReadFront(paths Paths, parameters int) (*method.Front, error) {
	if d.Front == nil {
		return nil, nil
	}
	front := &method.Front{Best: d.Front.Best}
	for _, o := range d.Front.Objectives {
		front.Names = append(front.Names, o.Name)
	}
	rows, err := readNumbers(paths.FrontCSV(), parameters+len(front.Names), 0)
	if err != nil || front.Best < 0 || front.Best >= len(rows) {
		return nil, cmp.Or(err, damaged(paths.FrontCSV()))
	}
	for _, row := range rows {
		front.Points, front.Objectives = append(front.Points, row[:parameters]), append(front.Objectives, row[parameters:])
	}
	return front, nil
}
