package testbed

import (
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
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
	// Conda names the prefix of scripts/conda-tools.sh that has it, unless Debian does.
	Conda string
	// Library is the file in that prefix to use, in place of the usual one.
	Library string
	// Recovery is the flag with which the other ranks outlive one that dies, if it has one.
	Recovery string
}

// The launchers that Debian packages.
var (
	OpenMPI = Launcher{
		Name: "openmpi", Program: "mpirun.openmpi", Compiler: "mpicc.openmpi",
		Flags:    []string{"--oversubscribe"},
		Env:      []string{"OMPI_ALLOW_RUN_AS_ROOT=1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1"},
		Recovery: "--enable-recovery",
	}
	MPICH     = Launcher{Name: "mpich", Program: "mpiexec.mpich", Compiler: "mpicc.mpich"}
	Launchers = []Launcher{OpenMPI, MPICH}
)

// The launchers that conda-forge packages, and their libraries of the standard ABI.
var (
	OpenMPI5 = Launcher{Name: "openmpi5", Conda: "openmpi5", Program: "mpiexec", Flags: OpenMPI.Flags, Env: OpenMPI.Env, Recovery: OpenMPI.Recovery}
	MPICH5   = Launcher{Name: "mpich5", Conda: "mpich5", Program: "mpiexec"}
	IntelMPI = Launcher{Name: "intelmpi", Conda: "intelmpi", Program: "mpiexec", Recovery: "-disable-auto-cleanup"}

	MPICH5ABI   = Launcher{Name: "mpich5-abi", Conda: "mpich5", Program: "mpiexec", Library: "libmpi_abi.so.1"}
	IntelMPIABI = Launcher{Name: "intelmpi-abi", Conda: "intelmpi", Program: "mpiexec", Library: "libmpi_abi.so.1"}

	AllLaunchers = []Launcher{OpenMPI, MPICH, OpenMPI5, MPICH5, IntelMPI, MPICH5ABI, IntelMPIABI}
)

// Locate gives the launcher's path, or "" if it is not installed, and the entries
// that loading its module would add to the environment.
func (l Launcher) Locate() (path string, environment []string) {
	if l.Conda == "" {
		path, _ = exec.LookPath(l.Program)
		return path, l.Env
	}
	prefix := CondaPrefix(l.Conda)
	if prefix == "" {
		return "", nil
	}
	bin := filepath.Join(prefix, "bin")
	environment = append(slices.Clone(l.Env), "PATH="+bin+string(filepath.ListSeparator)+os.Getenv("PATH"))
	if l.Library != "" {
		environment = append(environment, "MPCOTOOL_MPI_LIBRARY="+filepath.Join(prefix, "lib", l.Library))
	}
	return filepath.Join(bin, l.Program), environment
}

// Need is [Launcher.Locate] for a test, which is skipped without the launcher.
func (l Launcher) Need(t testing.TB) (path string, environment []string) {
	t.Helper()
	if l.Conda == "" {
		Need(t, l.Program)
	} else {
		NeedConda(t, l.Conda)
	}
	return l.Locate()
}

// Command returns the command that starts ranks copies of a program. Further
// launcher flags may precede the program in args. The job ends with the test.
func (l Launcher) Command(t testing.TB, ranks int, args ...string) *exec.Cmd {
	t.Helper()
	path, environment := l.Need(t)
	cmd := exec.CommandContext(t.Context(), path, slices.Concat(l.Flags, []string{"-n", strconv.Itoa(ranks)}, args)...)
	// Launchers that start together race to create a shared session folder.
	session := shortTempDir(t)
	cmd.Env = slices.Concat(os.Environ(), environment, []string{"OMPI_MCA_orte_tmpdir_base=" + session, "PRTE_MCA_prte_tmpdir_base=" + session})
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
