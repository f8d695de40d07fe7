package matrix

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/mpcotool/mpcotool/internal/input/pest/source"
	"github.com/mpcotool/mpcotool/internal/text/number"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// ReadCovariance reads a matrix file or an uncertainty file (.unc), as matrices
// along the diagonal. The error is fit to show.
func ReadCovariance(folder source.Folder, name string) ([]*Matrix, error) {
	if !strings.EqualFold(filepath.Ext(name), ".unc") {
		m, err := Read(folder, name)
		return []*Matrix{m}, err
	}
	text, err := folder.Text(name)
	if err != nil {
		return nil, err
	}
	u, at := uncertainty{folder: folder}, 0
	for line := range strings.Lines(text) {
		at++
		line, _, _ = strings.Cut(line, "#")
		if items := strings.Fields(line); len(items) > 0 {
			value := strings.Trim(strings.TrimSpace(line)[len(items[0]):], " \t\"'")
			if err := u.take(strings.ToLower(items[0]), value); err != nil {
				return nil, fmt.Errorf("%s:%d: %w", name, at, err)
			}
		}
	}
	if u.kind != "" {
		return nil, fmt.Errorf("%s: the last block has no END", name)
	}
	return u.blocks, nil
}

const (
	deviationBlock  = "standard_deviation"
	covarianceBlock = "covariance_matrix"
)

type uncertainty struct {
	folder source.Folder
	blocks []*Matrix
	// Of the open block:
	kind   string
	matrix *Matrix
	factor float64 // on the variances
}

func (u *uncertainty) take(key, value string) (err error) {
	switch kind := strings.ToLower(value); {
	case key == "start" && u.kind == "" && (kind == deviationBlock || kind == covarianceBlock):
		u.kind, u.matrix, u.factor = kind, &Matrix{}, 1
		return nil
	case u.kind == "":
		return fmt.Errorf("%s is not START STANDARD_DEVIATION or START COVARIANCE_MATRIX", phrase.Quote(key+" "+value))
	case key == "end" && (kind == u.kind || kind == ""):
		return u.end()
	case u.kind == covarianceBlock && key == "file":
		if len(u.matrix.Rows) > 0 {
			return errors.New("the block has a file already")
		}
		u.matrix, err = Read(u.folder, value)
		return err
	case u.kind == covarianceBlock && key != "variance_multiplier":
		return fmt.Errorf("%s is not supported in this block; there are file and variance_multiplier", phrase.Quote(key))
	}
	x, err := number.ParseTyped(value)
	switch {
	case err != nil:
		return fmt.Errorf("%s %w", phrase.Quote(value), err)
	case x < 0:
		return fmt.Errorf("the value of %s is negative", key)
	case u.kind == covarianceBlock:
		u.factor = x
	case key == "std_multiplier":
		u.factor = x * x
	default:
		m, last := u.matrix, int32(len(u.matrix.Rows))
		m.Rows, m.entries = append(m.Rows, key), append(m.entries, entry{last, last, x * x})
		m.Columns = m.Rows
	}
	return nil
}

func (u *uncertainty) end() error {
	m := u.matrix
	for i := range m.dense {
		m.dense[i] *= u.factor
	}
	for i := range m.entries {
		m.entries[i].value *= u.factor
	}
	u.blocks, u.kind = append(u.blocks, m), ""
	return m.checkNames()
}
