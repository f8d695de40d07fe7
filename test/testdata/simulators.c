/* The simulators of the tests under Wine, where there is no awk. The program's name says which.
 * valley, line, bias and worker do what the scripts of the recorded runs do. */
#include <fcntl.h>
#include <io.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <windows.h>

static FILE *must(FILE *file) {
  if (!file) exit(9);
  return file;
}

static int valley(int argc, char **argv) {
  double v[64], sum = 0;
  int n = 0;
  for (int i = 1; i < argc - 1; i++) {
    char text[256], name[256], value[256], rest[256];
    for (FILE *in = must(fopen(argv[i], "r")); fgets(text, sizeof text, in);)
      if (sscanf(text, "%s %s %s", name, value, rest) == 2) v[n++] = strtod(value, NULL);
  }
  for (int i = 0; i + 1 < n; i++) {
    double a = v[i + 1] - v[i] * v[i], b = 0.7 - v[i];
    sum += 5 * a * a + b * b;
  }
  return fprintf(must(fopen(argv[argc - 1], "w")), "%.14e\n", sum + 0.125) < 0;
}

static int line(char **argv) {
  char text[256];
  double slope = 0, offset = 0;
  for (FILE *in = must(fopen(argv[1], "r")); fgets(text, sizeof text, in);) sscanf(text, "slope %lf", &slope), sscanf(text, "offset %lf", &offset);
  FILE *out = must(fopen(argv[3], "w"));
  for (FILE *in = must(fopen(argv[2], "r")); fgets(text, sizeof text, in);) fprintf(out, "%.10f\n", slope * strtod(text, NULL) + offset);
  return 0;
}

static int bias(char **argv) {
  char simulated[256], measured[256];
  double sum = 0;
  FILE *a = must(fopen(argv[1], "r")), *b = must(fopen(argv[2], "r"));
  while (fgets(simulated, sizeof simulated, a) && fgets(measured, sizeof measured, b)) sum += strtod(simulated, NULL) - strtod(measured, NULL);
  return fprintf(must(fopen(argv[3], "w")), "%.14e units\n", sum) < 0;
}

static int worker(int argc, char **argv) {
  _setmode(1, _O_BINARY);
  printf("count=%d flag=%s macro=%s dir=%s child=%s repeat=%s\n", argc - 1, argv[1], argv[2],
         SetCurrentDirectoryA(argv[3]) && !_access("main.mac", 0) ? "here" : "elsewhere", argv[4], argc > 5 ? argv[5] : "none");
  char name[32];
  sprintf(name, "Cost.%04d", atoi(argv[4]));
  return argc == 5 && fprintf(must(fopen(name, "w")), "%s %d\n", argv[4], 10 - atoi(argv[4])) < 0;
}

/* note adds a line to a file in the problem's folder, in one piece. */
static void note(const char *name, const char *text) {
  char path[1024];
  sprintf(path, "%s\\%s", getenv("PROBLEM"), name);
  HANDLE file = CreateFileA(path, FILE_APPEND_DATA, FILE_SHARE_READ | FILE_SHARE_WRITE, NULL, OPEN_ALWAYS, 0, NULL);
  DWORD written;
  WriteFile(file, text, strlen(text), &written, NULL);
  CloseHandle(file);
}

/* leave starts a sleeper that has nothing to do with its parent any more. */
static void leave(void) {
  char self[1024], command[] = "sleeper";
  GetModuleFileNameA(NULL, self, sizeof self);
  STARTUPINFOA startup = {.cb = sizeof startup};
  PROCESS_INFORMATION made;
  if (!CreateProcessA(self, command, NULL, NULL, TRUE, CREATE_NEW_PROCESS_GROUP, NULL, NULL, &startup, &made)) exit(9);
}

static int at(const char *variable, double x, double y) {
  double bad_x, bad_y;
  return getenv(variable) && sscanf(getenv(variable), "%lf %lf", &bad_x, &bad_y) == 2 && x == bad_x && y == bad_y;
}

/* sphere misbehaves at the points that HANG, STRAY and CRASH name. */
static double sphere(double x, double y) {
  note("starts", "start\n");
  if (at("STRAY", x, y)) leave();
  if (at("HANG", x, y)) leave(), note("hung", "hung\n"), Sleep(INFINITE);
  if (at("CRASH", x, y)) fputs("last words\n", stderr), fflush(stderr), ExitProcess(STATUS_ACCESS_VIOLATION);
  return (x - 0.3) * (x - 0.3) + (y - 0.6) * (y - 0.6);
}

int main(int argc, char **argv) {
  const char *name = strrchr(argv[0], '\\') ? strrchr(argv[0], '\\') + 1 : argv[0];
  double x, y;
  if (!strcmp(name, "sleeper")) Sleep(INFINITE);
  if (!strcmp(name, "valley.exe")) return valley(argc, argv);
  if (!strcmp(name, "line.exe")) return line(argv);
  if (!strcmp(name, "bias.exe")) return bias(argv);
  if (!strcmp(name, "worker.exe")) return worker(argc, argv);
  if (argc == 1) {
    while (scanf("%*d %lf %lf", &x, &y) == 2) printf("%.12f\n", sphere(x, y)), fflush(stdout);
    return 0;
  }
  /* Further arguments are files that must be there. */
  for (int i = 3; i < argc; i++)
    if (_access(argv[i], 0)) return fprintf(stderr, "there is no <%s>\n", argv[i]), 1;
  if (fscanf(must(fopen(argv[1], "r")), "%lf %lf", &x, &y) != 2) return 9;
  double value = sphere(x, y);
  return fprintf(must(fopen(argv[2], "w")), "%.12f\n", value) < 0;
}
