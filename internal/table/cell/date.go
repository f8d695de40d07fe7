package cell

import (
	"math"
	"strconv"
	"strings"
	"time"
)

// Day is the length of a day in seconds, the unit of all times here.
const Day = 24 * 3600

// A Stamp is a date as written, before the order of its fields is known.
type Stamp struct {
	Clock
	HasClock bool
	NoDay    bool // it names a month
	fields   [3]int
	orders   []string // the orders that its spelling allows
	short    bool     // the year has two digits
}

var (
	yearFirst  = []string{"ymd"}
	dayFirst   = []string{"dmy"}
	monthFirst = []string{"mdy"}
	yearLast   = []string{"dmy", "mdy"}
	anyOrder   = Orders()
)

// monthNames holds each month in English, Spanish, French and German.
var monthNames = [12][]string{
	{"january", "enero", "janvier", "januar", "jänner"},
	{"february", "febrero", "février", "fevrier", "februar"},
	{"march", "marzo", "mars", "märz", "mrz"},
	{"april", "abril", "avril"},
	{"may", "mayo", "mai"},
	{"june", "junio", "juin", "juni"},
	{"july", "julio", "juillet", "juli"},
	{"august", "agosto", "août", "aout"},
	{"september", "septiembre", "septembre"},
	{"october", "octubre", "octobre", "oktober"},
	{"november", "noviembre", "novembre"},
	{"december", "diciembre", "décembre", "decembre", "dezember"},
}

// MonthNumber gives the month that a word names or abbreviates, or 0.
func MonthNumber(word string) int {
	if word == "" || isDigit(word[0]) {
		return 0
	}
	word = strings.ToLower(strings.TrimSuffix(word, "."))
	if len(word) < 3 || word == "jui" {
		return 0
	}
	for i, names := range monthNames {
		for _, name := range names {
			if strings.HasPrefix(name, word) {
				return i + 1
			}
		}
	}
	return 0
}

// ParseStamp reads a date, with a time of day if one follows.
func ParseStamp(s string) (Stamp, bool) {
	const shortest, longest = len("1/1/20"), 64
	if len(s) < shortest || len(s) > longest {
		return Stamp{}, false
	}
	var clock Clock
	colon := strings.IndexByte(s, ':')
	if colon >= 0 {
		gap := strings.LastIndexAny(s[:colon], " T_")
		if gap < 0 {
			return Stamp{}, false
		}
		var ok bool
		if clock, ok = ParseClock(s[gap+1:]); !ok {
			return Stamp{}, false
		}
		s = strings.TrimRight(s[:gap], " ,")
	}
	st, ok := parseNumericDate(s)
	if !ok && strings.ContainsAny(s, "0123456789") {
		st, ok = parseNamedDate(s)
	}
	st.Clock, st.HasClock = clock, colon >= 0
	return st, ok
}

func parseNumericDate(s string) (st Stamp, ok bool) {
	n := skipDigits(s, 0)
	if n == 0 || n == len(s) || !strings.Contains("-/.", s[n:n+1]) {
		return st, false
	}
	separator := s[n : n+1]
	var sizes [3]int
	count := 0
	for part := range strings.SplitSeq(s, separator) {
		if count == 3 || part == "" || len(part) > 4 || skipDigits(part, 0) != len(part) {
			return st, false
		}
		st.fields[count], _ = strconv.Atoi(part)
		sizes[count] = len(part)
		count++
	}
	switch {
	case count == 2 && separator != "." && sizes[0] == 4 && sizes[1] <= 2:
		st.fields[2], st.orders, st.NoDay = 1, yearFirst, true
	case count == 2 && separator != "." && sizes[0] <= 2 && sizes[1] == 4:
		st.fields, st.orders, st.NoDay = [3]int{st.fields[1], st.fields[0], 1}, yearFirst, true
	case count == 2 || sizes[1] > 2:
		return st, false
	case sizes[0] == 4 && sizes[2] <= 2:
		st.orders = yearFirst
	case sizes[0] <= 2 && sizes[2] == 4:
		st.orders = yearLast
	case sizes[0] <= 2 && sizes[2] == 2:
		st.orders, st.short = anyOrder, true
	}
	return st, st.orders != nil
}

