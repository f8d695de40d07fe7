package test

import (
	"encoding/csv"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/mpcotool/mpcotool/internal/testbed"
)

// snapshot gives the name, time and contents of all that a folder holds.
func (f folder) snapshot(name string) (text string) {
	f.Helper()
	err := filepath.WalkDir(f.path(name), func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		info, err := entry.Info()
		data, _ := os.ReadFile(path) // a folder has none
		text += fmt.Sprintln(path, info.ModTime(), string(data))
		return err
	})
	if err != nil {
		f.Fatal(err)
	}
	return text
}

func (f folder) csv(name string) [][]string {
	f.Helper()
	rows, err := csv.NewReader(strings.NewReader(f.read(name))).ReadAll()
	if err != nil {
		f.Fatal(err)
	}
	return rows
}

func TestMODFLOWIsCalibratedWithOneStartForEachPoint(t *testing.T) {
	t.Parallel()
	path := testbed.PathWith(t, "mf6", "modflow6")
	serial := example(t, "examples/modflow")
	serial.launch(serial.command("mpcotool", "-t", "1", "--width", "3", "input.xml"), path).want(0, "church (validation): sse")
	s := serial.summary()
	if s.SimulatorRuns > s.Evaluations || s.Failures > 0 {
		t.Errorf("%d points took %d runs, and %d failed", s.Evaluations, s.SimulatorRuns, s.Failures)
	}
	for i, truth := range []float64{4, 25, 0.12, 220, 0.08, 400} {
		if got, spread := s.Parameters[i], s.StandardErrors[i].Value; !(math.Abs(float64(got.Value)-truth) < 3*float64(spread)) || float64(spread) > truth/20 {
			t.Errorf("%s is %v ± %v, and truly %v", got.Name, got.Value, spread, truth)
		}
	}

	f := example(t, "examples/modflow")
	model := f.snapshot("model")
	ranks := func() *job {
		return f.launch(testbed.OpenMPI.Command(t, 3, testbed.Binary(t, "mpcotool"), "-t", "1", "--width", "3", "input.xml"), path)
	}
	killed := f.launch(f.command("mpcotool", "-t", "2", "--width", "3", "input.xml"), path)
	f.waitForLines("result.journal", 50)
	killed.signal(syscall.SIGKILL).want(anyFailure)
	ranks().want(0, "resuming")
	f.wantResults(serial.results())
	if again := f.summary().SimulatorRuns; again > s.SimulatorRuns-7 {
		t.Errorf("%d of %d runs were made after the kill", again, s.SimulatorRuns)
	}
	f.launch(f.command("mpcotool", "best", "input.xml"), path).want(0, "experiment church (validation): sse")
	if !f.has("result.best/valley.lst") || f.snapshot("model") != model {
		t.Error("the listing was not kept, or the model's folder was written to")
	}
}

// newModel makes a model in a folder of its own that writes x to a.txt and 2x to out/b.txt.
func newModel(t *testing.T, attributes, script string) folder {
	f := folder{t, t.TempDir()}
	f.write("input.xml", `<optimize simulator="run.sh" folder="model" algorithm="sweep" `+attributes+`>
<experiment name="a" run="one" output="a.txt" template1="template" target1="in/x.txt"/>
<experiment name="b" run="one" output="out/b.txt"/>
<variable name="x" minimum="1" maximum="6" precision="0" nsweeps="6"/>
</optimize>`)
	f.write("template", "@value(x)@\n")
	f.write("model/factor", "2\n")
	f.write("model/a.txt", "0\n")
	f.write("model/out/b.txt", "0\n")
	f.write("model/run.sh", fmt.Sprintf("#!/bin/sh\ncd \"$(dirname \"$0\")\"\nread -r x <in/x.txt\necho \"$PWD $#\" >>'%s'\n%s\n"+
		"echo $x >a.txt\necho $((x * $(cat factor))) >out/b.txt\n", f.path("starts"), script))
	return f
}

