package table

import (
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/mpcotool/mpcotool/internal/text/lazy"
)

// A stamp is a date as written, before the order of its fields is known.
type stamp struct {
	fields  [3]int
	orders  []string // the orders that its spelling allows
	short   bool     // the year has two digits
	seconds float64  // since midnight, in UTC if a zone is given
}

var (
	yearFirst  = []string{"ymd"}
	dayFirst   = []string{"dmy"}
	monthFirst = []string{"mdy"}
	yearLast   = []string{"dmy", "mdy"}
	anyOrder   = []string{"dmy", "mdy", "ymd"}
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

// monthNumber gives the month that a word names or abbreviates, or 0.
func monthNumber(word string) int {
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

// parseStamp reads a date, with a time of day if one follows.
func parseStamp(s string) (stamp, bool) {
	const shortest, longest = len("1/1/20"), 64
	if len(s) < shortest || len(s) > longest {
		return stamp{}, false
	}
	var seconds float64
	if colon := strings.IndexByte(s, ':'); colon >= 0 {
		gap := strings.LastIndexAny(s[:colon], " T_")
		if gap < 0 {
			return stamp{}, false
		}
		var ok bool
		if seconds, ok = parseClock(s[gap+1:]); !ok {
			return stamp{}, false
		}
		s = strings.TrimRight(s[:gap], " ,")
	}
	st, ok := parseNumericDate(s)
	if !ok && strings.ContainsAny(s, "0123456789") {
		st, ok = parseNamedDate(s)
	}
	st.seconds = seconds
	return st, ok
}

func parseNumericDate(s string) (st stamp, ok bool) {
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
		st.fields[2], st.orders = 1, yearFirst
	case count == 2 && separator != "." && sizes[0] <= 2 && sizes[1] == 4:
		st.fields, st.orders = [3]int{st.fields[1], st.fields[0], 1}, yearFirst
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
func parseNamedDate(s string) (st stamp, ok bool) {
	words := strings.FieldsFunc(s, func(r rune) bool { return strings.ContainsRune(" -/.,", r) })
	if len(words) == 4 && isWeekday(words[0]) {
		words = words[1:]
	}
	if len(words) == 2 && len(words[1]) == 4 {
		words = []string{"1", words[0], words[1]}
	}
	if len(words) != 3 {
		return st, false
	}
	named := -1
	for i, word := range words {
		digits := skipDigits(word, 0)
		switch suffix := word[digits:]; {
		case digits == 0 && named < 0:
			named, st.fields[i] = i, monthNumber(word)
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

var clockPattern = lazy.Pattern(`^(?i)(\d{1,4}):([0-5]\d)(?::([0-6]\d(?:[.,]\d+)?))? ?([ap]m)? ?(?:z|utc|gmt)?(?:([+-])(\d\d):?(\d\d)?)?$`)

// parseClock reads a time of day, or a duration such as 36:00, as seconds.
func parseClock(s string) (float64, bool) {
	if n := skipDigits(s, 0); n == 0 || n == len(s) || s[n] != ':' {
		return 0, false
	}
	m := clockPattern().FindStringSubmatch(s)
	if m == nil {
		return 0, false
	}
	number := func(i int) float64 {
		v, _ := strconv.ParseFloat(strings.Replace(m[i], ",", ".", 1), 64) // an absent part is 0
		return v
	}
	hours := number(1)
	if m[4] != "" {
		if hours > 12 {
			return 0, false
		}
		hours = float64(int(hours) % 12)
		if unicode.ToLower(rune(m[4][0])) == 'p' {
			hours += 12
		}
	}
	zone := 3600*number(6) + 60*number(7)
	if m[5] == "-" {
		zone = -zone
	}
	return 3600*hours + 60*number(2) + number(3) - zone, true
}

// unix gives the stamp in seconds since 1970. The order applies only where the
// spelling leaves a choice.
func (st stamp) unix(order string) (float64, bool) {
	if len(st.orders) == 1 {
		order = st.orders[0]
	} else if order == "ymd" && !st.short {
		return 0, false
	}
	field := func(letter byte) int { return st.fields[strings.IndexByte(order, letter)] }
	year, month, day := field('y'), field('m'), field('d')
	if st.short { // POSIX's rule
		if year += 1900; year < 1969 {
			year += 100
		}
	}
	t := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	return float64(t.Unix()) + st.seconds, int(t.Month()) == month && t.Day() == day
}

// compactDate reads a number such as 20120131 as a date.
func compactDate(v float64) (float64, bool) {
	n := int(v)
	if v < 1800_01_01 || v > 2200_12_31 || float64(n) != v {
		return 0, false
	}
	return stamp{fields: [3]int{n / 10000, n / 100 % 100, n % 100}, orders: yearFirst}.unix("")
}
