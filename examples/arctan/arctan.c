/* The cost program of the arctan fit: R of  P1 * atan(|x - P2| / P3)  against data.txt.
 *
 *     arctan INPUT OUTPUT               for mpcotool: three values in, R out
 *     arctan -macro ANY FOLDER CHILD    for diffev's run_mpi: one trial file
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static FILE *must_open(const char *name, const char *mode) {
  FILE *file = fopen(name, mode);
  if (!file) perror(name), exit(1);
  return file;
}

/* Reads the first number of three lines, after skipping some. */
static void read_values(const char *name, int skipped, double *p) {
  FILE *file = must_open(name, "r");
  char line[256];
  for (int i = -skipped; i < 3; i++)
    if (!fgets(line, sizeof line, file) || (i >= 0 && sscanf(line, "%lf", &p[i]) != 1))
      fprintf(stderr, "%s: three values are needed\n", name), exit(1);
  fclose(file);
}

static double r_factor(const double *p) {
  FILE *data = must_open("data.txt", "r");
  char line[256];
  double x, y, misfit = 0, total = 0;
  while (fgets(line, sizeof line, data))
    if (sscanf(line, "%lf %lf", &x, &y) == 2) {
      misfit += pow(y - p[0] * atan(fabs(x - p[1]) / p[2]), 2);
      total += y * y;
    }
  fclose(data);
  return sqrt(misfit / total);
}

int main(int argc, char **argv) {
  double p[3];
  FILE *out;
  if (argc == 3) {
    read_values(argv[1], 0, p);
    out = must_open(argv[2], "w");
  } else if (argc == 5 && !strcmp(argv[1], "-macro")) {
    char name[64];
    snprintf(name, sizeof name, "run/Trial.%04d", atoi(argv[4]));
    read_values(name, 5, p);
    snprintf(name, sizeof name, "run/Result.%04d", atoi(argv[4]));
    out = must_open(name, "w");
    fprintf(out, "%s ", argv[4]);
  } else {
    return fputs("usage: arctan INPUT OUTPUT\n", stderr), 2;
  }
  fprintf(out, "%.12f\n", r_factor(p));
  return fclose(out) != 0;
}
