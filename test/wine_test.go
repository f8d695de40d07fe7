//go:build systems

package test

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/mpcotool/mpcotool/internal/testbed"
)

// These tests run the files of "make dist" under Wine. "make systems" prepares both.

const mingw = "x86_64-w64-mingw32-gcc"

func windowsFile(name string) string {
	return filepath.Join(testbed.Root(), "build/windows-amd64", name)
}

func windowsPath(path string) string { return "Z:" + strings.ReplaceAll(path, "/", `\`) }

var windowsSimulators = sync.OnceValues(func() ([]byte, error) {
	program := filepath.Join(testbed.Root(), "build/simulators.exe")
	if output, err := exec.Command(mingw, "-O2", "-Wall", "-Werror", "-s", "-o", program, "testdata/simulators.c").CombinedOutput(); err != nil {
		return nil, fmt.Errorf("%w\n%s", err, output)
	}
	return os.ReadFile(program)
})

// addSimulators puts testdata/simulators.c into the folder under each name.
func (f folder) addSimulators(names ...string) {
	f.Helper()
	testbed.Need(f.T, mingw)
	program, err := windowsSimulators()
	if err != nil {
		f.Fatal(err)
	}
	for _, name := range names {
		f.write(name, string(program))
	}
}

// newWindowsProblem is newProblem with model.exe beside the script, which gives the results to expect.
func newWindowsProblem(t *testing.T, attributes string) (f folder, want string) {
	t.Helper()
	f = newProblem(t, attributes, sphere)
	f.addSimulators("model.exe")
	return f, newProblem(t, "", sphere).run()
}

func (f folder) wineCommand(program string, args ...string) *exec.Cmd {
	f.Helper()
	if testbed.Need(f.T, "wine"); os.Getenv("WINEPREFIX") == "" {
		f.Fatal("run this through scripts/with-wine.sh, as make systems does")
	}
	if program == "mpcotool" || program == "diffev" {
		program = windowsFile(program + ".exe")
	}
	cmd := f.command("wine", append([]string{program}, args...)...)
	cmd.Env = append(os.Environ(), "PROBLEM="+windowsPath(f.dir))
	return cmd
}

func (f folder) wine(program string, args ...string) *job {
	f.Helper()
	return f.launch(f.wineCommand(program, args...))
}

func (f folder) startUnderWine(environment ...string) *job {
	f.Helper()
	return f.launch(f.wineCommand("mpcotool", "-t", "2", "input.xml"), environment...)
}

func (f folder) wantNoLeftovers() {
	f.Helper()
	for _, pattern := range []string{"input-*", "output-*", "*.lock", ".*.part"} {
		if left, _ := filepath.Glob(f.path(pattern)); left != nil {
			f.Errorf("left behind: %q", left)
		}
	}
}

func TestWindowsMatchesTheRecordedRuns(t *testing.T) {
	t.Parallel()
	inputs, _ := filepath.Glob(filepath.Join(testbed.Root(), "testdata/golden/mpcotool/*/input.*"))
	if len(inputs) < 18 {
		t.Fatalf("found only %d recorded runs", len(inputs))
	}
	for _, input := range inputs {
		t.Run(filepath.Base(filepath.Dir(input)), func(t *testing.T) {
			f := folder{t, testbed.Copy(t, filepath.Dir(input))}
			f.addSimulators("valley.exe", "line.exe", "bias.exe")
			f.wine("mpcotool", "-t", "3", filepath.Base(input)).want(0)
			f.wantResults(f.read("expected/variables") + "--\n" + f.read("expected/result"))
			f.wantNoLeftovers()
		})
	}
}

func TestWindowsRunsABatchFileAndKeepsItsArgumentsText(t *testing.T) {
	t.Parallel()
	f, want := newWindowsProblem(t, `arguments="{input1} {output} 'a b' 'R&amp;D' '(x)'"`)
	f.remove("model.exe")
	f.addSimulators("my tools/real.exe", "a b", "R&D", "(x)")
	f.write("my tools/model.bat", "@echo off\r\n\"%~dp0real.exe\" %*\r\n")
	f.edit("input.xml", `simulator="model"`, `simulator="my tools/model"`)
	f.startUnderWine().want(0)
	f.wantResults(want)

	f.write("my tools/model.bat", "@echo no licence\r\n@exit /b 3\r\n")
	f.startUnderWine().want(1, "exited with status 3", "no licence")
}

func TestWindowsSaysWhyAProgramDidNotRun(t *testing.T) {
	t.Parallel()
	f, _ := newWindowsProblem(t, "")
	f.startUnderWine("CRASH=0 0").want(0, "status -1073741819 (access violation)", "last words")
	f.remove("model.exe")
	f.startUnderWine().want(2, "is not a Windows program")
}

func TestWindowsTalksToAStream(t *testing.T) {
	t.Parallel()
	f, want := newWindowsProblem(t, `protocol="stream" timeout="3"`)
	f.startUnderWine().want(0)
	f.wantResults(want)
	f.startUnderWine("CRASH=0 0", "HANG=1 1").want(0, "access violation")
	if got := f.summary().Failures; got != 2 {
		t.Errorf("%d points failed, want 2", got)
	}
	f.wantNoSurvivor()
}

func TestWindowsKillsATreeAtItsTimeoutAndAtItsEnd(t *testing.T) {
	t.Parallel()
	f, _ := newWindowsProblem(t, `timeout="5"`)
	f.startUnderWine("HANG=0 0", "STRAY=1 1").want(0, "timed out after 5s")
	if f.wantNoSurvivor(); f.lines("hung") == 0 || f.summary().Failures != 1 {
		t.Errorf("%d runs hung, and %d failed", f.lines("hung"), f.summary().Failures)
	}
	f.wantNoLeftovers()
}

func TestWindowsResumesAfterAKillAndRefusesASecondSearch(t *testing.T) {
	t.Parallel()
	f, want := newWindowsProblem(t, "")
	first := f.startUnderWine("HANG=1 1")
	f.waitForLines("hung", 1)
	testbed.WaitFor(t, "the other runs", func() bool { return f.lines("result.journal") >= 2+11 })
	f.startUnderWine().want(anyFailure, "another search is running")
	f.wine("mpcotool", "status", "input.xml").want(0, "running")
	first.signal(syscall.SIGKILL).want(anyFailure)
	f.wantNoSurvivor()
	f.write("result.journal", f.read("result.journal")+"a torn li")
	f.startUnderWine().want(0)
	if f.wantResults(want); f.lines("starts") != 13 {
		t.Errorf("there were %d runs, want 13", f.lines("starts"))
	}
	f.wantNoLeftovers()
}

func TestWindowsMakesPrivateFoldersAndRemovesThemAfterAKill(t *testing.T) {
	t.Parallel()
	f, want := newWindowsProblem(t, `workdir="private" scratch="scratch" arguments="{input1} {output} mesh tables/deep/a"`)
	f.write("mesh", "")
	f.write("tables/deep/a", "")
	f.edit("input.xml", "<experiment", `<file name="mesh"/><file name="tables"/><experiment`)
	first := f.startUnderWine("HANG=1 1")
	f.waitForLines("hung", 1)
	first.signal(syscall.SIGKILL).want(anyFailure)
	empty := func() bool { left, _ := filepath.Glob(f.path("scratch/*")); return left == nil }
	testbed.WaitFor(t, "the scratch folder to go", empty)
	f.startUnderWine().want(0)
	if f.wantResults(want); !empty() || !f.has("tables/deep/a") {
		t.Error("the scratch folder is left, or the originals are gone")
	}
}

func TestWindowsGetsFromInitToTheReportWithNothingElseInstalled(t *testing.T) {
	t.Parallel()
	f := folder{t, t.TempDir()}
	f.wine("mpcotool", "init", "año 1").want(0, `mpcotool "año 1\input.xml"`)
	f.wine("mpcotool", "check", "--try", `año 1\input.xml`).want(0)
	f.wine("mpcotool", "-t", "2", `año 1\input.xml`).want(0)
	f.wine("mpcotool", "report", "año 1/input.xml").want(0)
	f.dir = f.path("año 1")
	if !strings.Contains(f.read("result.html"), "<svg") {
		t.Error("the report has no plots")
	}
	onLinux := folder{t, t.TempDir()}
	onLinux.launch(onLinux.command("mpcotool", "init")).want(0)
	onLinux.write("input.xml", strings.ReplaceAll(f.read("input.xml"), "cooling.exe", "cooling.sh"))
	f.wantResults(onLinux.run("-t", "2"))
}

func TestWindowsServesTheEditor(t *testing.T) {
	t.Parallel()
	f, want := newWindowsProblem(t, "")
	editor := f.wine("mpcotool", "gui", "--no-browser", "input.xml")
	defer func() { editor.signal(syscall.SIGKILL).want(anyFailure) }()
	var address []string
	testbed.WaitFor(t, "the address", func() bool {
		address = regexp.MustCompile(`(http://127\.0\.0\.1:\d+)/(\?token=\w+)\s`).FindStringSubmatch(editor.output.String())
		return address != nil
	})
	ask := func(method, path, body string) string {
		request, _ := http.NewRequestWithContext(t.Context(), method, address[1]+path+address[2], strings.NewReader(body))
		response, err := (&http.Client{Transport: &http.Transport{}, Timeout: testbed.Patience}).Do(request)
		if err != nil {
			t.Fatalf("%v\n%s", err, editor.output)
		}
		defer response.Body.Close()
		text, _ := io.ReadAll(response.Body)
		return string(text)
	}
	if page := ask(http.MethodGet, "/", ""); !strings.Contains(page, "<script") {
		t.Errorf("the page is %.300s", page)
	}
	opened := ask(http.MethodPost, "/api/open", `{"path": "input.xml"}`)
	for _, call := range []string{"save", "run"} {
		if answer := ask(http.MethodPost, "/api/"+call, `{"path": "input.xml", "from": "input.xml", `+opened[1:]); strings.Contains(answer, `"error"`) {
			t.Fatalf("%s gave %s", call, answer)
		}
	}
	testbed.WaitFor(t, "the search", func() bool { return f.has("result.json") && !f.has("result.lock") })
	f.wantResults(want)
	if answer := ask(http.MethodPost, "/api/open", `{"path": "..\\outside.xml"}`); !strings.Contains(answer, "outside the") {
		t.Errorf("a file outside the folder gave %s", answer)
	}
}

