// Package problem reads and checks an input file, in XML or JSON.
package problem

import (
	"time"

	"github.com/mpcotool/mpcotool/pkg/search"
)

// A Problem is an input file with its defaults filled in. docs/input.md
// describes each attribute. File names stand as written, relative to Dir.
type Problem struct {
	Path string // the input file, as the user named it
	Dir  string // its folder, absolute
	Line int    // of the root element

	// Search is ready to run: it has the variables' rounding, the constraints,
	// and Residuals where the objective is a sum of squares.
	Search      search.Settings
	Variables   []Variable // those that are searched, in the order of Search.Variables
	Experiments []Experiment

	Norm string  // "euclidian", "maximum", "taxicab", "p" or "sum"
	P    float64 // the exponent of norm "p"
	// Calibrator marks a <calibrate> root. Its norm is "sum", or else a
	// "euclidian" whose sum of squares is divided by the number of experiments.
	Calibrator bool

	Simulator, Evaluator, Cleaner string
	Arguments                     []string // split into words; nil means the inputs, then the output
	Output                        string   // the simulator's own output name, or "-"
	Stream                        bool     // protocol="stream"
	Private                       bool     // workdir="private", or a folder
	Scratch                       string
	Files                         []File
	Timeout                       time.Duration // 0 is none
	Retries                       int
	Cores                         int // 0 if not given
	CheckExit, Cache, GiveUp      bool

	ResultFile, VariablesFile string
}

// A Variable says how a parameter is written for the simulator.
type Variable struct {
	Name      string
	Line      int
	Precision int
	Format    string // a C format that replaces Precision, or ""
}

// An Experiment is one output that is scored at each point.
type Experiment struct {
	Name   string
	Line   int
	Weight float64
	Inputs []Input

	Metric string // its own or the root's; "" leaves scoring to the programs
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

// An Input is a file that the simulator gets.
type Input struct {
	Path     string
	Verbatim bool   // given as inputN: passed unchanged
	Target   string // its name in a private folder, or ""
}

// A File is linked or copied into each private folder.
type File struct {
	Name string
	Line int
	Copy bool
}
