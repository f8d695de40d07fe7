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

func TestTheConstantsAreThoseOfEachRealHeader(t *testing.T) {
	for compiler, family := range map[string]*abi{testbed.OpenMPI.Compiler: openMPI, testbed.MPICH.Compiler: mpich} {
		var checks strings.Builder
		for _, holds := range []string{
			"(uintptr_t)MPI_COMM_WORLD == " + family.world.inC(), "(uintptr_t)MPI_BYTE == " + family.bytes.inC(),
			"(uintptr_t)MPI_ERRORS_RETURN == " + family.errorsReturn.inC(), fmt.Sprint("MPI_ANY_SOURCE == ", family.anySource),
			fmt.Sprint("offsetof(MPI_Status, MPI_SOURCE) == sizeof(int) * ", family.sourceField), "sizeof(MPI_Status) <= 32",
			"sizeof(MPI_Comm) <= sizeof(mpco_handle)", "sizeof(MPI_Request) <= sizeof(mpco_handle)",
			"MPI_MAX_LIBRARY_VERSION_STRING <= MPCO_VERSION_SIZE", "MPI_SUCCESS == 0", "MPI_THREAD_SERIALIZED == 2",
		} {
			fmt.Fprintf(&checks, "if (!(%s)) return puts(%[1]q), 1;\n", holds)
		}
		source := filepath.Join(t.TempDir(), "abi.c")
		testbed.WriteFile(t, source, "#include <mpi.h>\n#include <stdio.h>\n#include \"binding.h\"\nint main(void) {\n"+checks.String()+
			"char text[MPCO_VERSION_SIZE]; int size; MPI_Get_library_version(text, &size); puts(text); }\n")
		output, err := exec.Command(testbed.CompileWith(t, compiler, source, "-I.")).Output()
		if err != nil || familyOf(string(output)) != family {
			t.Errorf("%s: %v: %s", family.name, err, output)
		}
	}
}

func TestAPlainBatchScriptIsNoParallelLaunch(t *testing.T) {
	t.Setenv("SLURM_NTASKS", "8")
	t.Setenv("SLURM_PROCID", "0")
	if comm, err := Open(); comm != nil || err != nil {
		t.Errorf("got %v, %v", comm, err)
	}
}
