package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// An output is a view of a simulator's table that is being paired with a target.
// A place is an index among the view's rows.
type output struct {
	*view
	target *Target
	values *simulatedValues
	// have is the x of each place, and want that of each measurement, on one scale.
	have, want []float64
	notes      []string // on how they were paired
	hasHole    bool
}

func newOutput(t *Target, v *view) *output {
	return &output{view: v, target: t, values: t.simulatedValues(v.rows.pick(v.value.values))}
}

// pair gives the simulated value for each measurement.
func (o *output) pair() ([]float64, error) {
	if o.x == nil {
		o.warnOfOtherEnds()
		return o.pairRows()
	}
	if err := o.alignScales(); err != nil {
		return nil, err
	}
	if o.target.Selection.period() != "" {
		return o.aggregate()
	}
	if err := o.checkDoubts(); err != nil {
		return nil, err
	}
	if o.isAtMeasuredRows() {
		return o.pairRows()
	}
	return o.interpolate()
}

// at gives the value at a place.
func (o *output) at(place int) (float64, error) {
	row := o.rows.at(place)
	if math.IsNaN(o.value.values[row]) {
		return 0, o.unreadable(row, o.value, "")
	}
	v, fault := o.values.at(place)
	if fault != "" {
		return 0, o.Errorf(o.Line(row), "%s in %s %s", phrase.Quote(o.cell(row, o.value.index)), o.label(o.value.index), fault)
	}
	return v, nil
}

func (o *output) pairRows() (series []float64, err error) {
	t := o.target
	if o.rows.len() != t.TableRows {
		return nil, fmt.Errorf("the output has %s (%s) and %s has %d; %s", phrase.Count(o.rows.len(), "row"), o.lines(), t.Source, t.TableRows, o.lengthAdvice())
	}
	series = make([]float64, len(t.Measured))
	for k := range series {
		if series[k], err = o.at(t.row(k)); err != nil {
			return nil, err
		}
	}
	return series, nil
}

func (o *output) lengthAdvice() string {
	switch t := o.target; {
	case o.rows.len() == t.TableRows+t.EmptyLines:
		return "its empty lines are not rows: write NA for a missing value"
	case o.origin == "labels" && t.TableRows == 1:
		return `set simulated_table="last" for the last of them`
	case t.TableRows == 1:
		return "set simulated_column to the label of the result, or choose its row with simulated_where"
	case o.place == "" && (len(o.Sections) > 1 || o.rows.len()%t.TableRows == 0):
		return "choose among its rows with simulated_table or simulated_where, or pair by time or position with measured_x and simulated_x"
	}
	return "to pair by time or position, set measured_x and simulated_x"
}

// isAtMeasuredRows reports whether the output has the measured x, row for row.
func (o *output) isAtMeasuredRows() bool {
	if len(o.have) != o.target.TableRows {
		return false
	}
	for k, x := range o.want {
		if o.have[o.target.row(k)] != x {
			return false
		}
	}
	// Where only some rows are scored, an x that repeats may match them by chance.
	return o.target.Rows == nil || movesOneWay(o.have) || !movesOneWay(o.want)
}

