package layout

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/mpcotool/mpcotool/internal/table/cell"
	"github.com/mpcotool/mpcotool/internal/text/lazy"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// A stretch is the lines from one index up to, and not including, another.
type stretch struct{ from, to int }

// A shape is the pattern of cells that the rows of a table share. Finding the
// commonest one tells the table from the banners and footers around it.
type shape struct {
	*Document
	separator separator
	kinds     string  // 'v' for a column of values, 't' for one of text
	sample    []int   // the sampled lines that have this shape
	weight    float64 // their number, with wordy lines counting for little
}

// ErrNoRows is wrapped by the error for a text without a table.
var ErrNoRows = errors.New("no rows of numbers were found")

// sampleSize is enough lines to outvote any banner.
const sampleSize = 96

// sampleLines picks evenly spread lines that may be rows.
func (d *Document) sampleLines(within stretch) []int {
	hasDigit := func(i int) bool { return d.roles[i] == content && strings.ContainsAny(d.line(i), "0123456789") }
	// A long log must not crowd out a short table.
	isTidy := func(i int) bool { return d.roles[i] == content && startsLikeNumber(d.line(i)) }
	picked := append(spread(within, sampleSize/2, hasDigit), spread(within, sampleSize, isTidy)...)
	slices.Sort(picked)
	return slices.Compact(picked)
}

// spread picks evenly among the indexes that pass a test.
func spread(within stretch, most int, test func(int) bool) (picked []int) {
	passes := make([]bool, within.to-within.from)
	count := 0
	for k := range passes {
		if passes[k] = test(within.from + k); passes[k] {
			count++
		}
	}
	seen := 0
	for k, passed := range passes {
		if !passed {
			continue
		}
		if count <= most || int64(seen) == int64(len(picked))*int64(count-1)/int64(most-1) {
			picked = append(picked, within.from+k)
		}
		seen++
	}
	return picked
}

// commonestShape gives the weightiest shape of the sampled lines under s.
func (d *Document) commonestShape(s separator, sample []int) shape {
	best := &shape{Document: d, separator: s}
	shapes := map[string]*shape{}
	var cells []string
	var kinds []byte
	for _, i := range sample {
		if s != bySpace && !s.in(d.line(i)) {
			continue
		}
		cells, kinds = s.split(cells[:0], d.line(i)), kinds[:0]
		var values, words float64
		for _, field := range cells {
			k := d.Kind(field)
			if k == cell.Text {
				kinds, words = append(kinds, 't'), words+1
				continue
			}
			if kinds = append(kinds, 'v'); k != cell.Absent {
				values++
			}
		}
		wrongSeparator := s != bySemicolon && !d.Generated && slices.ContainsFunc(cells, holdsSeveralValues)
		if values == 0 || s != bySpace && (len(cells) == 1 || wrongSeparator) {
			continue
		}
		sh := shapes[string(kinds)]
		if sh == nil {
			sh = &shape{Document: d, separator: s, kinds: string(kinds)}
			shapes[sh.kinds] = sh
		}
		share := values / (values + words)
		sh.sample, sh.weight = append(sh.sample, i), sh.weight+float64(share*share)
		if sh.weight >= best.weight { // on a tie the later: titles come first
			best = sh
		}
	}
	return *best
}

// holdsSeveralValues recognises a cell that the wrong separator left whole.
func holdsSeveralValues(field string) bool {
	if !strings.ContainsAny(field, " \t") || cell.KindOf(field) != cell.Text {
		return false
	}
	words := splitWords(nil, field)
	return len(words) > 1 && !slices.ContainsFunc(words, func(w string) bool { return cell.KindOf(w) == cell.Text })
}

// mainShape finds the separator and shape that most rows in a stretch have.
func (d *Document) mainShape(within stretch) (shape, error) {
	sample := d.sampleLines(within)
	if d.Separator != "" {
		return d.statedShape(sample)
	}
	var found shape
	var shapes [len(separators)]shape
	for i, s := range separators {
		if shapes[i] = d.commonestShape(s, sample); shapes[i].weight > found.weight {
			found = shapes[i]
		}
	}
	if found.weight == 0 {
		return found, ErrNoRows
	}
	spaced, commas := shapes[len(shapes)-1], shapes[slices.Index(separators[:], byComma)]
	for _, sh := range shapes {
		// Columns lined up with runs of tabs are regular only as words.
		if sh.separator == byTab && len(spaced.sample) > len(sh.sample) && !strings.Contains(spaced.kinds, "t") {
			continue
		}
		if sh.weight > 0 && sh.covers(found) {
			found = sh
			break
		}
	}
	if found.separator == byComma && spaced.weight > 0 && spaced.fitsAll(commas.sample) {
		return d.settleCommas(within, commas, spaced)
	}
	return found, nil
}

