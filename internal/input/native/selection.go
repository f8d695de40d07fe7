package native

import (
	"cmp"

	"github.com/mpcotool/mpcotool/internal/table"
)

// readSelection reads what an experiment scores.
func (l *loader) readSelection(f *fields) table.Selection {
	s := table.Selection{
		Name: f.text("name"), Metric: cmp.Or(f.text("metric"), l.root.text("metric")),
		MeasuredColumn: f.text("measured_column"), SimulatedColumn: f.text("simulated_column"),
		MeasuredX: f.text("measured_x"), SimulatedX: f.text("simulated_x"), SigmaColumn: f.text("sigma_column"), Skip: f.integer("skip"),
		Separator: f.text("separator"), Decimal: f.text("decimal"), DateOrder: f.text("date_order"), Missing: f.text("missing"),
	}
	if l.in.Stream && (s.MeasuredX != "" || s.SimulatedX != "") {
		f.fail("measured_x", `with protocol="stream" the answer has one value for each measured row; remove measured_x and simulated_x`)
	}
	return s
}
