// Package netcdf turns variables of a NetCDF file into rows of text. It loads the
// system's NetCDF library when the first such file is met.
package netcdf

import (
	"bytes"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// The types of netcdf.h that need more than a conversion to double.
const (
	ncByte   = 1
	ncChar   = 2
	ncShort  = 3
	ncInt    = 4
	ncFloat  = 5
	ncDouble = 6
	ncString = 12
)

// Is reports whether a file starts as NetCDF does, classic or on top of HDF5.
func Is(start []byte) bool { return isClassic(start) || bytes.HasPrefix(start, []byte("\x89HDF")) }

func isClassic(start []byte) bool {
	return len(start) > 3 && string(start[:3]) == "CDF" && slices.Contains([]byte{1, 2, 5}, start[3])
}

type dimension struct {
	name   string
	length int
}

type variable struct {
	group, id  int
	name       string
	kind       int
	dimensions []dimension
}

// axes leaves out the dimension along which the letters of a name lie.
func (v *variable) axes() []dimension {
	if n := len(v.dimensions); v.kind == ncChar && n > 0 {
		return v.dimensions[:n-1]
	}
	return v.dimensions
}

// A File is an open file.
type File struct {
	id        int
	variables []*variable
}

// Use opens a file for the time of one function. The path is always a local one.
func Use(path string, work func(*File) error) error {
	path, err := filepath.Abs(path) // the library would fetch what looks like a URL
	if err != nil {
		return err
	}
	return withLibrary(func() (err error) {
		f := &File{}
		if f.id, err = openFile(path); err != nil {
			return fmt.Errorf("it cannot be opened as NetCDF: %w", err)
		}
		defer closeFile(f.id)
		if f.variables, err = listVariables(f.id); err != nil {
			return err
		}
		if err := f.checkLength(path); err != nil {
			return err
		}
		return work(f)
	})
}

// checkLength refuses a classic file that is too short for its values, since the
// library reads zeros past its end.
func (f *File) checkLength(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return phrase.Cause(err)
	}
	defer file.Close()
	start := make([]byte, 4)
	info, err := file.Stat()
	if _, _ = file.Read(start); err != nil || !isClassic(start) {
		return phrase.Cause(err)
	}
	const smallestHeader, smallestEntry = 32, 28 // bytes, for the file and for each variable
	needed := float64(smallestHeader)
	for _, v := range f.variables {
		size := max(map[int]float64{ncShort: 2, ncInt: 4, ncFloat: 4, ncDouble: 8}[v.kind], 1)
		for _, d := range v.dimensions {
			size *= float64(d.length)
		}
		needed += smallestEntry + size
	}
	if float64(info.Size()) < needed {
		return fmt.Errorf("it is cut off: it has %d bytes, and its variables need at least %.0f", info.Size(), needed)
	}
	return nil
}

// EnterGroup puts the variables of the group in a name such as "river/flow" before
// all others, and gives the name without the group.
func (f *File) EnterGroup(name string) string {
	group, base := path.Split(name)
	if group == "" {
		return name
	}
	id, err := openGroup(f.id, path.Clean("/"+group))
	if err != nil {
		return name
	}
	inner, _ := listVariables(id) // without them, the name is not found
	f.variables = append(inner, f.variables...)
	return base
}

func (f *File) find(name string) *variable {
	for _, equal := range []func(a, b string) bool{func(a, b string) bool { return a == b }, strings.EqualFold} {
		if i := slices.IndexFunc(f.variables, func(v *variable) bool { return equal(v.name, name) }); i >= 0 {
			return f.variables[i]
		}
	}
	return nil
}

// Has reports whether there is a variable with this name.
func (f *File) Has(name string) bool { return f.find(name) != nil }

// Data lists the variables of numbers that are neither coordinates nor constants.
func (f *File) Data() (names []string) {
	var bounds []string
	for _, v := range f.variables {
		_, name := v.attribute("bounds")
		_, coordinates := v.attribute("coordinates")
		bounds = append(append(bounds, name), strings.Fields(coordinates)...)
	}
	for _, v := range f.variables {
		if len(v.dimensions) > 0 && v.name != v.dimensions[0].name && v.kind != ncChar && v.kind < ncString && !slices.Contains(bounds, v.name) {
			names = append(names, v.name)
		}
	}
	return names
}

// Dimensions names the dimensions of a variable.
func (f *File) Dimensions(name string) (names []string) {
	for _, d := range f.find(name).axes() {
		names = append(names, d.name)
	}
	return names
}

// Names lists all variables, for a message.
func (f *File) Names() (names []string) {
	for _, v := range f.variables {
		names = append(names, v.name)
	}
	return names
}
