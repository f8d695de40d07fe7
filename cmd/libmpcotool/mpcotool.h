/* mpcotool as a C library. Build with: cc prog.c $(pkg-config --cflags --libs mpcotool) */
#ifndef MPCOTOOL_H
#define MPCOTOOL_H

#ifdef __cplusplus
extern "C" {
#endif

/* Does what the mpcotool command does with these arguments, the program's name
 * first, and returns its exit status: 0 finished, 1 failed, 2 bad arguments or
 * input, 75 stopped early and ready to resume.
 *
 * It may be called again and again. It never exits, and leaves the working
 * directory, the caller's children and the signal handlers as they were. During
 * the call, SIGINT, SIGTERM and SIGUSR1 stop the search.
 *
 * On Windows, Ctrl-C stops it, and an argument may be in UTF-8 or, as main gets
 * it, in the system's code page.
 *
 * Under an MPI launcher every rank must call it. If the caller has started MPI,
 * it works on a duplicate of MPI_COMM_WORLD and does not finalise. Otherwise it
 * starts MPI itself, and finalises at exit. */
int mpcotool(int argn, char **argc);

#ifdef __cplusplus
}
#endif

#endif
