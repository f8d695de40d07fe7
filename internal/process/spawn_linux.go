package process

/*
#include <stdlib.h>
int mpco_spawn(char *words, int count, char **environment, int in, int out, int err, int table, long offset);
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

// A spawner starts programs with one environment, and notes each in its cell. It
// is in C because Go's ForkExec cannot close the descriptors that MPI libraries
// and host programs leave inheritable, and costs more per run.
type spawner struct {
	environment []*C.char // ends with nil
	words       []byte
	cell        cell
}

func newSpawner(environment []string, c cell) *spawner {
	s := &spawner{environment: make([]*C.char, len(environment)+1), cell: c}
	for i, entry := range environment {
		s.environment[i] = C.CString(entry)
	}
	return s
}

func (s *spawner) spawn(argv []string, dir string, files [3]*os.File) (int, error) {
	if len(argv) > maxArguments {
		return 0, syscall.E2BIG
	}
	s.words = append(append(s.words[:0], dir...), 0)
	for _, word := range argv {
		if strings.IndexByte(word, 0) >= 0 {
			return 0, syscall.EINVAL
		}
		s.words = append(append(s.words, word...), 0)
	}
	pid := C.mpco_spawn((*C.char)(unsafe.Pointer(&s.words[0])), C.int(len(argv)), &s.environment[0],
		C.int(files[0].Fd()), C.int(files[1].Fd()), C.int(files[2].Fd()), C.int(s.cell.table.Fd()), C.long(s.cell.offset))
	runtime.KeepAlive(files)
	if pid < 0 {
		s.cell.note(0)
		return 0, syscall.Errno(-pid)
	}
	return int(pid), nil
}

func (s *spawner) close() {
	for _, entry := range s.environment {
		C.free(unsafe.Pointer(entry))
	}
	s.environment = nil
}
