package cell

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/mpcotool/mpcotool/internal/text/lazy"
)

// A Format says how to read times: by a pattern, or as a count of some unit, and
// in which zone. The zero Format says nothing.
type Format struct {
	Pattern string // in the notation of strptime, or ""
	Year    int    // for a pattern that has none

	Unit      float64 // the seconds that a count of 1 stands for, or 0
	HasOrigin bool    // the count starts at a date, and so gives dates
	origin    Stamp
	months    float64 // in the unit, if that follows the calendar
	// Calendar is a name from the CF conventions; "" is the Gregorian throughout.
	Calendar string

	Zone *time.Location // of times that state none, or nil
}

var units = map[string]float64{
	"microsecond": 1e-6, "us": 1e-6, "millisecond": 1e-3, "ms": 1e-3, "second": 1, "sec": 1, "s": 1, "minute": 60, "min": 60,
	"hour": 3600, "hr": 3600, "h": 3600, "day": Day, "d": Day, "week": 7 * Day, "month": year / 12, "year": year, "yr": year,
}

const year = 365.25 * Day

// ParseUnit gives the seconds in a unit of time such as "minutes" or "h", or 0.
func ParseUnit(word string) float64 {
	word = strings.ToLower(word)
	if seconds, ok := units[word]; ok {
		return seconds
	}
	return units[strings.TrimSuffix(word, "s")]
}

var yearClause = lazy.Pattern(`\s+in\s+(\d{4})\b`)

// ParseFormat reads a pattern such as "%m/%d %H:%M in 2021", a unit such as
// "minutes" or "days since 2015-12-31", or a zone. A zone may follow the others.
func ParseFormat(text string) (f Format, err error) {
	if match := yearClause().FindStringSubmatch(text); match != nil && strings.Contains(text, "%") {
		f.Year, _ = strconv.Atoi(match[1])
		text = strings.Replace(text, match[0], "", 1)
	}
	words := strings.Fields(strings.ReplaceAll(text, "−", "-"))
	if last := len(words) - 1; last >= 0 {
		if f.Zone = parseLocation(words[last]); f.Zone != nil {
			words = words[:last]
		}
	}
	switch {
	case len(words) == 0:
		return f, nil
	case strings.Contains(text, "%"):
		f.Pattern = strings.NewReplacer("%F", "%Y-%m-%d", "%T", "%H:%M:%S", "%R", "%H:%M", "%D", "%m/%d/%y", "%-", "%").Replace(strings.Join(words, " "))
		return f, f.checkPattern()
	}
	if f.Unit = ParseUnit(words[0]); f.Unit == 0 || len(words) > 1 && !strings.EqualFold(words[1], "since") {
		return f, errors.New(`it is not a pattern such as "%d/%m/%Y %H:%M", a unit such as "minutes" or "days since 2015-12-31", or a zone such as "UTC-05:00"`)
	}
	if len(words) == 1 {
		return f, nil
	}
	return f, f.setOrigin(strings.Join(words[2:], " "))
}

func parseLocation(word string) *time.Location {
	if offset, ok := ParseZone(word); ok {
		return time.FixedZone(word, int(offset))
	}
	if strings.Contains(word, "/") && word[0] >= 'A' && word[0] <= 'Z' {
		if zone, err := time.LoadLocation(word); err == nil {
			return zone
		}
	}
	return nil
}

// NetCDF files also write origins as "1-1-1 0:0:0".
var originPattern = lazy.Pattern(`^(\d{1,4})-(\d\d?)-(\d\d?)(?:[ T_](\d\d?)(?::(\d\d?)(?::(\d\d?(?:\.\d*)?))?)?)? ?(\S*)$`)

func (f *Format) setOrigin(text string) error {
	fault := fmt.Errorf("%q is not a date such as 2015-12-31 or 2015-12-31 06:00", text)
	match := originPattern().FindStringSubmatch(text)
	if match == nil {
		return fault
	}
	field := func(i int) float64 {
		v, _ := strconv.ParseFloat(match[i], 64) // an absent part is 0
		return v
	}
	f.origin = Stamp{fields: [3]int{int(field(1)), int(field(2)), int(field(3))}, orders: yearFirst}
	f.origin.Seconds = float64(3600*field(4)) + float64(60*field(5)) + field(6)
	// 31-12-15 is more likely a day, month and year than a date in antiquity.
	if _, ok := f.origin.Midnight(""); !ok || len(match[1]) < 4 && field(1) > 1 {
		return fault
	}
	if zone := match[7]; strings.Trim(zone, "0:") != "" {
		if f.Zone = parseLocation(zone); f.Zone == nil {
			return fault
		}
	}
	if f.HasOrigin = true; f.Unit >= year/12 {
		f.months = math.Round(f.Unit / (year / 12))
	}
	return nil
}

// Counted gives the date and time that lie a count of units after the origin, in
// seconds since 1970. It is NaN for a date outside the years 0 to 9999.
func (f *Format) Counted(count float64) float64 {
	y, m, d := f.origin.fields[0], f.origin.fields[1], f.origin.fields[2]
	elapsed := float64(count * f.Unit)
	if !(math.Abs(elapsed) < 10000*year) {
		return math.NaN()
	}
	start, _ := Date(y, m, d)
	switch {
	case f.months > 0:
		whole, part := math.Modf(count * f.months)
		start, _ = Date(y, m+int(whole), d)
		next, _ := Date(y, m+int(whole)+1, d)
		elapsed = float64(part * (next - start))
	case f.Calendar == "noleap":
		start, elapsed = withoutLeapDays(y, m, d, f.origin.Seconds+elapsed)
		elapsed -= f.origin.Seconds
	case f.Calendar == "standard" && y*10000+m*100+d < 1582_10_15: // the origin is a Julian date
		if m <= 2 {
			y--
		}
		start += float64((y/100 - y/400 - 2) * Day)
	}
	// A fraction of a day is seldom exact, and 00:59:59.9999 is meant as 01:00.
	return start + math.Round((f.origin.Seconds+elapsed)*1000)/1000
}

// withoutLeapDays counts seconds from a date in a calendar of 365 days. It gives
// the start of the day that it reaches, and the seconds left over.
func withoutLeapDays(y, m, d int, seconds float64) (midnight, rest float64) {
	const commonYear = 2001
	days := math.Floor(seconds / Day)
	fromNewYear := float64(time.Date(commonYear, time.Month(m), d, 0, 0, 0, 0, time.UTC).YearDay()-1) + days
	years := math.Floor(fromNewYear / 365)
	date := time.Date(commonYear, time.January, 1+int(fromNewYear-365*years), 0, 0, 0, 0, time.UTC)
	midnight, _ = Date(y+int(years), int(date.Month()), date.Day())
	return midnight, seconds - days*Day
}

// OffsetAt gives the seconds east of UTC of the format's zone at a local time.
func (f *Format) OffsetAt(local float64) float64 {
	t := Civil(local)
	_, offset := time.Date(t.Year(), t.Month(), t.Day(), t.Hour(), t.Minute(), t.Second(), 0, f.Zone).Zone()
	return float64(offset)
}
