/* libbspipe.so. Each engine is compiled for one instruction set, so this loads the best that the processor has. */
#define _GNU_SOURCE
#include "bspipe.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/sendfile.h>
#include <unistd.h>

#define FUNCTIONS(X) \
    X(int32_t, version, (void), ()) \
    X(int32_t, vector_bits, (void), ()) \
    X(bspipe_handle, create, (const bspipe_options *options), (options)) \
    X(bspipe_handle, create_beams, (bspipe_handle handle), (handle)) \
    X(int32_t, destroy, (bspipe_handle handle), (handle)) \
    X(int32_t, solve, (bspipe_handle handle, const bspipe_frame *frame, bspipe_handle beams), (handle, frame, beams)) \
    X(int32_t, serve, (bspipe_handle handle, const bspipe_frame *frame, bspipe_handle beams), (handle, frame, beams)) \
    X(int32_t, track, (bspipe_handle handle, double budget_us), (handle, budget_us)) \
    X(int32_t, reset, (bspipe_handle handle), (handle)) \
    X(int32_t, protect, (bspipe_handle handle, const double *rows, int64_t count), (handle, rows, count)) \
    X(int32_t, shape, (bspipe_handle beams, int32_t field, int64_t lengths[4]), (beams, field, lengths)) \
    X(int64_t, read, (bspipe_handle beams, int32_t field, void *buffer, int64_t bytes), (beams, field, buffer, bytes)) \
    X(int64_t, allocated_bytes, (void), ()) \
    X(bspipe_handle, create_store, (bspipe_handle handle, const char *settings), (handle, settings)) \
    X(int32_t, add_sounding, (bspipe_handle store, const bspipe_frame *frame, int64_t slot), (store, frame, slot)) \
    X(int32_t, forecast, (bspipe_handle store, const bspipe_frame *frame, int64_t slot), (store, frame, slot)) \
    X(int32_t, solve_forecast, (bspipe_handle handle, bspipe_handle store, double budget_us, bspipe_handle beams), \
      (handle, store, budget_us, beams)) \
    X(bspipe_handle, create_cell, (const bspipe_cell_options *options), (noting_cell(options))) \
    X(int32_t, step, (bspipe_handle cell, const bspipe_decision *decision), (cell, decision)) \
    X(bspipe_handle, compare, (const bspipe_drop *drops, int32_t count), (drops, count))

#define DECLARE(type, name, parameters, arguments) static type(*engine_##name) parameters;
FUNCTIONS(DECLARE)
static const char *(*engine_last_error)(void);

/* The engine is NULL when it could not be loaded, and the failure then says why. */
static void *engine;
static char engine_path[PATH_MAX + 32], failure[2 * PATH_MAX];

/* The engine's garbage collector keeps a list of the living threads that have called it. A forked child has only the thread
 * that forked, so it crashes or hangs if that list holds any other. Such a child gets a new copy of the engine. */
static pthread_key_t has_called;
static atomic_int callers;
static atomic_bool needs_copy;

/* Cells leave work for the engine's finalizer thread, which then counts like a caller. */
static atomic_bool has_made_cell;
static int32_t copies;
static pthread_mutex_t copying = PTHREAD_MUTEX_INITIALIZER;

/* A thread's end runs its destructors in rounds. Waiting for the second lets the engine forget the thread first. */
static void forget_caller(void *round) {
    if (round == &has_called)
        pthread_setspecific(has_called, &callers);
    else
        callers--;
}

static void after_fork_in_child(void) {
    int own = pthread_getspecific(has_called) != NULL;
    if (callers > own || has_made_cell) {
        needs_copy = true;
        copies++;
    }
    callers = own;
    pthread_mutex_init(&copying, NULL);
}

/* An engine cannot be unloaded. */
static void open_engine(const char *path) {
    engine = dlopen(path, RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE);
    if (!engine)
        return;
#define FIND(type, name, parameters, arguments) engine_##name = dlsym(engine, "bspipe_engine_" #name);
    FUNCTIONS(FIND)
    engine_last_error = dlsym(engine, "bspipe_engine_last_error");
}

