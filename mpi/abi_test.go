package mpi

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mpcotool/mpcotool/internal/testbed"
)

func (h handle) inC() string {
	if h.symbol != "" {
		return "(uintptr_t)&" + h.symbol
	}
	return fmt.Sprint(h.constant)
}

// checkHeader compiles and runs a program that holds an ABI against mpi.h, and gives the library's version.
func checkHeader(t *testing.T, a *abi, compiler string, flags ...string) string {
	var checks strings.Builder
	for _, holds := range []string{
		"(uintptr_t)MPI_COMM_WORLD == " + a.world.inC(), "(uintptr_t)MPI_BYTE == " + a.bytes.inC(),
		"(uintptr_t)MPI_ERRORS_RETURN == " + a.errorsReturn.inC(), fmt.Sprint("MPI_ANY_SOURCE == ", a.anySource),
		fmt.Sprint("offsetof(MPI_Status, MPI_SOURCE) == sizeof(int) * ", a.sourceField), "sizeof(MPI_Status) <= 32",
		"sizeof(MPI_Comm) <= sizeof(mpco_handle)", "sizeof(MPI_Request) <= sizeof(mpco_handle)",
		"MPI_MAX_LIBRARY_VERSION_STRING <= MPCO_VERSION_SIZE", "MPI_SUCCESS == 0", fmt.Sprint("MPI_THREAD_SERIALIZED == ", a.threadSerialized),
	} {
		fmt.Fprintf(&checks, "if (!(%s)) return puts(%[1]q), 1;\n", holds)
	}
	source := filepath.Join(t.TempDir(), "abi.c")
	testbed.WriteFile(t, source, "#include <mpi.h>\n#include <stdio.h>\n#include \"binding.h\"\nint main(void) {\n"+checks.String()+
		"char text[MPCO_VERSION_SIZE]; int size; MPI_Get_library_version(text, &size); puts(text); }\n")
	output, err := exec.Command(testbed.CompileWith(t, compiler, source, append(flags, "-I.")...)).Output()
	if err != nil {
		t.Fatalf("%s: %v: %s", a.name, err, output)
	}
	return string(output)
}

func TestTheConstantsAreThoseOfEachRealHeader(t *testing.T) {
	for _, c := range []struct {
		launcher    testbed.Launcher
		family, abi *abi
		flags       []string
	}{
		{testbed.OpenMPI, openMPI, openMPI, nil}, {testbed.MPICH, mpich, mpich, nil},
		{testbed.OpenMPI5, openMPI, openMPI, []string{"-lmpi"}}, {testbed.MPICH5, mpich, mpich, []string{"-lmpi"}},
		{testbed.MPICH5ABI, mpich, standard, []string{"-DMPI_ABI", "-lmpi_abi"}},
	} {
		t.Run(c.launcher.Name, func(t *testing.T) {
			compiler := c.launcher.Compiler
			if compiler == "" {
				prefix := testbed.NeedConda(t, c.launcher.Conda)
				compiler, c.flags = "gcc", append(c.flags, "-I"+prefix+"/include", "-L"+prefix+"/lib", "-Wl,-rpath,"+prefix+"/lib", "-Wl,--allow-shlib-undefined")
			}
			if version := checkHeader(t, c.abi, compiler, c.flags...); familyOf(version) != c.family {
				t.Errorf("the version is %s", version)
			}
		})
	}
}

func TestAPlainBatchScriptIsNoParallelLaunch(t *testing.T) {
	t.Setenv("SLURM_NTASKS", "8")
	t.Setenv("SLURM_PROCID", "0")
	if comm, err := Open(); comm != nil || err != nil {
		t.Errorf("got %v, %v", comm, err)
	}
}
