/* hymod PARAMETERS RECORD OUTPUT: the HYMOD rainfall-runoff model (Boyle, 2001).
 *
 * PARAMETERS holds the lines "cmax 200", "b 0.5", "alpha 0.5", "Ks 0.03" and "Kq 0.5".
 * RECORD has a row for each day: date, rain (mm), potential evaporation (mm), ...
 * OUTPUT gets the date and the discharge (l/s) of each day. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const double LITRES_PER_SECOND_PER_MM = 1.783e6 / 86400; /* a catchment of 1.783 km^2 */

static FILE *must_open(const char *name, const char *mode) {
  FILE *file = fopen(name, mode);
  if (!file) perror(name), exit(1);
  return file;
}

static double parameter(FILE *file, const char *wanted) {
  char name[64];
  double value;
  rewind(file);
  while (fscanf(file, "%63s %lf", name, &value) == 2)
    if (!strcmp(name, wanted)) return value;
  fprintf(stderr, "hymod: the parameter %s is missing\n", wanted);
  exit(1);
}

/* A linear store takes its inflow, and then lets a share of its content go. */
static double drain(double *store, double inflow, double rate) {
  double outflow = rate * (*store + inflow);
  *store += inflow - outflow;
  return outflow;
}

int main(int argc, char **argv) {
  if (argc != 4) return fputs("usage: hymod PARAMETERS RECORD OUTPUT\n", stderr), 2;
  FILE *in = must_open(argv[1], "r"), *record = must_open(argv[2], "r"), *out = must_open(argv[3], "w");
  const double cmax = parameter(in, "cmax"), b = parameter(in, "b"), alpha = parameter(in, "alpha");
  const double ks = parameter(in, "Ks"), kq = parameter(in, "Kq"), capacity = cmax / (b + 1);
  double soil = 0, slow = 0, quick[3] = {0}, rain, evaporation;
  char line[256], date[32];
  fputs("date,discharge\n", out);
  while (fgets(line, sizeof line, record)) {
    if (line[0] == '#' || sscanf(line, "%31[^,;]%*c%lf%*c%lf", date, &rain, &evaporation) != 3) continue;
    double level = cmax * (1 - pow(fmax(1 - soil / capacity, 0), 1 / (b + 1)));
    double wetted = capacity * (1 - pow(1 - fmin((level + rain) / cmax, 1), b + 1));
    double excess = rain - (wetted - soil), fast = alpha * excess;
    soil = fmax(wetted - evaporation * wetted / capacity, 0);
    for (int i = 0; i < 3; i++) fast = drain(&quick[i], fast, kq);
    fprintf(out, "%s,%.12g\n", date, (fast + drain(&slow, (1 - alpha) * excess, ks)) * LITRES_PER_SECOND_PER_MM);
  }
  return fclose(out) != 0;
}