func TestWindowsRunsRecordedMacros(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"arithmetic", "control-flow", "errors", "file-io", "macro-params", "select-compare", "run-mpi"} {
		t.Run(name, func(t *testing.T) {
			f := example(t, "testdata/golden/diffev/"+name)
			f.addSimulators("worker.exe")
			macro := strings.NewReplacer("system cp Try.0003 first-trial.txt", "system copy Try.0003 first-trial.txt >NUL", "worker.sh", "worker")
			cmd := f.wineCommand("diffev")
			var screen strings.Builder
			cmd.Dir, cmd.Stdin, cmd.Stdout = f.dir, strings.NewReader(macro.Replace(f.read("main.mac"))), &screen
			_ = cmd.Run() // the recordings have no status
			f.write("stdout.txt", cleanScreen(screen.String()))
			for line := range strings.Lines(f.read("match.txt")) {
				rule, name := strings.Fields(line)[0], strings.Fields(line)[1]
				if got, want := f.read(name), f.read("expected/"+name); !matchesByRule(rule, got, want) {
					t.Errorf("%s is\n%s\nwant, by the rule %s,\n%s", name, got, rule, want)
				}
			}
		})
	}
}

func TestWindowsHostCallsTheDLL(t *testing.T) {
	t.Parallel()
	f, _ := newWindowsProblem(t, "")
	f.write("año.xml", f.read("input.xml"))
	f.write("libmpcotool.dll", testbed.ReadFile(t, windowsFile("libmpcotool.dll")))
	source := filepath.Join(testbed.Root(), "test/testdata/host_windows.c")
	f.launch(f.command(mingw, "-Wall", "-Werror", "-I"+filepath.Join(testbed.Root(), "cmd/libmpcotool"), "-o", "host.exe", source, "-L.", "-lmpcotool")).want(0)
	f.wine("host.exe", "año.xml").want(0, "host is well", "access violation")
	if f.lines("starts") < 24 || f.summary().Failures != 1 {
		t.Errorf("there were %d runs, and %d failed", f.lines("starts"), f.summary().Failures)
	}
}

