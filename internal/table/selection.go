package table

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/table/layout"
	"github.com/mpcotool/mpcotool/internal/text/expression"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// A Selection says what an experiment scores, in the words of its attributes.
type Selection struct {
	Name   string // the file of measurements
	Metric string
	// Columns are numbers from 1 or header names; "" is the default.
	MeasuredColumn, SimulatedColumn string
	MeasuredX, SimulatedX           string
	SigmaColumn                     string
	Skip                            int
	// These settle what the measured table leaves ambiguous; "" is "detect".
	Separator string // "space", "tab", "comma" or "semicolon"
	Decimal   string // "point" or "comma"
	DateOrder string // "dmy", "mdy" or "ymd"
	Missing   string // further marks of a missing value, such as "Ice -999"

	From, To                      string // the first and last x that is scored
	MeasuredWhere, SimulatedWhere string // conditions that rows must meet
	MeasuredTable, SimulatedTable string // which of several tables
	MeasuredTime, SimulatedTime   string // how to read x: a pattern, a unit or a zone
	Aggregate                     string // such as "monthly-mean"
	Convert                       string // an expression of the simulated value
}

// Fingerprint lists all that shapes a score, beside the measurements' file.
// Journals hold its checksum, so a new field joins it only where it is set.
func (s *Selection) Fingerprint() []any {
	parts := []any{s.Metric, s.MeasuredColumn, s.SimulatedColumn, s.MeasuredX, s.SimulatedX, s.SigmaColumn,
		s.Skip, s.Separator, s.Decimal, s.DateOrder, s.Missing}
	for _, optional := range [][2]string{
		{"from", s.From}, {"to", s.To}, {"measured_where", s.MeasuredWhere}, {"simulated_where", s.SimulatedWhere},
		{"measured_table", s.MeasuredTable}, {"simulated_table", s.SimulatedTable},
		{"measured_time", s.MeasuredTime}, {"simulated_time", s.SimulatedTime}, {"aggregate", s.Aggregate}, {"convert", s.Convert},
	} {
		if optional[1] != "" {
			parts = append(parts, optional[0], optional[1])
		}
	}
	return parts
}

// aggregates lists the values of [Selection.Aggregate], other than "".
func aggregates() []string {
	return []string{"none", "daily-mean", "daily-sum", "monthly-mean", "monthly-sum", "yearly-mean", "yearly-sum"}
}

// Check finds a fault that shows without the files, and names its attribute.
func (s *Selection) Check() (attribute string, err error) {
	for _, r := range []*request{s.measured(), s.simulated()} {
		if attribute, err := r.compile(); err != nil {
			return attribute, err
		}
		if r.time != "" && r.x == "" && (r.IsOutput() || s.From+s.To == "") {
			return r.Attribute("time"), fmt.Errorf("%s says how to read x; set measured_x and simulated_x too", r.Attribute("time"))
		}
	}
	if _, err := s.conversion(); err != nil {
		return "convert", err
	}
	switch {
	case (s.MeasuredX == "") != (s.SimulatedX == ""):
		return "measured_x", errors.New("measured_x and simulated_x go together; set both, or neither to pair row by row")
	case s.Aggregate != "" && !slices.Contains(aggregates(), s.Aggregate):
		return "aggregate", fmt.Errorf("aggregate=%q is not one of %s", s.Aggregate, strings.Join(aggregates(), ", "))
	case s.period() != "" && s.MeasuredX == "":
		return "aggregate", errors.New("aggregate needs the dates of both files; set measured_x and simulated_x")
	}
	return "", nil
}

// period gives the period of the aggregate, or "".
func (s *Selection) period() period {
	if name, _, found := strings.Cut(s.Aggregate, "-"); found {
		return period(name)
	}
	return ""
}

// conversion compiles Convert, or gives nil.
func (s *Selection) conversion() (*expression.Program, error) {
	if s.Convert == "" {
		return nil, nil
	}
	program, err := expression.Number(s.Convert, expression.Scope{"value": 0})
	if err == nil && len(program.Uses()) == 0 {
		err = errors.New("it does not use the simulated value")
	}
	if err != nil {
		return nil, fmt.Errorf(`convert=%s: %w; write an expression such as "value * 1000"`, phrase.Quote(s.Convert), err)
	}
	return program, nil
}

func (s *Selection) measured() *request {
	return &request{
		Options: layout.Options{File: cmp.Or(s.Name, "the measurements"), Separator: s.Separator, Decimal: s.Decimal, Missing: s.Missing},
		value:   s.MeasuredColumn, x: s.MeasuredX, sigma: s.SigmaColumn,
		where: s.MeasuredWhere, table: s.MeasuredTable, time: s.MeasuredTime, dateOrder: s.DateOrder, wantsDates: true,
	}
}

func (s *Selection) simulated() *request {
	return &request{
		Options: layout.Options{Decimal: s.Decimal},
		value:   s.SimulatedColumn, x: s.SimulatedX,
		where: s.SimulatedWhere, table: s.SimulatedTable, time: s.SimulatedTime, dateOrder: s.DateOrder,
	}
}
