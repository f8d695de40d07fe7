//go:build !cgo || !unix

package netcdf

import "errors"

var errNoLibrary = errors.New("this is a NetCDF file, which mpcotool reads only on Linux, macOS and the BSDs, when it is built with cgo; " +
	"use such a build, or have the values written as text")

func withLibrary(func() error) error { return errNoLibrary }

// The rest is reached only through withLibrary.

func openFile(string) (int, error)                              { return 0, errNoLibrary }
func closeFile(int)                                             {}
func openGroup(int, string) (int, error)                        { return 0, errNoLibrary }
func listVariables(int) ([]*variable, error)                    { return nil, errNoLibrary }
func (v *variable) attribute(string) ([]float64, string)        { return nil, "" }
func (v *variable) readNumbers([]indexRange) ([]float64, error) { return nil, errNoLibrary }
func (v *variable) readLetters([]indexRange) ([]byte, error)    { return nil, errNoLibrary }
func (v *variable) readStrings([]indexRange) ([]string, error)  { return nil, errNoLibrary }