func TestWindowsFollowsTheSpanishPage(t *testing.T) {
	t.Parallel()
	f := folder{t, t.TempDir()}
	_, install, use := spanishSteps(t)
	f.write("mpcotool.exe", testbed.ReadFile(t, windowsFile("mpcotool.exe")))
	f.write("steps.bat", strings.ReplaceAll(install+use, "\n", "\r\n"))
	f.wine("cmd", "/c", "steps.bat").want(0)
	f.wantWhatTheSpanishPageSays()
}

const sphereControl = `pcf
* control data
restart estimation
2 1 1 0 1
1 1 double point 1 0 0
10 2 0.3 0.03 3
10 10 0.001
0.1
1 0.005 4 4 0.005 4
0 0 0
* parameter groups
g relative 0.01 0 always_2 2 parabolic
* parameter data
x none relative 0.9 0.01 1 g 1 0 1
y none relative 0.9 0.01 1 g 1 0 1
* observation groups
all
* observation data
distance 0.1 1 all
* model command line
model model.in model.out > model.log
* model input/output
model.tpl model.in
model.ins model.out
`

func TestWindowsRunsAPESTProjectThroughCmd(t *testing.T) {
	t.Parallel()
	onWindows, onLinux := folder{t, t.TempDir()}, newProblem(t, "", sphere)
	onWindows.addSimulators("model.exe")
	for _, f := range []folder{onWindows, onLinux} {
		f.write("case.pst", sphereControl)
		f.write("model.tpl", "ptf ~\n~x         ~ ~y         ~\n")
		f.write("model.ins", "pif ~\nl1 !distance!\n")
	}
	onWindows.wine("mpcotool", "-t", "2", "case.pst").want(0)
	onLinux.launch(onLinux.command("mpcotool", "-t", "2", "case.pst")).want(0)
	if got, want := onWindows.read("case.par"), onLinux.read("case.par"); got != want || onWindows.lines("starts") < 4 {
		t.Errorf("%d runs gave\n%s\nwant\n%s", onWindows.lines("starts"), got, want)
	}
}
