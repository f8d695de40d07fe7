package control

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/mpcotool/mpcotool/internal/input/pest/source"
	"github.com/mpcotool/mpcotool/internal/text/number"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

var (
	observationGroupLayout = layout{columns: []string{"obgnme", "gtarg", "covfile"}, inLine: 1, inTable: 1, aliases: map[string]string{"name": "obgnme"}}
	observationLayout      = layout{
		columns: strings.Fields("obsnme obsval weight obgnme"), inLine: 4, inTable: 4,
		aliases: map[string]string{"name": "obsnme", "value": "obsval", "group": "obgnme"},
	}
	equationLayout = layout{
		columns: strings.Fields("pilbl equation weight obgnme"), inLine: 4, inTable: 4,
		aliases: map[string]string{"name": "pilbl", "group": "obgnme"},
	}
)

func (f *File) readObservationGroups(s section) (names []string) {
	for r := range f.rows(s, observationGroupLayout) {
		name := r.name("obgnme")
		names = append(names, name)
		for _, text := range []string{r.text("gtarg"), r.text("covfile")} {
			if number.Is(text) {
				f.faults.Warn(r.Place, "the target %s of the group %q is ignored, as in PEST++", text, name)
			} else if text != "" {
				f.faults.Add(r.Place, "the covariance file %s of the group %q is not supported; give the group weights instead", text, name)
			}
		}
	}
	return names
}

func (f *File) readObservations(s section) {
	for r := range f.rows(s, observationLayout) {
		o := observationOf(r, "obsnme")
		o.Value = r.number("obsval")
		if o.Deviation < 0 {
			f.faults.Add(r.Place, "the standard deviation of %q is negative", o.Name)
		}
		if o.GreaterThan > o.LessThan {
			f.faults.Add(r.Place, "%q cannot be both greater than %g and less than %g", o.Name, o.GreaterThan, o.LessThan)
		}
		f.addObservation(o)
	}
	f.Outputs = len(f.Observations)
}

func observationOf(r row, nameColumn string) Observation {
	none := math.NaN()
	o := Observation{
		Place: r.Place, Name: r.name(nameColumn), Group: r.name("obgnme"), Weight: r.number("weight"),
		Deviation: r.optional("standard_deviation", none), LessThan: r.optional("less_than", none), GreaterThan: r.optional("greater_than", none),
	}
	if o.Weight < 0 {
		r.faults.Warn(r.Place, "the weight of %q is negative, and counts as %g", o.Name, -o.Weight)
		o.Weight = -o.Weight
	}
	return o
}

func (f *File) addObservation(o Observation) {
	if earlier, repeated := f.ObservationIndex[o.Name]; repeated {
		f.faults.Add(o.Place, "the observation %q is there already, at %v", o.Name, f.Observations[earlier].Place)
		return
	}
	f.ObservationIndex[o.Name], f.Observations = len(f.Observations), append(f.Observations, o)
}

func (f *File) readEquations(s section) {
	columns := map[string]int{"pilbl": 0, "equation": 1, "weight": 2, "obgnme": 3}
	for i := 0; i < len(s.lines); {
		first := s.lines[i]
		items := words(first.text)
		for i++; i < len(s.lines) && s.lines[i].text[0] == '&'; i++ {
			items = append(items, words(s.lines[i].text[1:])...)
		}
		left, right, _ := strings.Cut(strings.Join(items[1:], " "), "=")
		if end := strings.Fields(right); len(end) < 3 || first.text[0] == '&' {
			f.faults.Add(first.Place, `prior information must read like "label 2.0 * log(k) - 1.0 * q = VALUE WEIGHT GROUP", but this is %s`, phrase.Quote(first.text))
		} else {
			f.addEquation(row{first.Place, []string{items[0], left + "=" + end[0], end[1], end[2]}, columns, f.faults})
		}
	}
	for r := range f.rows(section{tables: s.tables}, equationLayout) {
		f.addEquation(r)
	}
}

func (f *File) addEquation(r row) {
	o := observationOf(r, "pilbl")
	left, right, _ := strings.Cut(r.text("equation"), "=")
	var err error
	if o.Value, err = number.ParseTyped(strings.TrimSpace(right)); err != nil {
		err = fmt.Errorf("its right side, %s, %w", phrase.Quote(right), err)
	} else if !f.incomplete {
		o.Terms, err = f.parseTerms(strings.Fields(strings.ReplaceAll(left, "*", " * ")))
	}
	if err != nil {
		f.faults.Add(r.Place, "the prior equation %q: %v", o.Name, err)
	}
	f.addObservation(o)
}

func (f *File) parseTerms(items []string) (terms []Term, err error) {
	for len(items) > 0 {
		sign := 1.0
		switch {
		case items[0] == "-":
			sign, items = -1, items[1:]
		case items[0] == "+":
			items = items[1:]
		case terms != nil && items[0][0] != '-' && items[0][0] != '+':
			return nil, fmt.Errorf("+ or - must stand before %s", phrase.Quote(items[0]))
		}
		if len(items) < 3 || items[1] != "*" {
			return nil, fmt.Errorf(`each term must be a factor times a parameter, as in "1.0 * log(k)", but one is %s`, phrase.Quote(strings.Join(items, " ")))
		}
		factor, err := number.ParseTyped(items[0])
		if err != nil {
			return nil, fmt.Errorf("the factor %s %w", phrase.Quote(items[0]), err)
		}
		term, err := f.termOf(source.Name(items[2]))
		if err != nil {
			return nil, err
		}
		term.Factor = sign * factor
		terms, items = append(terms, term), items[3:]
	}
	if terms == nil {
		return nil, errors.New("its left side is empty")
	}
	return terms, nil
}

func (f *File) termOf(name string) (Term, error) {
	inner, isLog := strings.CutPrefix(name, "log(")
	if isLog {
		name = strings.TrimSuffix(inner, ")")
	}
	index, known := f.ParameterIndex[name]
	if !known {
		return Term{}, fmt.Errorf("%q is no parameter", name)
	}
	p := &f.Parameters[index]
	least := p.Value
	if p.Adjustable() {
		least = p.Lower
	} else if p.Parent >= 0 {
		least = min(p.Ratio*f.Parameters[p.Parent].Lower, p.Ratio*f.Parameters[p.Parent].Upper)
	}
	if isLog && least <= 0 {
		return Term{}, fmt.Errorf("%q may be %g, which has no logarithm", name, least)
	}
	if !isLog && p.Transform == Log {
		f.faults.Warn(p.Place, "%q is log-transformed, but a prior equation has it without log(); it is taken as written", name)
	}
	return Term{Parameter: index, Log: isLog}, nil
}
