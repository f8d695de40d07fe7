package table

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
	Missing   string // a further spelling of a missing measurement, such as "-999"
}

// Fingerprint lists all that shapes a score, beside the measurements' file.
// Journals hold its checksum, so a new field joins it only where it is set.
func (s *Selection) Fingerprint() []any {
	return []any{s.Metric, s.MeasuredColumn, s.SimulatedColumn, s.MeasuredX, s.SimulatedX, s.SigmaColumn,
		s.Skip, s.Separator, s.Decimal, s.DateOrder, s.Missing}
}
