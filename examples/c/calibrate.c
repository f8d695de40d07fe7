/* Calibrates an input file from C, with three seeds in turn.
 *
 *     cc calibrate.c $(pkg-config --cflags --libs mpcotool) -o calibrate
 *     ./calibrate input.xml
 */
#include <mpcotool.h>
#include <stdio.h>

int main(int argc, char **argv) {
  if (argc != 2) return fputs("usage: calibrate INPUT\n", stderr), 2;
  for (int seed = 1; seed <= 3; seed++) {
    char number[16], result[32], variables[32];
    snprintf(number, sizeof number, "%d", seed);
    snprintf(result, sizeof result, "result-seed%d", seed);
    snprintf(variables, sizeof variables, "variables-seed%d", seed);
    char *arguments[] = {"mpcotool", "--quiet", "--seed", number, argv[1], result, variables};
    int status = mpcotool(sizeof arguments / sizeof *arguments, arguments);
    if (status != 0) return status;
  }
  return 0;
}
