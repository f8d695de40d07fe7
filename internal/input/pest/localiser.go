package pest

import (
	"fmt"
	"slices"

	"github.com/mpcotool/mpcotool/internal/method/ensemble"
)

const localiserOption = "ies_localizer"

// readLocaliser makes a region of each column of the localisation matrix.
func (s *smoother) readLocaliser() {
	m := s.readMatrix(localiserOption)
	if m == nil {
		return
	}
	observations, variables := s.localiserRows(m.Rows), s.localiserColumns(m.Columns)
	rows := make([][]int, len(m.Columns))
	m.Each(func(row, column int, _ float64) { rows[column] = append(rows[column], row) })
	// Columns with the same rows share one list, and so one decomposition.
	lists := map[string][]int{}
	for column := range m.Columns {
		slices.Sort(rows[column])
		key := fmt.Sprint(rows[column])
		list, known := lists[key]
		if !known {
			for _, row := range rows[column] {
				list = append(list, observations[row]...)
			}
			slices.Sort(list)
			list = slices.Compact(list)
			lists[key] = list
		}
		regions := &s.options.Localisation.Regions
		*regions = append(*regions, ensemble.Region{Variables: variables[column], Observations: list})
	}
}

func (s *smoother) unknownInLocaliser(name, kind string) {
	report := s.faults.Add
	if s.Settings.Bool("ies_localizer_forgive_missing", false) {
		report = s.faults.Warn
	}
	report(s.Settings.Place(localiserOption), "%s: %q is no %s and no group of them", s.Settings.Text(localiserOption), name, kind)
}

// localiserRows gives the weighted outputs that each name stands for.
func (s *smoother) localiserRows(names []string) [][]int {
	groups := map[string][]int{}
	for i, o := range s.Observations {
		groups[o.Group] = append(groups[o.Group], i)
	}
	lists := make([][]int, len(names))
	for n, name := range names {
		members := groups[name]
		if i, known := s.ObservationIndex[name]; known {
			members = []int{i}
		} else if members == nil {
			s.unknownInLocaliser(name, "observation")
		}
		for _, i := range members {
			if i < s.Outputs && s.Observations[i].Weight > 0 {
				lists[n] = append(lists[n], s.rowOf[i])
			}
		}
	}
	return lists
}

// localiserColumns gives the adjustable variables that each name stands for.
func (s *smoother) localiserColumns(names []string) [][]int {
	at, file := s.Settings.Place(localiserOption), s.Settings.Text(localiserOption)
	groups := map[string][]int{}
	for i, c := range s.Parameters {
		groups[c.Group] = append(groups[c.Group], i)
	}
	lists, columnOf := make([][]int, len(names)), make([]string, len(s.Parameters))
	for n, name := range names {
		members := groups[name]
		if i, known := s.ParameterIndex[name]; known {
			members = []int{i}
		} else if members == nil {
			s.unknownInLocaliser(name, "parameter")
		}
		for _, i := range members {
			if c := &s.Parameters[i]; c.Adjustable() && columnOf[i] != "" {
				s.faults.Add(at, "%s has the parameter %q twice, in the columns %q and %q", file, c.Name, columnOf[i], name)
			} else if c.Adjustable() {
				columnOf[i], lists[n] = name, append(lists[n], s.variableOf[i])
			}
		}
	}
	for i := range s.Parameters {
		if c := &s.Parameters[i]; c.Adjustable() && columnOf[i] == "" {
			s.faults.Warn(at, "%s has no column for the parameter %q, which therefore is not updated", file, c.Name)
		}
	}
	return lists
}
