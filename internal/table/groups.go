package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/table/cell"
	"github.com/mpcotool/mpcotool/internal/text/lazy"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// A file may hold several series, such as those of two sites, which a further
// column tells apart. Unlike replicates, they must not be scored as one.

// A grouping is how the cells of one column divide some rows.
type grouping struct {
	column int
	rows   int
	groups []*group // the largest first
	// Of the rows that repeat an x, the column tells some apart and not others.
	apart, together int
	changes         int // from one row to the next
}

type group struct {
	text         string
	count        int
	first, last  float64 // its x, in the order of the rows
	low, high    float64
	sum, squares float64 // of its values
}

// group divides rows by a column. It gives nil for one that labels no series.
func (v *view) group(j int, rows, rising rowSet, x []float64) *grouping {
	const sample = 200 // rows, which spare reading all of a column of readings
	if rows.len() > sample && isFraction(v.cell(rows.at(0), j)) && v.mostlyDiffer(j, rows.slice(0, sample)) {
		return nil
	}
	column := v.coded(j)
	g, byCode := &grouping{column: j, rows: rows.len()}, map[int32]*group{}
	for k := range rows.len() {
		code, value := column.codes[rows.at(k)], v.value.values[rows.at(k)]
		one := byCode[code]
		if one == nil {
			one = &group{text: column.texts[code], first: x[k], low: x[k], high: x[k]}
			byCode[code], g.groups = one, append(g.groups, one)
		}
		one.count, one.last, one.low, one.high = one.count+1, x[k], min(one.low, x[k]), max(one.high, x[k])
		one.sum, one.squares = one.sum+value, one.squares+float64(value*value)
		if k == 0 {
			continue
		}
		if code != column.codes[rows.at(k-1)] {
			g.changes++
		}
		if a, b := rising.at(k-1), rising.at(k); x[a] == x[b] && column.codes[rows.at(a)] == column.codes[rows.at(b)] {
			g.together++
		} else if x[a] == x[b] {
			g.apart++
		}
	}
	g.groups = keep(g.groups, func(one *group) bool { return v.Kind(one.text) != cell.Absent })
	slices.SortStableFunc(g.groups, func(a, b *group) int { return b.count - a.count })
	if len(g.groups) < 2 {
		return nil
	}
	return g
}

// within gives the rows at the places that s lists.
func (s rowSet) within(rows rowSet) rowSet {
	if s.list == nil {
		return rows.slice(s.from, s.to)
	}
	list := make([]int32, s.len())
	for k := range list {
		list[k] = int32(rows.at(s.at(k)))
	}
	return listed(list)
}

func (v *view) mostlyDiffer(j int, rows rowSet) bool {
	seen := map[string]bool{}
	var cells []string
	for k := range rows.len() {
		cells = v.cells(cells, rows.at(k))
		seen[cells[j]] = true
	}
	return 2*len(seen) > rows.len()
}

// isCrossed reports whether each group is a series of its own over the same x:
// they stand one after the other, or no x repeats within any.
func (g *grouping) isCrossed() bool {
	a, b := g.groups[0], g.groups[1]
	isLoop := g.changes == 1 && (a.last-a.first)*(b.last-b.first) < 0
	return a.low < b.high && b.low < a.high && b.low < b.high && !isLoop && 2*len(g.groups) <= g.rows &&
		(g.apart > 0 && g.together == 0 || g.changes == len(g.groups)-1)
}

// differs reports whether the two largest groups lie further apart than either varies.
func (g *grouping) differs() bool {
	var means, variances [2]float64
	for i, one := range g.groups[:2] {
		means[i] = one.sum / float64(one.count)
		variances[i] = one.squares/float64(one.count) - float64(means[i]*means[i])
	}
	return math.Abs(means[0]-means[1]) > math.Sqrt(max(variances[0], variances[1], 0))
}

// isLabels reports whether the cells are text, or whole numbers of at least some
// length. Short numbers count replicates too, or are readings.
func (g *grouping) isLabels(digits int) bool {
	return !slices.ContainsFunc(g.groups, func(one *group) bool {
		return cell.IsNumber(one.text) && len(one.text) < digits || isFraction(one.text)
	})
}

func isFraction(text string) bool {
	return cell.IsNumber(text) && strings.ContainsAny(strings.TrimSuffix(text, ".0"), ".,")
}

// isHour reports whether a cell could be a time of day such as 6, 6.5, 0630 or 06:30.
func isHour(text string) bool {
	hour, isNumber := cell.Point.Parse(text)
	_, isClock := cell.ParseClock(text)
	return isClock || isNumber && hour >= 0 && (hour <= 24 || hour <= 2400 && math.Mod(hour, 5) == 0 && math.Mod(hour, 100) < 60)
}

// isHours tells times of day from the numbers 1, 2, 3 of replicates.
func (g *grouping) isHours() bool {
	const mostReplicates = 11
	counts := true
	for _, one := range g.groups {
		if !isHour(one.text) || isFraction(one.text) && !strings.HasSuffix(one.text, "5") {
			return false
		}
		n, isNumber := cell.Point.Parse(one.text)
		counts = counts && isNumber && n <= float64(min(len(g.groups), mostReplicates))
	}
	return !counts && g.together == 0
}

