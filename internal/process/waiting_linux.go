package process

import (
	"fmt"
	"os"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// Unread gives the number of bytes that wait in a pipe, from either end.
func Unread(pipe *os.File) (count int) {
	if raw, err := pipe.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { count, _ = unix.IoctlGetInt(int(fd), unix.TIOCINQ) })
	}
	return count
}

// AwaitsInput reports whether the lane's program can do nothing until it gets
// more input: each of its processes is reading a pipe or waiting for another.
func (l *Lane) AwaitsInput() bool {
	l.lock.Lock()
	leader := l.pid
	l.lock.Unlock()
	// The leader alone usually settles it, and spares the search for the tree.
	if _, idle := idles(leader); leader == 0 || !idle {
		return false
	}
	someReads := false
	for _, pid := range treeOf(leader, l.marker) {
		reads, idle := idles(pid)
		if someReads = someReads || reads; !idle {
			return false
		}
	}
	return someReads
}

// idles goes by the system call that each thread sleeps in; see proc(5).
func idles(pid int) (readsPipe, idle bool) {
	folder := "/proc/" + strconv.Itoa(pid)
	threads, _ := os.ReadDir(folder + "/task")
	for _, thread := range threads {
		text, _ := os.ReadFile(folder + "/task/" + thread.Name() + "/syscall")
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