func TestEachSlotWorksInOneCopyOfTheModelsFolder(t *testing.T) {
	t.Parallel()
	f := newModel(t, `norm="taxicab"`, `[ $x != 2 ] || exit 0; [ ! -e lock ] || exit 9; [ $x != 4 ] || { touch lock; echo 7 >factor; exit 1; }`)
	model := f.snapshot("model")
	results := f.run("-t", "1")
	if want := "1 3.00000000000000e+00\n2 nan\n3 9.00000000000000e+00\n4 nan\n5 1.50000000000000e+01\n"; !strings.HasPrefix(results, want) {
		t.Errorf("an old output, or what a failure left, was read:\n%s", results)
	}
	if places := slices.Compact(strings.Split(strings.TrimSpace(f.read("starts")), "\n")); len(places) != 1 || !strings.HasSuffix(places[0], " 0") {
		t.Errorf("the folders and counts of arguments were %q", places)
	}
	if f.run("-t", "3") != results || f.snapshot("model") != model {
		t.Error("three slots gave other results, or the model's folder was written to")
	}
	f.start("--resume").want(0, "and 0 simulator runs")
	f.write("model/factor", "3\n")
	f.start("--resume").want(0, "this changed: factor in the model's folder")
}

func TestTheInputMayLieInTheModelsFolder(t *testing.T) {
	t.Parallel()
	f := newModel(t, "", `[ ! -e result.journal ]  || exit 1`)
	f.write("model/input.xml", strings.NewReplacer(`"model"`, `"."`, `"template"`, `"../template"`).Replace(f.read("input.xml")))
	f = folder{t, f.path("model")}
	f.write("log", "")
	f.run()
	for _, command := range []string{"best", "export", "report"} {
		f.start(command).want(0)
	}
	f.write("log", "what the search printed\n")
	f.write("slurm-12.out", "more of that\n")
	f.edit("input.xml", `maximum="6" precision="0" nsweeps="6"`, `maximum="7" precision="0" nsweeps="7"`)
	f.start("--resume").want(0, "7 points and 1 simulator run ")
	if f.read("a.txt") != "0\n" || f.summary().Failures > 0 {
		t.Error("the model ran in its own folder, or with the results in its copy")
	}
}

func TestTheEvidenceOfAFailureIsWhole(t *testing.T) {
	t.Parallel()
	f := newModel(t, "", `[ $x != 3 ] || { mkdir -p deep/er; seq 500000 >deep/er/list; echo mine >printed.txt
{ echo start; head -c 70000000 /dev/zero; echo end; } >huge
echo "ERROR: no convergence"; seq 200000; exit 1; }`)
	f.start().want(0, "what looks like its error: ERROR: no convergence", "huge had 70000010 bytes, and is cut")
	huge := f.read("result.failed/3/huge")
	if !strings.HasPrefix(huge, "start\n") || !strings.HasSuffix(huge, "end\n") || !strings.Contains(huge, "bytes are cut out here") {
		t.Error("the huge file lost its start or end, or does not say that it is cut")
	}
	for name, lines := range map[string]int{"deep/er/list": 500000, "mpcotool-printed.txt": 200001, "printed.txt": 1, "factor": 1, "in/x.txt": 1} {
		if got := f.lines("result.failed/3/" + name); got != lines {
			t.Errorf("%s has %d lines, want %d", name, got, lines)
		}
	}
}

func TestAStreamAnswersALineForEachExperimentOfARun(t *testing.T) {
	t.Parallel()
	f := folder{t, t.TempDir()}
	f.write("input.xml", `<optimize simulator="model" protocol="stream" algorithm="sweep" norm="sum">
<experiment name="a" run="pair"/><experiment name="b" weight="100"/><experiment name="c" run="pair" weight="10"/>
<experiment name="d" run="pair" weight="0"/>
<variable name="x" minimum="1" maximum="300" precision="0" nsweeps="300"/><variable name="y" expression="x + 1"/>
</optimize>`)
	f.write("model", "#!/bin/sh\nwhile read -r n x y; do\nif [ $n = 2 ]; then echo 1; elif [ $x = 5 ]; then echo 5; echo nan; echo 0; else echo $x; echo $y; echo nan; fi\ndone\n")
	f.launch(f.command("mpcotool", "-t", "2", "input.xml"), "MPCOTOOL_PATIENCE=0").want(0, "300 points and 600 simulator runs", "the validation d has no value at the best point")
	for i, line := range strings.Split(strings.TrimSpace(f.read("variables")), "\n") {
		want := fmt.Sprintf("%d %d %.14e", i+1, i+2, float64(i+1+10*(i+2)+100))
		if i == 4 {
			want = "5 6 nan"
		}
		if line != want {
			t.Fatalf("got %q, want %q", line, want)
		}
	}
}

