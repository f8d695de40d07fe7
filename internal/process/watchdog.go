package process

import (
	"io"
	"os"
	"os/exec"
	"strconv"
	"syscall"
)

// watchdogScript sleeps until its input ends, which the kernel sees to however
// we die. It then kills the process groups in the table on descriptor 3, and the
// strays that carry the marker $1, and removes the folder $2. It is a shell and
// not this binary again, because this binary may be somebody else's program.
const watchdogScript = `trap '' HUP INT TERM USR1 USR2 PIPE
PATH=/usr/bin:/bin:$PATH
read -r _
while read -r group; do
  [ "$group" -gt 1 ] && kill -s KILL -- "-$group"
done <&3
for _ in 1 2 3 4 5 6 7 8; do
  strays=$(grep -lsF -e "$1" /proc/[0-9]*/environ)
  [ -n "$strays" ] || break
  for stray in $strays; do
    stray=${stray#/proc/}
    kill -s KILL -- "${stray%/environ}" "-${stray%/environ}"
  done
done
[ -z "$2" ] || rm -rf -- "$2"`

type watchdog struct {
	shell    *exec.Cmd
	lifeline io.WriteCloser
	table    *os.File
}

func startWatchdog(marker, scratch string) (*watchdog, error) {
	table, err := anonymousFile()
	if err != nil {
		return nil, err
	}
	shell := exec.Command("/bin/sh", "-c", watchdogScript, "mpcotool-watchdog", marker, scratch)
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
	return &watchdog{shell, lifeline, table}, nil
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

func (w *watchdog) finish() {
	// A line as well as the end: a host's forked child may hold the pipe open.
	_, _ = w.lifeline.Write([]byte("\n"))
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
