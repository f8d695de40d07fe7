//go:build unix && (!linux || portable)

package process

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

func anonymousFile() (*os.File, error) { return unlinkedFile() }

// await has to reap. The id of the group is not given out again while it has members.
func (c *child) await() { c.reap() }

// AwaitsInput reports whether the lane's program can do nothing until it gets
// more input. Only Linux can tell.
func (*Lane) AwaitsInput() bool { return false }

// entryEnd follows each entry of an environment, as listProcesses reads it.
const entryEnd = " "

// listProcesses asks ps. The first call is as POSIX has it. The second shows
// environments on macOS and the BSDs; where it fails, no process counts as marked.
func listProcesses(marker string) (list []listing) {
	marked := map[int]bool{}
	for line := range strings.Lines(ps("axeww")) {
		if words := strings.Fields(line); strings.Contains(strings.Join(words, entryEnd)+entryEnd, marker) {
			pid, _ := strconv.Atoi(words[0])
			marked[pid] = true
		}
	}
	for line := range strings.Lines(ps("-A", "-o", "pid=", "-o", "ppid=", "-o", "pgid=")) {
		var p listing
		if _, err := fmt.Sscan(line, &p.pid, &p.parent, &p.group); err != nil || p.pid <= 1 {
			continue
		}
		if session, err := unix.Getsid(p.pid); err == nil {
			p.session = session
		}
		p.marked = marked[p.pid]
		list = append(list, p)
	}
	return list
}

// psPatience is ample on a busy machine. A stuck process may hold ps up for good.
const psPatience = 3 * time.Second

func ps(args ...string) string {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	timer := NewTimer(psPatience)
	defer timer.Stop()
	done := make(chan []byte, 1)
	go func() {
		text, _ := exec.CommandContext(ctx, "/bin/ps", args...).Output()
		done <- text
	}()
	select {
	case text := <-done:
		return string(text)
	case <-timer.C:
		return ""
	}
}

// killStraysScript defines the watchdog's own search, which prints a line for each
// process that it kills.
const killStraysScript = `kill_strays() {
  ps axeww | while read -r pid rest; do
    case $rest in *"$marker"*) echo killed; kill -s KILL -- "$pid" "-$pid" ;; esac
  done
}
`
