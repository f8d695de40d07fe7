//go:build cgo

package mpi

/*
#cgo LDFLAGS: -ldl
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdlib.h>
#include "binding.h"
*/
import "C"

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"
	"unsafe"
)

const libraryVariable = "MPCOTOOL_MPI_LIBRARY"

// A library is a loaded MPI.
type library struct {
	name   string // "" for one that is linked into the host program
	handle unsafe.Pointer
	// family is whose launchers start it, and abi how it is called.
	family, abi *abi
	version     string
}

func load(name string, onlyIfLoaded bool) (*library, error) {
	var cName, cError *C.char
	if name != "" {
		cName = C.CString(name)
		defer C.free(unsafe.Pointer(cName))
	}
	var only C.int
	if onlyIfLoaded {
		only = 1
	}
	handle := C.mpco_load(cName, only, &cError)
	if handle == nil {
		return nil, errors.New(C.GoString(cError))
	}
	var text [C.MPCO_VERSION_SIZE]C.char
	if C.mpco_version(handle, &text[0]) != 0 {
		return nil, fmt.Errorf("%s is not a library of MPI 3 or later", name)
	}
	version := C.GoString(&text[0])
	family := familyOf(version)
	if C.mpco_is_standard(handle) != 0 {
		return &library{name, handle, cmp.Or(family, standard), standard, version}, nil
	}
	if family == nil {
		first, _, _ := strings.Cut(version, "\n")
		return nil, fmt.Errorf("%s (%s) is of neither the Open MPI nor the MPICH family, and lacks the standard ABI", name, first)
	}
	return &library{name, handle, family, family, version}, nil
}

// loadedLibrary finds an MPI that is in the process already: the host program's,
// or ours from an earlier call.
func loadedLibrary() *library {
	for _, name := range append([]string{""}, libraryNames(families)...) {
		if lib, err := load(name, true); err == nil {
			return lib
		}
	}
	return nil
}

// findLibrary loads the MPI that belongs to the launcher.
func findLibrary(l *launch) (*library, error) {
	if name := os.Getenv(libraryVariable); name != "" {
		lib, err := load(name, false)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", libraryVariable, err)
		}
		return lib, nil
	}
	names := libraryNames(l.families)
	var reasons []string
	for _, name := range append(moduleLibraries(names), names...) {
		lib, err := load(name, false)
		switch {
		case err != nil:
			reasons = append(reasons, err.Error())
		case lib.family != standard && !slices.Contains(l.families, lib.family):
			reasons = append(reasons, fmt.Sprintf("%s is %s, which this launcher cannot start", name, lib.family.name))
		default:
			return lib, nil
		}
	}
	return nil, fmt.Errorf("an MPI launcher started this program, but no MPI library fits it:\n  %s\n"+
		"load your cluster's MPI module, or set %s to the library's path", strings.Join(reasons, "\n  "), libraryVariable)
}

// SlurmPlugins lists the values of srun's --mpi option that can start the library
// which this environment selects, the best first. It is nil if there is none. It
// loads that library, but does not start it.
func SlurmPlugins() []string {
	C.mpco_save_signals()
	defer C.mpco_restore_signals()
	lib, err := findLibrary(&launch{families: families})
	switch {
	case err != nil:
		return nil
	case strings.Contains(lib.version, "CRAY"):
		return []string{"cray_shasta", "pmi2"}
	case lib.family == mpich:
		return []string{"pmi2", "pmix"}
	}
	return []string{"pmix", "pmi2"}
}

func libraryNames(of []*abi) (names []string) {
	for _, family := range of {
		names = append(names, family.libraries...)
	}
	return append(names, standard.libraries...)
}

// moduleLibraries lists the libraries of a loaded environment module, which go
// before the system's. Some modules set only PATH.
func moduleLibraries(names []string) (paths []string) {
	folders := filepath.SplitList(os.Getenv("LD_LIBRARY_PATH"))
	if launcher, err := exec.LookPath("mpiexec"); err == nil {
		prefix := filepath.Dir(filepath.Dir(launcher))
		folders = append(folders, prefix+"/lib", prefix+"/lib64", prefix+"/lib/release")
	}
	for _, folder := range folders {
		for _, name := range names {
			path := filepath.Join(folder, name)
			if _, err := os.Stat(path); err == nil {
				paths = append(paths, path)
			}
		}
	}
	return paths
}

