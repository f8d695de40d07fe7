package control

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/input/pest/source"
	"github.com/mpcotool/mpcotool/internal/text/number"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// Settings are the control variables and the options, whichever way they were
// given. A getter reports a bad value as a fault, once, and gives the default.
type Settings struct {
	All    []*Setting // in the order given
	byName map[string]*Setting
	faults *source.Faults
	file   string
}

// A Setting is one control variable or option.
type Setting struct {
	source.Place
	Name    string // its main name
	Written string // the name that the file has
	Text    string
	refused bool
}

var aliases = map[string]string{
	"parcov_filename": "parcov", "parameter_covariance": "parcov", "base_jacobian_filename": "base_jacobian",
	"obscov_filename": "obscov", "observation_covariance": "obscov", "rand_seed": "random_seed", "predictions": "forecasts",
	"ies_parameter_ensemble": "ies_par_en", "ies_parameter_csv": "ies_par_en", "ies_par_csv": "ies_par_en",
	"ies_observation_ensemble": "ies_obs_en", "ies_observation_csv": "ies_obs_en", "ies_obs_csv": "ies_obs_en",
	"ies_restart_observation_ensemble": "ies_restart_obs_en", "ies_restart_parameter_ensemble": "ies_restart_par_en",
	"ies_init_lam": "ies_initial_lambda", "ies_save_binary": "save_binary", "ies_n_iter_mean": "ies_n_iter_reinflate",
	"ies_add_base": "ies_include_base", "ies_use_approximate_solution": "ies_use_approx",
	"ies_weight_ensemble": "ies_weights_en", "ies_weights_ensemble": "ies_weights_en", "ies_weight_en": "ies_weights_en",
	"ies_phi_factors_file": "ies_phi_factor_file", "ies_reg_fac": "ies_reg_factor",
}

func (s *Settings) add(at source.Place, written, text string) {
	written = strings.ToLower(written)
	name := written
	if main, ok := aliases[name]; ok {
		name = main
	}
	if earlier := s.byName[name]; earlier != nil {
		s.faults.Add(at, "%s is given again, after %s at line %d; keep one", written, earlier.Written, earlier.Line)
		return
	}
	text = strings.TrimSpace(strings.NewReplacer(`"`, "", "'", "").Replace(text))
	s.byName[name] = &Setting{Place: at, Name: name, Written: written, Text: text}
	s.All = append(s.All, s.byName[name])
}

// parseOptions reads a line of the form ++name(value) name(value).
func (s *Settings) parseOptions(l line) {
	for rest := l.text; ; {
		if rest = strings.TrimLeft(rest, "+ \t"); rest == "" || rest[0] == '#' {
			return
		}
		name, after, _ := strings.Cut(rest, "(")
		end := closingBracket(after)
		if name = strings.TrimSpace(name); end < 0 || len(strings.Fields(name)) != 1 {
			s.faults.Add(l.Place, "%s is no option; write ++name(value)", phrase.Quote(rest))
			return
		}
		s.add(l.Place, name, after[:end])
		rest = after[end+1:]
	}
}

func closingBracket(text string) int {
	depth := 0
	for i, c := range text {
		switch {
		case c == '(':
			depth++
		case c == ')' && depth == 0:
			return i
		case c == ')':
			depth--
		}
	}
	return strings.IndexByte(text, ')')
}

// Has reports whether a setting is given, and not empty.
func (s *Settings) Has(name string) bool { return s.Text(name) != "" }

// Text gives a setting as it was written, or "".
func (s *Settings) Text(name string) string {
	if setting := s.byName[name]; setting != nil {
		return setting.Text
	}
	return ""
}

// Place gives where a setting stands, or else the control file.
func (s *Settings) Place(name string) source.Place {
	if setting := s.byName[name]; setting != nil {
		return setting.Place
	}
	return source.Place{File: s.file}
}

// Refuse reports a setting that is given, with the words that follow its value.
func (s *Settings) Refuse(name, why string) {
	if setting := s.byName[name]; setting != nil && !setting.refused {
		setting.refused = true
		s.faults.Add(setting.Place, "%s is %s, %s", setting.Written, phrase.Quote(setting.Text), why)
	}
}

// Float gives a number that must be at least least.
func (s *Settings) Float(name string, otherwise, least float64) float64 {
	if !s.Has(name) {
		return otherwise
	}
	value, err := number.ParseTyped(s.Text(name))
	if err != nil {
		s.Refuse(name, "which "+err.Error())
		return otherwise
	}
	if value < least {
		s.Refuse(name, "but must be at least "+fmt.Sprint(least))
		return otherwise
	}
	return value
}

// Positive gives a number that must be above 0.
func (s *Settings) Positive(name string, otherwise float64) float64 {
	value := s.Float(name, otherwise, math.Inf(-1))
	if value <= 0 && s.Has(name) {
		s.Refuse(name, "but must be above 0")
		return otherwise
	}
	return value
}

// Int gives a whole number that must be at least least.
func (s *Settings) Int(name string, otherwise, least int) int {
	value := s.Float(name, float64(otherwise), float64(least))
	if value != math.Trunc(value) {
		s.Refuse(name, "but must be a whole number")
		return otherwise
	}
	return int(min(value, math.MaxInt32))
}

// ParseBool reads true, false, 1 or 0.
func ParseBool(text string) (value, ok bool) {
	text = strings.ToLower(text)
	value = text == "true" || text == "1"
	return value, value || text == "false" || text == "0"
}

// Bool gives a switch.
func (s *Settings) Bool(name string, otherwise bool) bool {
	value, ok := ParseBool(s.Text(name))
	if !ok && s.Has(name) {
		s.Refuse(name, "but must be true or false")
	}
	return value || !ok && otherwise
}

// Word gives one of the choices, of which the first is the default.
func (s *Settings) Word(name string, choices ...string) string {
	word := strings.ToLower(s.Text(name))
	if slices.Contains(choices, word) {
		return word
	} else if word != "" {
		s.Refuse(name, "but must be one of "+strings.Join(choices, ", "))
	}
	return choices[0]
}

// List gives the items of a list, in lower case.
func (s *Settings) List(name string) []string {
	return strings.Fields(strings.ToLower(strings.ReplaceAll(s.Text(name), ",", " ")))
}

// Floats gives a list of numbers above 0.
func (s *Settings) Floats(name string, otherwise []float64) []float64 {
	var values []float64
	for _, item := range s.List(name) {
		value, err := number.ParseTyped(item)
		if err != nil || value <= 0 {
			s.Refuse(name, "but must list numbers above 0, with commas between them")
			return otherwise
		}
		values = append(values, value)
	}
	if values == nil {
		return otherwise
	}
	return values
}
