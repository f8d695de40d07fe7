package table

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
	"strings"
	"time"

	"github.com/mpcotool/mpcotool/internal/table/cell"
)

// A period is a day, a month or a year, as the aggregate attribute spells it.
type period string

const (
	daily   period = "daily"
	monthly period = "monthly"
	yearly  period = "yearly"
)

// start gives the start of the period that holds a time.
func (p period) start(seconds float64) float64 {
	year, month, day := cell.Civil(seconds).Date()
	if p != daily {
		day = 1
	}
	if p == yearly {
		month = time.January
	}
	start, _ := cell.Date(year, int(month), day)
	return start
}

// next gives the start of the period after the one that starts at a time.
func (p period) next(start float64) float64 { return p.start(start + 1.5*p.length()) }

// length is roughly that of the period, in seconds.
func (p period) length() float64 {
	return map[period]float64{daily: 1, monthly: 30, yearly: 365}[p] * cell.Day
}

// numberAsDate reads a year such as 2020, or a month such as 202001.
func (p period) numberAsDate(v float64) (float64, bool) {
	switch {
	case v != math.Trunc(v):
	case p == yearly && 1000 <= v && v <= 3000:
		return cell.Date(int(v), 1, 1)
	case p == monthly && 1000_00 <= v && v <= 3000_00:
		return cell.Date(int(v)/100, int(v)%100, 1)
	}
	return 0, false
}

// Doubts are what a measured date may mean beside its midnight. They matter only
// against an output that is finer.
type Doubts struct {
	Period string // "daily", "monthly" or "yearly", if each date may stand for one
	Likely bool   // more likely than not
	Hours  string // the error to give if a column beside the dates holds their hours
}

func (m *measurements) doubts() (d Doubts) {
	if !m.x.HasClock {
		first := m.cells(nil, m.scored.at(0))
		for j := range m.Width {
			text := first[j]
			_, isClock := cell.ParseClock(text)
			if (isClock || m.isBesideX(j) && suggestsHours(m.Name(j)) && isHour(text)) && !slices.Contains(m.usedColumns(), j) {
				d.Hours = m.hoursError(j).Error()
			}
		}
	}
	dates := m.target.clockX()
	all := func(test func(t time.Time) bool) bool {
		return !slices.ContainsFunc(dates, func(x float64) bool { return !test(cell.Civil(x)) })
	}
	if slices.ContainsFunc(dates, func(x float64) bool { return math.Mod(x-dates[0], cell.Day) != 0 }) {
		return d
	}
	atMidnight := math.Mod(dates[0], cell.Day) == 0
	onFirst, onLast := all(func(t time.Time) bool { return t.Day() == 1 }), all(func(t time.Time) bool { return t.AddDate(0, 0, 1).Day() == 1 })
	inMiddle := all(func(t time.Time) bool { return 14 <= t.Day() && t.Day() <= 16 })
	step, p := typicalStep(risingOrder(dates).pick(dates)), daily
	switch oneMonth := all(func(t time.Time) bool { return t.Month() == cell.Civil(dates[0]).Month() }); {
	case (onFirst || onLast) && oneMonth && step > 0:
		p, d.Likely = yearly, atMidnight
	case m.x.monthsOnly:
		p, d.Likely = monthly, true
	case (onFirst || onLast || inMiddle) && step > monthly.length()/2:
		p, d.Likely = monthly, atMidnight && step < 1.5*monthly.length()
	default:
		d.Likely = !m.x.HasClock && step == cell.Day
	}
	named := suggests(m.target.Label, periodWords) && (!m.x.HasClock || step < 1.5*p.length())
	if d.Likely = d.Likely || named; d.Likely || atMidnight && (p != daily || m.request.format.Unit == 0) {
		d.Period = string(p)
	}
	return d
}

// checkDoubts stops where a date that may stand for a period meets a finer output.
func (o *output) checkDoubts() error {
	d, source := o.target.Doubts, o.target.Source
	if d == (Doubts{}) {
		return nil
	}
	const finer = 0.6 // of a period: two steps fit into one, however long the month
	step := typicalStep(risingOrder(o.have).pick(o.have))
	if d.Hours != "" && step > 0 && step < finer*cell.Day {
		return errors.New(d.Hours)
	}
	if d.Period == "" || step == 0 || step > finer*period(d.Period).length() {
		return nil
	}
	const advice = `it has finer steps than the %s dates of %s; set aggregate="%[1]s-mean" or "%[1]s-sum" if those stand for their periods, or aggregate="none" for the values at those instants`
	if d.Likely {
		return o.Errorf(0, advice, d.Period, source)
	}
	o.warn(advice, d.Period, source)
	return nil
}

// An aggregator sums an output over periods.
type aggregator struct {
	*output
	order   rowSet
	x       []float64 // rising
	step    float64
	regular bool // most steps are the typical one
	// ending says that each x is the end of the step that its value stands for.
	ending bool
}

