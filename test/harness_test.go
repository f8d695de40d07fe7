// Package test drives the real programs, as their users do.
package test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/mpcotool/mpcotool/internal/result"
	"github.com/mpcotool/mpcotool/internal/testbed"
)

// A folder holds one problem.
type folder struct {
	*testing.T
	dir string
}

// sphere is the body of a simulator: the squared distance of x and y from (0.3, 0.6).
const sphere = `awk -v x="$x" -v y="$y" 'BEGIN { printf "%.12f\n", (x - 0.3) ^ 2 + (y - 0.6) ^ 2 }' >"$2"`

const twoVariables = `<variable name="x" minimum="0" maximum="1" precision="6" nsweeps="4" nbits="8" step="0.1"/>
<variable name="y" minimum="0" maximum="1" precision="6" nsweeps="3" nbits="8" step="0.1"/>`

// newProblem makes a problem in x and y. Its simulator is a shell script that
// logs its start, and has $x and $y set. The default is a sweep of 12 points.
func newProblem(t *testing.T, attributes, script string) folder {
	t.Helper()
	f := folder{t, t.TempDir()}
	if !strings.Contains(attributes, "algorithm=") {
		attributes += ` algorithm="sweep"`
	}
	f.write("input.xml", `<optimize simulator="model" `+attributes+">\n"+`<experiment name="data" template1="template"/>`+"\n"+twoVariables+"\n</optimize>\n")
	f.write("template", "@value1@ @value2@\n")
	f.write("model", fmt.Sprintf("#!/bin/sh\nhome='%s'\nread -r x y <\"$1\"\necho \"$x $y\" >>\"$home/starts\"\n%s\n", f.dir, script))
	return f
}

func example(t *testing.T, path string) folder {
	return folder{t, testbed.Copy(t, filepath.Join(testbed.Root(), path))}
}

func (f folder) path(name string) string { return filepath.Join(f.dir, name) }
func (f folder) write(name, text string) { testbed.WriteFile(f.T, f.path(name), text) }
func (f folder) read(name string) string { f.Helper(); return testbed.ReadFile(f.T, f.path(name)) }
func (f folder) remove(name string)      { _ = os.RemoveAll(f.path(name)) }

func (f folder) edit(name, old, replacement string) {
	f.Helper()
	text := f.read(name)
	if !strings.Contains(text, old) {
		f.Fatalf("%s has no %q", name, old)
	}
	f.write(name, strings.ReplaceAll(text, old, replacement))
}

func (f folder) has(name string) bool {
	_, err := os.Lstat(f.path(name))
	return err == nil
}

// lines counts those of a file that need not exist.
func (f folder) lines(name string) int {
	text, _ := os.ReadFile(f.path(name))
	return bytes.Count(text, []byte{'\n'})
}

func (f folder) waitForLines(name string, count int) {
	f.Helper()
	testbed.WaitFor(f.T, fmt.Sprint(count, " lines in ", name), func() bool { return f.lines(name) >= count })
}

func (f folder) summary() *result.Summary {
	f.Helper()
	s := &result.Summary{}
	if err := result.ReadJSON(f.path("result.json"), s); err != nil {
		f.Fatal(err)
	}
	return s
}

// results gives the variables file, and the result file without its time.
func (f folder) results() string {
	f.Helper()
	result, _, _ := strings.Cut(f.read("result"), "Calculation time")
	return f.read("variables") + "--\n" + result
}

func (f folder) wantResults(want string) {
	f.Helper()
	got, wanted := strings.Split(f.results(), "\n"), strings.Split(want, "\n")
	for i := range max(len(got), len(wanted)) {
		if i >= min(len(got), len(wanted)) || got[i] != wanted[i] {
			f.Fatalf("the files differ from line %d on: got %.2q, want %.2q", i+1, got[min(i, len(got)):min(i+2, len(got))], wanted[min(i, len(wanted)):min(i+2, len(wanted))])
		}
	}
}

// A job is a started command.
type job struct {
	folder
	cmd    *exec.Cmd
	output *transcript
}

// A transcript gathers standard output and error, and may be read meanwhile.
type transcript struct {
	lock sync.Mutex
	text []byte
}

