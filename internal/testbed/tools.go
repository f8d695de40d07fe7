package testbed

import (
	"cmp"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

// packages names the Debian package of each tool that is not named after it.
var packages = map[string]string{
	"mpirun.openmpi": "openmpi-bin",
	"mpicc.openmpi":  "libopenmpi-dev",
	"mpiexec.mpich":  "mpich",
	"mpicc.mpich":    "libmpich-dev",
	"sbatch":         "slurm-wlm",
	"srun":           "slurm-wlm",
	"slurmctld":      "slurm-wlm",
	"slurmd":         "slurm-wlm",
	"ip":             "iproute2",
	"unshare":        "util-linux",
	"nsenter":        "util-linux",
	"taskset":        "util-linux",
	"node":           "nodejs",
}

// Need skips the test, with the line that installs them, unless all the tools
// are on PATH. Under CI=true it fails instead.
func Need(t testing.TB, tools ...string) {
	t.Helper()
	var missing, install []string
	for _, tool := range tools {
		if _, err := exec.LookPath(tool); err != nil {
			missing = append(missing, tool)
			install = append(install, cmp.Or(packages[tool], tool))
		}
	}
	if missing == nil {
		return
	}
	slices.Sort(install)
	end := t.Skipf
	if os.Getenv("CI") == "true" {
		end = t.Fatalf
	}
	end("needs %s: sudo apt-get install %s", strings.Join(missing, ", "), strings.Join(slices.Compact(install), " "))
}

// A Launcher starts the ranks of one MPI family on this machine.
type Launcher struct {
	Name     string
	Program  string
	Compiler string
	Flags    []string
	Env      []string // added to the test's own environment
}

// The launchers that Debian packages.
var (
	OpenMPI = Launcher{
		Name: "openmpi", Program: "mpirun.openmpi", Compiler: "mpicc.openmpi",
		Flags: []string{"--oversubscribe"},
		Env:   []string{"OMPI_ALLOW_RUN_AS_ROOT=1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1"},
	}
	MPICH     = Launcher{Name: "mpich", Program: "mpiexec.mpich", Compiler: "mpicc.mpich"}
	Launchers = []Launcher{OpenMPI, MPICH}
)

// Command returns the command that starts ranks copies of a program. Further
// launcher flags may precede the program in args. The job ends with the test.
func (l Launcher) Command(t testing.TB, ranks int, args ...string) *exec.Cmd {
	t.Helper()
	Need(t, l.Program)
	cmd := exec.CommandContext(t.Context(), l.Program, slices.Concat(l.Flags, []string{"-n", strconv.Itoa(ranks)}, args)...)
	// Launchers that start together race to create a shared session folder.
	cmd.Env = slices.Concat(os.Environ(), l.Env, []string{"OMPI_MCA_orte_tmpdir_base=" + shortTempDir(t)})
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	cmd.WaitDelay = 10 * time.Second
	return cmd
}

// shortTempDir leaves room for a socket's name, which t.TempDir may not.
func shortTempDir(t testing.TB) string {
	t.Helper()
	dir, err := os.MkdirTemp("", "mpi")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	return dir
}
