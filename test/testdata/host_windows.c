/* A Windows host of the library, which must go on as it was. */
#include <direct.h>
#include <mpcotool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define WANT(holds) if (!(holds)) return printf("line %d: %s\n", __LINE__, #holds), 1

int main(int argc, char **argv) {
  char dir[4096], dir_after[4096];
  WANT(argc == 2 && _getcwd(dir, sizeof dir));
  WANT(!_putenv("CRASH=0 0"));
  char *good[] = {"mpcotool", argv[1]}, *bad[] = {"mpcotool", "missing.xml"}, *utf8[] = {"mpcotool", "check", "a\xc3\xb1o.xml"};
  WANT(mpcotool(2, good) == 0);
  WANT(mpcotool(2, bad) == 2);
  WANT(mpcotool(0, NULL) == 2);
  WANT(mpcotool(3, utf8) == 0);
  WANT(mpcotool(2, good) == 0);
  WANT(_getcwd(dir_after, sizeof dir_after) && !strcmp(dir, dir_after));
  return puts("host is well") < 0;
}
