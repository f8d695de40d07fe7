//go:build unix

package process

import (
	"crypto/rand"
	"io"
	"os"
	"os/exec"
	"strconv"
	"syscall"
)

// watchdogScript sleeps until its input ends, which the kernel sees to however
// we die. It then kills the process groups in the table on descriptor 3, and the
// strays that carry the marker made from $1, and removes the folder $2. A search that
// is stuck gets ten seconds. It is a shell and not this binary again, because this
// binary may be somebody else's program.
const watchdogScript = `trap '' HUP INT TERM USR1 USR2 PIPE
PATH=/usr/bin:/bin:$PATH marker=` + markerPrefix + `$1= scratch=$2
` + killStraysScript + `finish() {
  [ -z "$scratch" ] || rm -rf -- "$scratch"
  kill -s KILL 0
}
read -r _
while read -r group; do
  [ "$group" -gt 1 ] && kill -s KILL -- "-$group"
done <&3
{ sleep 10; finish; } &
for _ in 1 2 3 4 5 6 7 8; do
  [ -n "$(kill_strays)" ] || break
done
finish`

// markerPrefix starts the variable by which a program's descendants are known. Its name
// is unique, not just its value, so that nested supervisors both find theirs.
const markerPrefix = "MPCOTOOL_LANE_"

type watchdog struct {
	shell       *exec.Cmd
	lifeline    io.WriteCloser
	table       *os.File
	marker      string // an entry of the environment, up to the lane's number
	ownSessions bool   // or else programs get only a process group
}

func startWatchdog(scratch string) (*watchdog, error) {
	table, err := anonymousFile()
	if err != nil {
		return nil, err
	}
	id := rand.Text()[:12]
	shell := exec.Command(systemShell, "-c", watchdogScript, "mpcotool-watchdog", id, scratch)
	shell.Dir = "/"
	shell.Env = []string{"PATH=" + os.Getenv("PATH")}
	shell.ExtraFiles = []*os.File{table}
	// Launchers kill a rank's whole process group.
	shell.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	lifeline, err := shell.StdinPipe()
	if err == nil {
		err = shell.Start()
	}
	if err != nil {
		_ = table.Close()
		return nil, err
	}
	return &watchdog{shell, lifeline, table, markerPrefix + id + "=", sessionsKeepPriority()}, nil
}

// A cell is one lane's line of the table, so that noting a process costs one
// write and does not wake the watchdog.
type cell struct {
	table  *os.File
	offset int64
}

const cellWidth = 12

func (w *watchdog) newCell(lane int) cell {
	c := cell{w.table, int64(lane) * cellWidth}
	c.note(0)
	return c
}

// note records the process group that the lane runs, or 0 for none.
func (c cell) note(group int) {
	line := [cellWidth]byte([]byte("           \n"))
	strconv.AppendInt(line[:0], int64(group), 10)
	_, _ = c.table.WriteAt(line[:], c.offset) // the marker backs this up
}

func (w *watchdog) killStrays() { killTree(noLeader, w.marker) }

// dismiss ends a watchdog that has nothing left to do.
func (w *watchdog) dismiss() {
	_ = w.shell.Process.Kill()
	_ = w.shell.Wait()
	_ = w.table.Close()
}

func unlinkedFile() (*os.File, error) {
	file, err := os.CreateTemp("", "mpcotool-watchdog-")
	if err != nil {
		return nil, err
	}
	return file, os.Remove(file.Name())
}
