// Package model makes one simulator run: it fills the templates, starts the
// programs and reads the value.
//
// Rank 0 calls [Prepare], which checks the user's files, and sends the encoded
// [Model] to every rank, where [Open] makes a runner for the farm.
package simulate

import (
	"bytes"
	"crypto/sha256"
	"encoding/gob"
	"fmt"
	"strings"
	"time"

	"github.com/mpcotool/mpcotool/internal/table"
)

// A Model is all that a rank needs for a run.
type Model struct {
	Dir                           string
	Simulator, Evaluator, Cleaner Program
	Arguments                     []string // with placeholders
	Output                        string
	Stream, Private               bool
	Scratch                       string
	Files                         []File
	Timeout                       time.Duration
	Retries, Cores                int
	CheckExit                     bool
	Templates                     []Template
	Experiments                   []Experiment
	// Tag is in the name of each temporary file, and is the same for every
	// invocation that writes to one result file.
	Tag string
	// Digests has a checksum of each thing that shapes a run's value.
	Digests map[string]string

	salt []byte
}

// A Program has no Path if it is not used.
type Program struct{ Role, Name, Path string }

// A File is put into each private folder.
type File struct {
	Source, Name string
	Copy         bool
}

// An Experiment is one run for each point.
type Experiment struct {
	Name   string
	Inputs []Input
	Target *table.Target // nil without a metric
	// Uses lists the variables that reach the simulator.
	Uses []int
}

// An Input is a template, or a file that is copied from Source.
type Input struct {
	Template int
	Source   string
	Target   string
}

// Encode gives the setup for [Open].
func (m *Model) Encode() ([]byte, error) {
	var buffer bytes.Buffer
	err := gob.NewEncoder(&buffer).Encode(m)
	return buffer.Bytes(), err
}

// Key stands for all that shapes the value of an experiment at a point.
func (m *Model) Key(experiment int, point Point) [16]byte {
	var buffer [256]byte
	text := fmt.Appendf(append(buffer[:0], m.salt...), "%d\n", experiment)
	if uses := m.Experiments[experiment].Uses; len(uses) == point.Len() {
		text = append(text, point...)
	} else {
		values := point.Values(nil)
		for _, i := range uses {
			text = append(append(text, values[i]...), '\n')
		}
	}
	sum := sha256.Sum256(text)
	return [16]byte(sum[:])
}

// Exclusive reports whether runs would overwrite each other's output, so that
// only one may be under way.
func (m *Model) Exclusive() bool {
	return !m.Private && m.Output != "" && m.Output != "-" && !strings.Contains(m.Output, "{input") && !strings.Contains(m.Output, "{output}")
}

// Fill gives an input of an experiment at a point, unless it is no template.
func (m *Model) Fill(experiment, input int, point Point) ([]byte, bool) {
	in := m.Experiments[experiment].Inputs[input]
	if in.Source != "" {
		return nil, false
	}
	return m.Templates[in.Template].fill(nil, point.Values(nil)), true
}