func (tr *transcript) Write(text []byte) (int, error) {
	tr.lock.Lock()
	defer tr.lock.Unlock()
	tr.text = append(tr.text, text...)
	return len(text), nil
}

func (tr *transcript) String() string {
	tr.lock.Lock()
	defer tr.lock.Unlock()
	return string(tr.text)
}

func (f folder) command(program string, args ...string) *exec.Cmd {
	if program == "mpcotool" || program == "diffev" {
		program = testbed.Binary(f.T, program)
	}
	return exec.CommandContext(f.Context(), program, args...)
}

func (f folder) launch(cmd *exec.Cmd, environment ...string) *job {
	f.Helper()
	j := &job{f, cmd, &transcript{}}
	cmd.Env = append(cmd.Environ(), environment...)
	cmd.Dir, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = f.dir, j.output, j.output, 10*time.Second
	if err := cmd.Start(); err != nil {
		f.Fatal(err)
	}
	return j
}

// start runs mpcotool on input.xml.
func (f folder) start(flags ...string) *job {
	return f.launch(f.command("mpcotool", append(flags, "input.xml")...))
}

func (f folder) startRanks(l testbed.Launcher, ranks int, flags ...string) *job {
	return f.launch(l.Command(f.T, ranks, slices.Concat([]string{testbed.Binary(f.T, "mpcotool")}, flags, []string{"input.xml"})...))
}

// anyFailure stands for every status but 0.
const anyFailure = -2

// want waits for the exit status, and for each text to have been printed.
func (j *job) want(status int, texts ...string) string {
	j.Helper()
	watchdog := time.AfterFunc(4*testbed.Patience, func() { _ = j.cmd.Process.Kill() })
	defer watchdog.Stop()
	if err := j.cmd.Wait(); err != nil && j.cmd.ProcessState == nil {
		j.Fatal(err)
	}
	output := j.output.String()
	if got := j.cmd.ProcessState.ExitCode(); got != status && (status != anyFailure || got == 0) {
		j.Fatalf("%s ended with %v, want status %d:\n%s", j.cmd, j.cmd.ProcessState, status, output)
	}
	for _, text := range texts {
		if !strings.Contains(output, text) {
			j.Fatalf("%s did not print %q:\n%s", j.cmd, text, output)
		}
	}
	return output
}

func (j *job) signal(s syscall.Signal) *job {
	_ = j.cmd.Process.Signal(s) // want says if it had ended
	return j
}

// run gives the results of a search that must finish.
func (f folder) run(flags ...string) string {
	f.Helper()
	f.start(flags...).want(0)
	return f.results()
}

// pids reads the process ids that simulators have logged.
func (f folder) pids(name string) (pids []int) {
	text, _ := os.ReadFile(f.path(name))
	for word := range strings.FieldsSeq(string(text)) {
		pid, _ := strconv.Atoi(word)
		pids = append(pids, pid)
	}
	return pids
}

// wantNoSurvivor waits until no process works in the folder.
func (f folder) wantNoSurvivor() {
	f.Helper()
	var survivors []string
	defer func() {
		for _, process := range survivors {
			command, _ := os.ReadFile(process + "/cmdline")
			f.Logf("%s is left: %q", process, command)
		}
	}()
	testbed.WaitFor(f.T, "every process to end", func() bool {
		all, _ := filepath.Glob("/proc/[0-9]*")
		survivors = slices.DeleteFunc(all, func(process string) bool { dir, _ := os.Readlink(process + "/cwd"); return dir != f.dir })
		return len(survivors) == 0
	})
}

// needNamespaces skips a test that needs a root who may make namespaces.
func needNamespaces(t *testing.T, tools ...string) {
	t.Helper()
	testbed.Need(t, append(tools, "unshare", "ip")...)
	if err := exec.Command("unshare", "--net", "--mount", "--pid", "--fork", "true").Run(); err != nil {
		if _, refused := errors.AsType[*exec.ExitError](err); refused && os.Geteuid() != 0 {
			t.Skip("needs root, to make namespaces")
		}
		t.Fatal(err)
	}
}

func script(name string) string { return filepath.Join(testbed.Root(), "scripts", name) }