// Steps count as equal within this share, which admits months and rounded times.
const stepTolerance = 0.12

// aggregate gives the mean or sum of the output over the period of each measurement.
func (o *output) aggregate() ([]float64, error) {
	order, err := o.oneSeries()
	if err != nil {
		return nil, err
	}
	t, p := o.target, o.target.Selection.period()
	seconds := cmp.Or(t.Scale.Unit, 1) // in 1 of x
	a := &aggregator{output: o, order: order, x: order.pick(o.have)}
	a.step = typicalStep(a.x)
	if a.step*seconds > (1+stepTolerance)*p.length() {
		return nil, o.Errorf(0, "its steps are longer than the periods of aggregate=%q; print more rows, or remove that attribute", t.Selection.Aggregate)
	}
	a.survey(cell.Day/seconds, t.clockX()[0]-o.want[0])
	series := make([]float64, len(o.want))
	for n, x := range o.want {
		local := t.clockX()[n] * seconds
		start, offset := p.start(local), t.clockX()[n]-x
		if series[n], err = a.over(start/seconds-offset, p.next(start)/seconds-offset); err != nil {
			return nil, err
		}
	}
	note := "each measurement is paired with the " + strings.Replace(t.Selection.Aggregate, "-", " ", 1)
	if a.ending {
		note += ", in which midnight ends the day before"
	} else if !a.regular && a.isMean() {
		note += ", weighted by time since the steps are uneven"
	}
	o.notes = append(o.notes, note)
	return series, nil
}

func (a *aggregator) isMean() bool { return strings.HasSuffix(a.target.Selection.Aggregate, "mean") }

func (a *aggregator) isTypical(step float64) bool {
	return math.Abs(step-a.step) <= stepTolerance*a.step
}

func (a *aggregator) survey(day, offset float64) {
	typical := 0
	for k := 1; k < len(a.x); k++ {
		if a.isTypical(a.x[k] - a.x[k-1]) {
			typical++
		}
	}
	a.regular = 4*typical >= 3*(len(a.x)-1)
	isMidnight := func(x float64) bool { return math.Abs(math.Remainder(x+offset, day)) < a.step/100 }
	a.ending = a.regular && (a.output.x.has24 || a.step < day/1.5 && isMidnight(a.x[0]-a.step) && isMidnight(a.x[len(a.x)-1]))
}

// over aggregates the period from start up to end.
func (a *aggregator) over(start, end float64) (float64, error) {
	shift := -a.step / 100 // so that a rounded time stays in its period
	if a.ending {
		shift = -shift
	}
	first, last := sort.SearchFloat64s(a.x, start+shift), sort.SearchFloat64s(a.x, end+shift)
	if !a.regular && a.isMean() {
		return a.weightedMean(start, end)
	}
	// A step before the first row, or after the last, must lie outside the period.
	reach := a.step
	if a.step > monthly.length()/2 {
		reach *= 1 + stepTolerance/2
	}
	if first == last || a.step == 0 && a.target.Selection.period() != daily ||
		(a.regular || first == 0) && a.x[first]-reach >= start+shift || (a.regular || last == len(a.x)) && a.x[last-1]+reach < end+shift {
		return 0, a.incomplete(start, end)
	}
	var sum, count float64
	for k := first; k < last; k++ {
		if k > first && a.x[k] == a.x[k-1] {
			if a.conflict(a.order.at(k-1), a.order.at(k)) {
				return 0, a.severalSeries(a.order.at(k-1), a.order.at(k))
			}
			continue
		} else if k > first && a.regular && a.x[k]-a.x[k-1] > 1.5*a.step {
			return 0, a.incomplete(start, end)
		}
		v, err := a.at(a.order.at(k))
		if err != nil {
			return 0, err
		}
		sum, count = sum+v, count+1
	}
	if a.isMean() {
		return sum / count, nil
	}
	return sum, nil
}

func (a *aggregator) incomplete(start, end float64) error {
	return a.notCovered(a.x[0], a.x[len(a.x)-1], fmt.Sprintf("a measurement for the period from %s to %s, of which rows are missing", a.formatX(start), a.formatX(end)))
}

// weightedMean integrates the straight lines between the rows.
func (a *aggregator) weightedMean(start, end float64) (float64, error) {
	inner := a.x[sort.SearchFloat64s(a.x, math.Nextafter(start, end)):sort.SearchFloat64s(a.x, end)]
	x := slices.Concat([]float64{start}, inner, []float64{end})
	y := make([]float64, len(x))
	if err := a.along(a.order, x, y); err != nil {
		return 0, err
	}
	var area float64
	for k := 1; k < len(x); k++ {
		area += float64((x[k] - x[k-1]) * (y[k] + y[k-1]) / 2)
	}
	return area / (end - start), nil
}
