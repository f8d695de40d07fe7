package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mpcotool/mpcotool/internal/table/cell"
	"github.com/mpcotool/mpcotool/internal/text/lazy"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// A Scale says what the values of an x mean.
type Scale struct {
	IsDate   bool    // they are seconds since 1970
	Zoned    bool    // the dates are in UTC, and not just as some clock showed them
	NamedUTC bool    // their column's name says so, which counts only against zoned dates
	HasClock bool    // the dates have times of day
	Unit     float64 // the seconds in 1, for a time that is no date; else 0
	Stated   bool    // an attribute states the unit
}

func (s Scale) format(x float64) string {
	if s.IsDate {
		return strings.TrimSuffix(cell.Civil(x).Format(time.DateTime), " 00:00:00")
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

// An axis is the x of each row of a frame.
type axis struct {
	Scale
	columns []int
	values  []float64 // NaN where it is missing or unreadable
	local   []float64 // as the clock showed them; the same as values without a zone
	number  *column   // if it is written as one number

	order      string // of day and month, where the spelling left a choice
	pattern    string
	monthsOnly bool // the dates name no days
	has24      bool // some time is 24:00, so times mark the ends of steps
}

// axis reads the columns that an attribute chooses as numbers, dates or times.
func (f *frame) axis(columns []int, r *request, format cell.Format) (*axis, error) {
	key := fmt.Sprint(columns, format, format.Zone == nil, r.dateOrder, r.wantsDates, r.wantsUnit)
	if a := f.axes[key]; a != nil {
		return a, nil
	}
	a := &axis{columns: columns}
	var err error
	first, found := f.firstValue(columns[0])
	if f.sheet != "" && len(columns) == 1 && isoDate().MatchString(first[columns[0]]) {
		format = cell.Format{Zone: format.Zone} // the cells are dates, whatever they show or store
	}
	switch {
	case format.Pattern != "":
		f.readPattern(a, &format)
	case len(columns) == 1 && (!found || cell.IsNumber(first[columns[0]])):
		err = f.readCounts(a, r, &format)
	case format.Unit != 0:
		err = f.Errorf(0, "%s=%q counts with a number, but %s holds %s", r.Attribute("time"), r.time, f.axisLabel(a), phrase.Quote(first[columns[0]]))
	default:
		err = f.readParts(a, r, first)
	}
	if err != nil {
		return nil, err
	}
	if err := f.applyZone(a, r, &format); err != nil {
		return nil, err
	}
	if f.axes == nil {
		f.axes = map[string]*axis{}
	}
	f.axes[key] = a
	return a, nil
}

var (
	isoDate   = lazy.Pattern(`^\d{4}-\d\d-\d\d( \d\d:\d\d:[\d.]+)?$`)
	namedZone = lazy.Pattern(`(?:GMT|UTC) ?[-+]\d[\d:]*`)
)

// firstValue gives the cells of the first row that has a value in a column, or
// else of the first row.
func (f *frame) firstValue(j int) (cells []string, found bool) {
	for row := range f.Len() {
		if cells = f.cells(cells, row); cell.KindOf(cells[j]) == cell.Value {
			return cells, true
		}
	}
	return f.cells(cells, 0), false
}

func (f *frame) axisLabel(a *axis) string {
	labels := make([]string, len(a.columns))
	for i, j := range a.columns {
		labels[i] = f.label(j)
	}
	return strings.Join(labels, " + ")
}

// joined gives the cells of some columns as one text.
func joined(cells []string, columns []int) string {
	text := cells[columns[0]]
	for _, j := range columns[1:] {
		text += " " + cells[j]
	}
	return strings.TrimSpace(text)
}

// unreadableX explains why a row has no x.
func (f *frame) unreadableX(row int, a *axis, advice string) error {
	text, attribute := joined(f.cells(nil, row), a.columns), f.Attribute("time")
	fault := "is not a date"
	switch {
	case a.pattern != "":
		fault = fmt.Sprintf("is not a date or time that fits %s=%q", attribute, a.pattern)
	case a.number != nil && cell.IsNumber(text) && !a.IsDate:
		return f.unreadable(row, a.number, advice)
	case a.order != "":
		fault = fmt.Sprintf("is not a date with date_order=%q", a.order)
	case !a.IsDate && strings.ContainsAny(text, "0123456789"):
		fault = fmt.Sprintf(`is not a number, date or time; if it is one, give its pattern in %s, such as "%%m/%%d %%H:%%M in 2021"`, attribute)
		advice = ""
	case !a.IsDate:
		fault = "is not a finite number"
	}
	return f.badCell(row, text, f.axisLabel(a), fault+advice, advice)
}

// readCounts reads a column of numbers, which may count time or spell dates.
func (f *frame) readCounts(a *axis, r *request, format *cell.Format) (err error) {
	if a.number, err = f.numbers(a.columns[0]); err != nil {
		return err
	}
	if err := f.adoptUnits(a.columns[0], r, format); err != nil {
		return err
	}
	a.values = a.number.values
	switch {
	case format.HasOrigin:
		a.toDates(func(count float64) (float64, bool) { return format.Counted(count), true })
	case format.Unit != 0:
		a.Unit, a.Stated = format.Unit, true
	case r.wantsDates:
		a.toDates(cell.CompactTime)
	}
	return nil
}

// toDates converts the numbers, if all of them are dates.
func (a *axis) toDates(date func(float64) (float64, bool)) {
	isNoDate := func(v float64) bool { _, ok := date(v); return !ok && !math.IsNaN(v) }
	if slices.ContainsFunc(a.values, isNoDate) || !slices.ContainsFunc(a.values, func(v float64) bool { return !math.IsNaN(v) }) {
		return
	}
	a.values, a.IsDate = slices.Clone(a.values), true
	for i, v := range a.values {
		if !math.IsNaN(v) {
			a.values[i], _ = date(v)
			a.HasClock = a.HasClock || math.Abs(math.Mod(a.values[i], cell.Day)) > 0
		}
	}
}

// adoptUnits takes the format of a NetCDF variable from its attributes, unless the
// request has one.
func (f *frame) adoptUnits(j int, r *request, format *cell.Format) error {
	if j >= len(f.units) || format.Unit != 0 || !r.wantsDates && !r.wantsUnit {
		return nil
	}
	stated, err := cell.ParseFormat(f.units[j])
	if err != nil && strings.Contains(f.units[j], " since ") {
		return f.Errorf(0, "%s has the units %q: %w; set %s", f.label(j), f.units[j], err, r.Attribute("time"))
	} else if err != nil || stated.Unit == 0 || !stated.HasOrigin && !r.wantsUnit {
		return nil //nolint:nilerr // the unit is not one of time
	}
	stated.HasOrigin = stated.HasOrigin && r.wantsDates
	switch calendar := strings.ToLower(f.calendars[j]); calendar {
	case "", "standard", "gregorian":
		stated.Calendar = "standard"
	case "noleap", "365_day":
		stated.Calendar = "noleap"
	case "proleptic_gregorian":
	default:
		if stated.HasOrigin {
			return f.Errorf(0, "%s follows the calendar %q, whose days are not real dates; to count real ones, set %s=%q", f.label(j), calendar, r.Attribute("time"), f.units[j])
		}
	}
	stated.Zone = cmp.Or(format.Zone, stated.Zone)
	*format = stated
	return nil
}

// set gives a row its time. The first that states a zone makes the axis a zoned one.
func (a *axis) set(row int, midnight float64, clock cell.Clock) {
	if clock.Zoned && a.local == nil {
		a.local = make([]float64, len(a.values))
		for i := range a.local {
			a.local[i] = math.NaN() // which marks the rows without a zone
		}
	}
	if a.values[row] = midnight + (clock.Seconds - clock.Offset); clock.Zoned {
		a.local[row] = midnight + clock.Seconds
	}
	a.has24 = a.has24 || clock.Seconds == cell.Day
}

// applyZone moves the dates that state no zone into the request's.
func (f *frame) applyZone(a *axis, r *request, format *cell.Format) error {
	name := f.Name(a.columns[0])
	if stated, err := cell.ParseFormat(strings.ReplaceAll(namedZone().FindString(name), " ", "")); err == nil && format.Zone == nil {
		format.Zone = stated.Zone // as loggers write in the header
	}
	a.NamedUTC = suggests(name, "utc gmt")
	if !a.IsDate || a.local == nil && format.Zone == nil {
		a.local = a.values
		return nil
	}
	a.Zoned = true
	stated := a.local
	if stated == nil {
		a.local = make([]float64, len(a.values))
	}
	for row, v := range a.values {
		switch {
		case stated != nil && !math.IsNaN(stated[row]):
		case math.IsNaN(v):
			a.local[row] = v
		case format.Zone == nil:
			return f.Errorf(f.Line(row), `this time states no zone, and others do; give its zone in %s, such as "UTC-05:00"`, r.Attribute("time"))
		default:
			a.values[row], a.local[row] = v-format.OffsetAt(v), v
		}
	}
	return nil
}

func (f *frame) readPattern(a *axis, format *cell.Format) {
	a.pattern, a.IsDate, a.HasClock = format.Pattern, format.IsDated(), format.Has("HI")
	if a.monthsOnly = a.IsDate && !format.Has("dej"); !a.IsDate {
		a.Unit = 1
	}
	a.columns = f.columnsUnderPattern(a.columns, format)
	a.values = make([]float64, f.Len())
	year, previous, step := format.Year, math.NaN(), 0.0
	var cells []string
	for row := range a.values {
		cells = f.cells(cells, row)
		text := joined(cells, a.columns)
		midnight, clock, ok := format.Match(text, year)
		if ok && a.IsDate && !format.Has("Yy") && midnight+clock.Seconds < previous {
			// Without years, a step from December to January starts the next. Any
			// other step back, as after a design day, starts the series again.
			next, _, exists := format.Match(text, year+1)
			if year++; !exists || next+clock.Seconds-previous > max(2*step, cell.Day) {
				year = format.Year
			}
			midnight, clock, ok = format.Match(text, year)
		}
		if !ok {
			a.values[row] = math.NaN()
			continue
		}
		if a.set(row, midnight, clock); midnight+clock.Seconds > previous {
			step = midnight + clock.Seconds - previous
		}
		previous = midnight + clock.Seconds
	}
}

// columnsUnderPattern adds the columns that follow a lone one, where the pattern
// needs them, as when spaces part a date from its time.
func (f *frame) columnsUnderPattern(columns []int, format *cell.Format) []int {
	cells, wider := f.cells(nil, 0), slices.Clone(columns)
	for len(columns) == 1 && wider[len(wider)-1] < f.Width && len(wider) <= strings.Count(format.Pattern, " ")+1 {
		if _, _, ok := format.Match(joined(cells, wider), format.Year); ok {
			return wider
		}
		wider = append(wider, wider[len(wider)-1]+1)
	}
	return columns
}
