//go:build !portable

package process

import (
	"fmt"
	"os"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// AwaitsInput reports whether the lane's program can do nothing until it gets
// more input: each of its processes is reading a pipe or waiting for another.
func (l *Lane) AwaitsInput() bool {
	l.lock.Lock()
	running := l.running
	l.lock.Unlock()
	if running == nil {
		return false
	}
	// The leader alone usually settles it, and spares the search for the tree.
	if _, idle := idles(running.pid); !idle {
		return false
	}
	someReads := false
	for _, p := range treeOf(running.pid, l.spawner.marker+entryEnd) {
		reads, idle := idles(p.pid)
		if someReads = someReads || reads; !idle {
			return false
		}
	}
	return someReads
}

// idles goes by the system call that each thread sleeps in; see proc(5).
func idles(pid int) (readsPipe, idle bool) {
	proc, folder := newProcReader(), "/proc/"+strconv.Itoa(pid)
	threads, _ := os.ReadDir(folder + "/task")
	for _, thread := range threads {
		text := proc.read(fmt.Sprint(pid, "/task/", thread.Name(), "/syscall"))
		var call int
		var arguments [4]uint64
		if _, err := fmt.Sscanf(string(text), "%d %v %v %v %v", &call, &arguments[0], &arguments[1], &arguments[2], &arguments[3]); err != nil {
			return false, false
		}
		switch call {
		case unix.SYS_READ, unix.SYS_READV:
			target, _ := os.Readlink(fmt.Sprint(folder, "/fd/", arguments[0]))
			if readsPipe = strings.HasPrefix(target, "pipe:"); !readsPipe {
				return false, false
			}
		case unix.SYS_WAIT4, unix.SYS_WAITID:
		case unix.SYS_FUTEX: // where the spare threads of a numerical library wait
			if hasTimeout := arguments[3] != 0; hasTimeout {
				return false, false
			}
		default:
			return false, false
		}
	}
	return readsPipe, true
}
