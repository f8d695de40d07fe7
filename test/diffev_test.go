package test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/mpcotool/mpcotool/internal/testbed"
)

var (
	errorWording = regexp.MustCompile(`^( \*\*\*....\*\*\* ).*( \*\*\*.... \*\*\*)$`)
	exponential  = regexp.MustCompile(`[ -]0\.\d{10}E[+-]\d\d`)
)

func cleanScreen(text string) string {
	var lines []string
	for line := range strings.Lines(strings.NewReplacer(" diffev > ", "", "\a", "").Replace(text)) {
		line = errorWording.ReplaceAllString(strings.TrimRight(line, " \n"), "$1...$2")
		repeated := len(lines) > 0 && lines[len(lines)-1] == line && strings.HasPrefix(line, " ***")
		if line != "" && !repeated && !strings.HasPrefix(line, " ------ >") {
			lines = append(lines, line)
		}
	}
	return strings.Join(lines, "\n") + "\n"
}

func matchesByRule(rule, got, want string) bool {
	if rule == "exact" || exponential.ReplaceAllString(got, "#") != exponential.ReplaceAllString(want, "#") {
		return got == want
	}
	return rule == "layout" || slices.EqualFunc(exponential.FindAllString(got, -1), exponential.FindAllString(want, -1), func(a, b string) bool {
		x, _ := strconv.ParseFloat(strings.TrimSpace(a), 64)
		y, _ := strconv.ParseFloat(strings.TrimSpace(b), 64)
		return math.Abs(x-y) <= 1e-6*math.Abs(y)
	})
}

func TestRecordedMacrosMatch(t *testing.T) {
	t.Parallel()
	rules, _ := filepath.Glob(filepath.Join(testbed.Root(), "testdata/golden/diffev/*/match.txt"))
	if len(rules) < 9 {
		t.Fatalf("found only %d recorded macros", len(rules))
	}
	for _, path := range rules {
		t.Run(filepath.Base(filepath.Dir(path)), func(t *testing.T) {
			f := folder{t, testbed.Copy(t, filepath.Dir(path))}
			if strings.Contains(f.read("run.sh"), "MPIEXEC") {
				testbed.Need(t, testbed.MPICH.Program)
			}
			f.launch(f.command("sh", "-c", "sh run.sh >screen; true"), "DIFFEV="+testbed.Binary(t, "diffev"), "MPIEXEC="+testbed.MPICH.Program).want(0)
			f.write("stdout.txt", cleanScreen(f.read("screen")))
			for line := range strings.Lines(f.read("match.txt")) {
				rule, name := strings.Fields(line)[0], strings.Fields(line)[1]
				if got, want := f.read(name), f.read("expected/"+name); !matchesByRule(rule, got, want) {
					t.Errorf("%s is\n%s\nwant, by the rule %s,\n%s", name, got, rule, want)
				}
			}
		})
	}
}

func TestTheOriginalsFaultsAreMended(t *testing.T) {
	t.Parallel()
	cases, _ := filepath.Glob(filepath.Join(testbed.Root(), "testdata/golden/diffev-faults/*/run.sh"))
	if len(cases) < 6 {
		t.Fatalf("found only %d cases", len(cases))
	}
	path := "PATH=" + strings.Join([]string{filepath.Dir(testbed.Binary(t, "diffev")), filepath.Dir(testbed.Binary(t, "mpcotool")), os.Getenv("PATH")}, ":")
	for _, script := range cases {
		t.Run(filepath.Base(filepath.Dir(script)), func(t *testing.T) {
			f := folder{t, testbed.Copy(t, filepath.Dir(script))}
			log := f.launch(f.command("sh", "-c", "sh run.sh >screen"), path).want(0)
			if got, want := f.read("screen"), f.read("expected.txt"); got != want {
				t.Errorf("got %q, want %q, with\n%s", got, want, log)
			}
		})
	}
}

const smallRefinement = `set prompt,off
set error,exit
pop_n[1] = 6
pop_c[1] = 6
pop_xmax[1] = 9
pop_smax[1] = 9
selection best,all
backup RESULTFILE,kept
`

