// Package matrix reads and writes PEST's matrix, ensemble and uncertainty files.
package matrix

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/mpcotool/mpcotool/internal/input/pest/source"
)

// A Matrix has named rows and columns. It lists the entries that its file has,
// since a covariance or localiser of 50,000 columns is mostly zeros.
type Matrix struct {
	Rows, Columns []string
	// One of these holds the values: dense by rows, or entries in any order.
	dense   []float64
	entries []entry
}

type entry struct {
	row, column int32
	value       float64
}

// Each calls use for every entry that is not zero.
func (m *Matrix) Each(use func(row, column int, value float64)) {
	for i, value := range m.dense {
		if value != 0 {
			use(i/len(m.Columns), i%len(m.Columns), value)
		}
	}
	for _, e := range m.entries {
		if e.value != 0 {
			use(int(e.row), int(e.column), e.value)
		}
	}
}

// Transpose swaps rows and columns.
func (m *Matrix) Transpose() *Matrix {
	t := &Matrix{Rows: m.Columns, Columns: m.Rows}
	m.Each(func(row, column int, value float64) {
		t.entries = append(t.entries, entry{int32(column), int32(row), value})
	})
	return t
}

// IsCSV reports whether [Read] takes a file for a table.
func IsCSV(name string) bool { return strings.EqualFold(filepath.Ext(name), ".csv") }

// Read reads a matrix file of a project. Its kind goes by the ending, and is text
// unless that is .csv, .jcb, .jco or .bin. The error is fit to show.
func Read(folder source.Folder, name string) (*Matrix, error) {
	var m *Matrix
	var err error
	switch strings.ToLower(filepath.Ext(name)) {
	case ".jcb", ".jco", ".bin":
		file, missing := folder.Open(name)
		if missing != nil {
			return nil, missing
		}
		defer file.Close()
		info, _ := file.Stat() // Open has done so already
		m, err = ReadBinary(file, info.Size())
	default:
		text, missing := folder.Text(name)
		if missing != nil {
			return nil, missing
		}
		if IsCSV(name) {
			m, err = ParseCSV(text)
		} else {
			m, err = ParseText(text)
		}
	}
	if err == nil {
		err = m.checkNames()
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return m, nil
}

func (m *Matrix) checkNames() error {
	for i, names := range [][]string{m.Rows, m.Columns} {
		seen := make(map[string]bool, len(names))
		for _, name := range names {
			if seen[name] {
				return fmt.Errorf("two %s have the name %q", [...]string{"rows", "columns"}[i], name)
			}
			seen[name] = true
		}
	}
	return nil
}
