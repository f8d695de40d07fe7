package study

// A Template makes one input file. It is safe for concurrent use.
type Template interface {
	// Fill appends the file to dst. values holds the text of each parameter. An
	// error fails the run.
	Fill(dst []byte, values [][]byte, constants map[string]string) ([]byte, error)
	// Uses lists the parameters that shape the file, in any order.
	Uses() []int
}

// A Reader takes one output from a run that has ended. It is safe for concurrent
// use. An error fails the run, so it says where the fault is and what to do.
type Reader interface {
	Read(File) (Reading, error)
}

// A Reading is what a [Reader] found.
type Reading struct {
	// Series has an entry for each of the output's observations. Without
	// observations, Value is the output's value.
	Series []float64
	Value  float64
	// Warnings are sentences. The user sees each once, so they must not vary from
	// point to point.
	Warnings []string
	// Description says how the file was read, if File.Explain asks for it.
	Description string
}

// A File is the output of a run, or the line with which a stream answers.
type File interface {
	// Bytes gives up to limit bytes from its start. They must not be changed, and
	// last as long as Shared does. The error is fit to show.
	Bytes(limit int) ([]byte, error)
	// Path is for a library that opens the file itself. The error says that there
	// is no such file.
	Path() (string, error)
	// Shared lasts while the outputs of this run that score this file are read,
	// one after the other, so that they need parse it only once.
	Shared() map[any]any
	// Evaluate runs an evaluator on the file and the measurements that data names,
	// and gives the start of its result.
	Evaluate(evaluator Command, data []string) ([]byte, error)
	// Explain reports whether a person will read the description.
	Explain() bool
}
