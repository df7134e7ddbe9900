/* libbspipe.so. Each engine is compiled for one instruction set, so this loads the best that the processor has. */
#define _GNU_SOURCE
#include "bspipe.h"

#include <dlfcn.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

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
    X(int32_t, shape, (bspipe_handle beams, int32_t field, int64_t lengths[4]), (beams, field, lengths)) \
    X(int64_t, read, (bspipe_handle beams, int32_t field, void *buffer, int64_t bytes), (beams, field, buffer, bytes)) \
    X(int64_t, allocated_bytes, (void), ())

#define FORWARD(type, name, parameters, arguments) \
    static type(*engine_##name) parameters; \
    type bspipe_##name parameters { return engine_##name ? engine_##name arguments : BSPIPE_FAILED; }
FUNCTIONS(FORWARD)

static const char *(*engine_last_error)(void);
static char failure[2 * PATH_MAX];

const char *bspipe_last_error(void) { return engine_last_error ? engine_last_error() : failure; }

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
    char own[PATH_MAX], path[PATH_MAX + 32];
    if (bits == 0 || !dladdr(failure, &self) || !realpath(self.dli_fname, own)) {
        snprintf(failure, sizeof failure, "%s", bits ? "libbspipe.so cannot find its folder." : "The processor lacks SSE4.2.");
        return;
    }
    *strrchr(own, '/') = 0;
    snprintf(path, sizeof path, "%s/libbspipe-%d.so", own, bits);

    /* An engine cannot be unloaded. */
    void *engine = dlopen(path, RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE);
    if (!engine) {
        snprintf(failure, sizeof failure, "%s; keep the engines beside libbspipe.so.", dlerror());
        return;
    }
#define FIND(type, name, parameters, arguments) engine_##name = dlsym(engine, "bspipe_engine_" #name);
    FUNCTIONS(FIND)
    engine_last_error = dlsym(engine, "bspipe_engine_last_error");
}