// checkGroups refuses rows that hold several series. Unless x is in doubt already,
// it looks only at columns whose names suggest them.
func (v *view) checkGroups(rows rowSet, x []float64, inDoubt bool) error {
	var rising rowSet
	used, first := v.usedColumns(), v.cells(nil, rows.at(0))
	for j := range v.Width {
		name := v.Name(j)
		isSite := suggestsSite(name) && !isFraction(first[j]) || v.origin == "variables"
		isOther := suggests(name, replicateWords+" "+remarkWords) || !isSite && suggests(name, qualityWords+" "+deviationWords)
		if slices.Contains(used, j) || !isSite && !inDoubt || isOther && (!v.IsOutput() || !inDoubt) {
			continue
		}
		if rising.len() == 0 {
			rising = risingOrder(x)
		}
		if g := v.group(j, rows, rising, x); g != nil {
			if err := v.checkGrouping(g, isSite); err != nil {
				return err
			}
		}
	}
	return nil
}

func (v *view) checkGrouping(g *grouping, isSite bool) error {
	const idDigits, stationDigits = 3, 5
	crossed, largest := g.isCrossed(), g.groups[0]
	words := wordsOf(v.Name(g.column))
	isFactor := len(words) > 0 && !isAmong(words[0], counterWords) && 2*g.groups[len(g.groups)-1].count > largest.count
	// Sites need not share any x, but one x for each site is a transect.
	recurs := g.isLabels(stationDigits) && 2*len(g.groups) <= g.rows && !v.IsOutput()
	partsRepeats := g.isLabels(idDigits) && g.apart > 0 && g.together == 0
	isSites := isSite && largest.low < largest.high && (crossed || recurs || partsRepeats)
	switch {
	case v.x.IsDate && !v.x.HasClock && g.apart > 0 && !isSite && (suggestsHours(v.Name(g.column)) || g.isHours() && (crossed || v.isBesideX(g.column))):
		return v.hoursError(g.column)
	case isSites, crossed && (v.IsOutput() || g.isLabels(idDigits) || g.differs() || isFactor):
		return v.Errorf(0, "%s tells %d series apart; %s", v.label(g.column), len(g.groups), v.groupAdvice(g))
	case crossed:
		v.warn("the rows are scored as replicates, though %s tells them apart; if they are several series, %s", v.label(g.column), v.groupAdvice(g))
	}
	return nil
}

func (v *view) isBesideX(j int) bool { return j == slices.Max(v.x.columns)+1 }

// usedColumns lists the columns that the request has spoken of.
func (v *view) usedColumns() []int {
	used := append([]int{v.value.index}, v.x.columns...)
	if v.sigma != nil {
		used = append(used, v.sigma.index)
	}
	for _, c := range v.request.conditionChoices() {
		if j, err := v.resolve("", c); err == nil && !v.IsOutput() {
			used = append(used, j)
		}
	}
	return used
}

func (v *view) hoursError(j int) error {
	return v.Errorf(0, "the dates have their times of day in %s; join them with %s=%q", v.label(j), v.Attribute("x"), v.request.x+","+v.choiceOf(j))
}

var plainWord = lazy.Pattern(`^[\pL_][\pL\d_]*$`)

// groupAdvice writes out the condition that keeps the first group.
func (v *view) groupAdvice(g *grouping) string {
	name := fmt.Sprint("column", g.column+1)
	if choice := v.choiceOf(g.column); plainWord().MatchString(choice) {
		name = choice
	}
	var texts []string
	for _, one := range g.groups {
		texts = append(texts, one.text)
	}
	literal := "'" + texts[0] + "'"
	if cell.Point.Reads(texts[0]) {
		literal = cmp.Or(strings.TrimLeft(texts[0], "0"), "0")
	}
	advice := fmt.Sprintf("choose one of %s, as with %s=%s", examples(texts), v.Attribute("where"), phrase.Quote(name+" == "+literal))
	if !v.IsOutput() {
		advice += fmt.Sprintf(`, or score all as replicates with measured_where="%s != ''"`, name)
	}
	return advice
}

// checkStacked refuses measured tables that cover the same x under titles or
// headers of their own. Without those, they are taken for replicates.
func (v *view) checkStacked(rows rowSet, x []float64) error {
	places := restarts(x)
	if strings.EqualFold(strings.TrimSpace(v.request.table), "all") || places == nil {
		return nil
	}
	start, long := 0, false
	for i, k := range places {
		end := len(x)
		if i+1 < len(places) {
			end = places[i+1]
		}
		if section := v.SectionOf(rows.at(k)); overlap(x[start:k], x[k:end]) {
			titled := section != v.SectionOf(rows.at(k-1)) && v.Above(section) != nil
			if titled && !suggests(v.Title(section), replicateWords) {
				return v.Errorf(v.Line(rows.at(k)), `another table starts here, over the same x; set measured_table to "all" if they are replicates, or to one of these:%s`,
					listPieces(v.source.framesOf(v), []*view{v}).describe())
			}
			long = long || !titled && k-start >= fewestRows && slices.IsSorted(x[start:k]) && x[k] == x[start]
		}
		start = k
	}
	if long && !slices.ContainsFunc(v.Names, func(name string) bool { return suggests(name, replicateWords) }) {
		v.warn(`x starts again, and all rows are scored as replicates; set measured_table="all" to confirm that, or a number to choose one series`)
	}
	return nil
}
