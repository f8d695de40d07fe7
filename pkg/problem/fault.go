package problem

import "github.com/mpcotool/mpcotool/internal/study"

// A Fault is something wrong, or doubtful, in a user's files. It has the File and
// Line, the Element, Index and Attribute at fault, a Message that says what to
// do, and Warning if it does not stop a run.
type Fault = study.Fault

// Faults lists every fault of an input. It is an error, and its method Fatal
// reports whether any is more than a warning.
type Faults = study.Faults
