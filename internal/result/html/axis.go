package html

import (
	"math"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/plot"
)

// An axis places values from 0 to 1, so that no extreme range reaches the
// library's arithmetic.
type axis struct {
	low, high float64 // on its own scale
	log, date bool
	names     []string // of its categories, if it has those
	title     string
	unlabeled bool // its ticks are labelled on a neighbour
}

const (
	// logRatio is the ratio of highest to lowest from which a log scale shows more.
	logRatio = 30
	// marginShare keeps marks off the frame.
	marginShare = 1.0 / 30
)

func isFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// extent gives the lowest and highest finite value; low > high if there is none.
func extent(lists ...[]float64) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, list := range lists {
		for _, x := range list {
			if isFinite(x) {
				low, high = min(low, x), max(high, x)
			}
		}
	}
	return low, high
}

// spanning gives an axis that holds the finite values. With mayLog it takes a
// log scale for positive values that span powers of ten.
func spanning(mayLog bool, lists ...[]float64) axis {
	var a axis
	if a.low, a.high = extent(lists...); a.low > a.high {
		a.low, a.high = 0, 1
	}
	if a.log = mayLog && a.low > 0 && a.high > logRatio*a.low; a.log {
		a.low, a.high = math.Log10(a.low), math.Log10(a.high)
	}
	a.low, a.high = max(a.low, -1e300), min(a.high, 1e300)
	margin := (a.high - a.low) * marginShare
	if margin <= 1e-14*math.Abs(a.low) || margin < 1e-300 { // all values are alike
		if margin = math.Abs(a.low) / 100; margin < 1e-300 {
			margin = 1
		}
	}
	a.low, a.high = a.low-margin, a.high+margin
	return a
}

func categories(names []string) axis {
	return axis{low: -0.6, high: float64(len(names)) - 0.4, names: names}
}

func (a axis) titled(title string) axis {
	a.title = title
	return a
}

func (a axis) place(x float64) float64 {
	if a.log {
		x = math.Log10(max(x, 0))
	}
	return min(max((x-a.low)/(a.high-a.low), 0), 1)
}

// valueAt is the reverse of place.
func (a axis) valueAt(share float64) float64 {
	x := a.low + share*(a.high-a.low)
	if a.log {
		return math.Pow(10, x)
	}
	return x
}

// ticks gives at most about the number asked for. web/plot.js does the same for a zoomed axis.
func (a axis) ticks(most int) (ticks []plot.Tick) {
	const mostNames, latestDate = 41, 2.5e11 // the year 9892
	const fewestSteps, fewDecades = 5, 2.2   // so that there are two labels at least
	add := func(at float64, label string) {
		ticks = append(ticks, plot.Tick{Value: (at - a.low) / (a.high - a.low), Label: label})
	}
	size := max(math.Abs(a.low), math.Abs(a.high))
	switch {
	case a.names != nil:
		for i := 0; i < len(a.names); i += 1 + len(a.names)/mostNames {
			add(float64(i), shortened(a.names[i], 18))
		}
	case a.log && a.high-a.low < fewDecades:
		for power := math.Floor(a.low); power <= a.high; power++ {
			for _, factor := range []float64{1, 3} {
				if at := power + math.Log10(factor); a.low <= at && at <= a.high {
					add(at, tickLabel(math.Pow(10, at), 4))
				}
			}
		}
	case a.date && size < latestDate:
		dateTicks(a.low, a.high, most, add)
	default:
		most = max(most, fewestSteps)
		step := roundStep((a.high - a.low) / float64(most))
		if a.log {
			step = max(step, 1)
		}
		for i := range most + 1 {
			switch at := (math.Ceil(a.low/step) + float64(i)) * step; {
			case at > a.high:
			case a.log:
				add(at, tickLabel(math.Pow(10, at), 4))
			default:
				add(at, tickLabel(at, min(max(5, 2+int(math.Log10(size/step))), 16)))
			}
		}
	}
	return ticks
}

// roundStep gives the first of 1, 2, 5, 10, 20, ... that is at least least.
func roundStep(least float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(least)))
	for _, factor := range []float64{1, 2, 5} {
		if factor*power >= least {
			return factor * power
		}
	}
	return 10 * power
}

// Lengths in seconds. Months and years have their mean.
const (
	minute = 60
	hour   = 60 * minute
	day    = 24 * hour
	year   = 365.25 * day
	month  = year / 12
)

var dateSteps = []float64{1, 2, 5, 10, 30, minute, 2 * minute, 5 * minute, 10 * minute, 30 * minute, hour, 3 * hour, 6 * hour, 12 * hour,
	day, 2 * day, 4 * day, 7 * day, 14 * day, month, 2 * month, 3 * month, 6 * month}

// dateTicks fall on whole hours, on days 1, 8, 15 and 22, on the first of a month, and so on.
func dateTicks(low, high float64, most int, add func(at float64, label string)) {
	least := (high - low) / float64(most)
	step := year * max(roundStep(least/year), 1)
	for _, shorter := range dateSteps {
		if shorter >= least {
			step = min(step, shorter)
		}
	}
	first := time.Unix(int64(low), 0).UTC()
	visit := func(t time.Time, layout string) bool {
		at := float64(t.Unix())
		if low <= at && at <= high {
			add(at, t.Format(layout))
		}
		return at <= high
	}
	switch {
	case step >= month:
		months, layout := int(math.Round(step/month)), "2006-01"
		if step >= year {
			layout = "2006"
		}
		for n := 12 * first.Year() / months * months; visit(time.Date(0, time.Month(1+n), 1, 0, 0, 0, 0, time.UTC), layout); {
			n += months
		}
	case step >= day:
		const shortestMonth = 28
		days := int(step / day)
		for t := first.Truncate(day * time.Second); float64(t.Unix()) <= high; t = t.AddDate(0, 0, 1) {
			if days == 1 || (t.Day()-1)%days == 0 && t.Day() <= shortestMonth {
				visit(t, time.DateOnly)
			}
		}
	default:
		layout := "01-02 15:04"
		if step < minute {
			layout = time.TimeOnly
		}
		for at := math.Ceil(low/step) * step; visit(time.Unix(int64(at), 0).UTC(), layout); {
			at += step
		}
	}
}

var exponents = strings.NewReplacer("e+0", "e", "e+", "e", "e-0", "e-")

func tickLabel(x float64, digits int) string {
	return exponents.Replace(strconv.FormatFloat(x+0, 'g', digits, 64)) // adding 0 makes -0 plain
}

func shortened(text string, most int) string {
	if letters := []rune(text); len(letters) > most {
		return string(letters[:most-1]) + "…"
	}
	return text
}
