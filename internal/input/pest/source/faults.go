package source

import (
	"fmt"

	"github.com/mpcotool/mpcotool/internal/study"
)

// A Place is a line of a file. Line 0 stands for the whole file.
type Place struct {
	File string
	Line int
}

func (p Place) String() string { return fmt.Sprintf("%s:%d", p.File, p.Line) }

// mostAlike is how many faults of one kind are listed. One slip, such as a
// forgotten template, can make 50,000, and they would bury the other kinds.
const mostAlike = 50

// Faults collects what is wrong with a project. The zero value is ready.
type Faults struct {
	list  study.Faults
	kinds map[string]*kind // by format
}

type kind struct{ count, last int }

// Add notes a fault that stops the run.
func (f *Faults) Add(at Place, format string, args ...any) { f.add(at, false, format, args...) }

// Warn notes one that does not.
func (f *Faults) Warn(at Place, format string, args ...any) { f.add(at, true, format, args...) }

func (f *Faults) add(at Place, warning bool, format string, args ...any) {
	if f.kinds == nil {
		f.kinds = map[string]*kind{}
	}
	key := fmt.Sprint(warning, format)
	if f.kinds[key] == nil {
		f.kinds[key] = &kind{}
	}
	k := f.kinds[key]
	if k.count++; k.count <= mostAlike {
		k.last = len(f.list)
		f.list = append(f.list, study.Fault{File: at.File, Line: at.Line, Warning: warning, Message: fmt.Sprintf(format, args...)})
	}
}

// Fatal reports whether any fault stops the run.
func (f *Faults) Fatal() bool { return f.list.Fatal() }

// List gives the faults in the order in which they were found.
func (f *Faults) List() study.Faults {
	list := append(study.Faults(nil), f.list...)
	for _, k := range f.kinds {
		if k.count > mostAlike {
			list[k.last].Message += fmt.Sprintf(" (and %d more like this)", k.count-mostAlike)
		}
	}
	return list
}
