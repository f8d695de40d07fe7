//go:build cgo && unix

package netcdf

/*
#cgo linux LDFLAGS: -ldl
#include <dlfcn.h>
#include <stdlib.h>

// Go cannot call a pointer to a function, so there is a caller for each signature
// of netcdf.h that is used.
static int call_i(void *f, int a) { return ((int (*)(int))f)(a); }
static int call_pip(void *f, void *a, int b, void *c) { return ((int (*)(void *, int, void *))f)(a, b, c); }
static int call_ip(void *f, int a, void *b) { return ((int (*)(int, void *))f)(a, b); }
static int call_ipp(void *f, int a, void *b, void *c) { return ((int (*)(int, void *, void *))f)(a, b, c); }
static int call_iipp(void *f, int a, int b, void *c, void *d) { return ((int (*)(int, int, void *, void *))f)(a, b, c, d); }
static int call_iippp(void *f, int a, int b, void *c, void *d, void *e) { return ((int (*)(int, int, void *, void *, void *))f)(a, b, c, d, e); }
static int call_inq_var(void *f, int a, int b, char *name, int *type, int *rank, int *dims) {
	return ((int (*)(int, int, char *, int *, int *, int *, int *))f)(a, b, name, type, rank, dims, NULL);
}
static int call_free(void *f, size_t n, void *p) { return ((int (*)(size_t, void *))f)(n, p); }
static const char *call_strerror(void *f, int status) { return ((const char *(*)(int))f)(status); }
*/
import "C"

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"unsafe"
)

const libraryVariable = "MPCOTOOL_NETCDF_LIBRARY"

// From netcdf.h.
const (
	maxName       = 256
	maxDimensions = 1024
)

var functions = map[string]unsafe.Pointer{}

// libraryNames lists where the library may be. Its number rises every few releases.
func libraryNames() []string {
	if name := os.Getenv(libraryVariable); name != "" {
		return []string{name}
	}
	names := []string{"libnetcdf.so"}
	for version := 25; version >= 7; version-- {
		names = append(names, fmt.Sprint("libnetcdf.so.", version))
	}
	if runtime.GOOS == "darwin" {
		names = []string{"libnetcdf.dylib", "/opt/homebrew/lib/libnetcdf.dylib", "/opt/local/lib/libnetcdf.dylib"}
	}
	if prefix := os.Getenv("CONDA_PREFIX"); prefix != "" {
		names = append(names, filepath.Join(prefix, "lib", names[0]))
	}
	return names
}

func load() error {
	var handle unsafe.Pointer
	for _, name := range libraryNames() {
		if handle == nil {
			handle = C.dlopen((*C.char)(cString(name)), C.RTLD_LAZY|C.RTLD_LOCAL)
		}
	}
	for name := range strings.FieldsSeq(`open close strerror inq_nvars inq_var inq_dim inq_grp_full_ncid inq_att get_att_double get_att_text
		get_att_string get_vara_double get_vara_text get_vara_string free_string`) {
		if handle != nil {
			functions[name] = C.dlsym(handle, (*C.char)(cString("nc_"+name)))
		}
		if functions[name] == nil {
			return errors.New("this is a NetCDF file, and the NetCDF library was not found; install it (libnetcdf-dev on Debian and Ubuntu, " +
				"netcdf on Fedora and Homebrew, libnetcdf in conda), load its module, or set " + libraryVariable + " to its path")
		}
	}
	return nil
}

// calls feeds the one thread that uses the library. It is not safe for several, and
// HDF5 below it prints its errors on any thread but the one that opened it first.
var calls = sync.OnceValue(func() chan<- func(loadErr error) {
	queue := make(chan func(error))
	go func() {
		runtime.LockOSThread()
		err := load()
		for call := range queue {
			call(err)
		}
	}()
	return queue
})

func withLibrary(work func() error) error {
	done := make(chan error)
	calls() <- func(err error) {
		if err == nil {
			err = work()
		}
		done <- err
	}
	return <-done
}

func cString(s string) unsafe.Pointer { return first(append([]byte(s), 0)) }

// first points to the start of a slice, for C to read or fill during a call.
func first[T any](s []T) unsafe.Pointer { return unsafe.Pointer(unsafe.SliceData(s)) }