/* The same file would give the same engine again, so this copies it into memory. Returns -1 on failure. */
static int copy_engine_file(void) {
    int file = open(engine_path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return -1;
    int copy = memfd_create("libbspipe", MFD_CLOEXEC);
    ssize_t sent = copy < 0 ? -1 : 1;
    while (sent > 0 || (sent < 0 && copy >= 0 && errno == EINTR))
        sent = sendfile(copy, file, NULL, INT_MAX);
    close(file);
    if (sent < 0 && copy >= 0)
        close(copy);
    return sent < 0 ? -1 : copy;
}

static void open_copy(void) {
    engine = NULL;
    int copy = copy_engine_file();
    const char *cause = strerror(errno);
    if (copy >= 0) {
        /* dlopen also knows a library by its name, so each further fork puts one more slash into the path. */
        char path[PATH_MAX] = "/proc/self/fd/";
        size_t length = strlen(path);
        for (int32_t i = 0; i < copies && length < sizeof path - 16; i++)
            path[length++] = '/';
        snprintf(path + length, sizeof path - length, "%d", copy);
        open_engine(path);
        cause = dlerror();
        close(copy);
    }
    if (engine)
        ((void (*)(int32_t))dlsym(engine, "bspipe_engine_follow_fork"))(copies);
    else
        snprintf(failure, sizeof failure, "The engine cannot be loaded again after a fork (%s); use spawn, not fork.", cause);
}

/* Comes before every call of the engine. Returns whether there is one. */
static bool enter(void) {
    if (!*engine_path)
        return false;
    if (!pthread_getspecific(has_called)) {
        callers++;
        pthread_setspecific(has_called, &has_called);
    }
    if (needs_copy) {
        pthread_mutex_lock(&copying);
        if (needs_copy)
            open_copy();
        needs_copy = false;
        pthread_mutex_unlock(&copying);
    }
    return engine != NULL;
}

static const bspipe_cell_options *noting_cell(const bspipe_cell_options *options) {
    has_made_cell = true;
    return options;
}

#define FORWARD(type, name, parameters, arguments) \
    type bspipe_##name parameters { return enter() ? engine_##name arguments : BSPIPE_FAILED; }
FUNCTIONS(FORWARD)

const char *bspipe_last_error(void) { return enter() ? engine_last_error() : failure; }

/* 0 where no engine runs. */
static int widest_vectors(void) {
    __builtin_cpu_init();
    if (__builtin_cpu_supports("x86-64-v4"))
        return 512;
    if (__builtin_cpu_supports("x86-64-v3"))
        return 256;
    return __builtin_cpu_supports("x86-64-v2") ? 128 : 0;
}

__attribute__((constructor)) static void load(void) {
    int bits = widest_vectors();
    const char *most = getenv("BSPIPE_VECTOR_BITS");
    if (most && *most && strcmp(most, "128") && strcmp(most, "256") && strcmp(most, "512")) {
        snprintf(failure, sizeof failure, "BSPIPE_VECTOR_BITS is '%.20s'; set it to 128, 256 or 512.", most);
        return;
    }
    if (most && *most && atoi(most) < bits)
        bits = atoi(most);

    Dl_info self;
    char own[PATH_MAX];
    if (bits == 0 || !dladdr(failure, &self) || !realpath(self.dli_fname, own)) {
        snprintf(failure, sizeof failure, "%s", bits ? "libbspipe.so cannot find its folder." : "The processor lacks SSE4.2.");
        return;
    }
    *strrchr(own, '/') = 0;
    if (pthread_key_create(&has_called, forget_caller) || pthread_atfork(NULL, NULL, after_fork_in_child)) {
        snprintf(failure, sizeof failure, "libbspipe.so cannot watch its threads; the process is out of memory or thread keys.");
        return;
    }
    snprintf(engine_path, sizeof engine_path, "%s/libbspipe-%d.so", own, bits);
    open_engine(engine_path);
    if (!engine)
        snprintf(failure, sizeof failure, "%s; keep the engines beside libbspipe.so.", dlerror());
}