// parseNamedDate reads "5 Jan 2012", "05-Jan-12", "January 5th, 2012",
// "2012-Jan-05" and "Jan 2012", after a weekday or not.
func parseNamedDate(s string) (st Stamp, ok bool) {
	words := strings.FieldsFunc(s, func(r rune) bool { return strings.ContainsRune(" -/.,", r) })
	if len(words) == 4 && isWeekday(words[0]) {
		words = words[1:]
	}
	if len(words) == 2 && len(words[1]) == 4 {
		words, st.NoDay = []string{"1", words[0], words[1]}, true
	}
	if len(words) != 3 {
		return st, false
	}
	named := -1
	for i, word := range words {
		digits := skipDigits(word, 0)
		switch suffix := word[digits:]; {
		case digits == 0 && named < 0:
			named, st.fields[i] = i, MonthNumber(word)
		case digits > 0 && digits <= 4 && (suffix == "" || suffix == "st" || suffix == "nd" || suffix == "rd" || suffix == "th"):
			st.fields[i], _ = strconv.Atoi(word[:digits])
		default:
			return st, false
		}
	}
	switch {
	case named < 0 || named == 2 || st.fields[named] == 0:
		return st, false
	case named == 1 && st.fields[0] > 999:
		st.orders = yearFirst
		return st, true
	case named == 1:
		st.orders = dayFirst
	default:
		st.orders = monthFirst
	}
	st.short = len(words[2]) == 2
	return st, st.short || len(words[2]) == 4
}

func isWeekday(word string) bool {
	for day := time.Sunday; day <= time.Saturday; day++ {
		if strings.EqualFold(word, day.String()) || strings.EqualFold(word, day.String()[:3]) {
			return true
		}
	}
	return false
}

// IsNamedDate reports whether three words are a date such as "5 Jan 2012".
func IsNamedDate(words []string) bool {
	if len(words[2]) != 4 || !isDigits(words[2]) || MonthNumber(words[0])+MonthNumber(words[1]) == 0 {
		return false
	}
	st, ok := parseNamedDate(strings.Join(words, " "))
	if ok {
		_, ok = st.Midnight("")
	}
	return ok
}

// Orders lists the orders of day, month and year that files use.
func Orders() []string { return []string{"dmy", "mdy", "ymd"} }

// Ambiguous reports whether the spelling leaves the order of the fields open.
func (st Stamp) Ambiguous() bool { return len(st.orders) > 1 }

// Midnight gives the start of the stamp's day in seconds since 1970, if there is
// such a day. The order applies only where the spelling leaves a choice.
func (st Stamp) Midnight(order string) (float64, bool) {
	if len(st.orders) == 1 {
		order = st.orders[0]
	} else if order == "" || order == "ymd" && !st.short {
		return 0, false
	}
	field := func(letter byte) int { return st.fields[strings.IndexByte(order, letter)] }
	year := field('y')
	if st.short {
		year = FullYear(year)
	}
	return Date(year, field('m'), field('d'))
}

// FullYear follows POSIX's rule for a year of two digits, and leaves others alone.
func FullYear(year int) int {
	if year >= 100 {
		return year
	} else if year < 69 {
		return 2000 + year
	}
	return 1900 + year
}

// Date gives the start of a day in seconds since 1970, if there is such a day.
func Date(year, month, day int) (float64, bool) {
	t := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	return float64(t.Unix()), int(t.Month()) == month && t.Day() == day
}

// DayOfYear is [Date] for the day with a number from 1.
func DayOfYear(year, day int) (float64, bool) {
	t := time.Date(year, time.January, day, 0, 0, 0, 0, time.UTC)
	return float64(t.Unix()), t.Year() == year
}

// Civil gives the date and time of a count of seconds since 1970.
func Civil(seconds float64) time.Time { return time.Unix(int64(math.Floor(seconds)), 0).UTC() }

// CompactDate reads a number such as 20120131 as a date.
func CompactDate(v float64) (float64, bool) {
	if !(v >= 1800_01_01 && v <= 2200_12_31) || v != math.Trunc(v) {
		return 0, false
	}
	n := int(v)
	return Date(n/10000, n/100%100, n%100)
}

// CompactTime also reads minutes or seconds after the date, as in 201201311430. Hours
// alone would look like seconds since 1970.
func CompactTime(v float64) (float64, bool) {
	const leastWithMinutes, leastWithSeconds = 1e11, 1e13
	if !(v >= leastWithMinutes) || v != math.Trunc(v) {
		return CompactDate(v)
	} else if v < leastWithSeconds {
		v *= 100
	}
	midnight, ok := CompactDate(math.Floor(v / 1e6))
	clock := int(math.Mod(v, 1e6))
	hours, minutes, seconds := clock/10000, clock/100%100, clock%100
	return midnight + float64(3600*hours+60*minutes+seconds), ok && clock <= 24_00_00 && minutes < 60 && seconds < 60
}
