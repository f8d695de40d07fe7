/* sphere.c for protocol="stream": it answers each line with the sum of the squared values. */
#include <stdio.h>
#include <stdlib.h>

int main(void) {
  char line[4096];
  while (fgets(line, sizeof line, stdin)) {
    char *at, *end;
    double sum = 0;
    strtol(line, &at, 10); /* the experiment */
    for (double x; x = strtod(at, &end), end != at; at = end) sum += x * x;
    printf("%.14e\n", sum);
    fflush(stdout);
  }
  return 0;
}
