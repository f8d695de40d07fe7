package engine

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"

	"github.com/mpcotool/mpcotool/internal/input"
	"github.com/mpcotool/mpcotool/internal/journal"
	"github.com/mpcotool/mpcotool/internal/result"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// Export writes the points of a search, and the fit of its best, as CSV. It needs
// the input's templates, but no program. The warnings say what is lacking.
func Export(p *input.Problem, s *result.Summary) (warnings []string, err error) {
	if s.HasBest() && !s.Fits(p.Study) {
		return nil, errors.New("the input's variables have changed since the search; undo that, or run the search again")
	}
	paths := p.Paths()
	_ = p.Prepare() // whatever is missing shows as records that are not found
	records, digests, err := journal.Read(paths.Journal)
	if err != nil {
		return nil, err
	}
	defer records.Release()
	p.Digests = digests
	lacking, err := exportPoints(p, records)
	if err != nil {
		return nil, err
	}
	if lacking > 0 {
		warnings = append(warnings, fmt.Sprintf("the experiments' values of %s are left empty, since %s does not hold them or the templates have changed",
			phrase.Count(lacking, "point"), result.Short(paths.Journal)))
	}
	var fit result.Fit
	if err := result.ReadJSON(paths.Fit, &fit); errors.Is(err, fs.ErrNotExist) {
		warnings = append(warnings, fmt.Sprintf("%s has only its header, since there is no simulated series; those come with a metric", result.Short(paths.FitCSV)))
	} else if err != nil {
		return nil, err
	}
	return warnings, fit.WriteCSV(paths.FitCSV)
}

// exportPoints counts the points for which the journal lacks a record.
func exportPoints(p *input.Problem, records *journal.Journal) (lacking int64, err error) {
	header := make([]string, 0, len(p.Parameters)+len(p.Outputs)+2)
	for _, parameter := range p.Parameters {
		header = append(header, parameter.Name)
	}
	header = append(header, "objective")
	for _, o := range p.Outputs {
		header = append(header, o.Label)
	}
	header = append(header, "failure")
	keys, paths := p.Keys(), p.Paths()
	var index int64
	err = result.WriteCSV(paths.PointsCSV, header, func(add func([]string)) error {
		var row []string
		var point []byte
		return result.ReadVariables(paths.Variables, len(p.Parameters), func(objective float64, values func() []float64) {
			var unwritable error
			row, point = row[:0], point[:0]
			for i, x := range values() {
				text, err := p.Parameters[i].Append(point, x)
				row, point, unwritable = append(row, result.NumberCell(x)), append(text, '\n'), cmp.Or(unwritable, err)
			}
			row = append(row, result.NumberCell(objective))
			failure, whole := "", true
			for i, o := range p.Outputs {
				key := journal.Key(keys.Of(o.Run, i, point))
				r, known := records.Replay(index, i, key)
				if !known {
					r, known = records.Cached(key)
				}
				if !known || r.Failure != "" {
					r.Value = math.NaN()
				}
				if row = append(row, result.NumberCell(r.Value)); known && !o.Validation {
					failure = cmp.Or(failure, r.Failure)
				}
				whole = whole && (known || o.Validation)
			}
			if unwritable != nil {
				failure = unwritable.Error()
			} else if !whole {
				lacking++
			}
			if math.IsNaN(objective) {
				failure = cmp.Or(failure, "failed")
			}
			add(append(row, result.TextCell(failure)))
			index++
		})
	})
	return lacking, err
}
