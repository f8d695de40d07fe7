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
		From: f.text("from"), To: f.text("to"), MeasuredWhere: f.text("measured_where"), SimulatedWhere: f.text("simulated_where"),
		MeasuredTable: f.text("measured_table"), SimulatedTable: f.text("simulated_table"),
		MeasuredTime: f.text("measured_time"), SimulatedTime: f.text("simulated_time"), Aggregate: f.text("aggregate"), Convert: f.text("convert"),
	}
	switch {
	case s.Metric == "":
	case l.in.Stream && s.MeasuredX+s.SimulatedX != "":
		f.fail("measured_x", `with protocol="stream" the answer has one value for each measured row; remove measured_x and simulated_x`)
	case l.in.Stream && s.SimulatedWhere != "":
		f.fail("simulated_where", `with protocol="stream" the answer has no rows to choose from; remove simulated_where`)
	case l.in.Stream && s.SimulatedTable != "":
		f.fail("simulated_table", `with protocol="stream" the answer has no tables to choose from; remove simulated_table`)
	default:
		if attribute, err := s.Check(); err != nil {
			f.fail(attribute, "%v", err)
		}
	}
	return s
}