func TestARefinementThatIsKilledAtAnyMomentRestarts(t *testing.T) {
	t.Parallel()
	f := folder{t, t.TempDir()}
	f.write("cost", "#!/bin/sh\necho \"$4\" >>starts; sleep 600 &\nawk 'NR == 6 { print 1, $1 }' \"TRIALFILE.000$4\" >\"RESULTFILE.000$4\"\n"+
		"echo $4 $(cat \"TRIALFILE.000$4\") >>finished\n")
	f.write("first.mac", smallRefinement+"init\n")
	f.write("loop.mac", smallRefinement+"do\n run_mpi ./cost,none\n compare\nenddo until(pop_gen[1].ge.$1)\n")
	f.launch(f.command("diffev", "first")).want(0)
	rng := rand.New(rand.NewPCG(3, 4))
	for range 25 {
		target := f.lines("starts") + 6
		j := f.launch(f.command("diffev", "-nthreads", "1", "-macro", "loop", "1e6"))
		f.waitForLines("starts", target)
		time.Sleep(time.Duration(rng.IntN(8000)) * time.Microsecond)
		j.signal(syscall.SIGKILL).want(-1)
		f.wantNoSurvivor()
	}
	f.launch(f.command("diffev", "-macro", "loop", "0")).want(0)
	// Only the job that was in flight, or was just ending, may have run twice.
	if jobs, generations := f.lines("finished"), strings.Count(f.read("LOGFILE.0001"), "#S"); jobs > 6*generations+25 {
		t.Errorf("%d generations of 6 children took %d jobs", generations, jobs)
	}
	blocks := strings.Split(f.read("LOGFILE.0001"), "#S")[1:]
	for generation, block := range blocks {
		if lines := strings.Split(block, "\n"); len(lines) != 9 || strings.Fields(block)[0] != fmt.Sprint(generation) {
			t.Fatalf("block %d is\n%s", generation, block)
		}
	}
	for member, row := range strings.Split(blocks[len(blocks)-1], "\n")[2:8] {
		if kept := f.read(fmt.Sprintf("kept.%04d", member+1)); strings.Fields(kept)[1] != strings.Fields(row)[2] {
			t.Errorf("the backup %q is not that of the member %q", kept, row)
		}
	}
	if rows := f.lines("AVERAGES.0000") - 3; rows != len(blocks) || !strings.Contains(f.read("GENERATION"), fmt.Sprintf("\n%8d  ", rows)) {
		t.Errorf("%d blocks, %d summary rows, and\n%s", len(blocks), rows, f.read("GENERATION"))
	}
}

func TestSocketModeKeepsOneServerForEachWorker(t *testing.T) {
	t.Parallel()
	testbed.Need(t, "python3")
	f := folder{t, t.TempDir()}
	f.write("server", testbed.ReadFile(t, "testdata/server.py"))
	f.write("main.mac", smallRefinement+"init\ndo i[1]=1,2\n run_mpi ./server,cost.mac,0,out,socket\n compare\nenddo\n"+
		"if(abs(bestr[1]-pop_v[1,1]).lt.1e-8) then\n echo values arrived\nendif\n")
	f.launch(testbed.MPICH.Command(t, 2, testbed.Binary(t, "diffev"), "main")).want(0, "values arrived")
	f.wantNoSurvivor()
	if log := f.read("out.0000") + f.read("out.0001"); strings.Count(log, "listening") != 2 || strings.Count(log, "@cost.mac") != 12 || strings.Count(log, "exit") != 2 {
		t.Errorf("the servers got\n%s", log)
	}
}

func TestAMacroSteersAServerOnLoopbackOnly(t *testing.T) {
	t.Parallel()
	testbed.Need(t, "python3")
	f := folder{t, t.TempDir()}
	server := f.launch(f.command("python3", filepath.Join(testbed.Root(), "test/testdata/server.py"), "-remote", "-access=127.0.0.1", "-port=0"))
	testbed.WaitFor(t, "the server", func() bool { return strings.HasSuffix(server.output.String(), "\n") })
	f.write("main.mac", "socket open,localhost,"+strings.Fields(server.output.String())[1]+"\nsocket transfer,r[1],1/4.\nsocket send,a = 1\nsocket exit\n")
	f.write("far.mac", "socket open,elsewhere.invalid,3333\n")
	f.launch(f.command("diffev", "main", "far")).want(0, "must be localhost or a loopback address")
	server.want(0, "r[1] = 0.2500000000E+00\na = 1\nexit\n")
}
