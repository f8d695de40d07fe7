/* Rosenbrock's function of the numbers in INPUT, after a sleep of 250 ms.
 *
 *   valley INPUT OUTPUT
 */
#include <stdio.h>
#include <unistd.h>

int main(int argc, char **argv) {
  FILE *in = argc == 3 ? fopen(argv[1], "r") : NULL, *out = in ? fopen(argv[2], "w") : NULL;
  double before, x, sum = 0;
  if (!out || fscanf(in, "%lf", &before) != 1) return 1;
  for (; fscanf(in, "%lf", &x) == 1; before = x)
    sum += 100 * (x - before * before) * (x - before * before) + (1 - before) * (1 - before);
  usleep(250000);
  fprintf(out, "%.17g\n", sum);
  return fclose(out) != 0;
}