// bind makes this the library that binding.c calls.
func (lib *library) bind() error {
	var missing string
	resolve := func(h handle) C.mpco_handle {
		if h.symbol == "" {
			return C.mpco_handle(h.constant)
		}
		symbol := C.CString(h.symbol)
		defer C.free(unsafe.Pointer(symbol))
		// A host program that links MPI holds the copy that the library uses.
		address := C.dlsym(nil, symbol)
		if address == nil {
			address = C.dlsym(lib.handle, symbol)
		}
		if address == nil {
			missing = h.symbol
		}
		return C.mpco_handle(uintptr(address))
	}
	var name *C.char
	if lib.name != "" {
		name = C.CString(lib.name)
		defer C.free(unsafe.Pointer(name))
	}
	f := lib.abi
	if function := C.mpco_bind(lib.handle, name, C.mpco_abi{
		world: resolve(f.world), bytes: resolve(f.bytes), errors_return: resolve(f.errorsReturn),
		any_source: C.int(f.anySource), source_field: C.int(f.sourceField), thread_serialized: C.int(f.threadSerialized),
	}); function != nil {
		missing = C.GoString(function)
	}
	if missing != "" {
		return fmt.Errorf("the %s library %s lacks %s; set %s to another", f.name, lib.name, missing, libraryVariable)
	}
	return nil
}

// start makes sure that MPI runs, if it should. It returns the world's size,
// which is 1 for a process on its own.
func start(l *launch) (int, error) {
	lib := loadedLibrary()
	state := C.int(C.MPCO_IDLE)
	if lib != nil {
		state = C.mpco_state(lib.handle)
	}
	switch {
	case l == nil && state != C.MPCO_STARTED:
		return 1, nil
	case state == C.MPCO_FINALIZED:
		return 0, errors.New("MPI has been finalised in this process and cannot start again; call MPI_Finalize last")
	}
	C.mpco_save_signals()
	defer C.mpco_restore_signals()
	defer keepMmapUnpatched()()
	if lib == nil {
		var err error
		if lib, err = findLibrary(l); err != nil {
			return 0, err
		}
	}
	if err := lib.bind(); err != nil {
		return 0, err
	}
	if state == C.MPCO_IDLE {
		defer skipFabricSearch()()
		if err := failure("MPI_Init_thread", C.mpco_init(C.long(finalizePause(lib.family, l)))); err != nil {
			return 0, err
		}
	}
	var size C.int
	if err := failure("MPI_Comm_size", C.mpco_world_size(&size)); err != nil {
		return 0, err
	}
	if l != nil && l.size != 0 && l.size != int(size) {
		return 0, fmt.Errorf("the launcher started %d ranks, but the %s library %s sees %d: they do not belong together; "+
			"load the launcher's MPI module, set %s to its library, or give srun another --mpi option",
			l.size, lib.family.name, lib.name, size, libraryVariable)
	}
	return int(size), nil
}

// keepMmapUnpatched stops UCX from rewriting libc's mmap as it loads, while Go's
// other threads may be calling it. The hook serves only to cache large transfers.
func keepMmapUnpatched() (undo func()) {
	const mode = "UCX_MEM_MMAP_HOOK_MODE"
	if isSet(mode) {
		return func() {}
	}
	_ = os.Setenv(mode, "none")
	return func() { _ = os.Unsetenv(mode) }
}

// skipFabricSearch saves the fifth of a second in which Open MPI looks for a fast
// network, where all ranks share a node and the user has expressed no wish.
func skipFabricSearch() (undo func()) {
	const choice = "OMPI_MCA_pml"
	size := number("OMPI_COMM_WORLD_SIZE")
	if size == 0 || size != number("OMPI_COMM_WORLD_LOCAL_SIZE") || isSet(choice) || isSet("OMPI_MCA_mtl") || isSet("OMPI_MCA_btl") {
		return func() {}
	}
	// A site may have turned off the transports that ob1 needs, in favour of UCX.
	_, _ = os.Setenv(choice, "ob1"), os.Setenv("OMPI_MCA_btl", "self,vader")
	return func() { _, _ = os.Unsetenv(choice), os.Unsetenv("OMPI_MCA_btl") }
}

// finalizePause lets all ranks stop polling before any finalises. Over UCX's TCP,
// each rank of MPICH waits for its peers to acknowledge its leaving, and then
// listens no more. So one that is acknowledged early leaves the others hanging.
func finalizePause(family *abi, l *launch) time.Duration {
	const pause = 500 * time.Millisecond
	if sharesMemory := l.size != 0 && l.size == number("MPI_LOCALNRANKS") && !isSet("UCX_TLS"); family != mpich || sharesMemory {
		return 0
	}
	return pause
}

// Finalize ends MPI if this package started it. A Go program must call it
// before it exits; in a C program it happens at exit.
func Finalize() { C.mpco_finalize() }

// Exit ends MPI and the process. Unlike os.Exit after Finalize, it lets the MPI
// library take leave of the launcher, so that the launcher reports the status.
func Exit(status int) {
	Finalize()
	C.mpco_exit(C.int(status))
	os.Exit(status)
}

func failure(call string, code C.int) error {
	if code == 0 {
		return nil
	}
	return fmt.Errorf("%s failed with MPI error %d", call, code)
}
