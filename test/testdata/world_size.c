/* A simulator that uses MPI: it writes the size of its world. */
#include <mpi.h>
#include <stdio.h>

int main(int argc, char **argv) {
  int rank, size;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  FILE *out = rank == 0 ? fopen(argv[1], "w") : NULL;
  if (out) fprintf(out, "%d\n", size), fclose(out);
  return MPI_Finalize();
}
