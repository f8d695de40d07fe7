// Package leastsquares minimises a sum of squares without derivatives.
//
// Each local search is a trust-region descent on a model of the residuals. The
// model is built from the runs made so far, so that a step costs one run. With a
// width, a round holds several steps and the probes that the next round needs, and
// the slots beyond those go to further starts and to a sample of the ranges.
package leastsquares

import (
	"errors"
	"fmt"
	"slices"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/resource"
)

// Options implement method.Method.
type Options struct {
	// Starts is the least number of descents that advance together. Default 1.
	Starts int
	// Restart replaces each descent that ends by another, until enough have agreed.
	Restart bool
}

// Check implements method.Method.
func (o Options) Check(s *method.Settings) error {
	if !s.Residuals {
		return errors.New("least squares needs residuals; choose another method for a single number")
	}
	n, m := method.NewSpace(s).Dim(), s.Measurements()
	what := fmt.Sprintf("least squares on %d variables and %d measurements", n, m)
	if err := resource.CheckMemory(what, float64(o.together(s, n, m))*descentBytes(n, m)); err != nil {
		return fmt.Errorf("%w, or choose ensemble or dds", err)
	}
	return nil
}

// Plan implements method.Method.
func (o Options) Plan(s *method.Settings) method.Size {
	n, m := method.NewSpace(s).Dim(), s.Measurements()
	size := method.Size{Width: int64(max(s.Width, o.Starts, 1)), Widen: method.WidenByWidth}
	if isLarge(n, m) && s.Width > 0 {
		size.Width = min(size.Width, method.Times(int64(o.together(s, n, m)), int64(n+spareSteps)))
	}
	return size
}

// Search implements method.Method.
func (o Options) Search(r *method.Run) error {
	defer r.ReportBounds()
	if r.Space.Dim() == 0 {
		return r.Together(1, nil)
	}
	f := &fit{Run: r, Options: o, count: r.Measurements(), log: method.NewRestartLog(r, patience)}
	f.drawing = r.NewStart(samplerStream, f.sample)
	defer f.report()
	return f.run()
}

const (
	// spareSteps is how many steps a descent takes beside its probes before the slots
	// are better spent on another start.
	spareSteps = 3
	// sharedBytes is the memory that the starts of a wide search may take together.
	sharedBytes = 1 << 28
)

// together gives the number of descents that share a round.
func (o Options) together(s *method.Settings, n, m int) int {
	return max(o.Starts, 1, min(s.Width/(n+spareSteps), int(sharedBytes/descentBytes(n, m))))
}

// run deals out the slots of each round, until the starts have ended.
func (f *fit) run() error {
	defer func() {
		for _, d := range f.descents {
			d.Stop()
		}
		f.drawing.Stop()
	}()
	for {
		asked := f.ask()
		if err := f.Err(); err != nil {
			return err
		}
		if asked == 0 && !f.wantsStart() {
			f.Outcome.Stop = method.Converged
			return nil
		}
		starts := []*method.Start{}
		for _, d := range f.descents {
			starts = append(starts, d.Start)
		}
		if f.drawing.Share = f.samplesBeside(asked); f.drawing.Share > 0 && f.drawing.Ask() > 0 {
			starts = append(starts, f.drawing)
		} else if asked == 0 {
			return nil // nothing is feasible
		}
		if err := f.Round(starts...); err != nil {
			return err
		}
	}
}

// ask lets each descent work until it needs runs, replaces those that end, and gives
// the number of runs that they want.
func (f *fit) ask() (asked int) {
	for i := 0; ; {
		if i == len(f.descents) && !f.launch() {
			return asked
		}
		d := f.descents[i]
		d.Share = f.shareOf(i, asked)
		if f.superfluous(d) {
			d.Stop()
		} else if count := d.Ask(); count > 0 {
			asked, i = asked+count, i+1
			continue
		}
		f.descents = slices.Delete(f.descents, i, i+1)
	}
}

// shareOf divides what is left of the round among descent i and those after it.
func (f *fit) shareOf(i, asked int) int {
	others := len(f.descents) - i
	if f.wantsStart() {
		others = f.places() - i
	}
	return max((f.Width-asked)/max(others, 1), 1)
}
