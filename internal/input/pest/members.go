package pest

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/mpcotool/mpcotool/internal/input/pest/control"
	"github.com/mpcotool/mpcotool/internal/input/pest/matrix"
	"github.com/mpcotool/mpcotool/internal/method/ensemble"
	"github.com/mpcotool/mpcotool/internal/resource"
)

// readEnsemble reads the file that an option names, with a row for each member, or gives nil.
func (s *smoother) readEnsemble(option string) *matrix.Matrix {
	m := s.readMatrix(option)
	if m != nil && matrix.IsCSV(s.Settings.Text(option)) && !s.Settings.Bool("ies_csv_by_reals", true) {
		m = m.Transpose()
	}
	if m != nil && len(m.Rows) == 0 {
		s.Settings.Refuse(option, "which has no member")
		return nil
	}
	return m
}

// pick gives the chosen rows of an ensemble, or nil after a fault. Each starts as
// a copy of defaults, and places says where each column goes, or is -1.
func (s *smoother) pick(option string, m *matrix.Matrix, chosen, places []int, defaults []float64) [][]float64 {
	if err := resource.CheckMemory(s.Settings.Text(option), 8*float64(len(chosen))*float64(len(defaults))); err != nil {
		s.faults.Add(s.Settings.Place(option), "%v", err)
		return nil
	}
	empty := slices.Clone(defaults)
	for _, place := range places {
		if place >= 0 {
			empty[place] = 0 // the files leave zeros out
		}
	}
	rows, byRow := make([][]float64, len(chosen)), make([][]float64, len(m.Rows))
	for j, row := range chosen {
		rows[j] = slices.Clone(empty)
		byRow[row] = rows[j]
	}
	m.Each(func(row, column int, value float64) {
		if byRow[row] != nil && places[column] >= 0 {
			byRow[row][places[column]] = value
		}
	})
	return rows
}

// firstRows gives 0, 1, ... count-1.
func firstRows(count int) []int {
	rows := make([]int, count)
	for i := range rows {
		rows[i] = i
	}
	return rows
}

func (s *smoother) readMembers() {
	const option = "ies_par_en"
	m := s.readEnsemble(option)
	if m == nil {
		return
	}
	count := len(m.Rows)
	if s.Settings.Has("ies_num_reals") {
		count = min(count, s.options.Prior.Size)
	}
	if count > ensemble.MostMembers {
		s.Settings.Refuse(option, fmt.Sprintf("which has %d members, and the limit is %d; set ies_num_reals", count, ensemble.MostMembers))
		return
	}
	places, covered := make([]int, len(m.Columns)), make([]bool, len(s.searched))
	for c, name := range m.Columns {
		places[c] = -1
		if i, known := s.ParameterIndex[name]; known && s.variableOf[i] >= 0 {
			places[c], covered[s.variableOf[i]] = s.variableOf[i], true
		}
	}
	s.requireParameters(option, covered)
	for j, values := range s.pick(option, m, firstRows(count), places, s.start()) {
		s.options.Prior.Members = append(s.options.Prior.Members, ensemble.Member{Name: m.Rows[j], Values: values})
		for k, value := range values {
			if c := &s.Parameters[s.searched[k]]; c.Transform == control.Log && value <= 0 {
				s.faults.Add(s.Settings.Place(option), "%s: the member %q has %g for %q, which is log-transformed; the file must hold untransformed values",
					s.Settings.Text(option), m.Rows[j], value, c.Name)
			}
		}
	}
}

// memberNames gives the names of the prior's members, before one is replaced by the base.
func (s *smoother) memberNames() []string {
	names := make([]string, s.size())
	for j := range names {
		if names[j] = strconv.Itoa(j); len(s.options.Prior.Members) > 0 {
			names[j] = s.options.Prior.Members[j].Name
		}
	}
	return names
}

// rowsNamed gives the row of each name, or -1.
func rowsNamed(m *matrix.Matrix, names []string) []int {
	index, rows := map[string]int{}, make([]int, len(names))
	for row, name := range m.Rows {
		index[name] = row + 1
	}
	for j, name := range names {
		rows[j] = index[name] - 1
	}
	return rows
}

// pickOutputs is pick for an ensemble of observations, which must have those that are needed.
func (s *smoother) pickOutputs(option string, m *matrix.Matrix, chosen []int, needed func(control.Observation) bool) [][]float64 {
	places, found := s.matchOutputs(m.Columns)
	for i, o := range s.outputs() {
		if !found[i] && needed(o) {
			s.faults.Add(s.Settings.Place(option), "%s lacks the observation %q", s.Settings.Text(option), o.Name)
		}
	}
	return s.pick(option, m, chosen, places, s.options.Observations.Measured)
}

// readTargets pairs rows with members by name if it can, and otherwise in order.
func (s *smoother) readTargets() {
	const option = "ies_obs_en"
	m := s.readEnsemble(option)
	if m == nil || s.Settings.Has("ies_par_en") && s.options.Prior.Members == nil {
		return
	}
	if s.Settings.Bool("ies_no_noise", false) {
		s.faults.Warn(s.Settings.Place("ies_no_noise"), "ies_no_noise has no effect, since %s gives the targets", s.Settings.Text(option))
	}
	if len(m.Rows) < s.size() {
		s.Settings.Refuse(option, fmt.Sprintf("which has %d rows for %d members; add rows, or lower ies_num_reals", len(m.Rows), s.size()))
		return
	}
	rows := rowsNamed(m, s.memberNames())
	if slices.Contains(rows, -1) {
		rows = firstRows(s.size())
	}
	s.options.Observations.Targets = s.pickOutputs(option, m, rows, func(o control.Observation) bool { return o.Weight > 0 })
}

// readRestart gives the members their outputs, and drops those that had failed.
func (s *smoother) readRestart() {
	const option = "ies_restart_obs_en"
	prior, observations := &s.options.Prior, &s.options.Observations
	m := s.readEnsemble(option)
	if m != nil && !s.Settings.Has("ies_par_en") {
		s.Settings.Refuse(option, "but without ies_par_en there are no members that these outputs belong to")
	}
	if m == nil || prior.Members == nil {
		return
	}
	var (
		members []ensemble.Member
		targets [][]float64
		rows    []int
	)
	for j, row := range rowsNamed(m, s.memberNames()) {
		if row < 0 {
			continue
		}
		if members, rows = append(members, prior.Members[j]), append(rows, row); observations.Targets != nil {
			targets = append(targets, observations.Targets[j])
		}
	}
	if members == nil {
		s.Settings.Refuse(option, "whose rows have the name of no member of "+s.Settings.Text("ies_par_en"))
		return
	}
	if dropped := len(prior.Members) - len(members); dropped > 0 {
		s.note("%d of the %d members have no row in %s, and are dropped", dropped, len(prior.Members), s.Settings.Text(option))
	}
	for j, outputs := range s.pickOutputs(option, m, rows, func(control.Observation) bool { return true }) {
		members[j].Outputs = outputs
	}
	prior.Members, observations.Targets = members, targets
}
