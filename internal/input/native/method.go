package native

import (
	"strconv"
	"strings"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/method/catalog"
)

func (l *loader) readMethod() {
	s, f := &l.in.Settings, l.root
	s.Seed, s.Budget, s.Threshold = uint32(f.number("seed")), int64(f.number("budget")), f.optional("threshold")
	l.readWidth()
	if f.text("errors") == method.IndependentErrors {
		s.Errors = method.IndependentErrors
	}
	s.Starts, s.Simulations = f.integer("nstarts"), int64(f.number("nsimulations"))
	s.Iterations, s.Best, s.Tolerance = f.integer("niterations"), f.integer("nbest"), f.number("tolerance")
	s.Climbing, s.Steps, s.Estimates, s.Relaxation = f.text("climbing"), f.integer("nsteps"), f.integer("nestimates"), f.optional("relaxation")
	if f.has("nfinal_steps") {
		s.FinalSteps = new(f.integer("nfinal_steps"))
	}
	s.Population, s.Generations = f.integer("npopulation"), f.integer("ngenerations")
	s.Mutation, s.Reproduction, s.Adaptation = f.number("mutation"), f.number("reproduction"), f.number("adaptation")
	s.Factor, s.Crossover, s.BasePoint = f.number("factor"), f.optional("crossover"), f.optional("base_point")
	s.LocalSearch, s.Donor, s.Selection, s.Children = f.number("local_search"), f.text("donor"), f.text("selection"), f.integer("nchildren")
	switch {
	case f.text("formulas") == "manual":
		s.Formulas = "manual"
	case l.in.Calibrator:
		s.Formulas = "calibrator"
	}
	if s.Iterations > 1 && s.Best == 1 && s.Algorithm != catalog.Ensemble && (s.Formulas != "manual" || s.Algorithm == catalog.MonteCarlo || s.Tolerance == 0) {
		f.warn("nbest", `nbest="1" collapses the ranges to a point after the first iteration; raise nbest`)
	}
}

func (l *loader) readWidth() {
	text := l.root.text("width")
	switch width, err := strconv.Atoi(text); {
	case !l.root.has("width"):
	case strings.EqualFold(text, "slots"):
		l.in.AllSlots = true
	case err != nil || width < 1 || width > method.MostWidth:
		l.root.fail("width", "width=%q must be slots, or a whole number from 1 to %d", text, method.MostWidth)
	default:
		l.in.Settings.Width = width
	}
}
