package test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/mpcotool/mpcotool/internal/testbed"
)

// progressLine matches what standard error may put between the blocks of a result.
var progressLine = regexp.MustCompile(`(?m)^(after \S+|warning): .*\n`)

func TestRecordedRunsMatchOnAnyRanksAndThreads(t *testing.T) {
	t.Parallel()
	inputs, _ := filepath.Glob(filepath.Join(testbed.Root(), "testdata/golden/mpcotool/*/input.*"))
	if len(inputs) < 18 {
		t.Fatalf("found only %d recorded runs", len(inputs))
	}
	for _, mode := range []string{"serial", "threads", "openmpi", "mpich"} {
		t.Run(mode, func(t *testing.T) {
			t.Parallel()
			for _, input := range inputs {
				t.Run(filepath.Base(filepath.Dir(input)), func(t *testing.T) {
					f, name := folder{t, testbed.Copy(t, filepath.Dir(input))}, filepath.Base(input)
					cmd := f.command("mpcotool", "-nthreads", "1", name)
					switch mode {
					case "threads":
						cmd = f.command("mpcotool", name, "--nthreads=7")
					case "openmpi":
						cmd = testbed.OpenMPI.Command(t, 3, testbed.Binary(t, "mpcotool"), "-t", "2", name)
					case "mpich":
						cmd = testbed.MPICH.Command(t, 2, testbed.Binary(t, "mpcotool"), name)
					}
					printed := progressLine.ReplaceAllString(f.launch(cmd).want(0), "")
					if !strings.Contains(printed, f.read("expected/result")) {
						t.Errorf("it printed\n%s", printed)
					}
					f.wantResults(f.read("expected/variables") + "--\n" + f.read("expected/result"))
				})
			}
		})
	}
}

func TestWhatTheOriginalsShellDidIsStillDone(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"calibrator-sum", "evaluator-two-files", "seed-timestamp", "simulator-from-environment"} {
		t.Run(name, func(t *testing.T) {
			f := example(t, "testdata/golden/originals/"+name)
			f.launch(f.command("mpcotool", "input.xml"), "MODEL_HOME="+f.dir).want(0)
			if got, want := f.read("variables"), f.read("expected/variables"); got != want {
				t.Errorf("got\n%swant\n%s", got, want)
			}
		})
	}
}

// faultOf gives the words of a bad input's name as its message must have them.
var faultOf = strings.NewReplacer(
	"bad-variable-xml", "unknown element", "no-xml", "XML", "no-survivals", "survivors", "bad-ntemplates", "number of templates",
	"-absolute-m", "-absolute_m", "minimum-range", "absolute_minimum", "maximum-range", "absolute_maximum",
)

func TestTheOriginalsBadInputsAreRefusedForTheirOwnFault(t *testing.T) {
	t.Parallel()
	f := folder{t, testbed.Copy(t, testbed.SharedData(t, "mpcotool-inputs/bad"))}
	entries, _ := os.ReadDir(f.dir)
	for _, entry := range entries {
		fault := regexp.MustCompile(`^(bad|no)-((variable|experiment)-)?|(-\d)?\.xml$`).ReplaceAllString(faultOf.Replace(entry.Name()), "")
		output := f.launch(f.command("mpcotool", entry.Name())).want(2, entry.Name()+":")
		if !strings.Contains(strings.ReplaceAll(output, entry.Name(), ""), fault) {
			t.Errorf("the message does not name %q:\n%s", fault, output)
		}
	}
	if after, _ := os.ReadDir(f.dir); len(entries) != 50 || len(after) != 50 {
		t.Errorf("there were %d inputs, and now there are %d files", len(entries), len(after))
	}
}

func TestTheOriginalsRealInputsLoad(t *testing.T) {
	t.Parallel()
	f := folder{t, testbed.Copy(t, testbed.SharedData(t, "mpcotool-inputs/real"))}
	inputs, _ := filepath.Glob(f.path("*/*.xml"))
	loaded := 0
	for _, input := range inputs {
		text := testbed.ReadFile(t, input)
		if !strings.Contains(text, "<optimize") {
			continue
		}
		for _, program := range regexp.MustCompile(`(?:simulator|evaluator)="(.*?)"`).FindAllStringSubmatch(text, -1) {
			testbed.WriteFile(t, filepath.Join(filepath.Dir(input), program[1]), "#!/bin/sh\n")
		}
		if check := f.launch(f.command("mpcotool", "check", input)); filepath.Base(input) == "surcos-mc-500-6-10-0.1.xml" {
			check.want(2, `"minimum" is given twice`)
		} else {
			check.want(0, "is sound")
			loaded++
		}
	}
	if loaded != 43 {
		t.Errorf("%d inputs loaded, want 43", loaded)
	}
}
