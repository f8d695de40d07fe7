package test

import (
	"fmt"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/mpcotool/mpcotool/internal/testbed"
)

func TestPESTProjects(t *testing.T) { t.Parallel(); runScripts(t, "testdata/pest/scripts") }

// gatedPEST gives a recorded case whose runs are logged outside its folder. From
// the given run on, they wait until the file "open" is there.
func gatedPEST(t *testing.T, name string, gate int) (project, outside folder) {
	project, outside = example(t, filepath.Join(pestCases, name)), folder{t, t.TempDir()}
	project.edit("case.pst", "awk -f", "sh gate.sh\nawk -f")
	project.write("gate.sh", fmt.Sprintf("cd '%s'\necho >>starts\nwhile [ $(wc -l <starts) -ge %d ] && [ ! -e open ]; do sleep 0.05; done\n", outside.dir, gate))
	return project, outside
}

func TestAKilledPESTSearchResumesOnOtherRanksWithTheSameFiles(t *testing.T) {
	t.Parallel()
	for name, files := range map[string]string{
		"fit-decay":      "par rei iobj ipar isen jcb par.usum.csv post.cov variables",
		"ensemble-given": "0.obs.csv 2.par.csv 2.obs.csv phi.actual.csv phi.group.csv variables",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			const gate = 13
			unbroken := example(t, filepath.Join(pestCases, name))
			unbroken.startPEST("--nthreads", "1", "case.pst").want(0)

			f, outside := gatedPEST(t, name, gate)
			j := f.startPEST("--nthreads", "1", "case.pst")
			outside.waitForLines("starts", gate)
			testbed.WaitFor(t, "the journal", func() bool { return f.lines("case.result.journal") > gate-1 })
			j.signal(syscall.SIGKILL).want(anyFailure)
			outside.write("open", "")
			f.launch(testbed.OpenMPI.Command(t, 3, testbed.Binary(t, "mpcotool"), "case.pst")).want(0)
			for ending := range strings.FieldsSeq(files) {
				if f.read("case."+ending) != unbroken.read("case."+ending) {
					t.Errorf("case.%s differs from that of an unbroken search", ending)
				}
			}
			if got, want := outside.lines("starts"), unbroken.lines("case.variables"); got > want+1 {
				t.Errorf("the model was started %d times for %d points", got, want)
			}
		})
	}
}

func TestPestStpStopsAFitInOrder(t *testing.T) {
	t.Parallel()
	f, outside := gatedPEST(t, "fit-decay", 20)
	f.write("pest.stp", "1\n") // left from an earlier stop
	j := f.startPEST("case.pst")
	outside.waitForLines("starts", 20)
	f.write("pest.stp", "2\n")
	j.want(75, "pest.stp")
	if a1 := f.pestColumn("case.par", 1)["a1"]; a1 == 2 || a1 == 0 {
		t.Errorf("case.par has a1 = %g, and not the first iteration's", a1)
	}
	outside.write("open", "")
	f.startPEST("case.pst").want(0, "the fit ends")
}

func TestTheAwkwardFilesOfPESTPlusPlusAreReadAsItReadsThem(t *testing.T) {
	t.Parallel()
	f := folder{t, testbed.Copy(t, testbed.SharedData(t, "pest/tplins"))}
	f.startPEST("pest.pst").want(0, "phi 50,")
	for name, want := range f.pestColumn("recorded/pest.rei", 3) {
		f.wantNear(name, f.pestColumn("pest.rei", 3)[name], want, 1e-9)
	}
}

func TestFreybergsModelGivesThePhiOfPESTPlusPlus(t *testing.T) {
	t.Parallel()
	f := folder{t, testbed.Copy(t, testbed.SharedData(t, "pest/freyberg"))}
	f.launch(f.command("mpcotool", "freyberg6_run.pst"), testbed.PathWith(t, "mf6", "modflow6")).want(0)
	f.wantNear("phi", f.pestTable("freyberg6_run.iobj")["last"]["total_phi"], 381.846, 1e-5)
}
