// A library to preload, which makes the system misbehave as the environment says.
//
// SYNC_ERROR=N      Every sync fails with this errno.
// PROCESS_FILES=DIR A process's `cgroup` and `mountinfo` are read from DIR, and not from /proc.
// MPI_FAULT=single  MPI grants no threads.
// MPI_FAULT=clock   The clock of rank 1 fails during the run, which makes Rust panic.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fnmatch.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

static int is_set_to(const char *variable, const char *value) {
    return getenv(variable) && strcmp(getenv(variable), value) == 0;
}

int fsync(int file) {
    if (!getenv("SYNC_ERROR")) {
        return REAL(fsync)(file);
    }
    errno = atoi(getenv("SYNC_ERROR"));
    return -1;
}

int open64(const char *path, int flags, int mode) {
    char other[4096];
    if (getenv("PROCESS_FILES") && (!fnmatch("/proc/*/cgroup", path, 0) || !fnmatch("/proc/*/mountinfo", path, 0))) {
        snprintf(other, sizeof other, "%s%s", getenv("PROCESS_FILES"), strrchr(path, '/'));
        path = other;
    }
    return REAL(open64)(path, flags, mode);
}

int MPI_Init_thread(int *count, char ***words, int asked, int *granted) {
    int result = REAL(MPI_Init_thread)(count, words, asked, granted);
    if (is_set_to("MPI_FAULT", "single")) {
        *granted = 0;
    }
    return result;
}

static int reductions;

int MPI_Allreduce(void *own, void *all, int count, void *type, void *operation, void *world) {
    reductions++;
    return REAL(MPI_Allreduce)(own, all, count, type, operation, world);
}

int MPI_Abort(void *world, int code) {
    fprintf(stderr, "all ranks were aborted\n");
    return REAL(MPI_Abort)(world, code);
}

int clock_gettime(clockid_t clock, struct timespec *time) {
    Dl_info caller;
    if (reductions > 100 && is_set_to("MPI_FAULT", "clock") && is_set_to("OMPI_COMM_WORLD_RANK", "1") &&
        dladdr(__builtin_return_address(0), &caller) && !strstr(caller.dli_fname, ".so")) {
        errno = EINVAL;
        return -1;
    }
    return REAL(clock_gettime)(clock, time);
}