func TestExportedTextStaysText(t *testing.T) {
	t.Parallel()
	f := folder{t, t.TempDir()}
	f.write("input.xml", `<optimize simulator="model" algorithm="sweep" metric="sse">
<experiment name="data.csv" label="=1+1" template1="template" measured_x="1" simulated_x="1"/>
<experiment name="data.csv" label='a, "b"' template1="template" measured_x="1" simulated_x="1" skip="1" weight="0"/>
<variable name="@x" minimum="-1" maximum="1" format="%8.2f" nsweeps="3"/><variable name="idle" minimum="0" maximum="1" nsweeps="2"/>
</optimize>`)
	f.write("template", "@value1@\n")
	f.write("data.csv", "date,q\n2020-01-01,1\n2020-01-02,3\n")
	f.write("model", "#!/bin/sh\nread -r x <\"$1\"\n[ $x != 0.00 ] || exit 3\nprintf '2020-01-01 %s\\n2020-01-02 %s\\n' $x $x >\"$2\"\n")
	f.launch(f.command("mpcotool", "input.xml"), "MPCOTOOL_PATIENCE=0").want(0, "6 points and 3 simulator runs")
	f.remove("model")
	f.start("export").want(0)
	points := f.csv("result.points.csv")
	if got, want := fmt.Sprintf("%q", slices.Concat(points[:2], points[4:5])), `[["'@x" "idle" "objective" "'=1+1" "a, \"b\"" "failure"] `+
		`["-1" "0" "20" "20" "16" ""] ["-1" "1" "20" "20" "16" ""]]`; got != want || !strings.Contains(points[5][5], "status 3") || points[5][2] != "" {
		t.Errorf("got %q", points)
	}
	if got, want := f.read("result.fit.csv"), "label,x,measured,simulated\n'=1+1,2020-01-01,1,1\n'=1+1,2020-01-02,3,1\n\"a, \"\"b\"\"\",2020-01-02,3,1\n"; got != want {
		t.Errorf("got\n%s", got)
	}
}

func TestTwoSearchesInOneFolderHarmNoFileOfEachOther(t *testing.T) {
	t.Parallel()
	f := newProblem(t, "", `[ "$HOLD" != yes ] || until [ -e "$home/go" ]; do sleep 0.05; done; `+sphere)
	first := f.launch(f.command("mpcotool", "input.xml"), "HOLD=yes")
	f.waitForLines("starts", 1)
	f.launch(f.command("mpcotool", "input.xml", "second")).want(1, "name another variables file")
	f.launch(f.command("mpcotool", "input.xml", "second", "second.variables")).want(0, "second.optimal-*")
	f.write("go", "")
	first.want(0)
	if f.lines("variables") != 12 || f.read("second.variables") != f.read("variables") || f.read("second.optimal-0-0") != f.read("optimal-0-0") {
		t.Error("the two searches have not left the same whole files")
	}
}

func TestASearchKeepsTheWidthWithWhichItFirstStarted(t *testing.T) {
	t.Parallel()
	const attributes = `algorithm="cma-es" budget="90" width="slots"`
	whole := newProblem(t, attributes, sphere)
	want := whole.run("-t", "1", "--width", "9")
	f := newProblem(t, attributes, `[ "$(wc -l <"$home/starts")" -lt 30 ] || [ "$HOLD" != yes ] || sleep 1000; `+sphere)
	stopped := f.launch(f.command("mpcotool", "-t", "9", "input.xml"), "HOLD=yes")
	f.waitForLines("starts", 30)
	stopped.signal(syscall.SIGKILL).want(anyFailure)
	f.startRanks(testbed.MPICH, 2, "-t", "1").want(0, "resuming")
	if f.wantResults(want); f.summary().Width != 9 || f.summary().Rounds != whole.summary().Rounds || f.summary().Rounds < 10 {
		t.Errorf("the width was %d, in %d rounds", f.summary().Width, f.summary().Rounds)
	}
}
