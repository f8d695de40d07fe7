// Package control reads a PEST control file, in the classic form or as version 2.
package control

import (
	"cmp"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/input/pest/source"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// A File is a control file with the tables that it names. Names are in lower case.
type File struct {
	Path     string
	Folder   source.Folder
	Settings *Settings
	Classic  bool // the control data are not keywords

	Groups     map[string]Group
	Parameters []Parameter
	// Observations holds the model's outputs and then the prior equations.
	Observations []Observation
	// Outputs is the number of observations that are no equations.
	Outputs int
	// ObservationGroups are those in use, in the order in which they appear.
	ObservationGroups []string
	// ParameterIndex and ObservationIndex find them by name.
	ParameterIndex, ObservationIndex map[string]int

	Commands                []Command
	Templates, Instructions []Pair
	// Tables are the external files, and IgnoredSections those without effect here.
	Tables, IgnoredSections []string

	faults *source.Faults
	// incomplete says that a table could not be read, so that names are missing.
	incomplete bool
}

// A Group says how the derivatives of its parameters are taken.
type Group struct {
	IncrementType                  string // relative, rel_to_max or absolute
	Increment, Least, CentralScale float64
	Points                         string // switch, always_2 or always_3
	Method                         string // parabolic, outside_pts or best_fit
}

// A Transform is PEST's PARTRANS.
type Transform string

// The transforms.
const (
	None  Transform = "none"
	Log   Transform = "log"
	Fixed Transform = "fixed"
	Tied  Transform = "tied"
)

// A Parameter is a row of the parameter data.
type Parameter struct {
	source.Place
	Name, Group         string
	Transform           Transform
	FactorLimited       bool
	Value, Lower, Upper float64
	Scale, Offset       float64
	// Parent is the index of a tied parameter's parent, and Ratio its factor on it.
	Parent int
	Ratio  float64
	// Mean and Deviation describe the prior. They are NaN if not given.
	Mean, Deviation float64
}

// Adjustable reports whether the parameter is searched.
func (p *Parameter) Adjustable() bool { return p.Transform == None || p.Transform == Log }

// An Observation is a row of the observation data, or a prior equation.
type Observation struct {
	source.Place
	Name, Group   string
	Value, Weight float64
	// These are NaN if not given.
	Deviation, LessThan, GreaterThan float64
	// Terms are the left side of an equation.
	Terms []Term
}

// Regularises reports whether the observation belongs to the regularisation phi.
func (o *Observation) Regularises() bool { return strings.HasPrefix(o.Group, "regul") }

// A Term is a factor times a parameter, or times its base-10 logarithm.
type Term struct {
	Factor    float64
	Parameter int
	Log       bool
}

// Evaluate gives the left side of an equation, from the values of all parameters.
func (o *Observation) Evaluate(values []float64) (sum float64) {
	for _, t := range o.Terms {
		value := values[t.Parameter]
		if t.Log {
			value = math.Log10(value)
		}
		sum += float64(t.Factor * value)
	}
	return sum
}

// A Command is a line for the shell.
type Command struct {
	source.Place
	Line string
}

// A Pair is a template or instruction file, and the model's file that goes with it.
type Pair struct {
	source.Place
	File, Model string
}

// Load reads a control file. It gives nil if there is nothing to go on with.
func Load(path string, faults *source.Faults) *File {
	folder := source.FolderOf(path)
	text, err := folder.Text(filepath.Base(path))
	if err != nil {
		faults.Add(source.Place{File: path}, "%v", err)
		return nil
	}
	return Parse(path, text, faults)
}

// Parse is [Load] for the decoded text of the file.
func Parse(path, text string, faults *source.Faults) *File {
	f := &File{
		Path: path, Folder: source.FolderOf(path), Settings: &Settings{faults: faults, byName: map[string]*Setting{}, file: path},
		Groups: map[string]Group{}, ParameterIndex: map[string]int{}, ObservationIndex: map[string]int{}, faults: faults,
	}
	sections, ok := f.split(text)
	if !ok {
		return nil
	}
	f.readSettings(sections)
	f.readGroups(sections["parameter groups"])
	f.readParameters(sections["parameter data"])
	declared := f.readObservationGroups(sections["observation groups"])
	f.readObservations(sections["observation data"])
	f.readEquations(sections["prior information"])
	f.listObservationGroups(declared)
	f.readCommands(sections["model command line"])
	f.readPairs(sections)
	if f.incomplete {
		return nil
	}
	f.checkCount("npar", len(f.Parameters), "parameter")
	f.checkCount("nobs", f.Outputs, "observation")
	f.checkCount("npargp", len(f.Groups), "parameter group")
	f.checkCount("nprior", len(f.Observations)-f.Outputs, "prior equation")
	f.checkCount("nobsgp", cmp.Or(len(declared), len(f.ObservationGroups)), "observation group")
	f.checkCount("ninsfle", len(f.Instructions), "instruction file")
	f.require(len(f.Parameters), "parameter", "parameter data")
	f.require(f.Outputs, "observation", "observation data")
	f.require(len(f.Commands), "command", "model command line")
	f.require(len(f.Templates), "template file", "model input/output")
	f.require(len(f.Instructions), "instruction file", "model input/output")
	if f.incomplete {
		return nil
	}
	return f
}

func (f *File) checkCount(name string, count int, noun string) {
	if stated := f.Settings.Int(name, count, 0); stated != count {
		f.faults.Warn(f.Settings.Place(name), "%s is %d, but the file has %s", strings.ToUpper(name), stated, phrase.Count(count, noun))
	}
}

func (f *File) require(count int, noun, section string) {
	if count == 0 {
		f.incomplete = true
		f.faults.Add(source.Place{File: f.Path}, "there is no %s; list at least one under \"* %s\"", noun, section)
	}
}

// GroupOf gives the derivative settings of a parameter.
func (f *File) GroupOf(p *Parameter) Group {
	if group, declared := f.Groups[p.Group]; declared {
		return group
	}
	return defaultGroup
}

func (f *File) listObservationGroups(declared []string) {
	unlisted := map[string]bool{}
	var used []string
	for i := range f.Observations {
		if group := f.Observations[i].Group; !unlisted[group] {
			unlisted[group], used = true, append(used, group)
		}
	}
	for _, group := range slices.Concat(declared, used) {
		if unlisted[group] {
			unlisted[group], f.ObservationGroups = false, append(f.ObservationGroups, group)
		}
	}
}
