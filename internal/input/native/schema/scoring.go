package schema

// scoringAttributes say what an experiment scores.
var scoringAttributes = []Attribute{
	{Element: Experiment, Name: "metric", Group: "table", Kind: Choice, Choices: metrics,
		Help: "This experiment's metric, in place of the common one."},
	{Element: Experiment, Name: "measured_column", Group: "table", Kind: Text, When: Metric,
		Help: "The column of measurements: a number from 1, or a header name. The default is the last."},
	{Element: Experiment, Name: "simulated_column", Group: "table", Kind: Text, When: Metric,
		Help: "The column of the simulator's output: a number from 1, or a header name. The default is the last."},
	{Element: Experiment, Name: "measured_x", Group: "table", Kind: Text, When: Metric,
		Help: "The column of times, dates or positions in the measurements. Without it, rows are paired in order."},
	{Element: Experiment, Name: "simulated_x", Group: "table", Kind: Text, When: Metric,
		Help: "The matching column of the output, which is interpolated at the measured positions."},
	{Element: Experiment, Name: "sigma_column", Group: "table", Kind: Text, When: Metric,
		Help: "The column that holds the standard deviation of each measurement."},
	{Element: Experiment, Name: "skip", Group: "table", Kind: Integer, Default: "0", Range: between(0, 1e9), When: Metric,
		Help: "Leading rows that are not scored, such as a warm-up."},
	{Element: Experiment, Name: "separator", Group: "table", Kind: Choice, Choices: []string{"space", "tab", "comma", "semicolon"}, When: Metric,
		Help: "What parts the columns of the measurements. It is detected unless given."},
	{Element: Experiment, Name: "decimal", Group: "table", Kind: Choice, Choices: []string{"point", "comma"}, When: Metric,
		Help: "The decimal mark of the measurements. It is detected unless given."},
	{Element: Experiment, Name: "date_order", Group: "table", Kind: Choice, Choices: []string{"dmy", "mdy", "ymd"}, When: Metric,
		Help: "The order of day, month and year, where the dates leave it open."},
	{Element: Experiment, Name: "missing", Group: "table", Kind: Text, When: Metric,
		Help: "A further mark of a missing measurement, such as -999."},
}
