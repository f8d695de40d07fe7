//go:build !portable

package process

/*
#include <stdlib.h>
int mpco_spawn(char *words, int count, char **environment, int in, int out, int err, int table, long offset, int own_session);
*/
import "C"

import (
	"os"
	"runtime"
	"strings"
	"syscall"
	"unsafe"
)

// maxArguments keeps the argument list within the C stack.
const maxArguments = 10000

// A forker starts programs with one environment, and notes each in its cell. It
// is in C because Go's ForkExec cannot close the descriptors that MPI libraries
// and host programs leave inheritable, and costs more per run.
type forker struct {
	environment []*C.char // ends with nil
	words       []byte
	cell        cell
	ownSession  C.int
}

func newForker(environment []string, c cell, ownSession bool) *forker {
	f := &forker{environment: make([]*C.char, len(environment)+1), cell: c}
	if ownSession {
		f.ownSession = 1
	}
	for i, entry := range environment {
		f.environment[i] = C.CString(entry)
	}
	return f
}

func (f *forker) fork(argv []string, dir string, files [3]*os.File) (int, error) {
	if len(argv) > maxArguments {
		return 0, syscall.E2BIG
	}
	f.words = append(append(f.words[:0], dir...), 0)
	for _, word := range argv {
		if strings.IndexByte(word, 0) >= 0 {
			return 0, syscall.EINVAL
		}
		f.words = append(append(f.words, word...), 0)
	}
	pid := C.mpco_spawn((*C.char)(unsafe.Pointer(&f.words[0])), C.int(len(argv)), &f.environment[0],
		C.int(files[0].Fd()), C.int(files[1].Fd()), C.int(files[2].Fd()), C.int(f.cell.table.Fd()), C.long(f.cell.offset), f.ownSession)
	runtime.KeepAlive(files)
	if pid < 0 {
		f.cell.note(0)
		return 0, syscall.Errno(-pid)
	}
	return int(pid), nil
}

func (f *forker) close() {
	for _, entry := range f.environment {
		C.free(unsafe.Pointer(entry))
	}
	f.environment = nil
}
