// Package mpi is a small binding to MPI: messages of bytes between ranks.
//
// The library is loaded at run time, and only when a launcher started the
// process or the host program has started MPI itself. So building needs no MPI
// headers, and one binary serves Open MPI, the MPICH family and the standard ABI of
// MPI 5. The variable MPCOTOOL_MPI_LIBRARY names the library where the search for it goes wrong.
//
// No call waits inside MPI, because both families spin there and would take a
// core from the simulators.
package mpi
