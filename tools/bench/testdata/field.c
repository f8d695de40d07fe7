/* field MEASUREMENTS: a stream simulator for any number of variables. They are a field
 * along a line, and the answer is that field after diffusion has wiped out all but its
 * longest waves, at evenly spaced places. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { WAVES = 12, MOST_VARIABLES = 100000 };

int main(int argc, char **argv) {
  static double field[MOST_VARIABLES];
  const int measurements = argc == 2 ? atoi(argv[1]) : 0;
  char *line = NULL, *next, *end;
  size_t room = 0;
  while (getline(&line, &room, stdin) > 0) {
    int count = 0;
    strtod(line, &next); /* the experiment's number */
    for (; count < MOST_VARIABLES && (field[count] = strtod(next, &end), end != next); next = end) count++;
    double amplitudes[WAVES] = {0};
    for (int w = 0; w < WAVES; w++)
      for (int i = 0; i < count; i++) amplitudes[w] += field[i] * cos(M_PI * w * (i + 0.5) / count) / sqrt(count);
    for (int k = 0; k < measurements; k++) {
      double sum = 0;
      for (int w = 0; w < WAVES; w++) sum += amplitudes[w] * exp(-0.03 * w * w) * cos(M_PI * w * (k + 0.5) / measurements);
      printf("%.7g ", sum);
    }
    putchar('\n');
    fflush(stdout);
  }
  return 0;
}
