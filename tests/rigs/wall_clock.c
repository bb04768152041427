/* Preloaded, this puts a process's wall clock back an hour once the file named by CLOCK_STEP_FILE exists. */
#include <stdlib.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

int clock_gettime(clockid_t clock, struct timespec *now) {
    int failed = syscall(SYS_clock_gettime, clock, now);
    if (!failed && clock == CLOCK_REALTIME && access(getenv("CLOCK_STEP_FILE"), F_OK) == 0) now->tv_sec -= 3600;
    return failed;
}
