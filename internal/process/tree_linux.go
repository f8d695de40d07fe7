package process

import (
	"bytes"
	"errors"
	"os"
	"strconv"
	"syscall"

	"golang.org/x/sys/unix"
)

// anonymousFile lives in memory, so writing to it works on a full disk.
func anonymousFile() (*os.File, error) {
	fd, err := unix.MemfdCreate("mpcotool-watchdog", unix.MFD_CLOEXEC)
	if err != nil {
		return unlinkedFile()
	}
	return os.NewFile(uintptr(fd), "watchdog table"), nil
}

// awaitExit waits without reaping, so that the id stays ours to signal.
func awaitExit(pid int) {
	var info unix.Siginfo
	for errors.Is(unix.Waitid(unix.P_PID, pid, &info, unix.WEXITED|unix.WNOWAIT, nil), syscall.EINTR) {
	}
}

// killTree kills the session that leader started, the processes that carry the
// marker, and the descendants of both. It looks again, since they may be forking.
func killTree(leader int, marker string) {
	killed := map[int]bool{}
	for range 8 {
		before := len(killed)
		for _, pid := range treeOf(leader, marker) {
			_ = syscall.Kill(pid, syscall.SIGKILL)
			killed[pid] = true
		}
		_ = syscall.Kill(-leader, syscall.SIGKILL)
		if len(killed) == before {
			return
		}
	}
}

func treeOf(leader int, marker string) []int {
	entries, _ := os.ReadDir("/proc")
	var tree []int
	children := map[int][]int{}
	for _, entry := range entries {
		pid, err := strconv.Atoi(entry.Name())
		if err != nil {
			continue
		}
		parent, session, ok := readStat(entry.Name())
		switch {
		case !ok:
		case session == leader || carries(entry.Name(), marker):
			tree = append(tree, pid)
		default:
			children[parent] = append(children[parent], pid)
		}
	}
	for i := 0; i < len(tree); i++ {
		tree = append(tree, children[tree[i]]...)
	}
	return tree
}

// readStat reads "pid (name) state parent group session ..."; see proc(5).
func readStat(pid string) (parent, session int, ok bool) {
	stat, _ := os.ReadFile("/proc/" + pid + "/stat")
	fields := bytes.Fields(stat[bytes.LastIndexByte(stat, ')')+1:])
	if len(fields) < 4 {
		return 0, 0, false
	}
	parent, _ = strconv.Atoi(string(fields[1]))
	session, _ = strconv.Atoi(string(fields[3]))
	return parent, session, true
}

func carries(pid, marker string) bool {
	environment, _ := os.ReadFile("/proc/" + pid + "/environ")
	return bytes.Contains(environment, []byte(marker+"\x00"))
}
