//go:build !portable

package process

import (
	"bytes"
	"os"
	"strconv"
	"sync"
	"time"
)

// entryEnd follows each entry of an environment, as listProcesses reads it.
const entryEnd = "\x00"

// listProcesses lists those that are no older than this one, as no other can descend from it.
func listProcesses(marker string) (list []listing) {
	proc := newProcReader()
	// Under qemu-user, self/stat gives the start of whichever thread reads it.
	_, born := proc.stat("self/task/" + strconv.Itoa(os.Getpid()))
	entries, _ := os.ReadDir("/proc")
	for _, entry := range entries {
		if _, err := strconv.Atoi(entry.Name()); err != nil {
			continue
		}
		if p, started := proc.stat(entry.Name()); p.pid != 0 && started >= born {
			p.marked = bytes.Contains(proc.read(entry.Name()+"/environ"), []byte(marker))
			list = append(list, p)
		}
	}
	return list
}

// A read in /proc blocks for as long as its process is stuck, as on a dead file server.
const (
	// firstPatience is ample for a sound process on a busy machine.
	firstPatience = time.Second
	// laterPatience keeps many stuck processes from adding up.
	laterPatience = 20 * time.Millisecond
)

// stuckReads has the files whose reads were given up and still block, each in a thread.
var stuckReads sync.Map

// A procReader reads /proc for one search, and never waits without a limit.
type procReader struct{ patience time.Duration }

func newProcReader() *procReader { return &procReader{firstPatience} }

// read gives nil for a file that is gone, forbidden or stuck.
func (r *procReader) read(name string) []byte {
	if _, stuck := stuckReads.Load(name); stuck {
		return nil
	}
	done := make(chan []byte, 1)
	go func() {
		text, _ := os.ReadFile("/proc/" + name)
		done <- text
	}()
	timer := NewTimer(r.patience)
	defer timer.Stop()
	select {
	case text := <-done:
		return text
	case <-timer.C:
	}
	r.patience = laterPatience
	stuckReads.Store(name, true)
	go func() { <-done; stuckReads.Delete(name) }()
	return nil
}

// stat also gives the start, in ticks since boot. The numbers of the fields are those of proc(5).
func (r *procReader) stat(pid string) (p listing, started uint64) {
	const state, parent, group, session, startTime = 3, 4, 5, 6, 22
	text := r.read(pid + "/stat")
	fields := bytes.Fields(text[bytes.LastIndexByte(text, ')')+1:]) // the name may hold anything
	if len(fields) <= startTime-state {
		return listing{}, 0
	}
	field := func(n int) int { value, _ := strconv.Atoi(string(fields[n-state])); return value }
	p = listing{parent: field(parent), group: field(group), session: field(session)}
	p.pid, _ = strconv.Atoi(pid)
	started, _ = strconv.ParseUint(string(fields[startTime-state]), 10, 64)
	return p, started
}

// killStraysScript defines the watchdog's own search, which prints a line for each
// process that it kills. Each environment has a reader of its own, since any may block.
const killStraysScript = `started() {
  read -r stat <"$1/stat" || return
  set -- ${stat##*) }
  start=${20}
}
started "/proc/$PPID" && born=$start
kill_strays() {
  for folder in /proc/[0-9]*; do
    started "$folder" && [ "$start" -ge "${born:-0}" ] || continue
    { grep -qsF -e "$marker" "$folder/environ" && echo killed && kill -s KILL -- "${folder#/proc/}" "-${folder#/proc/}"; } &
  done
}
`