// alignScales brings the two x to one scale, or finds that they have none in common.
func (o *output) alignScales() error {
	t := o.target
	o.have, o.want = o.rows.pick(o.x.values), t.X
	if k := slices.IndexFunc(o.have, math.IsNaN); k >= 0 {
		return o.unreadableX(o.rows.at(k), o.x, "")
	}
	measured, simulated := t.Scale, o.x.Scale
	example := func() string { return phrase.Quote(joined(o.cells(nil, o.rows.at(0)), o.x.columns)) }
	const counting = `such as "days since 2015-12-31" or "%Y%j"`
	switch line := o.Line(o.rows.at(0)); {
	case measured.IsDate && !simulated.IsDate:
		return o.Errorf(line, "simulated_x holds numbers such as %s, but measured_x holds dates; say how to read them in simulated_time, %s", example(), counting)
	case simulated.IsDate && !measured.IsDate:
		return o.Errorf(line, "simulated_x holds dates such as %s, but measured_x holds numbers; say how to read those in measured_time, %s, or set aggregate if they are years",
			example(), counting)
	case !measured.IsDate:
		return o.alignUnits()
	case measured.Zoned == simulated.Zoned, measured.Zoned && simulated.NamedUTC, simulated.Zoned && measured.NamedUTC:
	case measured.Zoned && simulated.HasClock:
		return o.Errorf(line, "the times of %s have a zone, and %s has none; give the output's zone, which if it is the same is simulated_time=%q", t.Source, example(),
			strings.TrimSpace(o.request.time+" "+zoneName(t.LocalX[0]-t.X[0])))
	case simulated.Zoned && measured.HasClock:
		return o.Errorf(line, "%s has a zone, and the times of %s have none; give their zone, which if it is the same is measured_time=%q", example(), t.Source,
			strings.TrimSpace(t.Selection.MeasuredTime+" "+zoneName(o.x.local[o.rows.at(0)]-o.have[0])))
	default: // dates without times are the days of the other file's clock
		o.have, o.want = o.rows.pick(o.x.local), t.clockX()
	}
	return nil
}

func zoneName(offset float64) string {
	sign, minutes := "+", int(math.Round(math.Abs(offset)/60))
	if offset < 0 {
		sign = "-"
	} else if minutes == 0 {
		return "UTC"
	}
	return fmt.Sprintf("UTC%s%02d:%02d", sign, minutes/60, minutes%60)
}

// alignUnits converts the output's x to the measured unit. Where only one side states
// a unit, the other's is taken from its name, or is the second if the spans agree.
func (o *output) alignUnits() error {
	t := o.target
	if !t.Scale.Stated && !o.x.Stated {
		return o.checkNamedUnits()
	}
	measured, simulated := t.Scale.Unit, o.x.Unit
	silent, name, unit := "measured_time", t.XLabel, &measured
	if simulated == 0 {
		silent, name, unit = "simulated_time", o.Name(o.x.columns[0]), &simulated
	}
	*unit = cmp.Or(*unit, namedUnit(name))
	if *unit == 0 {
		const mostSpans = 4
		*unit = 1
		if ratio := slices.Max(o.have) * simulated / (slices.Max(o.want) * measured); !(ratio > 1.0/mostSpans && ratio < mostSpans) {
			return o.Errorf(0, `only one file's x has a unit of time; give the other's too, as in %s="seconds"`, silent)
		}
		o.warn("only one file's x has a unit of time, and the other's is taken as seconds; set %s to confirm or change that", silent)
	}
	if measured != simulated {
		converted := make([]float64, len(o.have))
		for k, x := range o.have {
			converted[k] = x * simulated / measured
		}
		o.have = converted
	}
	return nil
}

// checkNamedUnits stops where the names of the two x end in different units of time, and
// the spans would agree better for it.
func (o *output) checkNamedUnits() error {
	name := o.Name(o.x.columns[0])
	measured, simulated := namedUnit(o.target.XLabel), namedUnit(name)
	if measured == 0 || simulated == 0 || measured == simulated {
		return nil
	}
	ratio := math.Abs(slices.Max(o.have) / slices.Max(o.want))
	if math.Abs(math.Log(ratio*simulated/measured)) < math.Abs(math.Log(ratio)) {
		return o.Errorf(0, `its x is %s, and that of %s is %s; give the units in simulated_time and measured_time, such as "minutes"`,
			phrase.Quote(name), o.target.Source, phrase.Quote(o.target.XLabel))
	}
	return nil
}

// formatX shows an x of the common scale on the measurements' clock.
func (o *output) formatX(x float64) string {
	return o.target.Scale.format(x + (o.target.clockX()[0] - o.want[0]))
}

func (o *output) describe() string {
	text := o.view.describe("values")
	if o.x != nil {
		text += fmt.Sprintf("\n%s, with x from %s to %s", phrase.Count(len(o.have), "row"), o.formatX(slices.Min(o.have)), o.formatX(slices.Max(o.have)))
	}
	if o.target.conversion != nil {
		text += "\nconverted as " + o.target.Selection.Convert
	}
	return strings.Join(append([]string{text}, o.notes...), "\n")
}
