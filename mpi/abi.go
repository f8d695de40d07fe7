package mpi

import "strings"

// An abi holds what differs between families of MPI libraries.
// abi_test.go holds these against the real headers.
type abi struct {
	name      string
	libraries []string
	// marks are words of which MPI_Get_library_version gives at least one.
	marks []string

	world, bytes, errorsReturn handle
	anySource                  int
	sourceField                int // index of MPI_SOURCE among the ints of MPI_Status
	threadSerialized           int
}

// A handle is either the address of a symbol or a constant.
type handle struct {
	symbol   string
	constant uintptr
}

var openMPI = &abi{
	name:             "Open MPI",
	libraries:        []string{"libmpi.so.40"},
	marks:            []string{"Open MPI", "Spectrum MPI"},
	world:            handle{symbol: "ompi_mpi_comm_world"},
	bytes:            handle{symbol: "ompi_mpi_byte"},
	errorsReturn:     handle{symbol: "ompi_mpi_errors_return"},
	anySource:        -1,
	sourceField:      0,
	threadSerialized: 2,
}

var mpich = &abi{
	name:             "MPICH",
	libraries:        []string{"libmpi.so.12", "libmpich.so.12", "libmpi_cray.so.12"},
	marks:            []string{"MPICH", "Intel(R) MPI", "MVAPICH"},
	world:            handle{constant: 0x44000000},
	bytes:            handle{constant: 0x4c00010d},
	errorsReturn:     handle{constant: 0x54000001},
	anySource:        -2,
	sourceField:      2,
	threadSerialized: 2,
}

// standard is the ABI of MPI 5, which any family may offer beside its own.
var standard = &abi{
	name:             "standard ABI",
	libraries:        []string{"libmpi_abi.so.1"},
	world:            handle{constant: 0x101},
	bytes:            handle{constant: 0x247},
	errorsReturn:     handle{constant: 0x143},
	anySource:        -1,
	sourceField:      0,
	threadSerialized: 2048,
}

var families = []*abi{openMPI, mpich}

// familyOf goes by the version text, because a file's name proves nothing:
// Open MPI 1.10 was libmpi.so.12 too.
func familyOf(version string) *abi {
	for _, family := range families {
		for _, mark := range family.marks {
			if strings.Contains(version, mark) {
				return family
			}
		}
	}
	return nil
}
