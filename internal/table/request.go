package table

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/mpcotool/mpcotool/internal/table/cell"
	"github.com/mpcotool/mpcotool/internal/table/layout"
	"github.com/mpcotool/mpcotool/internal/table/where"
	"github.com/mpcotool/mpcotool/internal/text/lazy"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// A request is what an experiment's attributes ask of one of its two files.
type request struct {
	layout.Options
	value, x, sigma    string
	where, table, time string
	dateOrder          string

	// What the measurements suggest about the output.
	measuredName string // the column's name, which comes before the last column
	measuredRows int
	wantsDates   bool // x may be dates that are written as numbers
	wantsUnit    bool // x may be in a unit of time that the file states

	condition *where.Condition // or nil
	format    cell.Format
}

// compile parses the attributes that have a syntax, or names the one at fault.
func (r *request) compile() (attribute string, err error) {
	if r.format, err = cell.ParseFormat(r.time); err != nil {
		return r.Attribute("time"), fmt.Errorf("%s=%s: %w", r.Attribute("time"), phrase.Quote(r.time), err)
	}
	if strings.TrimSpace(r.where) == "" {
		return "", nil
	}
	if r.condition, err = where.Parse(r.where); err != nil {
		return r.Attribute("where"), fmt.Errorf("%s=%s: %w", r.Attribute("where"), phrase.Quote(r.where), err)
	}
	return "", nil
}

// A choice is a way to point at a column. At most one of number, name and chars is set.
type choice struct {
	text   string // as the user wrote it
	number int    // from 1
	sure   bool   // the number is written as "column3", and so is no name
	name   string
	chars  [2]int // the first and last character, from 1
}

var (
	numberedColumn = lazy.Pattern(`^(?i)column ?(\d+)$`)
	characterRange = lazy.Pattern(`^(?i)chars +(\d{1,6}) *- *(\d{1,6})$`)
)

func parseChoice(text string) choice {
	c, trimmed := choice{text: text}, strings.TrimSpace(text)
	if n, err := strconv.Atoi(trimmed); err == nil && n > 0 {
		c.number = n
	} else if name, quoted := unquote(trimmed); quoted {
		c.name = name
	} else if match := numberedColumn().FindStringSubmatch(trimmed); match != nil && strings.Trim(match[1], "0") != "" {
		c.number, _ = strconv.Atoi(match[1]) // too many digits give the largest number
		c.sure = true
	} else if match := characterRange().FindStringSubmatch(trimmed); match != nil {
		c.chars[0], _ = strconv.Atoi(match[1])
		c.chars[1], _ = strconv.Atoi(match[2])
	} else {
		c.name = text
	}
	return c
}

func unquote(text string) (inner string, quoted bool) {
	if n := len(text); n > 2 && strings.Contains("'\"`", text[:1]) && text[n-1] == text[0] && !strings.Contains(text[1:n-1], text[:1]) {
		return text[1 : n-1], true
	}
	return text, false
}

// xChoices gives the columns that x joins. A name may have a comma in it, so
// isName is asked about the whole first.
func (r *request) xChoices(isName func(string) bool) (choices []choice) {
	if whole := parseChoice(r.x); r.x != "" && (whole.name != r.x || !strings.Contains(r.x, ",") || isName(r.x)) {
		return []choice{whole}
	}
	for part := range strings.FieldsFuncSeq(r.x, func(r rune) bool { return r == ',' }) {
		choices = append(choices, parseChoice(strings.TrimSpace(part)))
	}
	return choices
}

// conditionChoices gives the columns that the condition mentions.
func (r *request) conditionChoices() (choices []choice) {
	if r.condition != nil {
		for _, name := range r.condition.Names {
			choices = append(choices, choiceInCondition(name))
		}
	}
	return choices
}

// choiceInCondition takes `3` as a name, since column3 is the third column.
func choiceInCondition(name string) choice {
	c := parseChoice(name)
	if c.number > 0 && !c.sure {
		return choice{text: name, name: name}
	}
	return c
}

// choices lists all the columns that are asked for, the values' first.
func (r *request) choices(isName func(string) bool) (all []choice) {
	for _, text := range []string{r.value, r.sigma} {
		if text != "" {
			all = append(all, parseChoice(text))
		}
	}
	return slices.Concat(all, r.xChoices(isName), r.conditionChoices())
}

func noName(string) bool { return false }

// names lists the columns that are asked for by name, without repeats.
func (r *request) names(isName func(string) bool) (names []string) {
	for _, c := range r.choices(isName) {
		if c.name != "" && !slices.Contains(names, c.name) {
			names = append(names, c.name)
		}
	}
	return names
}

// widest gives the highest column number that is asked for.
func (r *request) widest() (widest int) {
	for _, c := range r.choices(noName) {
		widest = max(widest, c.number)
	}
	return widest
}

// cuts lists the columns that are asked for by their characters.
func (r *request) cuts() (cuts [][2]int) {
	for _, c := range r.choices(noName) {
		if c.chars != [2]int{} {
			cuts = append(cuts, c.chars)
		}
	}
	return cuts
}

// words gives all that is compared with the file's text.
func (r *request) words() string {
	return r.value + r.x + r.sigma + r.where + r.table + r.time + r.Missing
}
