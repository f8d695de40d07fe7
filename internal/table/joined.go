package table

import (
	"math"
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/table/cell"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// A part is what one column adds to a date and time.
type part int

const (
	datePart part = iota // such as 2020-01-31, with or without a time
	clockPart
	zonePart
	yearPart
	monthPart
	dayPart
	dayOfYearPart
	hourPart // 14, 14.5 or 1430
	minutePart
	secondPart
	partCount
)

var partNames = map[part]string{
	yearPart: "year yr yyyy yy y año anio jahr année annee", monthPart: "month mon mo mnth mth mes monat mois", dayPart: "day dd da dy d día dia tag jour",
	dayOfYearPart: "doy jday julian jd yday dayofyear", hourPart: "hour hours hr hrs hh h hhmm hrmn hora stunde heure",
	minutePart: "minute minutes min mi mn", secondPart: "second seconds sec ss s",
}

// partNamed gives the part of a date that a column's name says it is.
func partNamed(name string) (part, bool) {
	words := wordsOf(name)
	for p, names := range partNames {
		if len(words) > 0 && (isAmong(strings.Join(words, ""), names) || isAmong(words[0], names) && !isAmong(strings.Join(words, ""), partNames[dayOfYearPart])) {
			return p, true
		}
	}
	return 0, false
}

// A dateReader puts a row's time together from the columns of its parts.
type dateReader struct {
	*frame
	*axis
	request *request
	at      [partCount]int // each part's column, or -1
	hhmm    bool           // the hours are written as 1430
}

// readParts reads dates and times from one or several columns. A lone date takes
// its time of day from the next column, if that holds times, and so its zone.
func (f *frame) readParts(a *axis, r *request, first []string) error {
	if j := a.columns[0]; len(a.columns) == 1 && isDateAndTime(first, j) {
		a.columns = []int{j, j + 1}
	} else if len(a.columns) == 1 && isDateAndTime(first, j-1) {
		a.columns = []int{j - 1, j}
	}
	if next := slices.Max(a.columns) + 1; next < f.Width && strings.Contains(joined(first, a.columns), ":") && f.holdsZones(next, first[next]) {
		a.columns = append(slices.Clone(a.columns), next)
	}
	d := &dateReader{frame: f, axis: a, request: r}
	if !d.assignParts(first) {
		return f.Errorf(f.Line(0), `how %s makes a date of %s cannot be told; give its pattern in %s, such as "%%Y %%m %%d" or "%%Y %%j"`,
			r.Attribute("x"), phrase.Quote(joined(first, a.columns)), r.Attribute("time"))
	}
	if a.IsDate = d.has(datePart) || d.has(yearPart); !a.IsDate {
		a.Unit = 1
	}
	a.HasClock = d.has(clockPart) || d.has(hourPart)
	a.monthsOnly = a.IsDate && !d.has(dayPart) && !d.has(dayOfYearPart)
	a.values = make([]float64, f.Len())
	var cells []string
	for row := range a.values {
		cells = f.cells(cells, row)
		if err := d.read(row, cells); err != nil {
			return err
		}
	}
	return nil
}

// holdsZones tells a column of EST and EDT from one in which EST marks an estimate.
func (f *frame) holdsZones(j int, first string) bool {
	isOther := func(text string) bool { _, isZone := cell.ParseZone(text); return !isZone || cell.IsNumber(text) }
	return !isOther(first) && !slices.ContainsFunc(f.coded(j).texts, isOther)
}

func isDateAndTime(cells []string, j int) bool {
	if j < 0 || j+1 >= len(cells) {
		return false
	}
	st, isDate := cell.ParseStamp(cells[j])
	_, isTime := cell.ParseClock(cells[j+1])
	return isDate && !st.HasClock && isTime
}

func (d *dateReader) has(p part) bool { return d.at[p] >= 0 }

// assignParts goes by what the cells of a row look like, then by the columns'
// names, and then by their order.
func (d *dateReader) assignParts(cells []string) bool {
	for p := range d.at {
		d.at[p] = -1
	}
	guessed := false
	for _, j := range d.axis.columns {
		p, known := partOf(cells[j])
		if named, isNamed := partNamed(d.Name(j)); !known && isNamed {
			p, known = named, true
		}
		if !known {
			p, guessed = d.nextPart(cells[j]), true
		}
		if p == partCount || d.has(p) {
			return false
		}
		d.at[p] = j
	}
	if d.has(yearPart) && !d.has(monthPart) && d.has(dayPart) { // as in "year,day"
		d.at[dayOfYearPart], d.at[dayPart] = d.at[dayPart], -1
	}
	d.hhmm = d.has(hourPart) && !d.has(minutePart) && d.exceeds(hourPart, 24)
	if guessed && d.has(monthPart) && d.exceeds(monthPart, 12) {
		return false
	}
	if d.has(yearPart) {
		return !d.has(datePart) && d.has(monthPart) != d.has(dayOfYearPart)
	}
	return !d.has(monthPart) && !d.has(dayPart) && !d.has(dayOfYearPart) && (d.has(datePart) || d.has(clockPart) || d.has(hourPart))
}

func partOf(text string) (part, bool) {
	v, isNumber := cell.Point.Parse(text)
	_, isCompact := cell.CompactDate(v)
	_, isDate := cell.ParseStamp(text)
	_, isClock := cell.ParseClock(text)
	_, isZone := cell.ParseZone(text)
	switch {
	case isDate, isNumber && isCompact:
		return datePart, true
	case isClock:
		return clockPart, true
	}
	return zonePart, isZone
}

// nextPart gives the part that follows those found so far, from the year down.
func (d *dateReader) nextPart(text string) part {
	switch {
	case d.has(hourPart) && d.has(minutePart):
		return secondPart
	case d.has(hourPart):
		return minutePart
	case d.has(datePart), d.has(dayOfYearPart), d.has(dayPart) && d.has(monthPart) && d.has(yearPart):
		return hourPart
	case !d.has(yearPart) && len(text) == len("2020"):
		return yearPart
	case !d.has(yearPart) && d.request.dateOrder == "dmy" && !d.has(dayPart), d.has(monthPart):
		return dayPart
	case d.has(yearPart), d.has(dayPart), d.request.dateOrder == "mdy":
		return monthPart
	}
	return partCount
}

func (d *dateReader) exceeds(p part, limit float64) bool {
	c, err := d.numbers(d.at[p])
	return err == nil && slices.ContainsFunc(c.values, func(v float64) bool { return v > limit })
}

// count gives the number in a part's column, or a default if there is no such part.
func (d *dateReader) count(cells []string, p part, absent float64) float64 {
	if !d.has(p) {
		return absent
	}
	text := cells[d.at[p]]
	if v, ok := cell.Point.Parse(strings.Replace(text, ",", ".", 1)); ok && v >= 0 {
		return v
	} else if month := cell.MonthNumber(text); p == monthPart && month > 0 {
		return float64(month)
	}
	return math.NaN()
}

func (d *dateReader) read(row int, cells []string) error {
	midnight, clock, err := d.date(row, cells)
	if d.has(clockPart) && (cells[d.at[clockPart]] != "" || !d.IsDate) {
		var ok bool
		if clock, ok = cell.ParseClock(cells[d.at[clockPart]]); !ok {
			midnight = math.NaN()
		}
	}
	hours, minutes := d.count(cells, hourPart, 0), d.count(cells, minutePart, 0)
	if d.hhmm {
		hours, minutes = math.Floor(hours/100), math.Mod(hours, 100)
	}
	if hours > 24 || minutes >= 60 {
		midnight = math.NaN()
	}
	clock.Seconds += float64(3600*hours) + float64(60*minutes) + d.count(cells, secondPart, 0)
	if d.has(zonePart) {
		if clock.Offset, clock.Zoned = cell.ParseZone(cells[d.at[zonePart]]); !clock.Zoned {
			midnight = math.NaN()
		}
	}
	d.set(row, midnight, clock)
	return err
}

// date gives the start of a row's day, or NaN, and any time in the same cell.
func (d *dateReader) date(row int, cells []string) (midnight float64, clock cell.Clock, err error) {
	ok := true
	switch {
	case d.has(yearPart):
		year, month, day := d.count(cells, yearPart, 0), d.count(cells, monthPart, 1), d.count(cells, dayPart, d.count(cells, dayOfYearPart, 1))
		whole, fraction := math.Modf(day)
		if !(year < 10000 && month <= 12 && day < 367) {
			return math.NaN(), clock, nil
		}
		if midnight, ok = cell.Date(cell.FullYear(int(year)), int(month), int(whole)); d.has(dayOfYearPart) {
			midnight, ok = cell.DayOfYear(cell.FullYear(int(year)), int(whole))
		}
		clock.Seconds, d.HasClock = math.Round(fraction*cell.Day), d.HasClock || fraction > 0
	case d.has(datePart):
		st, isDate := cell.ParseStamp(cells[d.at[datePart]])
		if isDate && st.Ambiguous() && d.order == "" {
			err = d.chooseOrder(row)
		}
		if midnight, ok = st.Midnight(d.order); !isDate {
			midnight, ok = cell.CompactDate(d.count(cells, datePart, 0))
		}
		clock, d.HasClock, d.monthsOnly = st.Clock, d.HasClock || st.HasClock, d.monthsOnly && (st.NoDay || !ok)
	}
	if !ok {
		midnight = math.NaN()
	}
	return midnight, clock, err
}

// chooseOrder finds the one order under which every date from a row on exists.
func (d *dateReader) chooseOrder(first int) error {
	stated := d.request.dateOrder
	if stated != "" && !d.IsOutput() {
		d.order = stated
		return nil
	}
	possible := cell.Orders()
	var cells []string
	for row := first; row < d.Len(); row++ {
		cells = d.cells(cells, row)
		if st, ok := cell.ParseStamp(cells[d.at[datePart]]); ok && st.Ambiguous() {
			possible = slices.DeleteFunc(possible, func(order string) bool { _, ok := st.Midnight(order); return !ok })
		}
		if len(possible) == 0 {
			return d.Errorf(d.Line(row), "%s is no date, in the order of day and month that the rows above allow", phrase.Quote(cells[d.at[datePart]]))
		}
	}
	example := d.cell(first, d.at[datePart])
	day, _, _ := strings.Cut(example, " ")
	switch {
	case slices.Contains(possible, stated):
		possible = []string{stated}
	case strings.Contains(day, ".") && possible[0] == "dmy": // dots mean the day first wherever they are used
		possible = possible[:1]
	case strings.Contains(day, "/") && len(possible) > 1:
		possible = slices.DeleteFunc(possible, func(order string) bool { return order == "ymd" })
	}
	if len(possible) > 1 {
		return d.Errorf(d.Line(first), "the order of day and month in %s cannot be told from the dates; set date_order=%q or date_order=%q, or give a pattern in %s",
			phrase.Quote(example), possible[0], possible[1], d.Attribute("time"))
	}
	d.order = possible[0]
	return nil
}