func (d *Document) statedShape(sample []int) (shape, error) {
	s := separators[slices.IndexFunc(separators[:], func(s separator) bool { return s.String() == d.Separator || s == bySpace })]
	sh := d.commonestShape(s, sample)
	if sh.weight == 0 { // a single column has no separator to find
		if sh = d.commonestShape(bySpace, sample); sh.kinds != "v" {
			return sh, ErrNoRows
		}
	}
	return sh, nil
}

var (
	paddedDecimals  = lazy.Pattern(`\d,0\d|-0,\d`)
	pointAfterComma = lazy.Pattern(`,\d+\.`)
)

// settleCommas chooses between reading "1,5" as two cells and as one number.
func (d *Document) settleCommas(within stretch, split, whole shape) (shape, error) {
	two, one := split.sections(within)[0], whole.sections(within)[0]
	twoIsSound := two.Fault == nil
	hasRow := func(test func(string) bool) bool {
		return slices.ContainsFunc(one.rows, func(i int32) bool { return test(d.line(int(i))) })
	}
	switch {
	case one.Fault != nil:
		return split, nil
	case d.Decimal == "comma" && !d.IsOutput():
		return whole, nil
	case twoIsSound && two.Names != nil && byComma.in(d.line(two.headerIndex)):
		return split, nil
	case strings.ContainsAny(d.line(split.sample[0]), "([{"): // commas in brackets part numbers
		return whole, nil
	}
	d.CommaDoubt = true
	switch {
	case twoIsSound && d.Widest > one.Width:
		return split, nil
	case one.Names != nil && (!twoIsSound || !d.IsOutput()), hasRow(paddedDecimals().MatchString) && !hasRow(pointAfterComma().MatchString):
		return whole, nil
	case twoIsSound && (hasRow(pointAfterComma().MatchString) || d.Decimal == "point" || d.IsOutput() && two.startsWithCounter()):
		return split, nil
	case d.Decimal != "" && (!twoIsSound || d.Decimal == "comma"):
		return whole, nil
	}
	advice := `set separator="comma" or decimal="comma"`
	if d.IsOutput() {
		advice = `print a header or decimal points, or set simulated_column="2"`
	}
	example := split.sample[0]
	return shape{}, d.Errorf(d.number(example), "the comma in %s may part two columns or mark decimals; %s", phrase.Quote(d.line(example)), advice)
}

// startsWithCounter reports whether the first column counts the rows.
func (t *Table) startsWithCounter() bool {
	start := 0
	for i := range t.rows {
		first, _, _ := t.separator.cut(t.Text(i))
		if first = strings.TrimSpace(first); i == 0 && first == "1" {
			start = 1
		}
		if first != strconv.Itoa(start+i) {
			return false
		}
	}
	return len(t.rows) > 1
}

func (sh *shape) cellsOf(line int) []string { return sh.separator.split(nil, sh.line(line)) }

// covers reports whether sh explains most of the lines that other does.
func (sh *shape) covers(other shape) bool {
	shared := 0
	for _, i := range other.sample {
		if cells := sh.cellsOf(i); len(cells) > 1 && sh.leads(cells) || sh.fits(cells) {
			shared++
		}
	}
	return 2*shared > len(other.sample)
}

// fitsAll reports whether the lines are rows of sh with each comma in a number.
func (sh *shape) fitsAll(lines []int) bool {
	for _, i := range lines {
		cells := sh.cellsOf(i)
		if !sh.fits(cells) || slices.ContainsFunc(cells, func(c string) bool { return byComma.in(c) && !cell.IsNumber(c) }) {
			return false
		}
	}
	return true
}

// fits reports whether cells are a sound row of this shape.
func (sh *shape) fits(cells []string) bool {
	if len(cells) != len(sh.kinds) {
		return false
	}
	for j, field := range cells {
		if sh.kinds[j] == 'v' && sh.Kind(field) == cell.Text {
			return false
		}
	}
	return true
}

// leads reports whether cells start as a row does, whatever follows.
func (sh *shape) leads(cells []string) bool {
	j := strings.IndexByte(sh.kinds, 'v')
	return j < len(cells) && sh.countValues(cells[j:j+1]) == 1
}