func check(status C.int) error {
	if status == 0 {
		return nil
	}
	return errors.New(C.GoString(C.call_strerror(functions["strerror"], status)))
}

func openFile(path string) (int, error) {
	var id C.int
	err := check(C.call_pip(functions["open"], cString(path), 0, unsafe.Pointer(&id)))
	return int(id), err
}

func closeFile(id int) { C.call_i(functions["close"], C.int(id)) }

func openGroup(file int, path string) (int, error) {
	var id C.int
	err := check(C.call_ipp(functions["inq_grp_full_ncid"], C.int(file), cString(path), unsafe.Pointer(&id)))
	return int(id), err
}

func listVariables(group int) ([]*variable, error) {
	var count C.int
	if err := check(C.call_ip(functions["inq_nvars"], C.int(group), unsafe.Pointer(&count))); err != nil {
		return nil, err
	}
	list := make([]*variable, count)
	name, ids := make([]C.char, maxName+1), make([]C.int, maxDimensions)
	for i := range list {
		var kind, rank C.int
		if err := check(C.call_inq_var(functions["inq_var"], C.int(group), C.int(i), &name[0], &kind, &rank, &ids[0])); err != nil {
			return nil, err
		}
		list[i] = &variable{group: group, id: i, name: C.GoString(&name[0]), kind: int(kind)}
		for _, id := range ids[:rank] {
			var length C.size_t
			if err := check(C.call_iipp(functions["inq_dim"], C.int(group), id, first(name), unsafe.Pointer(&length))); err != nil {
				return nil, err
			}
			list[i].dimensions = append(list[i].dimensions, dimension{C.GoString(&name[0]), int(length)})
		}
	}
	return list, nil
}

// attribute gives an attribute's numbers or its text, or neither.
func (v *variable) attribute(name string) (numbers []float64, text string) {
	var kind C.int
	var length C.size_t
	if C.call_iippp(functions["inq_att"], C.int(v.group), C.int(v.id), cString(name), unsafe.Pointer(&kind), unsafe.Pointer(&length)) != 0 || length == 0 {
		return nil, ""
	}
	get := func(function string, into unsafe.Pointer) bool {
		return C.call_iipp(functions[function], C.int(v.group), C.int(v.id), cString(name), into) == 0
	}
	switch kind {
	case ncChar:
		if letters := make([]byte, length); get("get_att_text", first(letters)) {
			return nil, strings.Trim(string(letters), "\x00 ")
		}
	case ncString:
		if pointers := make([]*C.char, length); get("get_att_string", first(pointers)) {
			return nil, takeStrings(pointers)[0]
		}
	default:
		if numbers = make([]float64, length); get("get_att_double", first(numbers)) {
			return numbers, ""
		}
	}
	return nil, ""
}

func takeStrings(pointers []*C.char) []string {
	texts := make([]string, len(pointers))
	for i, p := range pointers {
		texts[i] = C.GoString(p)
	}
	C.call_free(functions["free_string"], C.size_t(len(pointers)), first(pointers))
	return texts
}

// readBlock reads the values in a range of each of a variable's dimensions.
func readBlock[T any](v *variable, function string, ranges []indexRange) ([]T, error) {
	start, count := make([]C.size_t, len(ranges)+1), make([]C.size_t, len(ranges)+1)
	size := 1
	for i, r := range ranges {
		start[i], count[i], size = C.size_t(r.from), C.size_t(r.count), size*r.count
	}
	values := make([]T, size, size+1)
	return values, check(C.call_iippp(functions[function], C.int(v.group), C.int(v.id), first(start), first(count), first(values)))
}

func (v *variable) readNumbers(ranges []indexRange) ([]float64, error) {
	return readBlock[float64](v, "get_vara_double", ranges)
}

func (v *variable) readLetters(ranges []indexRange) ([]byte, error) {
	return readBlock[byte](v, "get_vara_text", ranges)
}

func (v *variable) readStrings(ranges []indexRange) ([]string, error) {
	pointers, err := readBlock[*C.char](v, "get_vara_string", ranges)
	if err != nil {
		return nil, err
	}
	return takeStrings(pointers), nil
}
